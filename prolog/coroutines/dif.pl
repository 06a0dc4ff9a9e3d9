:- module(dif, [dif/2]).
/** Disequality of terms

A constraint is `dif(Done, A, B)`, kept on each variable that unifying A and B would bind. When one of those is bound,
Done is bound too, and the constraint is posted afresh.
*/

%!  dif(?A, ?B) is semidet.
%   A and B never become identical. Any unification that would make them so fails.
dif(A, B) :-
    (   unifiable(A, B, Unifier)
    ->  Unifier = [_|_],
        watch_all(Unifier, dif(_, A, B))
    ;   true
    ).

watch_all([], _).
watch_all([Variable=Value|Unifier], Constraint) :-
    watch(Variable, Constraint),
    (   var(Value)
    ->  watch(Value, Constraint)
    ;   true
    ),
    watch_all(Unifier, Constraint).

watch(Variable, Constraint) :-
    (   get_attr(Variable, dif, Constraints)
    ->  drop_done(Constraints, Rest),
        put_attr(Variable, dif, [Constraint|Rest])
    ;   put_attr(Variable, dif, [Constraint])
    ).

drop_done([dif(Done, _, _)|Constraints], Rest) :- nonvar(Done), !, drop_done(Constraints, Rest).
drop_done(Constraints, Constraints).

attr_unify_hook([], _).
attr_unify_hook([dif(Done, A, B)|Constraints], Other) :-
    (   var(Done)
    ->  Done = true,
        dif(A, B)
    ;   true
    ),
    attr_unify_hook(Constraints, Other).

attribute_goals(Variable, Goals, Rest) :-
    get_attr(Variable, dif, Constraints),
    pending(Constraints, Goals, Rest).

% Marking a constraint as done keeps its other variables from giving it again. The oldest comes first.
pending([], Goals, Goals).
pending([dif(Done, A, B)|Constraints], Goals, Rest) :-
    (   var(Done),
        unifiable(A, B, Unifier)
    ->  Done = true,
        (   Unifier = [Variable=Value], compound(A), compound(B)
        ->  Last = [dif(Variable, Value)|Rest]
        ;   Last = [dif(A, B)|Rest]
        )
    ;   Last = Rest
    ),
    pending(Constraints, Goals, Last).
