//! The consistencies in the network: none loses a solution, and each is at least as strong as the one before.

use super::{new_solver, post};
use crate::interval::Interval;
use crate::solver::model::notation::{Formula, var};
use crate::solver::model::{Consistency, Relation};
use crate::solver::store::Bounds;
use fastrand::Rng;

/// The domains after posting the constraints, which have a solution.
fn narrowed(domains: &[Interval], constraints: &[(Formula, Relation)], consistency: Consistency) -> Vec<Interval> {
    let mut solver = new_solver();
    solver.consistency = consistency;
    let vars: Vec<_> = domains.iter().map(|&domain| solver.store.new_real(Bounds::from(domain))).collect();
    for (formula, relation) in constraints {
        let outcome = post(&mut solver, &vars, formula, *relation, None);
        assert_eq!(outcome, Ok(()), "{consistency:?} refuted {constraints:?} on {domains:?}");
    }
    vars.iter().map(|&var| solver.store.interval(var)).collect()
}

#[test]
fn relational_is_never_weaker_than_box_and_keeps_a_planted_solution() {
    let (mut rng, mut stronger) = (Rng::with_seed(12), 0);
    for _ in 0..400 {
        let point = [(); 2].map(|()| f64::from(rng.i8(-24..25)) / 8.0);
        let domains = point.map(|x| Interval::new(x - 3.0 * rng.f64(), x + 3.0 * rng.f64()));
        let formula = Formula::random(&mut rng, 2, 3) * var(0) + Formula::random(&mut rng, 2, 2) * var(1);
        if !formula.at(&point).is_defined() {
            continue;
        }
        let relation = if rng.bool() { Relation::Equal } else { Relation::LessOrEqual };
        let constraints = [(formula.clone() - formula.at(&point), relation)];
        let [hull, boxed, relational] = [Consistency::Hull, Consistency::Box, Consistency::Relational]
            .map(|consistency| narrowed(&domains, &constraints, consistency));
        for (index, x) in point.into_iter().enumerate() {
            assert!([&hull, &boxed, &relational].iter().all(|found| found[index].contains(x)), "{constraints:?}");
            assert!(relational[index].is_subset(boxed[index]), "{constraints:?} on {domains:?}");
            stronger += usize::from(relational[index].width() < 0.9 * boxed[index].width());
        }
    }
    assert!(stronger > 20, "relational was stronger only {stronger} times");
}

#[test]
fn slices_are_refuted_by_the_whole_network() {
    let constraints = [(var(0) + var(1) - 2, Relation::Equal), (var(0) - var(1) - 1, Relation::Equal)];
    for domain in [Interval::new(-9.0, 9.0), Interval::new(-1e16, 1e16)] {
        assert!(narrowed(&[domain; 2], &constraints, Consistency::Box)[0].width() > 1.0);
        let found = narrowed(&[domain; 2], &constraints, Consistency::Relational)[0];
        assert!(found.contains(1.5) && found.width() < 1e-9, "{found:?}");
    }
}
