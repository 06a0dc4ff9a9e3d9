:- use_module(library(plunit)).
:- use_module(library(dcg/basics)).
:- use_module(library(dcg/high_order)).

age(ann, 31).
age(bob, 25).
age(cy, 31).

random_set(Set) :- random_between(0, 8, K), randset(K, 10, Set).

:- begin_tests(lists).

test(append, all(A-B == [[]-[1], [1]-[]])) :- append(A, B, [1]).
test(last_member_leaves_no_choice) :- member(b, [a, b]).
test(select, all(X-R == [a-[b], b-[a]])) :- select(X, [a, b], R).
test(nth, [A, B] == [f, e]) :- nth0(5, [a,b,c,d,e,f], A), nth1(5, [a,b,c,d,e,f], B).
test(nth_search, all(I == [1, 3])) :- nth1(I, [a, b, a], a).
test(nth_insert, L == [a, x, b]) :- nth0(1, L, x, [a, b]).
test(nth_type, error(type_error(_, a))) :- nth0(a, [x], _).
test(reverse_either_way, all(L == [[2, 1]])) :- reverse(L, [1, 2]).
test(permutation, all(P == [[1,2,3], [1,3,2], [2,1,3], [2,3,1], [3,1,2], [3,2,1]])) :- permutation([1,2,3], P).
test(flatten, F == [a, X, b]) :- flatten([[a, [X]], [], b], F).
test(numbers, [S, Max, Min] == [15, 5, 1]) :- numlist(1, 5, L), sum_list(L, S), max_list(L, Max), min_list(L, Min).
test(list_to_set, S == [b, X, a, 1, 1.0]) :- list_to_set([b, X, a, b, X, 1, 1.0], S).
test(sets, [U, I, D] == [[a,b,c], [b], [a]]) :- union([a,b], [b,c], U), intersection([a,b], [b,c], I), subtract([a,b], [b,c], D).
test(clumped, R == [a-2, b-1, a-1]) :- clumped([a,a,b,a], R).
test(extreme_members, Max-Min == f(x)-1) :- max_member(Max, [a, f(x), 1]), min_member(Min, [a, f(x), 1]).
test(delete, L == [b]) :- delete([f(1), b, f(2)], f(_), L).

:- end_tests(lists).

:- begin_tests(apply).

test(maplist, L == [4, 6]) :- maplist(plus, [1, 2], [3, 4], L).
test(foldl, S == 11) :- foldl([X,Y,A,B]>>(B is A+X*Y), [1, 2], [3, 4], 0, S).
test(scanl, L == [0, 1, 3]) :- scanl(plus, [1, 2], 0, L).
test(partition, I-E == [1]-[a]) :- partition(integer, [1, a], I, E).
test(partition_by_order, [L, E, G] == [[3], [2], [1]]) :- partition(compare_with(2), [1, 2, 3], L, E, G).
test(convlist, L == [1]) :- convlist([X,Y]>>atom_number(X, Y), [a, '1'], L).
test(lambda_shares_on_request, Y == 1) :- maplist({Y}/[X]>>(X = Y), [1, 1]).
test(lambda_passes_arguments_on, Z == 3) :- call([X]>>plus(X), 1, 2, Z).
test(group_pairs, G == [a-[1, 2], b-[3]]) :- group_pairs_by_key([a-1, a-2, b-3], G).
test(pairs_from_keys, P == [a-1]) :- pairs_keys_values(P, [a], [1]).

compare_with(Pivot, X, Order) :- compare(Order, Pivot, X).

:- end_tests(apply).

:- begin_tests(containers, [setup(set_random(seed(1)))]).

test(ordsets_agree_with_lists, forall((between(1, 200, _), random_set(A), random_set(B)))) :-
    union(A, B, Either), sort(Either, Union), ord_union(A, B, Union),
    intersection(A, B, Common), ord_intersection(A, B, Common),
    subtract(A, B, Rest), ord_subtract(A, B, Rest),
    subtract(Union, Common, Apart), ord_symdiff(A, B, Apart),
    (   Rest == [] -> ord_subset(A, B) ; \+ ord_subset(A, B) ),
    (   Common == [] -> ord_disjoint(A, B) ; ord_intersect(A, B) ).
test(assoc_stays_balanced) :-
    length(Keys, 1500), maplist(random_between(1, 80), Keys), list_to_assoc([1-1, 2-2, 3-3, 4-4], Start),
    foldl(toggle, Keys, Start-[1,2,3,4], _).
test(duplicate_keys, error(domain_error(unique_key_pairs, _))) :- list_to_assoc([a-1, a-2], _).
test(nb_set, L == [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10]) :-
    empty_nb_set(S), forall(between(1, 50, I), (K is I mod 11, add_nb_set(K, S))), nb_set_to_list(S, L).
test(shuffle, S == L) :- numlist(1, 20, L), random_permutation(L, P), P \== L, msort(P, S).

toggle(Key, Assoc0-Set0, Assoc-Set) :-
    (   del_assoc(Key, Assoc0, Key, Assoc) -> ord_del_element(Set0, Key, Set)
    ;   put_assoc(Key, Assoc0, Key, Assoc), ord_add_element(Set0, Key, Set)
    ),
    is_assoc(Assoc), assoc_to_values(Assoc, Set).

:- end_tests(containers).

:- begin_tests(answers).

test(aggregate_all, R == r(3, 87, max(31, ann), [25, 31])) :- aggregate_all(r(count, sum(A), max(A, N), set(A)), age(N, A), R).
test(no_maximum, fail) :- aggregate_all(max(X), member(X, []), _).
test(maximum_of_atoms, M == cy) :- aggregate_all(max(N), age(N, _), M).
test(aggregate, all(A-C == [25-1, 31-2])) :- aggregate(count, N^age(N, A), C).
test(foreach, all(X == [3])) :- foreach(between(1, 2, I), dif(X, I)), between(1, 3, X).
test(distinct, all(A == [31, 25])) :- distinct(A, age(_, A)).
test(limit_offset, all(X == [3, 4])) :- limit(2, offset(2, between(1, inf, X))).
test(call_nth, N == bob) :- call_nth(age(N, _), 2).
test(order_by, all(N == [cy, ann, bob])) :- order_by([desc(A), desc(N)], age(N, A)).

:- end_tests(answers).

:- begin_tests(utilities).

test(must_be, [forall(member(T/X/E, [
        integer/a/type_error(integer, a), integer/_/instantiation_error, positive_integer/0/type_error(positive_integer, 0),
        list/[a|_]/instantiation_error, list(atom)/[1]/type_error(atom, 1), between(1,2)/3/type_error(between(1,2), 3),
        oneof([a])/b/type_error(oneof([a]), b), var/a/uninstantiation_error(a), colour/a/existence_error(type, colour)
    ])), error(E)]) :-
    must_be(T, X).
test(options, [A, B, R] == [1, 0, [c(3)]]) :- option(a(A), [a=1]), option(b(B), [], 0), select_option(a(_), [a(1), c(3)], R).
test(first_option_decides, fail) :- option(a(2), [a(1), a(2)]).
test(merge_options, M == [a(1), b(3)]) :- merge_options([a(1)], [a(2), b=3], M).
test(gensym, B == test_2) :- reset_gensym(test_), gensym(test_, _), gensym(test_, B).
test(numbers, L == [1, -2.5, 300.0]) :- phrase(sequence(`[`, number, (`,`, blanks), `]`, L), `[1, -2.5,3e2]`).
test(fields, K-V == `key`-255) :- phrase((string_without(`=`, K), `=`, whites, xinteger(V), eos), `key= ff`).
test(generating, Cs == `-12`) :- phrase(integer(-12), Cs).

:- end_tests(utilities).
