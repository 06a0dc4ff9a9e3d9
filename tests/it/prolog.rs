//! Runs each plunit file in tests/prolog, in a process of its own. A warning counts as a failure.

use rayon::prelude::*;

use crate::support::{Run, root, run};

#[test]
fn every_plunit_file_passes() {
    assert_all_pass(|file| run(&["-q", "-g", "run_tests", file]));
}

/// A goal loads the file, so that even the atoms of its text may be freed.
#[test]
fn every_plunit_file_passes_while_memory_is_collected_constantly() {
    let goal = |file: &str| format!("set_prolog_flag(gc_stress, true), consult({file:?}), run_tests");
    assert_all_pass(|file| run(&["-q", "-g", &goal(file)]));
}

fn assert_all_pass(run_file: impl Fn(&str) -> Run + Sync) {
    let entries = std::fs::read_dir(root().join("tests/prolog")).unwrap().map(|entry| entry.unwrap().path());
    let files: Vec<_> = entries.filter(|path| path.extension().is_some_and(|extension| extension == "pl")).collect();
    assert!(!files.is_empty());
    let failure = |file: &std::path::PathBuf| {
        let run = run_file(file.to_str().unwrap());
        (run.status != Some(0) || !run.stderr.is_empty()).then(|| format!("{}:\n{}", file.display(), run.stderr))
    };
    let failures: Vec<_> = files.par_iter().filter_map(failure).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
