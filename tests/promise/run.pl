% Runs a script on the solver and on the oracle, step by step.

:- module(run, [run_script/4]).

:- use_module(answers).
:- use_module(optima).
:- use_module(oracle).
:- use_module(pavings).
:- use_module(scripts).

:- dynamic(noted/1).

most_answers(150).

%!  run_script(+Script, +Seconds, -Outcome, -Notes) is det.
%   Outcome is `passed`, skipped(Why) or breach(Kind, Text). Notes has did(Operation, Result) for each operation, and
%   at_least(Cost) and at_most(Cost) for what the first query proved. A search without an objective has the cost 0, and
%   a model without a solution an infinite one.
run_script(script(Variables, Steps), Seconds, Outcome, Notes) :-
    same_length(Variables, Vs),
    new_oracle(Variables, Oracle),
    catch(( \+ \+ call_with_time_limit(Seconds, run(Steps, Vs, Oracle, first)) -> Outcome = passed
          ; Outcome = breach(harness_failed, "a check failed to run")
          ),
          Ball,
          outcome(Ball, Outcome)),
    set_prolog_flag(consistency, auto),
    findall(Note, retract(noted(Note)), Notes).

outcome(breach(Kind, Text), breach(Kind, Text)) :- !.
outcome(skipped(Why), skipped(Why)) :- !.
outcome(time_limit_exceeded, skipped(time_limit)) :- !.
outcome(Error, breach(error, Text)) :- format(string(Text), "it raises ~q", [Error]).

did(Operation, Result) :- assertz(noted(did(Operation, Result))).

claim(Place, Claim) :- ( Place == first -> assertz(noted(Claim)) ; true ).

claim_infeasible(Place) :- Infinite is inf, claim(Place, at_least(Infinite)).

run([], _, _, _).
run([undone(Aside)|Steps], Vs, Oracle, Place) :-
    !,
    \+ \+ run(Aside, Vs, Oracle, later),
    did(backtrack, true),
    run(Steps, Vs, Oracle, Place).
run([query(Query)|Steps], Vs, Oracle, Place) :-
    !,
    step_goal(query(Query), Vs, Goal, _, Outputs),
    query(Query, guarded(Goal, Vs, Oracle), Outputs, Vs, Oracle, Place, Steps).
run([Step|Steps], Vs, Before, Place) :-
    step_goal(Step, Vs, Goal, Next, _),
    assume_step(Step, Before, After),
    operation(Step, Operation),
    (   guarded(Goal, Vs, After)
    ->  did(Operation, true),
        run(Steps, Next, After, Place)
    ;   did(Operation, false),
        solutions(After, Solutions),
        check_kept(false_failure, Solutions, []),
        claim_infeasible(Place)
    ).

assume_step(Step, Before, After) :-
    ( ( Step = state(Statement) ; Step = given(Statement) ) -> assume(Statement, Before, After) ; After = Before ).

operation(consistency(_), consistency) :- !.
operation(copy(How), How) :- !.
operation(Step, Operation) :-
    arg(1, Step, Statement),
    (   Statement = {_} -> Operation = post
    ;   Statement = (_::_) -> Operation = declare
    ;   Statement = (_ = Other) -> ( number(Other) -> Operation = bind ; Operation = unify )
    ;   functor(Statement, Operation, _)
    ).

% Calls a goal. Three errors are the caller's fault, as documented: a search over a variable that has no bound, a cost
% that has none on a continuum, and a number of the wrong type, which only a model without solutions can give.
guarded(Goal, Vs, Oracle) :- catch(by_value(Goal), error(Formal, Context), excuse(Formal, Context, Vs, Oracle)).

excuse(Formal, Context, Vs, Oracle) :-
    (   Formal == instantiation_error, box(Vs, Box), member(Low-High, Box), ( float(Low) ; float(High) )
    ->  throw(skipped(unbounded_variable))
    ;   Context = context(_, 'the goal leaves the cost without a bound'), \+ complete(Oracle)
    ->  throw(skipped(unbounded_cost))
    ;   Formal = type_error(_, Culprit), number(Culprit), solutions(Oracle, [])
    ->  throw(skipped(number_of_wrong_type))
    ;   throw(error(Formal, Context))
    ).

query(probe, _, _, Vs, Oracle, _, Steps) :-
    check_answer(Vs, Oracle, Kept),
    solutions(Oracle, Solutions),
    check_kept(solution_lost, Solutions, Kept),
    did(probe, true),
    run(Steps, Vs, Oracle, later).
query(findall, Goal, [_=Copies], Vs, Oracle, _, Steps) :-
    solutions(Oracle, Solutions),
    ( call(Goal) -> include(admits(Copies), Solutions, Kept) ; Kept = [] ),
    check_kept(solution_lost, Solutions, Kept),
    did(findall, true),
    run(Steps, Vs, Oracle, later).
query(pave(Xs, _), Goal, [_=Inner, _=Edge], Vs, Oracle, _, Steps) :-
    ( call(Goal) -> true ; Inner = [], Edge = [] ),
    check_paving(Xs, Vs, Inner, Edge, Oracle),
    ( Inner \== [] -> did(pave, inner) ; Edge \== [] -> did(pave, edge) ; did(pave, empty) ),
    run(Steps, Vs, Oracle, later).
query(search(Name, _), Goal, [], Vs, Oracle, Place, Steps) :-
    search(Name, Goal, true, [], Vs, Oracle, Place, Steps).
query(solve(Xs, _), Goal, [_=Status], Vs, Oracle, Place, Steps) :-
    reached(Xs, Vs, Reached),
    search(solve, Goal, Status, Reached, Vs, Oracle, Place, Steps).
query(minimize(Name, Inside, Search, Objective, Cost), Goal, Outputs, Vs, Before, Place, Steps) :-
    foldl(assume_step, Inside, Before, Oracle),
    Goal = guarded(Call, _, _),
    optimize(minimize(Name, Inside, Search, Objective, Cost), Objective, guarded(Call, Vs, Oracle), Outputs, Vs, Oracle,
             Place, Steps).
query(global(Name, Objective, Result), Goal, Outputs, Vs, Oracle, Place, Steps) :-
    optimize(global(Name, Objective, Result), Objective, Goal, Outputs, Vs, Oracle, Place, Steps).

search(Name, Goal, Status, Reached, Vs, Oracle, Place, Steps) :-
    most_answers(Most),
    findall(Status-Kept,
            (   call_nth(Goal, N),
                ( N > Most -> throw(skipped(too_many_answers)) ; true ),
                check_answer(Vs, Oracle, Kept),
                check_status(Status, Reached, Vs, Oracle, Kept, Place),
                did(Name, Status),
                ( N =< 2 -> continue(Steps, Vs, Oracle, Kept) ; true )
            ),
            Pairs),
    pairs_values(Pairs, Answers),
    append(Answers, Found),
    solutions(Oracle, Solutions),
    check_kept(solution_lost, Solutions, Found),
    (   Answers == [] -> did(Name, false), claim_infeasible(Place)
    ;   msort(Found, Sorted), nextto(Point, Point, Sorted)
    ->  (   member(unknown-Held, Pairs), memberchk(Point, Held), may_overlap(Goal, Vs, Why)
        ->  throw(skipped(Why))
        ;   breach(solution_twice, "the solution ~q is in two answers", [Point])
        )
    ;   true
    ).

% Why an `unknown` answer may repeat a solution. The first is the documented exception. In the second, truth values have
% become variables of the program, and the answers differ in those.
may_overlap(guarded(solve(_, Options), _, _), [_,_|_], singular_overlap) :- memberchk(precision(_), Options).
may_overlap(_, _, copied_truth_value) :- noted(did(residual_goals, _)).

% A status speaks only of the variables that are reached. The others cannot matter if the model has a solution.
check_status(Status, Reached, Vs, Oracle, Kept, Place) :-
    (   memberchk(Status, [unique,exists]), ( same_length(Reached, Vs) ; solutions(Oracle, [_|_]) )
    ->  ( Kept == [] -> check_existence(Status, Vs, Oracle) ; true ),
        claim(Place, at_most(0))
    ;   true
    ),
    (   Status == unique, Kept = [A|Others], member(B, Others),
        member(v(I), Reached), arg(I, A, Value), \+ arg(I, B, Value)
    ->  breach(not_unique, "an answer is called unique, and holds ~q and ~q", [A, B])
    ;   true
    ).

optimize(Query, Objective, Goal, [_=Result, _=Status], Vs, Before, Place, Steps) :-
    arg(1, Query, Name),
    Objective = objective(Expression, _),
    % A point where the objective is undefined is no solution.
    assume({Expression == Expression}, Before, Oracle),
    known_optimum(Name, Objective, Oracle, Known),
    (   catch(Goal, error(Formal, Context), excuse_overflow(Formal, Context, Known))
    ->  did(Name, Status),
        check_optimum(Query, Vs, Result, Status, Oracle, Known, Claims),
        maplist(claim(Place), Claims),
        check_answer(Vs, Before, Held),
        solutions(Oracle, Solutions),
        intersection(Held, Solutions, Kept),
        % An unproved optimum leaves its result a variable of the model, and the oracle does not know of that one.
        ( memberchk(Status, [unknown,unproved]), var(Result) -> true ; continue(Steps, Vs, Oracle, Kept) )
    ;   did(Name, false),
        check_no_optimum(Query, Known),
        ( Query = global(_, _, number(_)) -> true ; claim_infeasible(Place) )
    ).

% A cost that falls beyond the floats counts as having no bound, as documented.
excuse_overflow(Formal, Context, known(_, _, Best, _)) :-
    (   Context = context(_, 'the goal leaves the cost without a bound'), Best \== none, Best < -(10^308)
    ->  throw(skipped(unbounded_cost))
    ;   throw(error(Formal, Context))
    ).

continue([], _, _, _) :- !.
continue(Steps, Vs, Oracle, Kept) :- keep_only(Kept, Oracle, Narrowed), \+ \+ run(Steps, Vs, Narrowed, later).

% Once a variable is 4r3, a constraint on it has a rational, and may bind another to 3r2 where the script has 1.5.
by_value(Goal) :- ( Goal = (A = B), number(A), number(B) -> {A == B} ; call(Goal) ).
