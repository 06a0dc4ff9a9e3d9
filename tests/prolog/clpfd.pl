:- use_module(library(plunit)).
:- use_module(library(clpfd)).

factorial(0, 1).
factorial(N, F) :- N #> 0, M #= N-1, F #= N*G, factorial(M, G).

:- begin_tests(clpfd).

test(known_values, [X, Y] == [-3, 1024]) :- X #= -7 // 2, Y #= 2^10.
test(either_direction, N == 5) :- once(factorial(N, 120)).
test(only_integers, fail) :- 2*_ #= 7.
test(no_negative_powers, fail) :- 1 #= 2 * 2^_.
test(division_by_zero, fail) :- _ #= 7 // 0.
test(not_an_expression, error(domain_error(clpfd_expression, 1.5))) :- _ #= 1.5.
test(bits, Y == 4) :- Y #= (X >> 1) /\ (1 << 2), X = 13.
test(holes, D == 1..3 \/ 5 \/ 7..9) :- X in 7..9 \/ 1..2 \/ 5 \/ 2..3, fd_dom(X, D).
test(wide_hole, fail) :- X in inf..0 \/ 1000000..sup, X = 5.
test(unbounded, [L, H, S] == [inf, 4, sup]) :- X #< 5, fd_inf(X, L), fd_sup(X, H), fd_size(X, S).
test(money, all(Xs == [[9,5,6,7,1,0,8,2]])) :-
    Xs = [S,E,N,D,M,O,R,Y], all_different(Xs), Xs ins 0..9, S #\= 0, M #\= 0,
    1000*(S+M) + 100*(E+O) + 10*(N+R) + D+E #= 10000*M + 1000*O + 100*N + 10*E + Y,
    label(Xs).
test(reified, all(X-B == [3-1, 2-0, 1-0, 0-1])) :- X in 0..3, B #<==> (X #> 2 #\/ #\ X in 1..5), labeling([down], [X]).
test(by_cost, all(X-Y == [1-1, 0-0, 0-1, 1-0])) :- [X,Y] ins 0..1, labeling([max(X*Y), min(X)], [X,Y]).
test(infinite_labeling, error(instantiation_error)) :- X #> 0, label([X]).
test(sums, all(Xs == [[2,1]])) :- Xs = [_,_], Xs ins 0..3, sum(Xs, #=, 3), scalar_product([1,5], Xs, #=, 7), label(Xs).
test(cardinality, all(Xs == [[1,1,3], [1,3,1], [3,1,1]])) :-
    length(Xs, 3), global_cardinality(Xs, [1-2, 3-_]), label(Xs).
test(circuits, N == 24) :- length(Xs, 5), circuit(Xs), aggregate_all(count, label(Xs), N).
test(lexicographic, N == 10) :-
    Xs = [A,B,C,D], Xs ins 0..1, lex_chain([[A,B], [C,D]]), aggregate_all(count, label(Xs), N).
test(chain, Xs == [1,2,3]) :- length(Xs, 3), Xs ins 1..3, chain(Xs, #<).
test(tasks, all(A-B == [0-2, 1-0])) :-
    [E,F] ins 0..3, [A,B] ins 0..3, cumulative([task(A,2,E,1,_), task(B,1,F,1,_)]), label([A,B]).
test(order_waits, O == (>)) :- zcompare(O, X, 3), X = 5.
test(order_constrains, H == 2) :- zcompare(<, X, 3), fd_sup(X, H).
test(transpose, T == [[1,3], [2,4]]) :- transpose([[1,2], [3,4]], T).

:- end_tests(clpfd).
