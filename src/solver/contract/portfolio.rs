//! The costly contractors, each used for as long as it pays.

use super::affine_tightening::AffineTightening;
use super::impact::Impact;
use super::policy::{Policy, Tool};
use super::shave::ThreeBcid;
use super::{Contractor, Workspace, is_settled};
use crate::interval::Interval;
use crate::solver::function::dag::Dag;
use crate::solver::function::{Effort, Problem};
use crate::solver::model::Narrowed;
use crate::solver::relax::{AffineRelaxation, Fit};

// Tuning: soundness rests on none of these.

const ROUND_LIMIT: usize = 400;
/// Among more variables a split achieves little, so everything else is tried first.
const MANY_VARIABLES: usize = 20;
/// A tool has stalled unless the variables lose this part of their widths on average, or one whole width in all.
const WORTHWHILE_LOSS: f64 = 0.2;
/// The most that one variable's shrinking counts for, as the logarithm of the ratio of its widths.
const MOST_GAIN: f64 = 3.0;
/// Newton's method can be expected to finish from this relative width. Sizes below the second count as that.
const SOLVED: (f64, f64) = (1e-7, 1e-2);

/// Contracts a box that HC4 has left stable, by the policy's choices, for as long as they gain much.
#[derive(Clone, Default)]
pub struct Portfolio {
    pub policy: Policy,
    /// Whether the box has not been propagated before. Every tool then gets a turn.
    pub is_first_box: bool,
    tightening: Option<AffineTightening>,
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

fn is_solved(x: Interval) -> bool {
    x.width() < SOLVED.0 * (x.mig() + SOLVED.1)
}

impl Contractor for Portfolio {
    fn contract(&mut self, problem: &Problem, values: &mut [Interval], work: &mut Workspace) -> Narrowed {
        // A tool that has stalled is used again only after another has gained.
        let missing = [false, self.tightening.is_none(), self.tightening.is_none()];
        let mut stalled = missing;
        self.blames = false;
        let generous = self.is_generous(problem);
        let relaxation_cost = self.tightening.as_ref().map_or(0.0, |it| it.relaxation.expected_cost);
        for _ in 0..ROUND_LIMIT {
            let Some(tool) = self.policy.choose(stalled, generous, relaxation_cost) else { break };
            self.refocus(values);
            if self.focus.is_empty() || work.effort.is_interrupted() {
                break;
            }
            let start = work.effort.spent;
            let result = self.apply(tool, problem, values, work);
            let size = self.focus.len() as f64;
            // A tool is credited with the logarithm of the volume that it removes, and a refutation counts as much.
            let worth = result.map_or(size, |()| self.kept(values).map(|kept| (-kept.ln()).min(MOST_GAIN)).sum());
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
        let (tightening, blocks) =
            (AffineRelaxation::new(dag).map(AffineTightening::new), vec![(0..dag.variables()).collect()]);
        Self { is_first_box: true, tightening, impact: Impact::new(dag), blocks, ..Self::default() }
    }

    /// Gives each variable's block. The effort then goes to the earliest blocks that are unsolved.
    pub fn set_blocks(&mut self, numbers: &[usize]) {
        self.blocks = vec![Vec::new(); numbers.iter().max().map_or(0, |last| last + 1)];
        numbers.iter().enumerate().for_each(|(variable, &block)| self.blocks[block].push(variable));
    }

    pub fn has_relaxation(&self) -> bool {
        self.tightening.is_some()
    }

    fn is_generous(&self, problem: &Problem) -> bool {
        self.is_first_box || problem.dag.variables() > MANY_VARIABLES
    }

    /// Applies a tool to the variables in focus.
    fn apply(&mut self, tool: Tool, problem: &Problem, values: &mut [Interval], work: &mut Workspace) -> Narrowed {
        if let Some(tightening) = self.tightening.as_mut().filter(|_| tool != Tool::Shaving) {
            self.focus.clone_into(&mut tightening.variables);
            tightening.fit = if tool == Tool::FlatRelaxation { Fit::Flattest } else { Fit::Thinnest };
            return tightening.contract(problem, values, work);
        }
        self.shaving.deadline =
            work.effort.spent.saturating_add(self.policy.allowance(tool, self.is_generous(problem)));
        self.impact.smear(&problem.dag, values, &mut work.effort);
        self.focus.clone_into(&mut self.shaving.variables);
        self.shaving.variables.sort_by(|&a, &b| self.impact.scores[b].total_cmp(&self.impact.scores[a]));
        self.shaving.contract(problem, values, work)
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
        match &self.tightening {
            Some(it) if self.blames => self.impact.blame(dag, values, &it.relaxation.blame),
            _ => self.impact.smear(dag, values, effort),
        }
        &self.impact.scores
    }
}
