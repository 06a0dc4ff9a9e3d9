//! Runs each plunit file in tests/prolog, in a process of its own. A warning counts as a failure.

use rayon::prelude::*;

use crate::support::{root, run};

#[test]
fn every_plunit_file_passes() {
    let entries = std::fs::read_dir(root().join("tests/prolog")).unwrap().map(|entry| entry.unwrap().path());
    let files: Vec<_> = entries.filter(|path| path.extension().is_some_and(|extension| extension == "pl")).collect();
    assert!(!files.is_empty());
    let failure = |file: &std::path::PathBuf| {
        let run = run(&["-q", "-g", "run_tests", file.to_str().unwrap()]);
        (run.status != Some(0) || !run.stderr.is_empty()).then(|| format!("{}:\n{}", file.display(), run.stderr))
    };
    let failures: Vec<_> = files.par_iter().filter_map(failure).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
