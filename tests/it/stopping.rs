//! The time limit, Ctrl-C and unwritable output end a run, whatever the program does.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::support::{Folder, command, finish, run, run_with_input, wait};

const STUBBORN: &str = "
    spin :- repeat, fail.
    stubborn :- repeat, catch(spin, _, true), fail.
    again :- at_halt(again), spin.
    hooked :- assertz((message_hook(_, _, _) :- stubborn)), throw(oops).
    nested :- call_cleanup(spin, (nested, nested)).
    flood(Stream) :- repeat, write(Stream, flood), fail.
    main(Goal) :- writeln(ready), flush_output, call(Goal).
";

/// Goals that outlast one exception, or that wait for the system.
const ENDLESS: &[&str] = &[
    "stubborn",
    "call_cleanup(spin, stubborn)",
    "nested",
    "at_halt(stubborn)",
    "at_halt(again)",
    "hooked",
    "open(pipe, read, _)",
    "open(pipe, write, _)",
    "consult(pipe)",
    "open(held, read, S), read(S, _)",
    "open(held, write, S), flood(S)",
    "consult(held)",
    "shell('exec sleep 1000')",
    "flood(user_output)",
];

/// Runs each endless goal, side by side. Nobody reads its output after the first line. `act` is called on the process
/// once the goal has started, and what it printed on standard error goes to `check` with its status.
fn with_each_endless_goal(options: &[&str], act: fn(&mut Child), check: fn(Option<i32>, &str) -> bool) {
    let attempt = |goal: &str| {
        let folder = Folder::new();
        folder.file("stubborn.pl", STUBBORN);
        let pipes = ["pipe", "held"].map(|name| folder.path(name));
        assert!(Command::new("mkfifo").args(&pipes).status().unwrap().success());
        let _other_end = File::options().read(true).write(true).open(&pipes[1]).unwrap();
        let mut command = command(&[options, &["stubborn.pl", "-g", &format!("main(({goal}))")]].concat());
        command.current_dir(folder.path(".")).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
        act(&mut child);
        let (status, mut printed) = (wait(&mut child, &command), String::new());
        child.stderr.unwrap().read_to_string(&mut printed).unwrap();
        assert!(check(status, &printed), "{goal}: {status:?} {printed}");
        // Only a blocked standard stream needs the last resort.
        assert!(goal.contains("user_output") || !printed.contains("could not be stopped"), "{goal}: {printed}");
    };
    std::thread::scope(|scope| ENDLESS.iter().for_each(|goal| drop(scope.spawn(|| attempt(goal)))));
}

#[test]
fn the_time_limit_ends_every_run() {
    let check = |status, printed: &str| status == Some(2) && printed.contains("time limit exceeded");
    with_each_endless_goal(&["--time-limit", "0.5"], |_| {}, check);
}

#[test]
fn a_second_ctrl_c_ends_every_run() {
    let press_twice = |child: &mut Child| {
        for _ in 0..2 {
            std::thread::sleep(Duration::from_millis(300));
            // SAFETY: the child has not been waited for, so the number is still its own.
            unsafe { libc::kill(child.id() as libc::pid_t, libc::SIGINT) };
        }
    };
    with_each_endless_goal(&[], press_twice, |status, printed| status == Some(130) && printed.contains("interrupted"));
}

#[test]
fn a_program_may_still_handle_the_time_limit() {
    let goal = "catch(call_cleanup((repeat, fail), write(tidied)), time_limit_exceeded, write(' and caught'))";
    assert_eq!(run(&["--time-limit", "0.2", "-g", goal]).clean(), "tidied and caught");
}

#[test]
fn the_engine_is_whole_after_a_forced_stop() {
    let folder = Folder::new();
    let program = ":- table p/1.\n:- dynamic stuck/0.\nstuck.\np(1).\n\
                   p(2) :- ( retract(stuck) -> repeat, catch(sleep(9), _, true), fail ; true ).\n";
    let arguments = ["--json", "--time-limit", "0.5", &folder.file("table.pl", program)];
    let run = run_with_input(&arguments, "p(_).\nsetof(_X, p(_X), L).\n");
    let lines = [
        r#"{"result":"error","message":"time limit exceeded","term":"time_limit_exceeded"}"#,
        r#"{"result":"true","bindings":{"L":[1,2]}}"#,
    ];
    assert_eq!(run.stdout.lines().collect::<Vec<_>>(), lines);
}

/// The status of a run with these streams, and what it printed on standard error if that is a pipe.
fn run_into(arguments: &[&str], stdout: impl Into<Stdio>, stderr: impl Into<Stdio>) -> (Option<i32>, String) {
    let folder = Folder::new();
    let queries = File::open(folder.file("queries", "X = 1.\nfoo(.\n")).unwrap();
    let output = command(arguments).stdin(queries).stdout(stdout).stderr(stderr).output().unwrap();
    (output.status.code(), String::from_utf8(output.stderr).unwrap())
}

fn closed_pipe() -> std::io::PipeWriter {
    std::io::pipe().unwrap().1
}

const PRINTING: &[&[&str]] = &[
    &["-e", "X = 1"],
    &["--json", "-e", "X = 1"],
    &["-g", "write(a)"],
    &["-g", "at_halt(write(a)), halt"],
    &["--help"],
    &["--version"],
    &["--completions", "bash"],
    &["--json"],
    &[],
];
const COMPLAINING: &[&[&str]] = &[
    &["-g", "write(a), throw(oops)"],
    &["--json", "-e", "throw(oops)"],
    &["--json", "-e", "foo("],
    &["--no-such-option"],
    &["no_such_file.pl"],
];

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let full = || File::create("/dev/full").unwrap();
    for arguments in PRINTING {
        let (status, printed) = run_into(arguments, full(), Stdio::piped());
        assert!(status == Some(2) && printed.contains("cannot write user_output"), "{arguments:?}: {printed}");
    }
    for arguments in [PRINTING, COMPLAINING, &[&["-g", "catch(writeln(a), _, true)"]]].concat() {
        assert_eq!(run_into(arguments, full(), full()).0, Some(2), "{arguments:?}");
    }
}

#[test]
fn a_closed_pipe_hides_no_error() {
    for arguments in COMPLAINING {
        let (status, printed) = run_into(arguments, closed_pipe(), Stdio::piped());
        assert!(status == Some(2) && printed.starts_with("error"), "{arguments:?}: {printed}");
        assert_eq!(run_into(arguments, Stdio::null(), closed_pipe()).0, Some(2), "{arguments:?}");
    }
    assert_eq!(run_into(&["--help"], closed_pipe(), Stdio::piped()), (Some(0), String::new()));
}

#[cfg(target_os = "linux")]
#[test]
fn refused_threads_are_no_crash() {
    // No system has room for such a stack.
    let goal = "X is 7**3000000 * 7**3000000 mod 10, write(X)";
    let mut command = command(&["--time-limit", "100", "-g", goal]);
    command.env("RUST_MIN_STACK", (1_u64 << 60).to_string());
    assert_eq!(finish(command, "").clean(), "1");
}
