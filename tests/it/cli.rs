//! The command line: options, exit status, answers and diagnostics.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::{Folder, Run, command, root, run, run_program, run_with_input};

fn answers(query: &str) -> String {
    run(&["-e", query]).clean()
}

fn json_lines(query: &str) -> Vec<Value> {
    run(&["--json", "-e", query]).stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[track_caller]
fn assert_says(run: &Run, parts: &[&str]) {
    assert!(parts.iter().all(|part| run.stderr.contains(part)), "wanted {parts:?} in\n{}", run.stderr);
}

#[test]
fn exit_status_tells_success_failure_and_error() {
    for option in ["-g", "-e"] {
        for (goal, status) in [("true", 0), ("fail", 1), ("throw(oops)", 2), ("foo(", 2), ("halt(7)", 7)] {
            assert_eq!(run(&[option, goal]).status, Some(status), "{option} {goal}");
        }
    }
    let missing = run(&["-g", "write(ran)", "no_such_file.pl"]);
    assert_eq!((missing.status, missing.stdout.as_str()), (Some(2), ""));
    assert_says(&missing, &["no_such_file.pl", "does not exist"]);
}

#[test]
fn goals_and_queries_run_in_order_until_one_fails() {
    let run = run(&["-g", "writeln(a)", "-e", "X = 1", "-g", "writeln(b)", "-g", "fail", "-g", "writeln(c)"]);
    assert_eq!((run.status, run.stdout.as_str()), (Some(1), "a\nX = 1.\nb\n"));
}

#[test]
fn answers_name_their_variables() {
    assert_eq!(answers("member(X, [a, 'B'])"), "X = a ;\nX = 'B'.\n");
    assert_eq!(answers("X = f(Y, _, _Z), Y = W, _Hidden = 1"), "X = f(Y, _A, _Z),\nY = W.\n");
    assert_eq!(answers("X = (a :- b), Y = (*), Z = \"s\""), "X = (a:-b),\nY = (*),\nZ = \"s\".\n");
    assert_eq!(answers("X = [a|X], Y = f(_Z), _Z = g(_Z)"), "X = [a|X],\nY = f(_A),\n_A = g(_A).\n");
    assert_eq!(answers("A = B, B = C"), "A = B,\nB = C.\n");
    assert_eq!(answers("dif(X, a)"), "dif(X, a).\n");
    assert_eq!(answers("write(hello)"), "hello\ntrue.\n");
}

#[test]
fn answers_show_intervals_and_proofs() {
    assert_eq!(answers("X::real(1, 3)"), "X::real(1, 3).\n");
    assert_eq!(answers("length(L, 2), L::integer(0, 9)"), "L = [_A, _B],\n_A::integer(0, 9),\n_B::integer(0, 9).\n");
    let root = answers("{X**2 == 2, X > 0}, solve(X)");
    assert!(root.starts_with("% proved: exactly one solution here\nX:: 1.41421356237309"), "{root}");
}

#[test]
fn standard_input_is_answered_to_its_end_despite_errors() {
    let run = run_with_input(&[], "X = 1.\nfoo(.\nthrow(x).\nread(T). term.\nY =\n  2");
    assert_eq!((run.status, run.stdout.as_str()), (Some(0), "X = 1.\nT = term.\nY = 2.\n"));
    assert_says(&run, &["stdin:2:5", "unhandled exception: x"]);
}

#[test]
fn habits_from_swi_prolog() {
    let folder = Folder::new();
    folder.file("main.pl", ":- initialization(main, main).\nmain(Arguments) :- print(Arguments).\n");
    folder.file("load.pl", ":- initialization(writeln(loaded)).\n");
    assert_eq!(folder.run(&["main.pl", "a", "-b"]).clean(), "[a,'-b']");
    assert_eq!(folder.run(&["-f", "none", "--no-tty", "main.pl", "--", "-b"]).clean(), "['-b']");
    folder.file("bad.pl", "p(.\n");
    assert_eq!(folder.run(&["-g", "halt", "bad.pl"]).status, Some(0));
    assert_eq!(folder.run(&["--on-error=status", "-g", "halt", "bad.pl"]).status, Some(1));
    assert_eq!(folder.run(&["-q", "-O", "-g", "writeln(goal)", "-t", "halt", "load"]).clean(), "loaded\ngoal\n");
    assert_eq!(run_with_input(&["-t", "halt"], "X = 1.").clean(), "");
    assert_eq!(run_with_input(&["-g", "assertz(p(1))", "-t", "prolog"], "p(X).").clean(), "X = 1.\n");
}

#[cfg(unix)]
#[test]
fn a_script_gets_all_its_arguments() {
    let folder = Folder::new();
    let script = folder.file("script", "#!/usr/bin/env bnrlog\n:- initialization(main, main).\nmain(A) :- print(A).\n");
    std::fs::set_permissions(&script, std::os::unix::fs::PermissionsExt::from_mode(0o755)).unwrap();
    assert_eq!(run(&[&script, "--json", "x.pl"]).clean(), "['--json','x.pl']");
}

#[test]
fn options_set_flags() {
    let options = ["--dialect", "paper", "--consistency", "hull", "--threads", "2", "--stack-limit", "2m"];
    let goal =
        "forall(member(F, [clp_dialect, consistency, threads, stack_limit]), (current_prolog_flag(F, V), writeln(V)))";
    assert_eq!(run(&[&options[..], &["-g", goal]].concat()).clean(), "paper\nhull\n2\n2097152\n");
    assert_says(&run(&["--stack-limit", "lots"]), &["expected a size"]);
    assert!(run(&["--completions", "bash"]).clean().contains("--time-limit"));
}

#[test]
fn the_time_limit_stops_goals_directives_and_writing() {
    let doubling = "numlist(1, 60, L), foldl([_,T,T+T]>>true, L, a, Big), with_output_to(string(_), write(Big))";
    let folder = Folder::new();
    folder.file("loop.pl", ":- repeat, fail.\n");
    for arguments in [&["-g", "repeat, fail"][..], &["-g", doubling], &["loop.pl"]] {
        assert_says(&folder.run(&[&["--time-limit", "0.05"], arguments].concat()), &["time limit exceeded"]);
    }
    assert_eq!(run_with_input(&["--time-limit", "0.05"], "repeat, fail. X = 1.").stdout, "X = 1.\n");
}

#[test]
fn a_closed_pipe_ends_the_process_quietly() {
    for arguments in [["-e", "between(1, inf, X)"], ["-g", "repeat, catch(writeln(x), _, true), fail"]] {
        let mut child = command(&arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
    }
}

#[test]
fn json_keeps_numbers_exact() {
    let bindings = json!({
        "A": {"type": "integer", "value": "18446744073709551616"},
        "B": [1, 0.5, "a", {"type": "rational", "value": "1/3"}, {"type": "float", "value": "inf"}],
        "C": {"type": "compound", "name": "f", "args": [{"type": "string", "value": "s"}, {"type": "variable", "name": "_A"}]},
    });
    let query = "A is 2**64, B = [1, 0.5, a, 1r3, 1.0Inf], C = f(\"s\", _), writeln(noise)";
    assert_eq!(json_lines(query), [json!({"result": "true", "bindings": bindings})]);
    assert_eq!(json_lines("fail"), [json!({"result": "false"})]);
    assert_eq!(json_lines("X is 1/0")[0]["result"], "error");
}

#[test]
fn json_keys_keep_their_order() {
    let line = concat!(
        r#"{"result":"true","bindings":{"Z":{"type":"integer","name":"Z","low":1,"high":5,"holes":[[3,3]]},"#,
        r#""A":[{"type":"string","value":"s"},{"type":"variable","name":"_A"},1e+100,"#,
        r#"{"type":"integer","value":"9007199254740992"}]}}"#,
    );
    let query = "Z::integer(1, 5), {Z <> 3}, A = [\"s\", _, 1.0e100, 9007199254740992]";
    assert_eq!(run(&["--json", "-e", query]).clean().trim_end(), line);
}

#[test]
fn json_gives_bounds_and_proofs() {
    let interval = json!({"type": "real", "name": "X", "low": 0.5, "high": "inf", "low_open": true, "high_open": true});
    assert_eq!(json_lines("{X > 0.5}")[0]["bindings"]["X"], interval);
    assert_eq!(json_lines("X::integer(1, 5), {X <> 3}")[0]["bindings"]["X"]["holes"], json!([[3, 3]]));
    let roots = json_lines("{X**2 == 2}, solve(X)");
    assert_eq!(roots.iter().map(|root| &root["status"]).collect::<Vec<_>>(), ["unique", "unique"]);
}

#[test]
fn load_problems_show_their_line_and_loading_goes_on() {
    let run = run_program("p(1).\nq(X) :- p(X) p(X).\nr(Lonely).\np(2).\n", "r(_), forall(p(X), write(X))");
    assert_eq!(run.stdout, "12");
    assert_says(&run, &["program.pl:2:14", "2 | q(X) :- p(X) p(X).\n  |              ^\n", "operator expected"]);
    assert_says(&run, &["program.pl:3:3", "singleton variable: Lonely", "program.pl:4:1", "p/1 are not together"]);
}

#[test]
fn errors_suggest_what_was_meant() {
    for (goal, hint) in [
        ("lenght([], _)", "did you mean length/2?"),
        ("ancestor(a)", "did you mean ancestor/2?"),
        ("_ is sqr(2)", "did you mean sqrt/1?"),
        ("{_ == coss(1)}", "did you mean cos/1?"),
        ("{_ <= 3}", "<= means inclusion"),
        ("transpose([], _)", "use_module(library(clpfd))"),
        ("use_module(library(list))", "did you mean library(lists)?"),
        ("main", "unknown predicate main/0"),
        ("1 <= 2", "is written =<"),
        ("_ > 2", "write {X > Y}"),
        ("_ <> 2", "in braces"),
    ] {
        assert_says(&run_program("ancestor(a, b).", goal), &[hint]);
    }
}

#[test]
fn an_unknown_name_is_shown_where_the_program_uses_it() {
    let program = "a(lenght) :-\n    lenght([], _).\nb :- _ is 2*pie.\nc --> [], d, \"x\".\ne :- {_ <= 1}.\n";
    assert_says(
        &run_program(program, "a(_)"),
        &["program.pl:2:5", "    lenght([], _).\n  |     ^^^^^^\n", "length/2?"],
    );
    assert_says(&run_program(program, "b"), &["program.pl:3:13", "did you mean pi/0?"]);
    assert_says(&run_program(program, "phrase(c, _)"), &["program.pl:4:11", "unknown predicate d/2"]);
    assert_says(&run_program(program, "true"), &["program.pl:5:9", "is written =<"]);
    assert!(!run_program(program, "lenght(_, _)").stderr.contains("program.pl:2"));
}

#[test]
fn an_error_names_the_predicates_that_were_running() {
    let program = "main :- half(_, _), nl.\n\nhalf(X, Y) :- Y is X/2.\n";
    let note = "within half/2 (program.pl:3), main/0 (program.pl:1)";
    assert_says(&run_program(program, "main"), &[note]);
    assert_says(&run_program(format!("{program}:- initialization(main).\n"), "true"), &["program.pl:4:1", note]);
    assert!(!run_program(program, "catch(main, _, true), consult(nothing)").stderr.contains("within"));
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let text = "% Größe\nname('é').\nmain :-\u{a0}name(N), X is 1e-8, print(N-X).";
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let latin_1 = text.replace('\n', "\r").chars().map(|c| c as u8).collect();
    for bytes in
        [text.into(), windows.encode_utf16().flat_map(u16::to_le_bytes).collect(), windows.into_bytes(), latin_1]
    {
        let folder = Folder::new();
        folder.file("модель 1.pl", bytes);
        assert_eq!(folder.run(&["-g", "main", "модель 1.pl"]).clean(), "é-1.0e-08");
    }
}

#[test]
fn a_binary_file_gets_one_message() {
    let run = run_program(b"PK\x03\x04\x14\0\0\0\x08\0. a b.\n. c d.\n", "true");
    assert_eq!((run.status, run.stderr.lines().count()), (Some(2), 1));
    assert_says(&run, &["not a text file"]);
}

#[test]
fn plunit_reports_each_kind_of_failure() {
    let tests = ":- begin_tests(u).\ntest(a, X == 2) :- X = 1.\ntest(b) :- fail.\ntest(c, fail).\n\
                 test(d, throws(x)).\ntest(e) :- atom_length(_, _).\ntest(f) :- member(_, [1, 2]).\n:- end_tests(u).\n";
    let run = run_program(tests, "run_tests");
    assert_eq!(run.status, Some(1));
    assert_says(
        &run,
        &[
            "program.pl:2: test u:a: expected 2, got 1",
            "u:b: failed",
            "u:c: succeeded",
            "u:d: expected the exception x",
        ],
    );
    assert_says(&run, &["u:e: atom_length/2: arguments", "u:f: succeeded with a choice point", "5 failed, 1 passed"]);
}

#[test]
fn help_covers_every_predicate() {
    assert_eq!(run(&["-g", "'$undocumented'(L), print(L)"]).clean(), "[]");
    assert!(run(&["-g", "help(append/3)"]).clean().starts_with("append(?Front, ?Back, ?Whole) is nondet\n"));
    assert!(run(&["-g", "help(atom_lenght)"]).clean().contains("did you mean atom_length/2?"));
    assert!(run(&["-g", "help(::)"]).clean().starts_with("?Xs :: ?Domain"));
    assert!(run(&["-g", "help(constraints)"]).clean().contains("\nsolve/1 "));
    assert!(run(&["-g", "help(sin)"]).clean().contains("sin/1 is a function of constraints"));
    assert!(run(&["-g", "apropos(capitals)"]).clean().contains("upcase_atom/2"));
}

#[test]
fn the_predicate_reference_is_current() {
    let committed = std::fs::read_to_string(root().join("docs/predicates.md")).unwrap();
    assert!(
        run(&["-g", "'$reference'"]).clean() == committed,
        "regenerate docs/predicates.md, as its third paragraph says"
    );
}
