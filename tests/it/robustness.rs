//! No input crashes or hangs the product. The reader and the writer have fuzz tests of their own, in `syntax`.

use crate::support::{run, run_program};

/// Far more than the native stack could hold, and quick enough for every run. The product takes a million too.
const DEPTH: usize = 100_000;

/// `BNRLOG_FUZZ=100` runs a hundred times as many cases.
fn fuzz(file: &str, kind: &str, cases: usize) {
    let scale: usize = std::env::var("BNRLOG_FUZZ").map_or(1, |scale| scale.parse().unwrap());
    for batch in 0..scale {
        let goal = format!("fuzz({kind}, {}, {})", batch * cases, (batch + 1) * cases - 1);
        assert_eq!(run(&["-g", &goal, &format!("tests/fuzz/{file}.pl")]).clean(), "");
    }
}

#[test]
fn no_constraint_crashes_or_hangs() {
    fuzz("constraints", "hostile", 2000);
}

#[test]
fn posting_keeps_a_planted_solution() {
    fuzz("constraints", "planted", 1000);
}

#[test]
fn no_argument_crashes_a_text_predicate() {
    fuzz("arguments", "text", 5000);
}

#[test]
fn no_source_text_crashes_the_loader() {
    fuzz("sources", "loading", 2000);
}

#[test]
fn long_and_deep_terms_work() {
    let nested = |before: &str, core: &str, after: &str| [&before.repeat(DEPTH), core, &after.repeat(DEPTH)].concat();
    for (body, output) in [
        (format!("X is {}, write(X)", nested("1+", "0", "")), DEPTH),
        (format!("X::real(0, 1), {{Y == {}}}, range(Y, [_,H]), write(H)", nested("X+", "0", "")), DEPTH),
        (format!("X:real(0, 1), Y == {}, range(Y, [L,_]), write(L)", nested("(1+", "X", ")")), DEPTH),
        (format!("X::boolean, {{{}}}, write(X)", nested("~(", "X", ")")), 1),
        (format!("term_to_atom({}, A), atom_length(A, N), write(N)", nested("f(", "a", ")")), 3 * DEPTH + 1),
        (nested("atom(a), ", "write(0)", ""), 0),
        (nested("fail ; ", "write(0)", ""), 0),
    ] {
        assert_eq!(run_program(format!("main :- {body}."), "main").clean(), output.to_string(), "{}", &body[..40]);
    }
    let json = run(&["--json", "-e", &format!("numlist(1, {DEPTH}, _L), foldl([_,T,[T]]>>true, _L, a, X)")]);
    assert!(json.clean().contains(&nested("[", "\"a\"", "]")));
}

#[test]
fn a_huge_mistake_gets_a_short_message() {
    let variables: Vec<_> = (0..DEPTH).map(|number| format!("V{number}")).collect();
    for clause in ["(".repeat(DEPTH), "a, ".repeat(DEPTH) + "b c", format!("_ = [{}]", variables.join(","))] {
        let run = run_program(format!("p :- {clause}.\nmain.\n"), "main");
        assert!(run.status == Some(0) && (1..1000).contains(&run.stderr.len()), "{:.1000}", run.stderr);
    }
}
