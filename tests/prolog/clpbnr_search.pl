:- use_module(library(plunit)).
:- use_module(library(clpBNR_search)).

:- dynamic warned/0.

message_hook(_, warning, _) :- assertz(warned).

% Three digits from 0 to 2, as one number.
found(Method, Options, Number) :-
    Xs = [A,B,C], Xs::integer(0, 2), search(Xs, 0, input_order, indomain, Method, Options), Number is 100*A+10*B+C.

:- begin_tests(indomain).

order(enum, [0,1,3,4,5]).
order(max, [5,4,3,1,0]).
order(reverse_max, [0,1,3,4,5]).
order(split, [0,1,3,4,5]).
order(reverse_split, [5,4,3,1,0]).
order(middle, [3,1,4,0,5]).
order(4, [4,5,3,1,0]).
order(9, [5,4,3,1,0]).

test(integers, [forall(order(Heuristic, Order)), Found == Order]) :-
    X::integer(0, 5), {X <> 2}, findall(X, indomain(X, Heuristic), Found).
test(random, Sorted == [0,1,2,3]) :- X::integer(0, 3), findall(X, indomain(X, random), Xs), msort(Xs, Sorted).
test(reals, [forall(member(Heuristic, [middle, median, split, reverse_split, solve, random, 0])), Roots == [-2, 2]]) :-
    X::real(-9, 9), {X*X == 4}, findall(X, indomain(X, Heuristic), Xs), msort(Xs, Roots).
test(real_left_alone, all(R == [[0, 1]])) :- X::real(0, 1), indomain(X, min), range(X, R).
test(unknown, error(domain_error(heuristic, best))) :- indomain(1, best).

:- end_tests(indomain).

:- begin_tests(selection).

test(each, all(Name == [a, b, c, c, a, b, b])) :-
    A::integer(3, 9), B::integer(4, 5), C::real(0, 8), {B*B <> _},
    member(Select, [input_order, first_fail, anti_first_fail, smallest, largest, occurrence, most_constrained]),
    delete(Name-_, [other, a-A, b-B, c-C], [other,_,_], 2, Select).
test(nothing, fail) :- delete(_, [a], _, 0, input_order).

:- end_tests(selection).

:- begin_tests(search).

tree(bbs(3), [0,1,2,10]).
tree(lds(2), [0,1,10,100,2,11,20,101,110,200]).
tree(dbs(1, bbs(1)), [0,1,100,101,200,201]).
tree(dbs(1, lds(1)), [0,1,10,100,101,110,200,201,210]).
tree(credit(9, 0), [0,1,10,20,100,110,200]).

test(partial, [forall(tree(Method, Leaves)), Found == Leaves]) :- findall(N, found(Method, [], N), Found).
test(complete, Count == 4096) :-
    length(Xs, 12), Xs::boolean, aggregate_all(count, search(Xs, 0, first_fail, indomain_max, complete, []), Count).
test(backtracks, Count == 9) :- once(found(complete, [backtrack(Count)], 100)).
test(node_limit, Found == [0, 1]) :- findall(N, found(complete, [nodes(5)], N), Found), retract(user:warned).
test(unknown_method, error(domain_error(search_method, bbs(a)))) :- found(bbs(a), [], _).

:- end_tests(search).
