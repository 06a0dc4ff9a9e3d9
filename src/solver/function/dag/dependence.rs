//! Finds the equations that are linear combinations of others, as Kirchhoff's laws and balances of mass often are.
//! Left in, they would make every solution singular.

use super::polynomial::{Monomial, Polynomial};
use crate::solver::model::bits;
use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

/// Operations on words of rationals. Past it the remaining equations count as independent.
const WORK_LIMIT: usize = 50_000;

/// The positions of the polynomials that a combination of earlier ones turns into a constant, with that constant.
pub fn dependent(equations: &[Polynomial]) -> Vec<(usize, RBig)> {
    let mut counts = FxHashMap::<&Monomial, usize>::default();
    equations.iter().flat_map(Polynomial::varying).for_each(|term| *counts.entry(&term.0).or_default() += 1);
    let (mut pivots, mut found, mut work) = (FxHashMap::<Monomial, Polynomial>::default(), Vec::new(), 0);
    for (position, equation) in equations.iter().enumerate() {
        // An equation with a monomial of its own is part of no such combination.
        if equation.varying().iter().any(|term| counts[&term.0] == 1) {
            equation.varying().iter().for_each(|term| *counts.entry(&term.0).or_default() -= 1);
            continue;
        }
        let mut rest = equation.clone();
        while let Some((monomial, lead)) = rest.varying().first() {
            let Some(pivot) = pivots.get(monomial) else { break };
            work += (rest.terms().len() + pivot.terms().len()) * (1 + bits(lead) / 32);
            if work > WORK_LIMIT {
                return found;
            }
            rest = pivot.scaled(&-(lead / &pivot.varying()[0].1)).chain(rest.terms().iter().cloned()).collect();
        }
        match rest.varying().first() {
            Some((monomial, _)) => drop(pivots.insert(monomial.clone(), rest)),
            None => found.push((position, rest.constant())),
        }
    }
    found
}
