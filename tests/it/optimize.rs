//! The examples of optimization and paving print their known figures.

use crate::support::{Folder, command, finish, root, run};

/// Every decimal that the example prints, after a check that it has this text.
fn decimals(example: &str, text: &str) -> Vec<f64> {
    let output = run(&[&format!("examples/{example}.pl"), "-g", "main"]).clean();
    assert!(output.contains(text), "{output}");
    let words = output.split_whitespace().map(|word| word.trim_end_matches('.'));
    words.filter(|word| word.contains('.')).filter_map(|word| word.parse().ok()).collect()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = |(found, expected): (&f64, &f64)| (found - expected).abs() <= tolerance * expected;
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(is_near), "{found:?}");
}

#[track_caller]
fn assert_encloses(bounds: &[f64], value: f64, width: f64) {
    assert!((bounds[0]..bounds[1]).contains(&value) && bounds[1] - bounds[0] <= width, "{bounds:?}");
}

#[test]
fn the_spring_has_the_published_least_weight() {
    let found = decimals("spring", "(optimal)");
    assert_encloses(&found[..2], 0.012_665_232_79, 3.1e-9);
    assert_near(&found[2..], &[0.05169, 0.35672, 11.289], 1e-3);
}

#[test]
fn the_vessel_has_the_published_least_cost() {
    let found = decimals("pressure_vessel", "(optimal).\n  shell: 13/16 in\n  heads: 7/16 in\n");
    assert_encloses(&found[..2], 6_059.714_335, 2.1e-4);
    assert_near(&found[2..], &[42.0984, 176.6366], 2e-5);
}

#[test]
fn the_decay_rates_agree_with_dense_sampling() {
    const STEP: f64 = 0.002;
    let fits = |&[a, b]: &[f64; 2]| {
        let readings = [(1.0, 67.0), (2.0, 47.0), (3.0, 35.0), (5.0, 22.0), (8.0, 12.0)];
        readings.iter().all(|(t, y)| (60.0 * (-a * t).exp() + 40.0 * (-b * t).exp() - y).abs() <= 4.0)
    };
    let grid = (0..1_000_000).map(|cell| [cell / 1000, cell % 1000].map(|steps| f64::from(steps) * STEP));
    let samples: Vec<[f64; 2]> = grid.filter(fits).collect();
    let found = decimals("decay_rates", "area between");
    assert_encloses(&found[..2], samples.len() as f64 * STEP * STEP, 0.004);
    let rates = |side: usize| samples.iter().map(move |sample| sample[side]);
    let extremes = [0, 1].map(|side| [rates(side).fold(2.0, f64::min), rates(side).fold(0.0, f64::max)]);
    assert_near(&found[2..], extremes.as_flattened(), 0.03);
}

#[test]
fn a_plot_goes_to_its_file() {
    let (folder, example) = (Folder::new(), root().join("examples/decay_rates.pl"));
    assert_eq!(folder.run(&[example.to_str().unwrap(), "-g", "plot('rates.svg')"]).clean(), "");
    let picture = std::fs::read_to_string(folder.path("rates.svg")).unwrap();
    assert!(picture.starts_with("<svg ") && picture.ends_with("</svg>\n"));
    for text in [">rate A, per hour<", ">rate B, per hour<", ">solutions (", ">undecided (", ">0.4<"] {
        assert!(picture.contains(text), "{text}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn searches_go_on_without_the_threads_that_are_refused() {
    let model = "Xs = [A,B,C,D], Xs::real(-3, 3), \
                 F = sin(3*A*B) + sin(3*B*C) + sin(3*C*D) + sin(3*D*A) + (A**2 + B**2 + C**2 + D**2)/8";
    let goal = format!(
        "{model}, global_minimum(F, Z, [threads(3), time_limit(100)]), range(Z, Range), write(Range), \
         X::real(0, 99), {{sin(X) == 0.5}}, aggregate_all(count, solve(X, [threads(3)]), 32)"
    );
    let mut refusing = command(&["-g", &goal]);
    // No system has room for such a stack.
    refusing.env("RUST_MIN_STACK", (1_u64 << 60).to_string());
    assert_eq!(finish(refusing, "").clean(), run(&["-g", &goal]).clean());
}
