:- module('$interpret', ['$interpret'/2]).
/** Running a goal one step, with a hook around each goal of the clauses that it uses */

% A predicate's clauses become one disjunction, so that their cuts need no interpreting. Hook takes a qualified goal.
'$interpret'(Module:Goal, Hook) :-
    (   '$clauses'(Module:Goal, Home:Clauses)
    ->  arguments(Module, Goal, qualified(Module), Call),
        alternatives(Clauses, Call, Home, Hook, Body),
        call(Body)
    ;   arguments(Module, Goal, hooked(Module, Hook), Call),
        call(Module:Call)
    ).

alternatives([], _, _, _, fail).
alternatives([Head-Body|Clauses], Call, Home, Hook, Goal) :-
    body(Body, Home, Hook, Hooked),
    (   Clauses == []
    ->  Goal = (Call = Head, Hooked)
    ;   Goal = (Call = Head, Hooked ; Others),
        alternatives(Clauses, Call, Home, Hook, Others)
    ).

body(Goal, Module, Hook, call(Hook, Module:call(Goal))) :- var(Goal), !.
body(Goal, _, _, Goal) :- ( Goal == ! ; Goal == true ; \+ callable(Goal) ), !.
body($, _, _, !) :- !.
body(Module:Goal, _, Hook, Hooked) :- atom(Module), Module \== [], !, body(Goal, Module, Hook, Hooked).
body(Goal, Module, Hook, Hooked) :-
    is_control(Goal),
    !,
    Goal =.. [Name|Parts],
    bodies(Parts, Module, Hook, HookedParts),
    Hooked =.. [Name|HookedParts].
body(Goal, Module, Hook, call(Hook, Module:Goal)).

bodies([], _, _, []).
bodies([Goal|Goals], Module, Hook, [Hooked|Rest]) :-
    body(Goal, Module, Hook, Hooked),
    bodies(Goals, Module, Hook, Rest).

is_control((_, _)).
is_control((_ ; _)).
is_control('|'(_, _)).
is_control((_ -> _)).
is_control((_ *-> _)).
is_control(\+ _).

% Call is Goal with call(Change, Specifier, Argument, Changed) applied to the arguments, if it is a meta-predicate.
arguments(Module, Goal, Change, Call) :-
    (   compound(Goal),
        predicate_property(Module:Goal, meta_predicate(Modes))
    ->  Goal =.. [Name|Arguments],
        Modes =.. [_|Specifiers],
        maplist(Change, Specifiers, Arguments, Changed),
        Call =.. [Name|Changed]
    ;   Call = Goal
    ).

qualified(Module, Specifier, Argument, Qualified) :-
    (   ( integer(Specifier) ; memberchk(Specifier, [:, ^, //]) )
    ->  strip_module(Module:Argument, Inner, Plain),
        Qualified = Inner:Plain
    ;   Qualified = Argument
    ).

hooked(Module, Hook, Specifier, Argument, Hooked) :-
    (   Specifier == 0, nonvar(Argument) -> body(Argument, Module, Hook, Hooked) ; Hooked = Argument ).
