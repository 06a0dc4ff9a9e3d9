% Tests of the trials themselves. The solver is right here, so each breach comes from telling the oracle a falsehood.

:- use_module(answers).
:- use_module(exact).
:- use_module(oracle).
:- use_module(pavings).
:- use_module(run).
:- use_module(scripts).
:- use_module(variants).

outcome(Variable, Domain, Query, Outcome) :-
    run_script(script([Variable], [given(v(1)::Domain), query(Query)]), 60, Outcome, _).

oracle_of(Variable, Statement, Oracle) :- new_oracle([Variable], Empty), assume(Statement, Empty, Oracle).

:- begin_tests(self_check).

test(values, forall(member(Expression-Value,
        [ (-8)**(1/3) - (-2), (-8)**(log(2)/log(8)) - (-2), (-27)**(-2r3) - 1r9, (0.1+0.2) - 3r10, sin(7r6*pi) - (-1r2),
          0.30000000000000004 - 7500000000000001r25000000000000000, 1.0e-20 - 1r100000000000000000000,
          (1/0 <> 1) - 0, ((-4)**0.5 == (-4)**0.5) - 0, (2.5//2 == 1) - 0, (~(sqrt(-1) < 0)) - 1 ]))) :-
    value(Expression, none, Value).

test(irrational_values_are_undecided, Verdict == undecided) :- verdict({sqrt(2) < 2}, none, Verdict).

test(a_true_oracle_passes, Outcome == passed) :- outcome(listed([0,1,2]), integer(0, 2), solve([v(1)], []), Outcome).

test(a_proof_needs_a_solution) :-
    outcome(listed([0,1]), integer(0, 2), solve([v(1)], []), breach(proof_without_solution, _)).

test(an_optimum_must_be_attained) :-
    Query = global(global_minimum, objective(v(1), 1), fresh),
    outcome(sampled([1]), real(0, 2), Query, breach(optimum_not_attained, _)).

test(a_solution_must_be_in_a_box, throws(breach(solution_lost, _))) :-
    oracle_of(listed([0,1]), v(1)::boolean, Oracle),
    check_paving([v(1)], [_], [[[0,0]]], [], Oracle).

test(an_inner_box_holds_only_solutions, throws(breach(inner_box_not_inside, _))) :-
    oracle_of(sampled([0]), {v(1) < 1}, Oracle),
    check_paving([v(1)], [_], [[[0.0,1.0]]], [], Oracle).

test(an_answer_keeps_its_waiting_goals, throws(breach(accepts_non_solution, _))) :-
    oracle_of(listed([0,1]), dif(v(1), 1), Oracle),
    X::boolean,
    check_answer([X], Oracle, _).

test(variants_must_agree) :-
    disagreement([at_least(2)], [at_most(1000)], 1000, _),
    \+ disagreement([at_least(2)], [at_most(2000)], 1000, _).

test(a_printed_script_reads_back, forall(between(1, 100, Seed))) :-
    set_random(seed(Seed)),
    once(random_script(Script)),
    script_text(Script, Text),
    term_string(Read, Text),
    Script = script(Variables, Steps),
    same_length(Variables, Vs),
    step_goal(undone(Steps), Vs, ( Goal, fail ; true ), _, _),
    Read =@= Goal.

:- end_tests(self_check).
