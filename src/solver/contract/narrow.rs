//! Narrowing by the constraints' own tapes: for those that the model leaves out, and for the papers' consistencies.

use super::newton::Evaluator;
use super::slices::cut_slices;
use super::{Empty, matters};
use crate::interval::Interval;
use crate::solver::function::effort::Effort;
use crate::solver::function::problem::{Constraint, Problem, satisfying};
use crate::solver::model::consistency::Consistency;
use crate::solver::model::expr::Relation;
use std::collections::VecDeque;

/// In a search, a split does more than slices thinner than this part of a domain.
const THINNESS: f64 = 0.02;

#[derive(Clone, Default)]
pub struct Narrower {
    pub evaluator: Evaluator,
    queue: VecDeque<usize>,
    queued: Vec<bool>,
    before: Vec<Interval>,
}

fn restrict(domain: &mut Interval, to: Interval) -> Result<(), Empty> {
    *domain = domain.intersect(to);
    if domain.is_empty() { Err(Empty) } else { Ok(()) }
}

impl Narrower {
    /// Narrows by the constraints that `wanted` accepts, until they make little progress.
    pub fn narrow(
        &mut self,
        problem: &Problem,
        domains: &mut [Interval],
        wanted: impl Fn(&Constraint) -> bool,
        effort: &mut Effort,
    ) -> Result<(), Empty> {
        for &integer in &problem.integers {
            let whole = domains[integer].whole();
            restrict(&mut domains[integer], whole)?;
        }
        let all = (0..problem.constraints.len()).filter(|&index| wanted(&problem.constraints[index]));
        self.propagate(problem, domains, all, &wanted, problem.consistency != Consistency::Hull, effort)
    }

    /// Like `narrow` by all the constraints, with hull consistency only.
    pub fn narrow_hull(
        &mut self,
        problem: &Problem,
        domains: &mut [Interval],
        effort: &mut Effort,
    ) -> Result<(), Empty> {
        self.propagate(problem, domains, 0..problem.constraints.len(), &|_| true, false, effort)
    }

    fn propagate(
        &mut self,
        problem: &Problem,
        domains: &mut [Interval],
        start: impl Iterator<Item = usize>,
        wanted: &impl Fn(&Constraint) -> bool,
        thorough: bool,
        effort: &mut Effort,
    ) -> Result<(), Empty> {
        self.queued.resize(problem.constraints.len(), false);
        self.queue.drain(..).for_each(|index| self.queued[index] = false);
        self.queue.extend(start.filter(|&index| !std::mem::replace(&mut self.queued[index], true)));
        for _ in 0..200 + 100 * problem.constraints.len() {
            let Some(index) = self.queue.pop_front() else { break };
            self.queued[index] = false;
            let constraint = &problem.constraints[index];
            let variables =
                || constraint.tape.variables().iter().map(|variable| variable.index()).chain(constraint.truth);
            self.before.clear();
            self.before.extend(variables().map(|variable| domains[variable]));
            self.revise(constraint, domains, thorough, effort)?;
            for (variable, &old) in variables().zip(&self.before) {
                if problem.variables[variable].integer {
                    let whole = domains[variable].whole();
                    restrict(&mut domains[variable], whole)?;
                }
                if matters(old, domains[variable]) {
                    let woken = problem.occurrences[variable]
                        .iter()
                        .copied()
                        .filter(|&other| wanted(&problem.constraints[other]));
                    self.queue.extend(woken.filter(|&other| !std::mem::replace(&mut self.queued[other], true)));
                }
            }
            if effort.is_interrupted() {
                break;
            }
        }
        Ok(())
    }

    fn revise(
        &mut self,
        constraint: &Constraint,
        domains: &mut [Interval],
        thorough: bool,
        effort: &mut Effort,
    ) -> Result<(), Empty> {
        let mut target = satisfying(constraint.relation);
        if constraint.truth.is_some() || matches!(constraint.relation, Relation::NotEqual | Relation::Less) {
            let (value, defined) = self.evaluator.evaluate(&constraint.tape, domains, effort);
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
        if self.evaluator.narrow(&constraint.tape, domains, target, thorough, effort) { Ok(()) } else { Err(Empty) }
    }

    /// Relational consistency: cuts the slices at each bound that hull propagation refutes.
    pub fn cut_slices(
        &mut self,
        problem: &Problem,
        domains: &mut [Interval],
        effort: &mut Effort,
    ) -> Result<(), Empty> {
        let mut trial = domains.to_vec();
        for variable in 0..domains.len() {
            let left = cut_slices(domains[variable], THINNESS, |slice| {
                trial.copy_from_slice(domains);
                trial[variable] = slice;
                let woken = problem.occurrences[variable].iter().copied();
                let outcome = self.propagate(problem, &mut trial, woken, &|_| true, false, effort);
                (!effort.is_interrupted()).then(|| outcome.map_or(Interval::EMPTY, |()| trial[variable]))
            });
            restrict(&mut domains[variable], left)?;
        }
        self.narrow(problem, domains, |_| true, effort)
    }
}
