//! Memory, depth, modules, loading and the tracer.

use crate::support::{Folder, run_program};

const SHAPES: &str = "
    use(_).
    repeated(0, _, Term, Term) :- !.
    repeated(N, Wrap, Inner, Term) :- call(Wrap, Inner, Outer), M is N-1, repeated(M, Wrap, Outer, Term).
    on_left(Goal, (Goal, use(a))).
    on_right(Goal, (use(a), Goal)).
    alternative(Goal, (fail ; Goal)).
    negated(Goal, \\+ Goal).
    nested(Term, f(Term, a)).
    doubled(Term, f(Term, Term)).
";

/// Runs a goal with 8 MB for the stacks.
fn in_small_stacks(program: &str, goal: &str) -> String {
    run_program(program, &format!("set_prolog_flag(stack_limit, 8000000), {goal}")).clean()
}

#[test]
fn long_loops_run_in_small_stacks() {
    let program = "
        loop(_, 0) :- !.
        loop(Step, N) :- call(Step, N), M is N-1, loop(Step, M).
        garbage(N) :- length(List, 9), List = [f(N)|_].
        global(N) :- b_setval(a, f(N)), nb_setval(b, g(N)).
        guarded(N) :- catch(garbage(N), _, true), ( member(X, [1, 2]), X > 1 -> true ; fail ).
        woken(N) :- freeze(X, true), X = N.
        mutated(State, N) :- setarg(1, State, f(N)).";
    let goal = "forall(member(Step, [garbage, global, guarded, woken, mutated(s(0))]), loop(Step, 300000)), write(ok)";
    assert_eq!(in_small_stacks(program, goal), "ok");
}

#[test]
fn collection_keeps_what_backtracking_needs() {
    let goal = "T = f(A, B, \"text\", 1.5), X::integer(0, 9), freeze(B, write(woken)),
        (   numlist(1, 1000, _), A = a, setarg(3, T, g(_)), {X > 5}, B = b, garbage_collect, fail
        ;   garbage_collect, var(A), {X < 1}, A = 1, B = 2, print(T-X)
        )";
    assert_eq!(run_program("", goal).clean(), "wokenwokenf(1,2,\"text\",1.5)-0");
}

#[test]
fn a_runaway_is_a_resource_error_that_names_it() {
    let program = "
        frames(X) :- frames(f(X)), atom(X).
        terms(X) :- terms([a|X]).
        choices(X) :- ( true ; true ), choices(X).
        constraints(X) :- Y::real, {Y >= X}, constraints(Y).
        :- table answers/1.
        answers(X) :- X = 0 ; answers(Y), X is Y+1.
        handlers(X) :- catch(handlers(f(X)), Ball, throw(Ball)).
        place(Goal, Place) :- catch(Goal, error(resource_error(_), context(Place, _)), true).";
    let goal = "forall(member(G, [frames(0), terms(0), choices(0), constraints(0)]), (place(G, P), print(P), nl)),
        forall(member(G, [findall(X, between(1, inf, X), _), length(_, 100000000), answers(_), handlers(0)]), place(G, _)),
        numlist(1, 100000, L), length(L, N), print(N)";
    assert_eq!(in_small_stacks(program, goal), "frames/1\nterms/1\nchoices/1\nconstraints/1\n100000");
}

#[test]
fn a_clause_outlives_its_retraction_while_it_runs() {
    let program = "
        :- dynamic p/1, q/1.
        p(X) :- retract((p(_) :- _)), churn, X = survived.
        churn :- forall(between(1, 3000, N), ( assertz((q(N) :- atom(a))), q(N), retract((q(N) :- _)) )).";
    assert_eq!(run_program(program, "p(X), \\+ p(_), write(X)").clean(), "survived");
}

#[test]
fn long_bodies_are_called_and_stored() {
    let goal = "forall(member(Wrap, [on_left, on_right, alternative]),
        ( repeated(100000, Wrap, true, Body), call(Body), assertz((p(Wrap) :- Body)), p(Wrap) )), write(ok)";
    assert_eq!(run_program(SHAPES, goal).clean(), "ok");
    let goal = "repeated(100000, negated, true, Body), catch(Body, error(Error, _), print(Error))";
    assert_eq!(run_program(SHAPES, goal).clean(), "representation_error(max_control_nesting)");
}

#[test]
fn deep_shared_and_cyclic_terms_are_walked() {
    let goal = "repeated(300000, nested, _, Deep), repeated(200, doubled, _, Shared), Cyclic = f(Cyclic, _),
        forall(member(T, [Deep, Shared, Cyclic]),
               (   copy_term(T, C), C =@= T, term_variables(C, [_]), C = T, C == T, msort([T, C], _), term_hash(T, _),
                   findall(T, true, [F]), F =@= T, nb_setval(k, T), catch(throw(T), B, true), B =@= T, garbage_collect
               )),
        assertz((p(Deep, Shared) :- use(Deep))), p(D, S), D-S =@= Deep-Shared, write(ok)";
    assert_eq!(run_program(SHAPES, goal).clean(), "ok");
}

#[test]
fn modules_keep_their_names_apart() {
    let folder = Folder::new();
    folder.file(
        "tools.pl",
        ":- module(tools, [op(700, xfx, ===>), (===>)/2, twice/1, name//1]).
        :- meta_predicate twice(0).
        a ===> b.
        twice(Goal) :- Goal, Goal, who.
        who :- write(tools).
        name(X) --> [X].",
    );
    folder.file(
        "main.pl",
        "file_search_path(here, '.').
        :- use_module(here(tools), [op(700, xfx, ===>), twice/1 as again, name//1, (===>)/2]).
        who :- write(main).
        append(_, _, mine).
        main :- again(who), a ===> X, phrase(name(Y), [c]), append(_, _, Z), flatten([[X], [Y, Z]], L), print(L).",
    );
    assert_eq!(folder.run(&["-g", "main", "main.pl"]).clean(), "mainmaintools[b,c,mine]");
}

#[test]
fn loading_expands_terms_and_goals_and_skips_branches() {
    let program = "
        term_expansion(facts(N), Facts) :- findall(fact(I), between(1, N, I), Facts).
        goal_expansion(twice(Goal), (Goal, Goal)).
        facts(2).
        :- if(fail). mode(a). :- elif(true). :- if(fail). mode(b). :- else. mode(c). :- endif. :- else. mode(d). :- endif.
        :- at_halt(write(end)).
        main :- forall(fact(N), twice(write(N))), forall(mode(M), write(M)).";
    assert_eq!(run_program(program, "main").clean(), "1122cend");
}

#[test]
fn the_tracer_shows_four_ports_and_keeps_cuts() {
    let program = "p(X) :- q(X), X > 1, !.\np(9).\nq(1).\nq(2).\nq(3).";
    let run = run_program(program, "trace, findall(X, p(X), L), notrace, p(_), print(L)");
    let ports: Vec<_> = run.stderr.lines().map(|line| line.trim().split('_').next().unwrap_or_default()).collect();
    let expected = [
        "Call: (1) p(",
        "Call: (2) q(",
        "Exit: (2) q(1)",
        "Call: (2) 1>1",
        "Fail: (2) 1>1",
        "Redo: (2) q(1)",
        "Exit: (2) q(2)",
        "Call: (2) 2>1",
        "Exit: (2) 2>1",
        "Exit: (1) p(2)",
    ];
    assert_eq!((ports, run.stdout.as_str()), (expected.to_vec(), "[2]"));
}
