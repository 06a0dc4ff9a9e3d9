:- use_module(library(plunit)).

% X holds Value, and is no wider than the default precision allows.
encloses(X, Value) :-
    range(X, [Low,High]),
    Low =< Value, Value =< High, High - Low =< 1.0e-6 * max(1, abs(Value)).

holds(X, Value) :- range(X, [Low,High]), Low =< Value, Value =< High.

least(Expr, Value) :- global_minimum(Expr, Z, [status(optimal)]), encloses(Z, Value).

area(Boxes, Area) :- aggregate_all(sum((B-A)*(D-C)), member([[A,B],[C,D]], Boxes), Area).

% A problem that takes far longer than any test may.
rugged(Cost) :-
    length(Xs, 10),
    Xs::real(-5, 5),
    foldl(add_waves, Xs, 1-0, _-Cost).

add_waves(X, Last-Sum, X-(Sum + sin(7*X*Last + Sum/9) + cos(X*X - Last) + (X - Last)**2)).

:- begin_tests(optima).

test(both_minimizers_stay) :-
    X::real(-5, 5), least((X**2 - 4)**2, 0), holds(X, -2), holds(X, 2).
test(one_minimizer_is_chosen, Size =:= 2) :-
    X::real(-5, 5), global_minimize((X**2 - 4)**2, _), Size is abs(X).
test(a_choice_leaves_the_optimum_enclosed) :-
    X::real(0, 6), global_maximize(sin(X) - X/2, Z, 2), holds(Z, 0.3424266281861398).
test(a_choice_leaves_a_declared_value_enclosing) :-
    X::real(0, 1), Z::real(0.1, inf), {Z*Z =< 9},
    global_minimize(1 + (X - 1.0e-8)**2 - X/1000000, Z), holds(Z, 0.99999999999974).
test(singular_solution) :-
    [X,Y]::real(-1, 1), {X**2*Y + Y**3/1000 == 0, Y**2 + 0.00001*X**2 == X**3}, least(X, 0).
test(the_optimum_is_imposed) :-
    {X**2 + Y**2 == 1}, global_maximum(X + Y, _), delta(X, Width), Width < 0.01, holds(X, 0.7071067811865476).
test(digits) :-
    X::real(0, 9), global_minimum(X*cos(X), Z, 11), delta(Z, Width), Width < 1.0e-10.
test(defined_objective) :-
    [X,Y]::real(-2, 2), {A == X*X - X, B == Y*Y + Y, Cost == A + 2*B}, least(Cost, -0.75).
test(a_definition_keeps_its_bounds) :-
    X::real(-2, 2), A::real(0.1, 3), {A == X*X - X}, least(A, 0.1).
test(a_definition_keeps_its_domain) :-
    X::real(-2, 2), {_ == sqrt(X*X - 1)}, least(X**2, 1).
test(a_declared_value_constrains, Z == 2) :-
    X::real(1.5, 4), Z::integer, global_minimum(X, Z).
test(a_given_value_is_checked, all(Z == [1])) :-
    member(Z, [0,1,2]), X::real(1, 3), global_minimum(X, Z).
test(constant, Z == 1r3) :- global_maximum(1r3, Z).
test(strict_bound_is_approached) :-
    X::real(0, 1), {X > 0}, global_minimize(X, Z), encloses(Z, 0), var(X).
test(only_solutions_at_decimal_limits) :-
    [X,Y]::real(0.1, 1), {X + Y == 1, X*Y =< 0.09}, least(X, 0.1).
test(redundant_equations) :-
    [X,Y,W]::real(0, 1), {X + Y + W == 1, X == Y, 2*X + W == 1}, least(W - X*Y, -0.25).
test(edge_of_a_domain) :- X::real(-1, 1), least(sqrt(X) + X, 0).
test(pole_at_a_bound) :- X::real(0, 1), least(1/X, 1).
test(jump) :- X::real(-1, 1), least(X - 2*sig(X - 0.5), -1.5).
test(nowhere_defined, fail) :- X::real(-2, -1), global_minimum(log(X), _).
test(infeasible, fail) :-
    [X,Y]::real(-9, 9), {X*X + Y*Y =< 1, (X + Y)**2 + (X - Y)**2 >= 2.1}, global_maximum(X, _).
test(unbounded, [forall(member(Expr, [X, 1/X, X*sin(X)])), S == unbounded]) :-
    global_minimum(Expr, Z, [status(S)]), range(Z, [-inf,_]).
test(unbounded_integer, S == unbounded) :- X::integer(0, inf), global_maximum(X, _, [status(S)]).
test(a_tangent_is_not_proved, S == unknown) :-
    X::real(0, 2), {sin(X) == 1}, global_minimum(X, Z, [status(S)]), holds(Z, 1.5707963267948966).
test(a_near_miss_is_no_solution) :-
    X::real(-1, 3), {(X*X + 1.0e-30) * (X - 2) == 0}, global_minimum(X, Z, [status(_)]), holds(Z, 2).
test(waiting_goals_forbid_a_proof, S == unknown) :-
    X::integer(0, 5), dif(X, 0), global_minimum(X, Z, [status(S)]), holds(Z, 1).
test(lasting_bounds) :- X::real(0, 5), nb_setbounds(X, [0.1,3]), least(X, 0.1).
test(holes, X == 2) :- X::integer(0, 10), {X <> 3, X <> 4}, global_minimize((X - 3.4)**2, _).
test(disjunction, X == 7) :- X::real(0, 10), {(X =< 1) or (X >= 7)}, global_minimize((X - 5)**2, _).
test(element_of_reals, I == 3) :-
    element(I, [1.1,2.7,3.3], V), X::real(0, 5), {X*V >= 4}, global_minimize(X**2 + V, _, [status(optimal)]).
test(real_start_times) :-
    [A,B,C]::real(0, 20), disjunctive([A,B,C], [2.5,3.1,1.2]), least(3*A + B + 2*C, 7.3).
test(global_constraints_match_enumeration, [forall(between(1, 40, K)), Z == Least]) :-
    Xs = [A,B,C,D], Xs::integer(-2, 4), all_different([A,B,C]),
    element(A, [3,-1,4,1], D), tuples_in([[B,C]], [[0,1],[2,-2],[3,4],[4,3],[-1,2]]),
    Cost = (K mod 5 - 2)*A*B + (K mod 7 - 3)*C*D + abs(B - K mod 3) + 4*(C > D),
    aggregate_all(min(Value), ( enumerate(Xs), {Value == Cost} ), Least),
    global_minimize(Cost, Z),
    {Cost == Least},
    ground(Xs).
test(a_time_limit_gives_the_enclosure_so_far) :-
    rugged(Cost),
    global_minimum(Cost, Z, [time_limit(0.05), status(S)]), S \== optimal, delta(Z, Gap), Gap > 0.01.
test(an_interrupt_leaves_the_store_intact, Range == [-30,0]) :-
    rugged(Cost), Z::real(-30, 0),
    catch(call_with_time_limit(0.05, global_minimum(Cost, Z)), time_limit_exceeded, true),
    range(Z, Range).
test(bad_option, error(domain_error(option, digits(3)))) :- global_minimum(1, _, [digits(3)]).
test(bad_value, error(type_error(interval, z))) :- global_minimum(1, z).

:- end_tests(optima).

:- begin_tests(pavings).

test(disc) :-
    {X**2 + Y**2 =< 1}, pave([X,Y], 0.02, Inner, Edge), area(Inner, A), area(Edge, B), A < pi, pi < A+B, B < 0.15.
test(a_curve_has_no_inner_box, Inner == []) :- {X**2 + Y**2 == 1}, pave([X,Y], 0.1, Inner, [_|_]).
test(projection) :-
    {X**2 + Y**2 + W**2 == 1, W >= 0.6}, pave([X,Y], 0.02, Inner, Edge), area(Inner, A), area(Edge, B),
    A < 0.64*pi, 0.64*pi < A+B, B < 0.15.
test(undefined_points_are_no_solutions) :-
    [X,Y]::real(-1, 1), {log(X*Y) =< 5}, pave([X,Y], 0.05, Inner, _),
    Inner = [_|_], forall(member([[A,B],[C,_]], Inner), ( A*C > 0, B*C > 0 )).
test(integers_with_holes, Boxes == [[[1,1],[7,7]],[[3,3],[7,7]]]) :-
    X::integer(1, 3), {X <> 2}, pave([X,7], 1, Boxes, []).
test(no_solution, Inner-Edge == []-[]) :-
    [X,Y,W]::boolean, {X <> Y, Y <> W, W <> X}, pave([X,Y], 1, Inner, Edge).
test(waiting_goals_forbid_inner_boxes, Inner == []) :- X::real(0, 1), dif(X, 0.5), pave([X], 0.3, Inner, [_|_]).
test(bad_width, error(domain_error(positive_number, 0))) :- X::real(0, 1), pave([X], 0, _, _).
test(labels_are_escaped) :-
    with_output_to(string(Picture), plot_paving([[[0,1],[0,1]]], [], [title('a<b & "é"'), x_label(f(x)>1)])),
    once(sub_string(Picture, _, _, _, ">a&lt;b &amp; \"&#233;\"<")),
    once(sub_string(Picture, _, _, _, ">f(x)&gt;1<")).
test(odd_pavings_are_drawn, forall(member(Boxes, [[], [[[1,1],[0,0]]], [[[0,1.0Inf],[-1.0e308,1.0e-300]]]]))) :-
    with_output_to(string(Picture), plot_paving(Boxes, Boxes, [])),
    \+ sub_string(Picture, _, _, _, "NaN"), once(sub_string(Picture, _, _, _, "</svg>")).
test(three_sides, error(domain_error(box, _))) :- plot_paving([[[0,1],[0,1],[0,1]]], [], []).

:- end_tests(pavings).
