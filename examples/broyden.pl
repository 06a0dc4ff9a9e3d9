% Broyden's banded function (Benhamou, McAllester and Van Hentenryck, section 7). Box consistency solves it without
% a split, in work that grows in step with its size, even from a box that is 2e8 wide.
%
%     bnrlog examples/broyden.pl -g main

% x(i) (2 + 5 x(i)^2) + 1 is the sum of x(j) (1 + x(j)) over the five variables before x(i) and the one after it.
broyden(N, Bound, Xs) :-
    length(Xs, N),
    Xs::real(-Bound, Bound),
    banded(Xs, []).

banded([], _).
banded([X|After], Before) :-
    first(1, After, Next),
    append(Before, Next, Band),
    foldl(plus_term, Band, 0, Sum),
    {X*(2 + 5*X**2) + 1 == Sum},
    first(5, [X|Before], Recent),
    banded(After, Recent).

plus_term(X, Sum, Sum + X*(1 + X)).

% At most N items from the front of a list.
first(N, [X|Xs], [X|Ys]) :- N > 0, !, M is N-1, first(M, Xs, Ys).
first(_, _, []).

main :-
    forall(( member(Bound, [1, 100000000]), member(N, [5,10,20,40,80,160]) ), report(N, Bound)).

report(N, Bound) :-
    reset_solver_counters,
    broyden(N, Bound, Xs),
    forall(member(X, Xs), ( delta(X, Width), Width < 1.0e-8 )),
    solver_counter(splits, Splits),
    Xs = [First|_],
    midpoint(First, Value),
    format("n = ~d within ~d: x(1) = ~8f, ~d splits~n", [N,Bound,Value,Splits]).
