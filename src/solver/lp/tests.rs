use super::exact::{Range, minimize};
use super::{LinearProgram, Side};
use crate::interval::Interval;
use crate::solver::function::{Effort, Interrupted};
use dashu_ratio::RBig;
use fastrand::Rng;
use std::sync::Arc;

#[test]
fn a_small_program_reaches_its_optimum() {
    let (mut program, mut effort) = (LinearProgram::default(), Effort::default());
    program.reset([10.0, 10.0, 70.0].map(|hi| Interval::new(0.0, hi)));
    program.constrain(&[(0, 1.0), (1, 2.0)], Interval::new(f64::NEG_INFINITY, 14.0));
    program.constrain(&[(0, 3.0), (1, -1.0)], Interval::NON_NEGATIVE);
    program.constrain(&[(0, 1.0), (1, -1.0)], Interval::new(f64::NEG_INFINITY, 2.0));
    let profit = 2;
    program.constrain(&[(0, 3.0), (1, 4.0), (profit, -1.0)], Interval::ZERO);
    assert!((34.0..34.0 + 1e-9).contains(&program.bound(profit, Side::Upper, &mut effort).hi()));
    assert!((6.0..6.0 + 1e-9).contains(&program.bound(1, Side::Upper, &mut effort).hi()));
    program.constrain(&[(0, 1.0), (1, 1.0)], Interval::new(10.1, 20.0));
    assert!(program.bound(profit, Side::Lower, &mut effort).is_empty());
}

#[test]
fn bounds_hold_a_planted_point_at_any_scale() {
    let (mut rng, mut program, mut effort) = (Rng::with_seed(6), LinearProgram::default(), Effort::default());
    for _ in 0..20_000 {
        let spread = rng.choice([1, 3, 12, 200]).unwrap();
        let number = |rng: &mut Rng| f64::from(rng.i8(-3..4)) * 10f64.powi(rng.i32(-spread..spread));
        let around = |rng: &mut Rng, x: Interval| x + Interval::new(-number(rng).max(0.0), number(rng).max(0.0));
        let point: Vec<_> = (0..rng.usize(1..10)).map(|_| Interval::point(number(&mut rng))).collect();
        program.reset(point.iter().map(|&x| around(&mut rng, x)));
        for _ in 0..rng.usize(..10) {
            let terms: Vec<_> = (0..point.len()).map(|column| (column, number(&mut rng))).collect();
            let value = terms
                .iter()
                .fold(Interval::ZERO, |sum, &(column, factor)| sum + point[column] * Interval::point(factor));
            program.constrain(&terms, around(&mut rng, value));
        }
        for (column, &value) in point.iter().enumerate() {
            for side in [Side::Lower, Side::Upper] {
                assert!(value.is_subset(program.bound(column, side, &mut effort)), "{column} of {point:?}");
                program.narrow_by_reduced_costs();
            }
        }
    }
}

fn exact(numbers: &[i32]) -> Vec<RBig> {
    numbers.iter().map(|&number| number.into()).collect()
}

fn range(lower: Option<i32>, upper: Option<i32>) -> Range {
    Range { lower: lower.map(RBig::from), upper: upper.map(RBig::from) }
}

fn at_most(row: &[i32], limit: i32) -> (Vec<RBig>, Range) {
    (exact(row), range(None, Some(limit)))
}

/// The least point with no negative coordinate.
fn least(cost: &[i32], integers: &[usize], rows: &[(Vec<RBig>, Range)]) -> Option<Vec<RBig>> {
    minimize(exact(cost), vec![range(Some(0), None); cost.len()], integers, rows.to_vec(), &Effort::default()).unwrap()
}

#[test]
fn the_exact_simplex_gives_fractions_and_branches_to_integers() {
    let rows = [at_most(&[3, 1], 7), at_most(&[1, 4], 9)];
    let fraction = |top: i32, bottom: i32| RBig::from(top) / RBig::from(bottom);
    assert_eq!(least(&[-2, -3], &[], &rows), Some(vec![fraction(19, 11), fraction(20, 11)]));
    assert_eq!(least(&[-2, -3], &[1], &rows), Some(exact(&[1, 2])));
    assert_eq!(least(&[-2, -1], &[1], &rows), Some(exact(&[2, 1])));
    assert_eq!(
        least(&[-1, -3], &[0], &[at_most(&[2, 0], 3), at_most(&[0, 2], 1)]),
        Some(vec![RBig::ONE, fraction(1, 2)])
    );
}

#[test]
fn the_exact_simplex_has_no_point_for_an_infeasible_or_unbounded_program() {
    assert_eq!(least(&[1, 1], &[], &[at_most(&[1, 1], 1), at_most(&[-1, -1], -2)]), None);
    assert_eq!(least(&[-1, 0], &[], &[at_most(&[1, -1], 1)]), None);
    assert_eq!(least(&[1], &[0], &[(exact(&[3]), range(Some(1), Some(2)))]), None);
}

#[test]
fn the_exact_simplex_leaves_a_degenerate_vertex() {
    // Many bases describe the origin, which is not the optimum.
    let rows = [at_most(&[1, -11, -5, 18], 0), at_most(&[1, -3, -1, 2], 0), at_most(&[1, 0, 0, 0], 1)];
    assert_eq!(least(&[-10, 57, 9, 24], &[], &rows), Some(exact(&[1, 0, 1, 0])));
}

#[test]
fn the_exact_simplex_can_be_interrupted() {
    let effort = Effort::new(Arc::new(true.into()));
    assert_eq!(minimize(exact(&[1]), vec![Range::default()], &[], Vec::new(), &effort), Err(Interrupted));
}

#[test]
fn exact_integer_minima_equal_those_of_brute_force() {
    let mut rng = Rng::with_seed(7);
    let dot = |row: &[RBig], point: &[RBig]| row.iter().zip(point).fold(RBig::ZERO, |sum, (a, b)| sum + a * b);
    for _ in 0..300 {
        let row = |rng: &mut Rng| exact(&[(); 3].map(|()| rng.i32(-5..6)));
        let cost: Vec<RBig> = row(&mut rng).into_iter().map(|factor| factor / RBig::from(rng.u8(1..3))).collect();
        let limits = |rng: &mut Rng| range(Some(rng.i32(-6..3)).filter(|_| rng.bool()), Some(rng.i32(2..7)));
        let rows: Vec<_> = (0..rng.usize(..5)).map(|_| (row(&mut rng), limits(&mut rng))).collect();
        let is_feasible = |point: &Vec<RBig>| {
            rows.iter()
                .all(|(row, Range { lower, upper })| *lower <= Some(dot(row, point)) && Some(dot(row, point)) <= *upper)
        };
        let points = (0..125).map(|index| exact(&[index % 5 - 2, index / 5 % 5 - 2, index / 25 - 2]));
        let expected = points.filter(is_feasible).map(|point| dot(&cost, &point)).min();
        let columns = vec![range(Some(-2), Some(2)); 3];
        let found = minimize(cost.clone(), columns, &[0, 1, 2], rows.clone(), &Effort::default()).unwrap();
        assert!(found.iter().all(|point| is_feasible(point) && point.iter().all(RBig::is_int)));
        assert_eq!(found.map(|point| dot(&cost, &point)), expected);
    }
}
