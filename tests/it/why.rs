//! `why/1` names the statements that conflict, and no others.

use crate::support::run_program;

fn explain(program: &str, goal: &str) -> Vec<String> {
    run_program(program, goal).clean().lines().skip(1).map(|line| line.trim().to_owned()).collect()
}

#[test]
fn statements_are_shown_as_written_with_their_lines() {
    let program =
        "model :-\n    [X, Y]::real(0,10),\n    Z::integer(0, 5),\n    { X+Y >= 15,\n      Z >= 2,\n      X =< 4 }.\n";
    let lines = ["program.pl:2: [X, Y]::real(0,10)", "program.pl:4: X+Y >= 15", "program.pl:6: X =< 4"];
    assert_eq!(explain(program, "why(model)"), lines);
}

#[test]
fn a_fixed_variable_is_traced_to_what_fixed_it() {
    let program = "model :-\n  X:integer(0,9),\n  X*X == 9,\n  Y == X+1,\n  Z = 7,\n  Y > Z.\n";
    let lines = explain(program, "why(model)");
    assert!(lines.iter().any(|line| line == "program.pl:4: Y == X+1"), "{lines:?}");
    assert!(lines.iter().any(|line| line == "program.pl:3: X*X == 9"), "{lines:?}");
    assert_eq!(lines.last().unwrap(), "program.pl:6: Y > Z    % here Y>7");
}

#[test]
fn each_turn_of_a_loop_shows_its_instance() {
    let program = "model :- length(Xs, 4), Xs::integer(1, 3),\n  rising(Xs).\nrising([_]).\nrising([A,B|T]) :- {A < B}, rising([B|T]).\n";
    let lines = explain(program, "why(model)");
    assert_eq!(lines.len(), 4);
    assert_eq!(lines[3], "program.pl:4: {A < B}    % here {Xs_3<Xs_4}");
}

#[test]
fn constraints_are_found_through_closures_and_unifications() {
    let program = "small(X) :- {X =< 2}.\nmodel :- Xs = [A,B], maplist(small, Xs),\n  maplist([X]>>{X >= 0}, Xs),\n  {A+C == 9},\n  B = C.\n";
    let places: Vec<_> = explain(program, "why(model)").iter().map(|line| line[..12].to_owned()).collect();
    assert_eq!(places, ["program.pl:1", "program.pl:1", "program.pl:4", "program.pl:5"]);
}

#[test]
fn a_query_is_explained_with_its_own_names() {
    assert_eq!(
        explain("", "Speed::real(0, 1), why(({Time > 0}, {Speed > 2}))"),
        ["earlier: Speed::real(0, 1)", "query: {Speed>2}"]
    );
}

#[test]
fn a_failed_condition_is_not_the_cause() {
    let program =
        "model :- X::real(0, 1), Y::real(0, 1),\n  ( {Y > 0}, {Y > 0.5}, {Y > 2} -> true ; true ),\n  {X > 3}.\n";
    assert_eq!(explain(program, "why(model)"), ["program.pl:1: X::real(0, 1)", "program.pl:3: {X > 3}"]);
}

#[test]
fn a_search_is_part_of_the_conflict_when_it_is_needed() {
    let goal =
        "why((Xs = [_,_,_], Xs::integer(1, 2), {Y > 0}, all_different(Xs), enumerate(Xs)), C), length(C, N), write(N)";
    assert_eq!(run_program("", goal).clean(), "3");
}

#[test]
fn no_conflict_is_claimed_where_there_is_none() {
    assert!(run_program("", "why({X > 1}), var(X), \\+ interval(X)").clean().contains("the goal succeeds"));
    assert!(run_program("p(1).", "why(({X > 1}, p(2)))").clean().contains("not at a constraint"));
}

#[test]
fn a_long_model_is_cut_down_to_its_cycle() {
    let program = "chain(0, X, X) :- !.\nchain(N, X, Z) :- {Y >= X+1}, M is N-1, chain(M, Y, Z).\n\
                   model :- chain(300, _, A), chain(3, A, B), chain(300, B, _), {B < A}.\n";
    assert_eq!(explain(program, "why(model)").len(), 4);
}
