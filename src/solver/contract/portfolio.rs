//! The costly contractors, each used for as long as it pays.

use super::impact::Impact;
use super::policy::{Policy, Tool};
use super::relax::Relaxation;
use super::shave::ThreeBcid;
use super::{Contractor, Workspace, is_settled};
use crate::interval::Interval;
use crate::solver::function::dag::Dag;
use crate::solver::function::effort::Effort;
use crate::solver::function::problem::Problem;
use crate::solver::model::Empty;

const ROUND_LIMIT: usize = 400;
const MANY_VARIABLES: usize = 20;
/// A tool has stalled unless the variables lose this part of their widths on average, or one whole width in all.
const WORTHWHILE_LOSS: f64 = 0.2;

/// Contracts a box that HC4 has left stable, by the policy's choices, for as long as they gain much.
#[derive(Clone)]
pub struct Portfolio {
    pub policy: Policy,
    /// Whether the box has not been propagated before. Every tool then gets a turn.
    pub is_first_box: bool,
    relaxation: Option<Relaxation>,
    shaving: ThreeBcid,
    impact: Impact,
    /// The variables, in blocks that each depend only on the earlier ones.
    blocks: Vec<Vec<usize>>,
    /// The variables that the costly contractors work on, and their widths before the latest.
    focus: Vec<usize>,
    widths: Vec<f64>,
    /// Whether the relaxation has just shown which variables make it loose.
    blames: bool,
}

/// Whether Newton's method can be expected to finish from here.
fn is_solved(x: Interval) -> bool {
    x.width() < 1e-7 * (x.mig() + 1e-2)
}

impl Contractor for Portfolio {
    fn contract(&mut self, problem: &Problem, values: &mut [Interval], work: &mut Workspace) -> Result<(), Empty> {
        // A tool that has stalled is used again only after another has gained.
        let missing = [false, self.relaxation.is_none(), self.relaxation.is_none()];
        let mut stalled = missing;
        self.blames = false;
        // Among many variables a split achieves little, so everything else is tried first.
        let generous = self.is_first_box || problem.dag.variables() > MANY_VARIABLES;
        for _ in 0..ROUND_LIMIT {
            let Some(tool) =
                self.policy.choose(stalled, generous, self.relaxation.as_ref().map_or(0.0, Relaxation::expected_cost))
            else {
                break;
            };
            self.refocus(values);
            if self.focus.is_empty() || work.effort.is_interrupted() {
                break;
            }
            let start = work.effort.spent;
            let allowance = self.policy.allowance(tool, generous);
            let result =
                self.aim(tool, allowance, &problem.dag, values, &mut work.effort).contract(problem, values, work);
            let size = self.focus.len() as f64;
            // A tool is credited with the logarithm of the volume that it removes, and a refutation counts as much.
            let worth = result.map_or(size, |()| self.kept(values).map(|kept| (-kept.ln()).min(3.0)).sum());
            self.policy.record(tool, worth, work.effort.spent - start, generous);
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
}

impl Portfolio {
    pub fn new(dag: &Dag) -> Self {
        Self {
            policy: Policy::default(),
            is_first_box: true,
            relaxation: Relaxation::new(dag),
            shaving: ThreeBcid::default(),
            impact: Impact::new(dag),
            blocks: vec![(0..dag.variables()).collect()],
            focus: Vec::new(),
            widths: Vec::new(),
            blames: false,
        }
    }

    /// Gives each variable's block. The effort then goes to the earliest blocks that are unsolved.
    pub fn set_blocks(&mut self, numbers: &[usize]) {
        self.blocks = vec![Vec::new(); numbers.iter().max().map_or(0, |last| last + 1)];
        numbers.iter().enumerate().for_each(|(variable, &block)| self.blocks[block].push(variable));
    }

    pub fn has_relaxation(&self) -> bool {
        self.relaxation.is_some()
    }

    /// The contractor for a tool, aimed at the variables in focus.
    fn aim(
        &mut self,
        tool: Tool,
        allowance: u64,
        dag: &Dag,
        values: &[Interval],
        effort: &mut Effort,
    ) -> &mut dyn Contractor {
        if let Some(relaxation) = self.relaxation.as_mut().filter(|_| tool != Tool::Shaving) {
            self.focus.clone_into(&mut relaxation.variables);
            relaxation.is_flat = tool == Tool::FlatRelaxation;
            return relaxation;
        }
        self.shaving.deadline = effort.spent.saturating_add(allowance);
        self.impact.smear(dag, values, effort);
        self.focus.clone_into(&mut self.shaving.variables);
        self.shaving.variables.sort_by(|&a, &b| self.impact.scores[b].total_cmp(&self.impact.scores[a]));
        &mut self.shaving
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

    /// A score for each variable, after a contraction: the higher, the more a split of it should help.
    pub fn impacts(&mut self, dag: &Dag, values: &[Interval], effort: &mut Effort) -> &[f64] {
        match &self.relaxation {
            Some(relaxation) if self.blames => self.impact.blame(dag, values, relaxation),
            _ => self.impact.smear(dag, values, effort),
        }
        &self.impact.scores
    }
}
