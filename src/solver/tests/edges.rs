//! Integers at the edges of 64 bits, and cycles that bounds alone would never refute.

use super::harness::check_comparison;
use super::propagators::{RELATIONS, divide};
use super::*;
use crate::solver::model::notation::{ratio, var};
use crate::solver::model::{Binary, Unary};
use crate::solver::network::Stop;

const EDGE: i64 = i64::MAX - 1;

#[test]
fn no_operation_overflows() {
    let domains = vec![vec![-EDGE, -(1 << 62), -3_037_000_500, -1, 0, 2, 3_037_000_499, 1 << 62, EDGE - 1, EDGE]; 3];
    let check = |name: &str, formula: Formula, value: &dyn Fn(i128, i128, i128) -> Option<i128>| {
        for relation in RELATIONS {
            check_comparison(name, &domains, &formula, relation, &|p| value(p[0].into(), p[1].into(), p[2].into()));
        }
    };
    check("x+y-z", var(0) + var(1) - var(2), &|x, y, z| Some(x + y - z));
    check("x-y+1", var(0) - var(1) + 1, &|x, y, _| Some(x - y + 1));
    check("huge coefficients", var(0) * ratio(EDGE, 1) - var(1) * 2 + var(2), &|x, y, z| {
        Some(x * i128::from(EDGE) - 2 * y + z)
    });
    check("x*y-z", var(0) * var(1) - var(2), &|x, y, z| Some(x * y - z));
    check("x*y-z*z", var(0) * var(1) - var(2) * var(2), &|x, y, z| Some(x * y - z * z));
    check("abs(x-y)-z", (var(0) - var(1)).unary(Unary::Abs) - var(2), &|x, y, z| Some((x - y).abs() - z));
    check("max(x+y,z)-x", (var(0) + var(1)).binary(Binary::Max, var(2)) - var(0), &|x, y, z| Some((x + y).max(z) - x));
    for operator in [Binary::Quotient, Binary::FloorDiv, Binary::Mod, Binary::Rem] {
        check("division", var(0).binary(operator, var(1)) - var(2), &|x, y, z| Some(divide(operator, x, y)? - z));
        check("wide division", (var(0) * var(0)).binary(operator, var(1)) - var(2), &|x, y, z| {
            Some(divide(operator, x * x, y)? - z)
        });
    }
}

/// Posts `x[i] + gaps[i] relation x[i+1]` round a ring.
fn ring(domain: &Domain, gaps: &[Formula], relation: Relation) -> Solved {
    let mut solver = new_solver();
    let vars: Vec<_> = gaps.iter().map(|_| solver.new_declared(domain).unwrap()).collect();
    for (i, gap) in gaps.iter().enumerate() {
        post(&mut solver, &vars, &(var(i) + gap.clone() - var((i + 1) % gaps.len())), relation, None)?;
    }
    assert!(solver.counters.narrowings < 1_000_000);
    Ok(())
}

#[test]
fn cycles_fail_just_when_their_gaps_are_positive() {
    let wide = Domain::integers(-(1 << 56), 1 << 56);
    let unbounded = Domain { integer: true, ..Domain::default() };
    for domain in [Domain { integer: false, ..wide.clone() }, wide, unbounded, Domain::default()] {
        let mut gaps = vec![ratio(0, 1); 50];
        assert_eq!(ring(&domain, &gaps, Relation::LessOrEqual), Ok(()));
        assert_eq!(ring(&domain, &gaps[..2], Relation::Less), Err(Stop::Failed));
        assert_eq!(ring(&domain, &gaps, Relation::Less), Err(Stop::Failed));
        (gaps[3], gaps[40]) = (ratio(7, 1), ratio(-7, 1));
        assert_eq!(ring(&domain, &gaps, Relation::Equal), Ok(()));
        gaps[20] = ratio(1, 1_000_000);
        assert_eq!(ring(&domain, &gaps, Relation::LessOrEqual), Err(Stop::Failed));
        gaps[20] = ratio(-1, 1);
        assert_eq!(ring(&domain, &gaps, Relation::LessOrEqual), Ok(()));
        assert_eq!(ring(&domain, &gaps, Relation::Equal), Err(Stop::Failed));
    }
}

#[test]
fn a_constraint_is_checked_after_slow_convergence_was_cut_off() {
    let mut solver = new_solver();
    let vars = [(); 2].map(|()| solver.new_declared(&Domain::integers(1, 1 << 40)).unwrap());
    // These creep toward each other without being a cycle of differences, and have no solution.
    post(&mut solver, &vars, &(var(0) * 100_001 - var(1) * 100_000 + 1), Relation::LessOrEqual, None).unwrap();
    post(&mut solver, &vars, &(var(1) - var(0)), Relation::LessOrEqual, None).unwrap_or_default();
    for value in [1i64 << 20, 1 << 39] {
        let mark = solver.mark();
        assert!(vars.iter().try_for_each(|&var| solver.fix(var, &value.into())).is_err());
        solver.undo(mark);
    }
}
