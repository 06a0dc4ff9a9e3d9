//! Propagation by the constraints' own tapes: for those that the DAG leaves out, and for the papers' consistencies.

use super::box_consistency::bc4_revise;
use super::hc4::matters;
use super::{Contractor, Workspace, restrict};
use crate::interval::Interval;
use crate::solver::function::evaluator::Revise;
use crate::solver::function::problem::{Constraint, Problem, satisfying};
use crate::solver::function::tape::Tape;
use crate::solver::model::Empty;
use crate::solver::model::expr::Relation;
use std::collections::VecDeque;

/// Revises some of the constraints until they make little progress, and keeps the integers' bounds whole.
#[derive(Clone)]
pub struct TapePropagation {
    wanted: fn(&Constraint) -> bool,
    revise: Revise,
    queue: VecDeque<usize>,
    queued: Vec<bool>,
    before: Vec<Interval>,
}

impl Contractor for TapePropagation {
    fn contract(&mut self, problem: &Problem, values: &mut [Interval], work: &mut Workspace) -> Result<(), Empty> {
        for &integer in &problem.integers {
            let whole = values[integer].whole();
            restrict(&mut values[integer], whole)?;
        }
        self.propagate(problem, values, 0..problem.constraints.len(), work)
    }
}

impl TapePropagation {
    /// HC4 on the constraints that `wanted` accepts.
    pub fn hc4(wanted: fn(&Constraint) -> bool) -> Self {
        Self { wanted, revise: Tape::hc4_revise, queue: VecDeque::new(), queued: Vec::new(), before: Vec::new() }
    }

    /// BC4, which reaches box consistency, on the constraints that `wanted` accepts.
    pub fn bc4(wanted: fn(&Constraint) -> bool) -> Self {
        Self {
            revise: |tape, domains, target, scratch| bc4_revise(tape, domains, target, 0.0, scratch),
            ..Self::hc4(wanted)
        }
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
    ) -> Result<(), Empty> {
        self.queued.resize(problem.constraints.len(), false);
        self.queue.drain(..).for_each(|index| self.queued[index] = false);
        self.enqueue(problem, start);
        for _ in 0..200 + 100 * problem.constraints.len() {
            let Some(index) = self.queue.pop_front() else { break };
            self.queued[index] = false;
            let constraint = &problem.constraints[index];
            let variables =
                || constraint.tape.variables().iter().map(|variable| variable.index()).chain(constraint.truth);
            self.before.clear();
            self.before.extend(variables().map(|variable| domains[variable]));
            self.revise(constraint, domains, work)?;
            for (position, variable) in variables().enumerate() {
                if problem.variables[variable].integer {
                    let whole = domains[variable].whole();
                    restrict(&mut domains[variable], whole)?;
                }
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

    fn revise(&self, constraint: &Constraint, domains: &mut [Interval], work: &mut Workspace) -> Result<(), Empty> {
        let mut target = satisfying(constraint.relation);
        if constraint.truth.is_some() || matches!(constraint.relation, Relation::NotEqual | Relation::Less) {
            let (value, defined) = work.evaluator.evaluate(&constraint.tape, domains, &mut work.effort);
            match (constraint.outcome((value, defined)), constraint.truth) {
                (Some(holds), Some(truth)) => {
                    return restrict(&mut domains[truth], Interval::point(f64::from(u8::from(holds))));
                }
                (Some(holds), None) => return if holds { Ok(()) } else { Err(Empty) },
                (None, _) => {}
            }
            target = match (constraint.demand(domains), constraint.relation) {
                (Some(true), _) => target,
                // A comparison is also false wherever it is undefined.
                (Some(false), Relation::NotEqual) if defined => Interval::ZERO,
                (Some(false), Relation::Less | Relation::LessOrEqual) if defined => Interval::NON_NEGATIVE,
                _ => return Ok(()),
            };
        }
        work.evaluator.narrow(self.revise, &constraint.tape, domains, target, &mut work.effort)
    }
}
