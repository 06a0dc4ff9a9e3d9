//! The recipe that combines the contractors.

use super::impact::Impact;
use super::{Contractor, Empty, Propagation, Relaxation, Shaving};
use crate::interval::Interval;
use crate::solver::real::effort::Effort;
use crate::solver::real::knob;
use crate::solver::real::model::Model;

/// What a search has learnt about which contractors pay. It is passed from box to box.
#[derive(Clone, Debug, Default)]
pub struct Policy {}

#[derive(Clone)]
pub struct Pruner {
    pub propagation: Propagation,
    pub relaxation: Option<Relaxation>,
    shaving: Shaving,
    impact: Impact,
    widths: Vec<f64>,
    order: Vec<usize>,
}

impl Pruner {
    pub fn new(model: &Model) -> Self {
        Self {
            propagation: Propagation::new(model),
            relaxation: Relaxation::new(model),
            shaving: Shaving::default(),
            impact: Impact::new(model),
            widths: Vec::new(),
            order: Vec::new(),
        }
    }

    /// Contracts a box. If the values were stable before one variable was split, `changed` names it.
    pub fn prune(
        &mut self,
        model: &Model,
        values: &mut [Interval],
        changed: Option<usize>,
        _policy: &mut Policy,
        effort: &mut Effort,
    ) -> Result<(), Empty> {
        match changed {
            Some(variable) => {
                self.propagation.wake(model, variable);
                self.propagation.resume(model, values, effort)?;
            }
            None => self.propagation.contract(model, values, effort)?,
        }
        let n = model.variables();
        for round in 0..200 {
            self.widths.clear();
            self.widths.extend(values[..n].iter().map(|value| value.width()));
            let count = (knob(8, 0.0) * n as f64).ceil() as usize;
            if count > 0 && (round == 0 || knob(13, 0.0) > 0.0) {
                self.impact.smear(model, values, effort);
                self.order.clear();
                self.order.extend(0..n);
                self.order.sort_by(|&a, &b| self.impact.scores[b].total_cmp(&self.impact.scores[a]));
                for i in 0..count {
                    self.shaving.shave(model, values, self.order[i % n], &mut self.propagation, effort)?;
                }
            }
            if let Some(relaxation) = &mut self.relaxation
                && knob(9, 1.0) > 0.0
            {
                relaxation.contract(model, values, &mut self.propagation, effort)?;
                self.propagation.resume(model, values, effort)?;
            }
            let gain: f64 = values
                .iter()
                .zip(&self.widths)
                .map(|(value, &before)| {
                    if value.width() < before && before > 1e-9 * value.mag() + 1e-12 {
                        1.0 - value.width() / before
                    } else {
                        0.0
                    }
                })
                .sum();
            if gain < knob(10, 0.2) * n as f64
                || effort.is_interrupted()
                || values[..n].iter().all(|value| value.width() < 1e-7 * (value.mag() + 1e-2))
            {
                break;
            }
        }
        Ok(())
    }

    /// A score for each variable, after `prune`: the higher, the more a split of it should help.
    pub fn impacts(&mut self, model: &Model, values: &[Interval], effort: &mut Effort) -> &[f64] {
        if knob(11, 0.0) < 1.0 {
            self.impact.smear(model, values, effort);
        }
        if let Some(relaxation) = &self.relaxation
            && knob(11, 0.0) > 0.0
        {
            self.impact.blame(model, values, relaxation, knob(11, 0.0));
        }
        &self.impact.scores
    }
}
