//! Shaving: a slice at the bound of a variable is cut off when propagation refutes it.

use super::impact::Impact;
use super::{Contractor, Empty, Propagation, is_settled};
use crate::interval::Interval;
use crate::solver::function::dag::Model;
use crate::solver::function::effort::Effort;

const SLICES: usize = 4;

#[derive(Clone, Default)]
pub struct Shaving {
    trial: Vec<Interval>,
    kept: Vec<Interval>,
}

impl Shaving {
    /// Tries slices from each end until one survives, and then what lies between. Every node keeps the hull of its
    /// values in those trials, so the other variables gain too (constructive disjunction).
    pub fn shave(
        &mut self,
        model: &Model,
        values: &mut [Interval],
        variable: usize,
        propagation: &mut Propagation,
        effort: &mut Effort,
    ) -> Result<(), Empty> {
        let domain = values[variable];
        if !domain.width().is_finite() || is_settled(domain) {
            return Ok(());
        }
        let edge = |slice: usize| {
            if slice == SLICES { domain.hi() } else { domain.lo() + domain.width() * (slice as f64 / SLICES as f64) }
        };
        self.kept.clear();
        let mut survives = |from: usize, to: usize| {
            self.trial.clear();
            self.trial.extend_from_slice(values);
            self.trial[variable] = Interval::new(edge(from), edge(to));
            propagation.wake(model, variable);
            effort.spend(4 + values.len() / 8);
            if propagation.resume(model, &mut self.trial, effort).is_err() {
                return false;
            }
            if self.kept.is_empty() {
                std::mem::swap(&mut self.kept, &mut self.trial);
            } else {
                self.kept.iter_mut().zip(&self.trial).for_each(|(kept, &trial)| *kept = trial.hull(*kept));
            }
            true
        };
        let first = (0..SLICES).find(|&slice| survives(slice, slice + 1)).ok_or(Empty)?;
        if let Some(last) = (first + 1..SLICES).rev().find(|&slice| survives(slice, slice + 1))
            && first + 1 < last
        {
            survives(first + 1, last);
        }
        values.copy_from_slice(&self.kept);
        Ok(())
    }
}

/// Shaves those of `focus` that matter most, until about `allowance` is spent.
pub struct ShavingRound<'a> {
    pub shaving: &'a mut Shaving,
    pub impact: &'a mut Impact,
    pub propagation: &'a mut Propagation,
    pub focus: &'a [usize],
    /// Room for the variables in the order of their impact.
    pub order: &'a mut Vec<usize>,
    pub allowance: u64,
}

impl Contractor for ShavingRound<'_> {
    fn contract(&mut self, model: &Model, values: &mut [Interval], effort: &mut Effort) -> Result<(), Empty> {
        let deadline = effort.spent.saturating_add(self.allowance);
        self.impact.smear(model, values, effort);
        self.focus.clone_into(self.order);
        self.order.sort_by(|&a, &b| self.impact.scores[b].total_cmp(&self.impact.scores[a]));
        for &variable in self.order.iter() {
            self.shaving.shave(model, values, variable, self.propagation, effort)?;
            if effort.spent > deadline || effort.is_interrupted() {
                break;
            }
        }
        Ok(())
    }
}
