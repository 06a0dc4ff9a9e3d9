//! The recipe that combines the contractors.

use super::impact::Impact;
use super::policy::{Policy, Tool};
use super::relax::RelaxationRound;
use super::shave::ShavingRound;
use super::{Contractor, Empty, Propagation, Relaxation, Shaving, is_settled};
use crate::interval::Interval;
use crate::solver::function::dag::Model;
use crate::solver::function::effort::Effort;

const ROUND_LIMIT: usize = 400;
const MANY_VARIABLES: usize = 20;
/// A tool has stalled unless the variables lose this part of their widths on average, or one whole width in all.
const WORTHWHILE_LOSS: f64 = 0.2;

#[derive(Clone)]
pub struct Pruner {
    pub propagation: Propagation,
    pub relaxation: Option<Relaxation>,
    shaving: Shaving,
    impact: Impact,
    /// The variables, in blocks that each depend only on the earlier ones.
    blocks: Vec<Vec<usize>>,
    /// The variables that the costly contractors work on, and their widths before the latest.
    focus: Vec<usize>,
    widths: Vec<f64>,
    order: Vec<usize>,
    /// Whether the relaxation has just shown which variables make it loose.
    blames: bool,
}

/// Whether Newton's method can be expected to finish from here.
fn is_solved(x: Interval) -> bool {
    x.width() < 1e-7 * (x.mig() + 1e-2)
}

impl Pruner {
    pub fn new(model: &Model) -> Self {
        Self {
            propagation: Propagation::new(model),
            relaxation: Relaxation::new(model),
            shaving: Shaving::default(),
            impact: Impact::new(model),
            blocks: vec![(0..model.variables()).collect()],
            focus: Vec::new(),
            widths: Vec::new(),
            order: Vec::new(),
            blames: false,
        }
    }

    /// Gives each variable's block. The effort then goes to the earliest blocks that are unsolved.
    pub fn set_blocks(&mut self, numbers: &[usize]) {
        self.blocks = vec![Vec::new(); numbers.iter().max().map_or(0, |last| last + 1)];
        numbers.iter().enumerate().for_each(|(variable, &block)| self.blocks[block].push(variable));
    }

    /// Contracts a box: by propagation, and then by the policy's choices for as long as they gain much. If the
    /// values were stable before one variable was split, `changed` names it.
    pub fn prune(
        &mut self,
        model: &Model,
        values: &mut [Interval],
        changed: Option<usize>,
        policy: &mut Policy,
        effort: &mut Effort,
    ) -> Result<(), Empty> {
        match changed {
            Some(variable) => {
                self.propagation.wake(model, variable);
                self.propagation.resume(model, values, effort)?;
            }
            None => self.propagation.contract(model, values, effort)?,
        }
        // A tool that has stalled is used again only after another has gained.
        let missing = [false, self.relaxation.is_none(), self.relaxation.is_none()];
        let mut stalled = missing;
        self.blames = false;
        // Among many variables a split achieves little, so everything else is tried first.
        let generous = changed.is_none() || model.variables() > MANY_VARIABLES;
        for _ in 0..ROUND_LIMIT {
            let Some(tool) =
                policy.choose(stalled, generous, self.relaxation.as_ref().map_or(0.0, Relaxation::expected_cost))
            else {
                break;
            };
            self.refocus(values);
            if self.focus.is_empty() || effort.is_interrupted() {
                break;
            }
            let start = effort.spent;
            let Self { propagation, shaving, impact, focus, order, .. } = self;
            let contractor: &mut dyn Contractor = match (tool, &mut self.relaxation) {
                (Tool::Shaving, _) | (_, None) => {
                    let allowance = policy.allowance(tool, generous);
                    &mut ShavingRound { shaving, impact, propagation, focus, order, allowance }
                }
                (_, Some(relaxation)) => {
                    &mut RelaxationRound { relaxation, propagation, focus, is_flat: tool == Tool::FlatRelaxation }
                }
            };
            let result = contractor.contract(model, values, effort);
            let size = self.focus.len() as f64;
            // A tool is credited with the logarithm of the volume that it removes, and a refutation counts as much.
            let worth = result.map_or(size, |()| self.kept(values).map(|kept| (-kept.ln()).min(3.0)).sum());
            policy.record(tool, worth, effort.spent - start, generous);
            self.blames |= tool != Tool::Shaving;
            result?;
            if self.kept(values).map(|kept| 1.0 - kept).sum::<f64>() >= (WORTHWHILE_LOSS * size).min(1.0) {
                stalled = missing;
            } else {
                stalled[tool as usize] = true;
            }
        }
        Ok(())
    }

    fn refocus(&mut self, values: &[Interval]) {
        self.focus.clear();
        // A long chain of small blocks is taken several at a time, since each round has a cost for the whole.
        let unsolved = self.blocks.iter().filter(|block| !block.iter().all(|&variable| is_solved(values[variable])));
        for block in unsolved.take(1 + self.blocks.len() / 16) {
            self.focus.extend(block.iter().filter(|&&variable| !is_settled(values[variable])));
        }
        self.widths.clear();
        self.widths.extend(self.focus.iter().map(|&variable| values[variable].width()));
    }

    /// For each variable in focus that has shrunk, the part of its width that it kept.
    fn kept(&self, values: &[Interval]) -> impl Iterator<Item = f64> {
        let kept = self.focus.iter().zip(&self.widths).map(|(&variable, before)| values[variable].width() / before);
        kept.filter(|&kept| kept < 1.0)
    }

    /// A score for each variable, after `prune`: the higher, the more a split of it should help.
    pub fn impacts(&mut self, model: &Model, values: &[Interval], effort: &mut Effort) -> &[f64] {
        match &self.relaxation {
            Some(relaxation) if self.blames => self.impact.blame(model, values, relaxation),
            _ => self.impact.smear(model, values, effort),
        }
        &self.impact.scores
    }
}
