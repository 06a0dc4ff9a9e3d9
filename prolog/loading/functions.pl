:- module('$functions', [arithmetic_function/1]).
/** Arithmetic functions that a program defines */

:- meta_predicate arithmetic_function(:).
:- dynamic function/3.

%!  arithmetic_function(:Name/Arity) is det.
%   In the clauses that are loaded from now on, is/2 and the comparisons may use this function. The predicate with one
%   more argument gives its value.
arithmetic_function(Module:Name/Arity) :-
    must_be(atom, Name),
    must_be(nonneg, Arity),
    (   function(_, _, _) -> true ; assertz((system:goal_expansion(Goal, Expanded) :- expand(Goal, Expanded))) ),
    asserta(function(Name, Arity, Module)).

expand(Goal, Expanded) :-
    Goal =.. [Name, Left0, Right0],
    memberchk(Name, [is, <, =<, >, >=, =:=, =\=]),
    (   Name == (is) -> Left = Left0, Expanded = Middle ; lift(Left0, Left, Expanded, Middle) ),
    lift(Right0, Right, Middle, Last),
    Expanded \== Last,
    Last =.. [Name, Left, Right].

% Plain is Expression with a variable for each defined function, and the goals from Goal to Rest compute those.
lift(Expression, Plain, Goal, Rest) :-
    (   callable(Expression)
    ->  Expression =.. [Name|Arguments],
        foldl(lift, Arguments, Lifted, Goal, Middle),
        length(Arguments, Arity),
        (   function(Name, Arity, Module)
        ->  foldl(evaluated, Lifted, Values, Middle, (Module:Call, Rest)),
            append(Values, [Plain], All),
            Call =.. [Name|All]
        ;   Plain =.. [Name|Lifted],
            Middle = Rest
        )
    ;   Plain = Expression,
        Goal = Rest
    ).

evaluated(Expression, Value, (Value is Expression, Rest), Rest).
