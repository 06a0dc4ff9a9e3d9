//! Propagation by the constraints' own tapes: for those that the DAG leaves out, and for the papers' consistencies.
//!
//! The loop is that of HC4 and BC4 (Benhamou, Goualard, Granvilliers and Puget, "Revising hull and box consistency",
//! 1999).

use super::box_consistency::bc4_revise;
use super::hc4::matters;
use super::workspace::Revise;
use super::{Contractor, Workspace, restrict};
use crate::interval::Interval;
use crate::solver::function::{Condition, Problem, Tape, target};
use crate::solver::model::{Empty, Narrowed, Relation};
use std::collections::VecDeque;

/// Revisions in one propagation, for each constraint. Stopping early is sound.
const REVISION_LIMIT: usize = 100;

/// Revises some of the constraints until they make little progress, and keeps the integers' bounds whole.
#[derive(Clone)]
pub struct TapePropagation {
    wanted: fn(&Condition) -> bool,
    revise: Revise,
    queue: VecDeque<usize>,
    queued: Vec<bool>,
    before: Vec<Interval>,
}

impl Contractor for TapePropagation {
    fn contract(&mut self, problem: &Problem, values: &mut [Interval], work: &mut Workspace) -> Narrowed {
        problem.integers.iter().try_for_each(|&integer| keep_whole(problem, values, integer))?;
        self.propagate(problem, values, 0..problem.constraints.len(), work)
    }
}

impl TapePropagation {
    /// HC4 on the constraints that `wanted` accepts.
    pub fn hc4(wanted: fn(&Condition) -> bool) -> Self {
        Self { wanted, revise: Tape::hc4_revise, queue: VecDeque::new(), queued: Vec::new(), before: Vec::new() }
    }

    /// BC4, which reaches box consistency, on the constraints that `wanted` accepts.
    pub fn bc4(wanted: fn(&Condition) -> bool) -> Self {
        let revise: Revise = |tape, domains, target, scratch| bc4_revise(tape, domains, target, 0.0, scratch);
        Self { revise, ..Self::hc4(wanted) }
    }

    fn enqueue(&mut self, problem: &Problem, constraints: impl Iterator<Item = usize>) {
        let wanted = constraints.filter(|&index| (self.wanted)(&problem.constraints[index]));
        self.queue.extend(wanted.filter(|&index| !std::mem::replace(&mut self.queued[index], true)));
    }

    pub(super) fn propagate(
        &mut self,
        problem: &Problem,
        domains: &mut [Interval],
        start: impl Iterator<Item = usize>,
        work: &mut Workspace,
    ) -> Narrowed {
        self.queued.resize(problem.constraints.len(), false);
        self.queue.drain(..).for_each(|index| self.queued[index] = false);
        self.enqueue(problem, start);
        for _ in 0..REVISION_LIMIT * (2 + problem.constraints.len()) {
            let Some(index) = self.queue.pop_front() else { break };
            self.queued[index] = false;
            let constraint = &problem.constraints[index];
            let variables = || constraint.tape.places().chain(constraint.truth);
            self.before.clear();
            self.before.extend(variables().map(|variable| domains[variable]));
            self.revise(constraint, domains, work)?;
            for (position, variable) in variables().enumerate() {
                keep_whole(problem, domains, variable)?;
                if matters(self.before[position], domains[variable]) {
                    self.enqueue(problem, problem.occurrences[variable].iter().copied());
                }
            }
            if work.effort.is_interrupted() {
                break;
            }
        }
        Ok(())
    }

    fn revise(&self, constraint: &Condition, domains: &mut [Interval], work: &mut Workspace) -> Narrowed {
        let mut is_defined = false;
        if constraint.truth.is_some() || matches!(constraint.relation, Relation::NotEqual | Relation::Less) {
            let value;
            (value, is_defined) = work.evaluate(&constraint.tape, domains);
            match (constraint.outcome((value, is_defined)), constraint.truth) {
                (Some(holds), Some(truth)) => return restrict(&mut domains[truth], Interval::point(holds.into())),
                (Some(holds), None) => return if holds { Ok(()) } else { Err(Empty) },
                (None, _) => {}
            }
        }
        let target = constraint.demand(domains).and_then(|holds| target(constraint.relation, holds, is_defined));
        target.map_or(Ok(()), |target| work.narrow(self.revise, &constraint.tape, domains, target))
    }
}

/// Rounds a variable's bounds inward if it is an integer.
fn keep_whole(problem: &Problem, domains: &mut [Interval], variable: usize) -> Narrowed {
    let domain = &mut domains[variable];
    if problem.variables[variable].integer { restrict(domain, domain.whole()) } else { Ok(()) }
}
