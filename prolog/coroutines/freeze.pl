:- module(freeze, [freeze/2, frozen/2]).
/** Goals that wait for a variable */

:- meta_predicate freeze(?, 0).

%!  freeze(?Variable, :Goal) is nondet.
%   Calls Goal as soon as Variable is bound.
freeze(Variable, Goal) :-
    (   nonvar(Variable)
    ->  call(Goal)
    ;   get_attr(Variable, freeze, Earlier)
    ->  put_attr(Variable, freeze, both(Earlier, Goal))
    ;   put_attr(Variable, freeze, Goal)
    ).

attr_unify_hook(Goals, Other) :-
    (   nonvar(Other)
    ->  thaw(Goals)
    ;   get_attr(Other, freeze, Earlier)
    ->  put_attr(Other, freeze, both(Earlier, Goals))
    ;   put_attr(Other, freeze, Goals)
    ).

thaw(both(Earlier, Later)) :- thaw(Earlier), thaw(Later).
thaw(Module:Goal) :- call(Module:Goal).

attribute_goals(Variable, Goals, Rest) :-
    get_attr(Variable, freeze, Frozen),
    frozen_goals(Frozen, Variable, Goals, Rest).

frozen_goals(both(Earlier, Later), Variable, Goals, Rest) :-
    frozen_goals(Earlier, Variable, Goals, Middle),
    frozen_goals(Later, Variable, Middle, Rest).
frozen_goals(Module:Goal, Variable, [freeze(Variable, Module:Goal)|Rest], Rest).

%!  frozen(@Term, -Goal) is det.
%   Goal is the conjunction of the goals that wait on the variables of Term, or `true`.
frozen(Term, Goal) :-
    term_attvars(Term, Variables),
    copy_term(Variables, Copies, Goals),
    Copies = Variables,
    conjunction(Goals, Goal).

conjunction([], true).
conjunction([Goal|Goals], Conjunction) :-
    (   Goals == []
    ->  Conjunction = Goal
    ;   Conjunction = (Goal, Rest),
        conjunction(Goals, Rest)
    ).
