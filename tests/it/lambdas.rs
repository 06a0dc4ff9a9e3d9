//! The warning of a lambda that works on a copy of a constrained variable.

use crate::support::{run, run_program, run_with_input};

/// What a clause with this body prints on standard error, when it is called twice.
fn warnings(body: &str) -> String {
    let program = format!(
        "below(Limit, X) :- {{X =< Limit}}.\n\
         test(Es, M) :- length(Es, 2), Es::integer(1, 9),\n    {body}.\n\
         main :- forall(between(1, 2, _), ignore(test(_, _))).\n"
    );
    let run = run_program(program, "main");
    assert_eq!(run.status, Some(0), "{body}: {}", run.stderr);
    run.stderr
}

#[test]
fn a_lambda_that_affects_a_copy_is_shown_once_with_the_remedy() {
    for (body, remedy) in [
        ("M::integer(0, 5), maplist([E]>>{E =< M}, Es)", "M/[E]>>"),
        ("maplist([E]>>{E =< M}, Es)", "M/[E]>>"),
        ("maplist([E]>>below(M, E), Es)", "M/[E]>>"),
        ("M::real, maplist([E]>>(\\+ {E > M}), Es)", "M/[E]>>"),
        ("M::real, N::real, maplist(N/[E]>>{E =< M+N}, Es)", "M/N/[E]>>"),
        ("M::real, N::real, foldl([E,_,_]>>{E =< M+N}, Es, 0, _)", "M/N/[E,_,_]>>"),
        ("maplist([I,E]>>nth1(I, Es, E), [1, 2], M)", "Es/[I,E]>>"),
        ("maplist([I]>>nth1(I, Es, 0), [1, 2]), M = 1", "Es/[I]>>"),
        ("dif(M, a), maplist([E]>>(E = M), [a])", "M/[E]>>"),
        ("M::real, maplist([Row]>>maplist(M/[E]>>{E =< M}, Row), [Es])", "M/[Row]>>"),
        ("M:real(0, 5), maplist([E]>>(E =< M), Es)", "M/[E]>>"),
    ] {
        let printed = warnings(body);
        assert_eq!(printed.matches("warning").count(), 1, "{body}: {printed}");
        assert!(printed.contains("program.pl:3:") && printed.contains(&format!("write {remedy}")), "{body}: {printed}");
    }
}

#[test]
fn a_harmless_copy_gets_no_warning() {
    for body in [
        "M::real, maplist(M/[E]>>{E =< M}, Es)",
        "M = 5, maplist([E]>>{E =< M}, Es)",
        "M::real, maplist([M]>>{M >= 2}, Es)",
        "M::real, maplist([Row]>>maplist([M]>>{M >= 2}, Row), [Es])",
        "maplist([E,F]>>{T == E*E, F == T+1}, Es, M), maplist([E]>>{T == 2*E, T > 3}, Es)",
        "maplist([I]>>(length(Es, N), I =< N), [1, 2]), M = 1",
        "M = [a-1, b-Es], maplist([K,V]>>memberchk(K-V, M), [a], _)",
        "maplist([X]>>(M = X), [1, 2])",
    ] {
        assert_eq!(warnings(body), "", "{body}");
    }
}

#[test]
fn the_copy_keeps_its_meaning() {
    let run = run(&["-e", "M::integer(0, 3), maplist([E]>>{E =< M}, [7])"]);
    assert_eq!((run.status, run.stdout.as_str()), (Some(0), "M::integer(0, 3).\n"));
    assert!(run.stderr.contains("-e:1:27"), "{}", run.stderr);
}

#[test]
fn a_lambda_that_was_harmless_is_checked_again() {
    let program = "p(Ms) :- maplist([I]>>(nth1(I, Ms, M), {M > 0}), [1]).\n";
    assert_eq!(run_program(program, "p([1]), p([2])").stderr, "");
    assert!(run_program(program, "p([1]), p([_])").stderr.contains("write Ms/[I]>>"));
}

#[test]
fn each_place_has_its_own_warning() {
    let program = "a(M) :- maplist([E]>>{E =< M}, [1]), M = 1.\nb(M) :- maplist([E]>>{E =< M}, [2]), M = 2.\n";
    let printed = run_program(program, "b(_), a(_), b(_)").stderr;
    let places: Vec<_> = printed.lines().filter_map(|line| line.strip_prefix(" --> ")).collect();
    assert_eq!(places, ["program.pl:2:17", "program.pl:1:17"]);
    let printed = run_with_input(&[], "true.\nM::real,\n  maplist([E]>>{E =< M}, [1, 2]).\n").stderr;
    assert!(printed.contains("stdin:3:11"), "{printed}");
}

#[test]
fn a_lambda_that_is_built_at_run_time_names_its_caller() {
    let printed = warnings("M::real, Lambda =.. [>>, [E], {E =< M}], maplist(Lambda, Es), M = 1");
    assert_eq!(printed.matches("warning").count(), 1, "{printed}");
    assert!(printed.contains("within test/2 (program.pl:2)") && printed.contains("M/[E]>>"), "{printed}");
}
