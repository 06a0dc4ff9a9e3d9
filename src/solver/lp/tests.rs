use super::{LinearProgram, Quantity, Side};
use crate::interval::Interval;
use crate::solver::function::effort::Effort;
use fastrand::Rng;

#[test]
fn a_small_program_reaches_its_optimum() {
    let (mut program, mut effort) = (LinearProgram::default(), Effort::default());
    program.reset([Interval::new(0.0, 10.0); 2]);
    program.constrain(&[(0, 1.0), (1, 2.0)], Interval::new(f64::NEG_INFINITY, 14.0));
    program.constrain(&[(0, 3.0), (1, -1.0)], Interval::NON_NEGATIVE);
    program.constrain(&[(0, 1.0), (1, -1.0)], Interval::new(f64::NEG_INFINITY, 2.0));
    let profit = program.add_row(&[(0, 3.0), (1, 4.0)], Interval::ENTIRE).unwrap();
    assert!((34.0..34.0 + 1e-9).contains(&program.bound(profit, Side::Upper, &mut effort).hi()));
    assert!((6.0..6.0 + 1e-9).contains(&program.bound(Quantity::Column(1), Side::Upper, &mut effort).hi()));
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
        let mut wanted: Vec<_> = (0..).map(Quantity::Column).zip(point.iter().copied()).collect();
        for _ in 0..rng.usize(..10) {
            let terms: Vec<_> = (0..point.len()).map(|column| (column, number(&mut rng))).collect();
            let value = terms
                .iter()
                .fold(Interval::ZERO, |sum, &(column, factor)| sum + point[column] * Interval::point(factor));
            wanted.extend(program.add_row(&terms, around(&mut rng, value)).map(|row| (row, value)));
        }
        for (quantity, value) in wanted {
            for side in [Side::Lower, Side::Upper] {
                assert!(program.bound(quantity, side, &mut effort).overlaps(value), "{quantity:?} of {point:?}");
            }
        }
    }
}
