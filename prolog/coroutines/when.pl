:- module(when, [when/2]).
/** Goals that wait for a condition

A suspension is `when(Done, Condition, Goal)`, kept on variables of which one must be bound before the condition can
hold. When one is, Done is bound too, and the condition is looked at afresh.
*/

:- meta_predicate when(+, 0).

%!  when(@Condition, :Goal) is nondet.
%   Calls Goal as soon as Condition holds. Conditions are nonvar(X), ground(X) and ?=(X, Y), joined by `,` and `;`.
when(Condition, Goal) :-
    (   cyclic_term(Condition),
        Condition \= ground(_), Condition \= nonvar(_), Condition \= ?=(_, _)
    ->  throw(error(type_error(expression, Condition), context(when/2, _)))
    ;   check(Condition)
    ),
    await(Condition, Goal).

check(Condition) :- var(Condition), !, throw(error(instantiation_error, context(when/2, _))).
check(nonvar(_)) :- !.
check(ground(_)) :- !.
check(?=(_, _)) :- !.
check((A, B)) :- !, check(A), check(B).
check((A ; B)) :- !, check(A), check(B).
check(Condition) :- throw(error(domain_error(when_condition, Condition), context(when/2, _))).

await(Condition, Goal) :-
    (   blockers(Condition, Variables, [])
    ->  watch_all(Variables, when(_, Condition, Goal))
    ;   call(Goal)
    ).

% The variables that a condition waits for. Fails if it holds.
blockers(nonvar(X), [X|Rest], Rest) :- var(X).
blockers(ground(Term), [X|Rest], Rest) :- nonground(Term, X).
blockers(?=(A, B), Variables, Rest) :-
    unifiable(A, B, Unifier),
    Unifier \== [],
    term_variables(Unifier, Variables, Rest).
blockers((A, B), Variables, Rest) :- ( blockers(A, Variables, Rest) -> true ; blockers(B, Variables, Rest) ).
blockers((A ; B), Variables, Rest) :- blockers(A, Variables, Middle), blockers(B, Middle, Rest).

watch_all([], _).
watch_all([Variable|Variables], Suspension) :-
    (   get_attr(Variable, when, Suspensions)
    ->  put_attr(Variable, when, [Suspension|Suspensions])
    ;   put_attr(Variable, when, [Suspension])
    ),
    watch_all(Variables, Suspension).

% The oldest suspension is the last, and wakes first.
attr_unify_hook([], _).
attr_unify_hook([when(Done, Condition, Goal)|Suspensions], Other) :-
    attr_unify_hook(Suspensions, Other),
    (   var(Done)
    ->  Done = true,
        await(Condition, Goal)
    ;   true
    ).

attribute_goals(Variable, Goals, Rest) :-
    get_attr(Variable, when, Suspensions),
    pending(Suspensions, Goals, Rest).

pending([], Goals, Goals).
pending([when(Done, Condition, Qualified)|Suspensions], Goals, Rest) :-
    (   var(Done)
    ->  Done = true,
        (   Qualified = user:Goal -> true ; Goal = Qualified ),
        Last = [when(Condition, Goal)|Rest]
    ;   Last = Rest
    ),
    pending(Suspensions, Goals, Last).
