//! Exact arithmetic at a point that is partly known: what is linear in the rest is solved by elimination.

use super::{Known, WitnessSearch};
use crate::solver::function::{COST, Effort, affine};
use crate::solver::local::Demand;
use crate::solver::model::{LinearForm, VarId};
use dashu_ratio::RBig;

/// A fraction with a small denominator within a relative distance of `x`, from its continued fraction.
pub fn simple_fraction(x: f64, tolerance: f64) -> Option<RBig> {
    let (mut rest, mut previous, mut current) = (x, (1.0, 0.0), (x.floor(), 1.0));
    // Fractions with larger denominators lie so densely that one would often be this near by chance.
    while current.1 * current.1 * tolerance < 0.1 {
        if (x - current.0 / current.1).abs() <= tolerance * x.abs().clamp(1.0, 1e3) {
            return Some(RBig::try_from(current.0).ok()? / RBig::try_from(current.1).ok()?);
        }
        rest = 1.0 / (rest - rest.floor());
        (previous, current) = (current, (rest.floor() * current.0 + previous.0, rest.floor() * current.1 + previous.1));
    }
    None
}

/// Constraints whose expressions are to be zero, sorted by what elimination made of them.
#[derive(Default)]
pub struct Elimination {
    /// Linear and independent.
    pub independent: Vec<usize>,
    /// Zero wherever the independent ones are.
    pub dependent: Vec<usize>,
    nonlinear: Vec<usize>,
}

impl Elimination {
    /// Adds to `known` all that the linear equations determine, again while that makes more of them linear. Gives
    /// `None` if they contradict each other. An inequality that would do so is left out instead.
    pub fn run(search: &mut WitnessSearch, tight: &[usize], point: &[f64], known: &mut Known) -> Option<Self> {
        let (program, effort) = (search.program, &mut search.work.effort);
        let is_equation = |index: usize| Demand::at(&program.constraints()[index], point) == Demand::Zero;
        let mut order = tight.to_vec();
        order.sort_by_key(|&index| !is_equation(index));
        loop {
            // Each row has its pivot with the coefficient 1, and no other row has that unknown.
            let (mut sorted, mut rows) = (Self::default(), Vec::<(VarId, LinearForm)>::new());
            for &index in &order {
                if effort.is_interrupted() {
                    return None;
                }
                let value = |variable: usize| known[variable].clone();
                let Ok(mut form) = affine(&program.comparisons[index].expr, &value, effort) else {
                    sorted.nonlinear.push(index);
                    continue;
                };
                rows.iter().for_each(|(pivot, row)| eliminate(&mut form, *pivot, row, effort));
                match form.terms.first().cloned() {
                    Some((pivot, coefficient)) => {
                        form.scale(&(&(RBig::ONE / coefficient.exact())).into());
                        rows.iter_mut().for_each(|(_, row)| eliminate(row, pivot, &form, effort));
                        rows.push((pivot, form));
                        sorted.independent.push(index);
                    }
                    None if form.constant.is_zero() => sorted.dependent.push(index),
                    None if is_equation(index) => return None,
                    None => {}
                }
            }
            rows.retain(|(_, row)| row.terms.len() == 1);
            if rows.is_empty() {
                return Some(sorted);
            }
            rows.into_iter().for_each(|(pivot, row)| known[pivot.index()] = Some(-row.constant.exact()));
        }
    }

    /// The constraints that are still to be made zero.
    pub fn open(&self) -> Vec<usize> {
        [&self.independent[..], &self.nonlinear].concat()
    }
}

fn eliminate(form: &mut LinearForm, pivot: VarId, row: &LinearForm, effort: &mut Effort) {
    if let Ok(position) = form.terms.binary_search_by_key(&pivot, |term| term.0) {
        effort.spend(2 * COST * row.terms.len());
        form.add_multiple(&-&form.terms[position].1, row);
    }
}
