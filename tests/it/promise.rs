//! The quick mode of the seeded trials in tests/promise. docs/testing.md has the long one.

use crate::support::run;

const TRIALS: usize = 1000;

#[test]
fn random_operations_keep_the_guarantees() {
    let goal = format!("trials(1, {TRIALS}, [time_limit(0.5)])");
    let report = run(&["-q", "tests/promise/trials.pl", "-g", &goal]).clean();
    let passed = report.lines().find_map(|line| line.trim().strip_prefix("passed")).unwrap();
    assert!(passed.trim().parse::<usize>().unwrap() >= TRIALS * 9 / 10, "too many trials were skipped:\n{report}");
}

#[test]
fn the_trials_notice_answers_that_contradict_their_oracle() {
    run(&["-q", "tests/promise/self_check.pl", "-g", "run_tests"]).clean();
}
