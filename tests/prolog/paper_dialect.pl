% One declaration, even the last in a file, puts all of it in the paper dialect.

double(X, Y) :- Y is 2*X.
above(X, Y) :- X > Y.
is_empty(List) :- List == [].

sum(0) --> [].
sum(Total) --> [X], sum(Rest), {Total == X+Rest}.

count_down(0) :- !.
count_down(N) :- N > 0, M is N-1, count_down(M).

:- begin_tests(paper_dialect).

test(is_runs_backwards, X == 4) :- double(X, 8).
test(is_runs_forwards, Y == 3.0) :- double(1.5, Y).
test(order_of_goals_is_free, fail) :- above(X, Y), X = 1, Y = 2.
test(identity_stays_for_other_terms) :- is_empty([]), \+ is_empty(_), \+ is_empty([a]).
test(ground_goals_are_arithmetic) :- count_down(100000), X is 7 // 2, X =:= 3.
test(a_ground_error_stays_one, error(evaluation_error(zero_divisor))) :- _ is 1 // 0.
test(meta_arguments, Xs == [1,2]) :- findall(X, ( integral(X, 1, 5), X < 3, enumerate(X) ), Xs).
test(negation) :- integral(X, 1, 5), \+ X > 5, \+ \+ X > 4.
test(closures, Xs == [3,3]) :- Xs = [_,_], integral(Xs, 1, 3), maplist(<(2), Xs).
test(grammar_rules, X == 4) :- phrase(sum(10), [1,X,5]).
test(a_module_call, Xs == [a,b]) :- lists:append([a], [b], Xs).
test(a_number_is_checked) :- 3:integer(1, 5), \+ 7:integer(1, 5), []:real.
test(a_truth_value, N == 2) :- [X,Y]:integer(0, 9), N == (X = 1) + (Y > X), X = 1, Y = 2.

:- end_tests(paper_dialect).
