:- use_module(library(plunit)).
:- use_module(library(clpBNR)).

% X contains the value of an expression, and is at most Width wide.
holds(X, Value, Width) :- delta(X) =< Width, \+ \+ {X == Value}.

clpBNR:twice('$op', $((Zl,Zh), (Xl,Xh)), $((Nl,Nh), (Ml,Mh)), _) :-
    Nl is max(Zl, 2*Xl), Nh is min(Zh, 2*Xh), Nl =< Nh,
    Ml is max(Xl, Nl/2), Mh is min(Xh, Nh/2).

clpBNR:distance('$op', $(_, (L,H)), $((Near,Far), (L,H)), _) :-
    Near is max(0, max(L, -H)), Far is max(-L, H).

clpBNR:digit_sum('$op', $(Z, (L,H)), $(New, (L,H)), Persistent) :-
    ( L == H -> Sum is L//10 + L mod 10, New = (Sum,Sum), Persistent = p ; New = Z ).

clpBNR:creep('$op', $((Zl,Zh), (Xl,Xh)), $((Nl,Zh), (Xl,Xh)), _) :- Nl is max(Zl, Xl+1).

:- begin_tests(settings).

test(rationals, X == 1r3) :- X is 1/3.
test(long_rationals) :- X is 1r3**100, float(X), {Y == 1r3**100}, rational(Y).
test(overflow, X =:= inf) :- X is 1.0e308*10.
test(quotient_in_a_constraint, [X, Y] == [1r2, 0.5]) :- {X == 1/2}, {Y == 1/2.0}.
test(domain_is_written, Domain == "real(0,1)") :-
    X::real(0, 1), format(string(Text), "~w", [X]), split_string(Text, "{}", "", [_,Domain,_]).
test(omitted_bounds_are_reported, [L, H] == [1, 5]) :- X::integer(1, 5), X::integer(L, H).

:- end_tests(settings).

:- begin_tests(measures).

test(whole, [D, M, G] == [99, 101r2, 10.0]) :- X::real(1, 100), delta(X, D), midpoint(X, M), median(X, G).
test(functions, Sum == 9) :- X::integer(2, 6), Sum is delta(X) + midpoint(X) + delta(7) + midpoint(1).
test(unbounded, [D, M] == [Infinity, 0]) :- Infinity is inf, X::real(-inf, inf), delta(X, D), midpoint(X, M).
test(both_signs, G == 0.0) :- X::real(-1, 5), median(X, G).
test(large_integers, D == 1) :- Low is 2**55, High is Low+1, X::integer(Low, High), delta(X, D).
test(plain_variable, fail) :- delta(_, _).
test(function_of_a_variable, error(instantiation_error)) :- _ is delta(_).
test(small_is_relative, all(H == [1000001])) :- member(H, [1000001, 1000002]), X::real(1000000, H), small([X, 3]).
test(small_near_zero) :- X::real(0, 1.0e-7), small(X), \+ small(X, 8), \+ small(_).
test(list, all(T == [[], [a|b]])) :- member(T, [[], [a|b], a, _]), list(T).
test(degree, N == 2) :- [X,Y]::real(0, 9), {X*Y == 2, X+Y =< 5}, interval_degree(X, N).
test(print, S == "f(V0::integer(1,3),V1,V0::integer(1,3))") :- X::integer(1, 3), print_interval(string(S), f(X, _, X)).

:- end_tests(measures).

:- begin_tests(bounds).

test(decimal, [X, Y] == [0.1, 0.7]) :- [X,Y]::real(0.1, 0.7), lower_bound(X), upper_bound(Y).
test(deduced_decimal, C == 0.3) :- [A,B,C]::real(0, 9), {B >= A+0.1, C >= B+0.2}, lower_bound(C).
test(deduced_fraction, C == 10r21) :- [A,B,C]::real(0, 9), {B == A+1/3, C >= B+1/7}, lower_bound(C).
test(open_end) :- X::real(0, 1), {X > 0}, lower_bound(X), X > 0, X < 1.0e-300.
test(irrational) :- X::real(0, 9), {X*X >= 2}, lower_bound(X), abs(X-sqrt(2)) < 1.0e-13.
test(infinite_end, error(domain_error(bounded_interval, _))) :- X::real(0, inf), upper_bound(X).
test(lasting, R == [2, 5]) :- X::integer(0, 9), \+ \+ nb_setbounds(X, [2, 5]), range(X, R).
test(lasting_and_disjoint, R == [0, 9]) :- X::real(0, 9), \+ nb_setbounds(X, [20, 30]), range(X, R).

:- end_tests(bounds).

:- begin_tests(splitting).

test(root_on_a_cut, all(X == [-1, 0, 1])) :- X::real(-1, 1), {X*(X-1)*(X+1) == 0}, splitsolve(X), small(X).
test(integers, all(X == [-40, 25])) :- X::integer(-99, 99), {(X+40)*(X-25) == 0}, splitsolve(X).
test(continuum_is_covered, Total =:= 1) :-
    X::real(0, 1), findall(D, ( splitsolve(X, 1), small(X, 1), delta(X, D) ), Ds), sum_list(Ds, Total).
test(not_an_interval, error(type_error(interval, a))) :- absolve([a]).
test(absolve_trims) :-
    [X,Y]::real(-9, 9), {X+Y == 1, X-Y == 0}, absolve(X, 12), holds(X, 1/2, 1.0e-6).
test(split_point) :- X::real(-9, 9), {X**3 == 4*X}, real_split_point(X, 6, P), abs(P) < 2, \+ X = P.
test(no_split_point, fail) :- X::real(0, 1), real_split_point(X, 6, _).

:- end_tests(splitting).

:- begin_tests(derivatives).

test(collected, D == 2*X-2) :- partial_derivative(X**2-2*X+1, X, D).
test(cancelled, D == 0) :- partial_derivative(sin(X)**2+cos(X)**2, X, D).
test(decimals_stay_exact, D == 0.3*X**2) :- partial_derivative(0.1*X**3, X, D).
test(kink, fail) :- partial_derivative(abs(X), X, _).
test(kink_elsewhere, D == 1) :- partial_derivative(abs(_)+X, X, D).
test(against_differences,
     forall(member(F, [X*X*X-X/3, 1/(X+2), (X*X-2*X)**2, X**X, 2**X, e**X, X** -2, X**2.5, X^(1/3), -sqrt(X)*log(X),
                       tan(X)/exp(2*X), asin(X)-acos(X/2)*atan(X), cos(sin(X)+X)]))) :-
    term_variables(F, [X]),
    partial_derivative(F, X, D),
    findall(V, ( member(X-E, [0.5-D, 0.499999-F, 0.500001-F]), V is E ), [Slope,Before,After]),
    abs(Slope - (After-Before)/2.0e-6) < 1.0e-6.

:- end_tests(derivatives).

:- begin_tests(narrowing_functions).

test(both_ways, [Rx, Ry] == [[0, 3], [0, 6]]) :- X::real(0, 9), {Y == twice(X), Y =< 6}, range(X, Rx), range(Y, Ry).
test(binding, X == 2) :- X::real(0, 9), {Y == twice(X)}, Y = 4.
test(aliasing, all(R == [[0, 4], [0, 4]])) :-
    Z::real(0, 2), X::real(0, 9), {Y == twice(X)}, ( X = Z ; Z = X ), range(Y, R).
test(enumerated, all(X == [79, 88, 97])) :- X::integer(10, 99), {digit_sum(X) == 16}, enumerate(X).
test(solved, all(N == [-3, 3])) :- X::real(-9, 9), {distance(X) == 3}, solve(X), small(X), N is round(midpoint(X)).
test(least_integer, [X, Z] == [90, -81]) :- X::integer(10, 99), global_minimize(digit_sum(X)*11-2*X, Z).
test(greatest_real, Status == unknown) :-
    X::real(-9, 9), global_maximum(X/2-distance(X-1), Z, [status(Status)]),
    range(Z, [_,High]), High >= 0.5, High < 0.5001.
test(slow_convergence_ends) :- X::real, {X == creep(X)}.
test(copied, B == 6) :- X::real(0, 9), {Y == twice(X)}, copy_term(X-Y, 3-B).

:- end_tests(narrowing_functions).

:- begin_tests(residuals).

model(Xs, {X+2*Y =< Z, X <> Y, Z <> 3}) :- Xs = [X,Y,Z].
model(Xs, {X*Y+Z == 6, abs(X-Z) > 1}) :- Xs = [X,Y,Z].
model(Xs, {(X < Y) or (Y == Z), (X == 2) -> (Z >= 3), integer(Y/2) xor (X > 1)}) :- Xs = [X,Y,Z].
model(Xs, {(X == 1) + (Y == 1) + (Z =< X) == 2, max(X, Y) mod 3 == 1}) :- Xs = [X,Y,Z].
model(Xs, {sqrt(X+Y) < Z/2.5, X/3 >= 0.2}) :- Xs = [X,Y,Z].
model(Xs, ( all_different(Xs), element(X, [4,1,Y,2], Z) )) :- Xs = [X,Y,Z].
model(Xs, ( all_distinct(Xs), tuples_in([[X,Y]], [[0,1],[2,2],[3,4],[4,0]]) )) :- Xs = [X,Y,_].
model(Xs, disjunctive(Xs, [1,2,1])) :- Xs = [_,_,_].
model(Xs, cumulative(Xs, [2,2,3], [1,2,1], 2)) :- Xs = [_,_,_].
model(Xs, ( {W == X+Y}, freeze(W, W > Z), dif(X, 1) )) :- Xs = [X,Y,Z], Z = 4.

test(same_solutions, [forall(model(Xs, Goal)), Again == Solutions]) :-
    Xs::integer(0, 4),
    call(Goal),
    copy_term(Xs, Copies, Goals),
    term_attvars(Copies-Goals, []),
    maplist(call, Goals),
    findall(Xs, enumerate(Xs), Solutions),
    Solutions = [_|_],
    findall(Copies, enumerate(Copies), Again).
test(exact_and_open_ends) :-
    X::real(1r3, 1), {X < 1}, copy_term(X, Y), \+ \+ Y = 1r3, \+ Y = 1, \+ Y = 0.3333333333333333.
test(goals_of_one, Goals == [(X::real(0, 2), {X*X == Y})]) :- X::real(0, 2), {X*X == Y}, interval_goals(X, Goals).
test(goals_of_none, Goals == []) :- interval_goals(_, Goals).

:- end_tests(residuals).

:- begin_tests(development).

:- dynamic said/1.

user:message_hook(format(Template, _), Kind, _) :- functor(Kind, debug, _), assertz(said(Template)).

said_during(Goal, Said) :- ignore(Goal), findall(Template, retract(said(Template)), Said).

test(watch, Said == ['Narrowed ~p', 'Bound an interval to ~p']) :-
    X::real(0, 9), watch(X, log),
    setup_call_cleanup(debug(clpBNR), said_during(( {X >= 1}, X = 2 ), Said), nodebug(clpBNR)).
test(watch_ended, Said == []) :-
    X::real(0, 9), watch(X, log), watch(X, none),
    setup_call_cleanup(debug(clpBNR), said_during({X >= 1}, Said), nodebug(clpBNR)).
test(trace, Said == ['Add ~p', 'Narrowed ~p', 'Add ~p', 'Failed: ~p']) :-
    X::real(0, 9),
    setup_call_cleanup(trace_clpBNR(true), said_during(( {X >= 1}, {X >= 10} ), Said), trace_clpBNR(false)).
test(statistics, Fails == 1) :-
    clpStatistics, [X,Y]::real(0, 1), \+ {X*Y == 2}, clpStatistics(All), memberchk(narrowingFails(Fails), All).

:- end_tests(development).
