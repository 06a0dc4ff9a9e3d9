//! Each example over reals prints its published figures, and the benchmarks' models load.

use crate::support::run;

fn main_of(example: &str) -> String {
    run(&[&format!("examples/{example}.pl"), "-g", "main"]).clean()
}

#[test]
fn propagation_spans_the_roots_of_the_quartics_and_search_proves_them() {
    let output = main_of("quartics");
    let lines: Vec<&str> = output.lines().map(str::trim).filter(|line| !line.starts_with("x^4")).collect();
    let wanted = [
        "the roots lie from 0.00000000 to 5.00000000",
        "0.000000000000  unique",
        "3.000000000000  unique",
        "4.000000000000  unique",
        "5.000000000000  unique",
        "the roots lie from 0.88830578 to 1.00000000",
        "0.888305779072  unique",
        "1.000000000000  unique",
        "there is no root",
    ];
    assert_eq!(lines.iter().map(|line| line.replace("-0.0", "0.0")).collect::<Vec<_>>(), wanted);
}

#[test]
fn broyden_needs_no_split_at_any_size_from_either_box() {
    let output = main_of("broyden");
    assert_eq!(output.lines().filter(|line| line.ends_with("x(1) = -0.42830286, 0 splits")).count(), 12, "{output}");
}

#[test]
fn the_work_on_broyden_is_linear() {
    let operations = |size: u32| -> u64 {
        let goal = format!("broyden({size}, 100000000, _), solver_counter(operations, N), write(N)");
        run(&["examples/broyden.pl", "-g", &goal]).clean().parse().unwrap()
    };
    assert!(operations(640) <= 48 * operations(160) / 10);
}

#[test]
fn more_cosnard_has_one_proved_root() {
    let output = main_of("more_cosnard");
    assert_eq!(output.lines().map(|line| line.ends_with(", unique")).collect::<Vec<_>>(), [true; 4]);
    assert!(output.contains("n = 8: x(1) = -0.052061814996") && output.contains("n = 20: x(1) = -0.023210439997"));
}

#[test]
fn kinematics_has_sixteen_distinct_proved_solutions_on_any_number_of_threads() {
    let output = main_of("kinematics");
    let settings: std::collections::BTreeSet<&str> = output.lines().filter(|line| line.ends_with("unique")).collect();
    assert!(settings.len() == 16 && output.ends_with("16 solutions\n"), "{output}");
    assert_eq!(run(&["--threads", "3", "examples/kinematics.pl", "-g", "main"]).clean(), output);
}

#[test]
fn the_benchmark_models_have_their_known_counts() {
    let goal = "maplist(solutions, [bratu(10), brown(5), economics(5), katsura(4), noonburg(3)])";
    assert_eq!(run(&["benches/systems.pl", "-g", goal]).clean(), "2\n3\n4\n6\n7\n");
}
