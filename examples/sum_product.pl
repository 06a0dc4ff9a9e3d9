% N integers from 1 to N, in order, with the same sum and product as 1, 2, ..., N (Benhamou and Older, section 5.2).
%
%     bnrlog examples/sum_product.pl -g main

main :-
    forall(between(9, 12, N),
           ( aggregate_all(count, same_sum_and_product(N, _), Count),
             format("N = ~d: ~d solutions~n", [N, Count]) )).

same_sum_and_product(N, Xs) :-
    numlist(1, N, Is),
    length(Xs, N),
    Xs : integer(1, N),
    foldl(not_below, Xs, 1, _),
    joined(+, Xs, Sum), joined(+, Is, Triangular), Sum == Triangular,
    joined(*, Xs, Product), joined(*, Is, Factorial), Product == Factorial,
    enumerate(Xs).

not_below(X, Previous, X) :- X >= Previous.

joined(Operator, [First|Rest], Expression) :- foldl(join(Operator), Rest, First, Expression).

join(Operator, Right, Left, Expression) :- Expression =.. [Operator, Left, Right].
