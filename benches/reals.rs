//! Prints the Newton paper's tables, then times square systems beside the peers that are installed.
//!
//! `cargo bench --bench reals -- WORD` keeps the rows with WORD in their name: `tables`, `threads` or a system.

use std::io::Read;
use std::process::{Command, ExitCode, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

const MODELS: &str = "benches/systems.pl";
/// A run is stopped after this long.
const LIMIT: Duration = Duration::from_secs(20);
/// The systems, each with its number of solutions.
const SYSTEMS: [(&str, usize); 8] = [
    ("bratu(40)", 2),
    ("brown(12)", 2),
    ("broyden_tridiagonal(60)", 2),
    ("economics(8)", 8),
    ("katsura(6)", 16),
    ("noonburg(5)", 11),
    ("trigonometric(8)", 6),
    ("yamamura(12)", 9),
];
const LONG_SYSTEM: &str = "economics(9)";

struct Run {
    seconds: f64,
    output: String,
}

/// One whole process by the wall clock, unless it cannot start, fails or reaches the limit.
fn run(program: &str, arguments: &[&str]) -> Option<Run> {
    let mut command = Command::new(program);
    command.args(arguments).current_dir(env!("CARGO_MANIFEST_DIR")).stdin(Stdio::null()).stdout(Stdio::piped());
    let start = Instant::now();
    let mut child = command.spawn().ok()?;
    let (mut pipe, (sender, receiver)) = (child.stdout.take()?, mpsc::channel());
    std::thread::spawn(move || {
        let mut output = String::new();
        _ = pipe.read_to_string(&mut output);
        _ = sender.send(Run { seconds: start.elapsed().as_secs_f64(), output });
    });
    let finished = receiver.recv_timeout(LIMIT).inspect_err(|_| _ = child.kill());
    child.wait().ok()?.success().then_some(finished.ok()?)
}

/// The fastest of up to three runs, within about two seconds.
fn best(program: &str, arguments: &[&str]) -> Option<Run> {
    let first = run(program, arguments)?;
    let repeats = if first.seconds < 0.7 { 2 } else { 0 };
    (0..repeats).filter_map(|_| run(program, arguments)).chain([first]).min_by(|a, b| a.seconds.total_cmp(&b.seconds))
}

fn bnrlog(arguments: &[&str]) -> Run {
    best(env!("CARGO_BIN_EXE_bnrlog"), arguments).unwrap_or_else(|| panic!("bnrlog {arguments:?} did not finish"))
}

fn ibexsolve(system: &str) -> Option<Run> {
    let folder = tempfile::tempdir().ok()?;
    let (model, cover) = (folder.path().join("model.bch"), folder.path().join("model.cov"));
    std::fs::write(&model, bnrlog(&[MODELS, "-g", &format!("minibex({system})")]).output).ok()?;
    let done = best("ibexsolve", &["-e", "1e-8", "-o", cover.to_str()?, model.to_str()?])?;
    let count = done.output.split_once("solution boxes:")?.1.split_whitespace().next()?;
    Some(Run { output: count.to_owned(), ..done })
}

fn clpbnr(system: &str) -> Option<Run> {
    best("swipl", &["-q", "-O", "-g", &format!("solutions({system})"), "-t", "halt", MODELS])
}

/// Says whether every count of bnrlog's was right.
fn compare(systems: &[(&str, usize)]) -> bool {
    let has_ibex = run("ibexsolve", &["--version"]).is_some();
    let has_clpbnr = run("swipl", &["-q", "-g", "exists_source(library(clpBNR))", "-t", "halt"]).is_some();
    println!("\n{:26}{:>10}{:>22}{:>22}{:>22}", "system", "solutions", "bnrlog", "ibexsolve", "clpBNR");
    let mut all_right = true;
    for &(system, count) in systems {
        let is_right = |done: &Run| done.output.trim() == count.to_string();
        let cell = |done: Option<Option<Run>>| match done {
            None => "not installed".to_owned(),
            Some(None) => format!("none in {} s", LIMIT.as_secs()),
            Some(Some(done)) if is_right(&done) => format!("{:.3} s", done.seconds),
            Some(Some(done)) => format!("{} answers, {:.3} s", done.output.trim(), done.seconds),
        };
        let ours = bnrlog(&[MODELS, "-g", &format!("solutions({system})")]);
        all_right &= is_right(&ours);
        let [ours, ibex, clpbnr] =
            [Some(Some(ours)), has_ibex.then(|| ibexsolve(system)), has_clpbnr.then(|| clpbnr(system))].map(cell);
        println!("{system:26}{count:>10}{ours:>22}{ibex:>22}{clpbnr:>22}");
    }
    all_right
}

fn compare_threads() {
    let goal = |threads| format!("set_prolog_flag(threads, {threads}), solutions({LONG_SYSTEM})");
    let [one, two] = [1, 2].map(|threads| bnrlog(&[MODELS, "-g", &goal(threads)]).seconds);
    println!("\n{LONG_SYSTEM}: {one:.2} s on one thread, {two:.2} s on two, {:.2} times as fast", one / two);
}

fn main() -> ExitCode {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let is_wanted = |name: &str| words.is_empty() || words.iter().any(|word| name.contains(word));
    if is_wanted("tables") {
        for (example, goal) in
            [("broyden", "broyden_tables"), ("more_cosnard", "more_cosnard_table"), ("kinematics", "kinematics_table")]
        {
            print!("{}", bnrlog(&[&format!("examples/{example}.pl"), "benches/tables.pl", "-g", goal]).output);
        }
    }
    let systems: Vec<_> = SYSTEMS.into_iter().filter(|system| is_wanted(system.0)).collect();
    let all_right = systems.is_empty() || compare(&systems);
    if is_wanted("threads") {
        compare_threads();
    }
    ExitCode::from(u8::from(!all_right))
}
