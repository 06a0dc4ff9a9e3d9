% Cuts, exceptions, cleanup, clause selection, limits and coroutines.

t(1).
t(2).
t(3).

is_det(Goal) :- call_cleanup(Goal, Ended = true), Ended == true.
output(Goal, Text) :- with_output_to(atom(Text), ignore(catch(Goal, _, true))).

colour(red, 1).
colour(green, 2).
colour("blue", 3).
colour(0.5, 4).
token([plus|Rest], Rest, +).
token([minus|Rest], Rest, -).
word(noun) --> [dog].
word(verb) --> [runs].
sign(N, negative) :- N < 0.
sign(N, other) :- N >= 0.
down(0).
down(N) :- N > 0, M is N-1, down(M).

count_into(Goal, Counter, _) :- Goal, arg(1, Counter, N), M is N+1, nb_setarg(1, Counter, M), fail.
count_into(_, count(N), N).
bump(Counter) :- nb_setarg(1, Counter, 1), fail.
bump(count(1)).

size([], N) => N = 0.
size([_|T], N) => size(T, M), N is M+1.

numbers([N|Ns]), integer(N) ==> [N], numbers(Ns).
numbers([]) ==> [].

ring(X) :- X = f(X).
same(X, X).

:- begin_tests(control).

test(cut_in_call_is_local, all(X == [1, 9])) :- call((t(X), !)) ; X = 9.
test(cut_in_findall_is_local, all(X-L == [1-[1], 2-[1], 3-[1]])) :- t(X), findall(Y, (t(Y), !), L).
test(soft_cut, all(X == [1, 2, 3])) :- t(X) *-> true ; X = none.
test(empty_findall, L-M == []-[a]) :- findall(_, fail, L), findall(_, fail, M, [a]).
test(body_is_checked_first, error(type_error(callable, (fail, 1)))) :- call((fail, 1)).
test(module_bound_late, X == 1) :- M = lists, M:member(X, [1]).
test(groups, all(Y-L == [a-[1, 3], b-[2]])) :- bagof(X, member(X-Y, [1-a, 2-b, 3-a]), L).
test(chunks, all(L == [[1, 2], [3]])) :- findnsols(2, X, t(X), L).
test(catch_ends_with_its_goal, throws(out)) :- catch(t(X), _, true), X > 1, throw(out).
test(catch_resumes_with_its_goal, Y == 2) :- catch((t(X), ( X > 1 -> throw(X) ; true )), Y, true), nonvar(Y).
test(bags_survive_exceptions, L == [1, 2, 3]) :- findall(X, (t(X), catch(findall(_, throw(a), _), a, true)), L).
test(matching_does_not_bind, error(existence_error(matching_rule, _))) :- size(_, _).
test(matching_grammar_rules, L == [1, 2]) :- phrase(numbers([1, 2]), L).
test(determinism_guard, error(determinism_error(_, det, nondet, _))) :- $(t(_)).

test(cleanup_runs_once,
     [forall(member(Goal-Expected, [true-exit, fail-fail, t(_)-(!), throw(a)-'exception(a)'])), Text == Expected]) :-
    output((setup_call_catcher_cleanup(true, Goal, Reason, write(Reason)), !), Text).
test(cleanup_after_a_later_exception, Text == c) :- output((call_cleanup(t(_), write(c)), throw(a)), Text).

test(no_choice_is_left,
     forall(member(Goal, [ colour(red, _), colour(_, 1), colour("blue", _), token([plus], _, _), word(_, [dog], _),
                           sign(-1, _), down(3)
                         ]))) :-
    is_det(Goal).
test(later_clauses_see_a_lasting_change, N == 3) :- count_into(t(_), count(0), N), bump(count(0)).
test(between_wakes_goals, all(X == [1, 3])) :- dif(X, 2), between(1, 3, X).

test(occurs_check, [setup(set_prolog_flag(occurs_check, true)), cleanup(set_prolog_flag(occurs_check, false))]) :-
    \+ ring(_), \+ same(X, f(X)), same(Y, f(_)), nonvar(Y).
test(occurs_check_between_parts, fail) :- unify_with_occurs_check(f(X, Y), f(Y, g(X))).

test(time_limit,
     [forall(member(Goal, [(repeat, fail), (between(1, 1000000000000, _), fail), (G = call(G), G), _ is 7**(4*10**7)])),
      throws(time_limit_exceeded)]) :-
    call_with_time_limit(0.02, Goal).
test(inference_limit, all(R == [inference_limit_exceeded])) :- call_with_inference_limit((repeat, fail), 100, R).
test(within_inference_limit, all(R == [true, true, !])) :- call_with_inference_limit(t(_), 100, R).
test(outer_inference_limit_wins, R == inference_limit_exceeded) :-
    call_with_inference_limit((repeat, call_with_inference_limit(down(100000), 1000000, _), fail), 1000, R).
test(depth_limit, R == depth_limit_exceeded) :- call_with_depth_limit(down(10), 5, R).
test(within_depth_limit, all(R == [4])) :- call_with_depth_limit(down(3), 10, R).

test(frozen_goal_runs_before_the_cut, X == 2) :- freeze(X, X > 1), t(X), !.
test(frozen_goal_decides_a_condition, R == no) :- freeze(X, fail), ( X = 1 -> R = yes ; R = no ).
test(hidden_residue, N == 1) :- call_residue_vars(freeze(_, fail), Variables), length(Variables, N).

:- end_tests(control).
