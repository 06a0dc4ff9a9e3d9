% Terms that outlive backtracking never name another variable's place in the solver.

:- begin_tests(lasting).

% Each way to make a term that holds an interval variable, hidden from whoever keeps the term.
hidden(bound, f(X)) :- X::integer(1, 9), ( X = 4 ; true ).
hidden(labelled, f(X)) :- X::integer(1, 9), enumerate(X).
hidden(overwritten, Term) :- X::integer(1, 9), Term = f(X), ( setarg(1, Term, 4) ; true ).
hidden(merged, f(X)) :- [X, Y]::integer(1, 9), X = Y, ( Y = 4 ; true ).
hidden(frozen_first, f(X)) :- freeze(X, true), X::integer(1, 9), ( X = 4 ; true ).
hidden(frozen_last, f(X)) :- X::integer(1, 9), freeze(X, true), ( X = 4 ; true ).
hidden(passed_on, f(Y)) :- freeze(Y, true), X::integer(1, 9), X = Y, ( Y = 4 ; true ).
hidden(visible, f(X)) :- X::real(0, 1000).

kept(How, Goal, Term) :-
    Box = box(none),
    (   call(Goal, Made), keep(How, Box, Made), fail
    ;   true
    ),
    length(Later, 4),
    Later::real(100, 200),
    garbage_collect,
    ( arg(1, Box, none) -> nb_getval(lasting, Term) ; arg(1, Box, Term) ),
    b_setval(later, Later).

keep(How, Box, Term) :- nb_current(lasting, none), arg(1, Box, none), !, store(How, Box, Term).
keep(_, _, _).

store(nb_linkval, _, Term) :- nb_linkval(lasting, Term).
store(nb_setval, _, Term) :- nb_setval(lasting, Term).
store(nb_linkarg, Box, Term) :- nb_linkarg(1, Box, Term).
store(nb_setarg, Box, Term) :- nb_setarg(1, Box, Term).

test(later_variables_are_untouched, forall(( clause(store(How, _, _), _), clause(hidden(Way, _), _) ))) :-
    nb_setval(lasting, none),
    kept(How, hidden(Way), f(Old)),
    ( var(Old) -> Old = 123 ; true ),
    b_getval(later, Later),
    forall(member(Variable, Later), range(Variable, [100, 200])).

test(other_attributes_stay, Seen == yes) :-
    nb_setval(lasting, none),
    kept(nb_linkval, [f(X)]>>( X::integer(1, 9), freeze(X, b_setval(woken, yes)), ( X = 4 ; true ) ), f(Old)),
    b_setval(woken, no),
    Old = text,
    b_getval(woken, Seen).

test(an_older_variable_keeps_its_domain, Range == [1, 9]) :-
    X::integer(1, 9),
    (   Y::integer(0, 5), Term = f(Y), X = Y, ( Y = 4 ; true ), nb_linkval(lasting, Term), fail
    ;   range(X, Range)
    ).

test(the_chain_cannot_redirect_a_variable, X-Range == 3-[100, 200]) :-
    X::integer(1, 9),
    Y::integer(100, 200),
    get_attrs(X, Chain),
    get_attr(Y, clpBNR, Place),
    nb_setarg(2, Chain, Place),
    X = 3,
    range(Y, Range).

test(a_kept_chain_cannot_be_put_back, error(permission_error(modify, attribute, clpBNR))) :-
    findall(Chain, ( X::integer(1, 9), get_attrs(X, Chain) ), [Kept]),
    _::real(100, 200),
    put_attrs(_, Kept).

:- end_tests(lasting).
