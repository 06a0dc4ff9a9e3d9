//! Frees the search from the objective's units, by multiplying the objective by an exact factor.

use super::define::solved;
use crate::interval::Interval;
use crate::solver::function::{Tape, denominator, moderate};
use crate::solver::model::{Expr, System};
use dashu_ratio::RBig;

// Tuning: soundness rests on none of these.

/// An objective whose typical size lies here is left as it is.
const ORDINARY_SIZES: std::ops::Range<f64> = 1e-3..1e15;
/// The most sweeps over the equations in search of reals that integers define.
const MOST_SWEEPS: usize = 8;

#[derive(Clone, Debug)]
pub struct ObjectiveScale {
    pub factor: RBig,
    /// Whether the factor makes every value at a solution whole.
    pub is_whole: bool,
}

impl ObjectiveScale {
    pub fn of(system: &System, objective: &Expr) -> Self {
        let known =
            if system.variables.iter().any(|unknown| unknown.integer) { denominators(system) } else { Vec::new() };
        if let Some(multiple) = denominator(objective, &system.variables, &known) {
            return Self { factor: multiple.into(), is_whole: true };
        }
        let tape = Tape::new(objective);
        let sizes = [0.5, 0.19, 0.83].map(|share| {
            let point: Vec<_> =
                system.variables.iter().map(|unknown| Interval::point(moderate(unknown.domain, share))).collect();
            tape.enclose(&point).0.mag()
        });
        let sizes = sizes.into_iter().filter(|size| size.is_normal());
        // The size nearest to the ordinary ones counts, so that no objective is scaled for one odd sample.
        let size =
            sizes.min_by(|a, b| a.ln().abs().total_cmp(&b.ln().abs())).filter(|size| !ORDINARY_SIZES.contains(size));
        Self { factor: RBig::from(2).pow(size.map_or(0, |size| -size.log2() as isize)), is_whole: false }
    }
}

/// For each real that an equation defines by integers, a number by which its values become whole.
fn denominators(system: &System) -> Vec<Option<u32>> {
    let mut known: Vec<Option<u32>> = system.variables.iter().map(|unknown| unknown.integer.then_some(1)).collect();
    for sweep in 0..MOST_SWEEPS {
        let (count, mut has_grown) = (system.comparisons.len(), false);
        for index in 0..count {
            let comparison = &system.comparisons[if sweep % 2 == 0 { index } else { count - 1 - index }];
            let mut unknown = comparison.expr.variables().filter(|variable| known[variable.index()].is_none());
            let Some(variable) = unknown.next().filter(|&first| unknown.all(|other| other == first)) else { continue };
            let definition = solved(comparison, variable.index());
            known[variable.index()] = definition.and_then(|expr| denominator(&expr, &system.variables, &known));
            has_grown |= known[variable.index()].is_some();
        }
        if !has_grown {
            break;
        }
    }
    known
}
