:- module('$matching', ['$translate_matching_rule'/3]).
/** Rules written with `=>`, whose heads match a call without binding it */

% Gives the rule's clause, and the clause that must end its predicate.
'$translate_matching_rule'((Left => Body), (Head :- Goal), (Any :- throw(Error))) :-
    (   nonvar(Left),
        Left = (Qualified, Guard)
    ->  Commit = (Guard, !, Body)
    ;   Qualified = Left,
        Commit = (!, Body)
    ),
    (   nonvar(Qualified),
        Qualified = Module:Pattern
    ->  Head = Module:Plain,
        Any = Module:Unmatched
    ;   Pattern = Qualified,
        Head = Plain,
        Any = Unmatched
    ),
    (   callable(Pattern) -> true ; must_be(callable, Pattern) ),
    match_arguments(Pattern, Plain, [], _, Goal, Commit),
    functor(Pattern, Name, Arity),
    functor(Unmatched, Name, Arity),
    Error = error(existence_error(matching_rule, Unmatched), context(Name/Arity, _)).

% Term has Pattern's functor, and the goals from Goal to Rest test that its arguments match.
match_arguments(Pattern, Term, Seen0, Seen, Goal, Rest) :-
    Pattern =.. [Name|Patterns],
    match_all(Patterns, Arguments, Seen0, Seen, Goal, Rest),
    Term =.. [Name|Arguments].

match_all([], [], Seen, Seen, Goal, Goal).
match_all([Pattern|Patterns], [Argument|Arguments], Seen0, Seen, Goal, Rest) :-
    match(Pattern, Argument, Seen0, Seen1, Goal, Middle),
    match_all(Patterns, Arguments, Seen1, Seen, Middle, Rest).

match(Pattern, Argument, Seen0, Seen, Goal, Rest) :-
    (   var(Pattern),
        \+ occurs(Seen0, Pattern)
    ->  Argument = Pattern,
        Seen = [Pattern|Seen0],
        Goal = Rest
    ;   compound(Pattern)
    ->  Goal = (nonvar(Argument), Argument = Term, Inner),
        match_arguments(Pattern, Term, Seen0, Seen, Inner, Rest)
    ;   Seen = Seen0,
        Goal = (Argument == Pattern, Rest)
    ).

occurs([Seen|More], Variable) :- ( Seen == Variable -> true ; occurs(More, Variable) ).
