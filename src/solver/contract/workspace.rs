//! What all the contractors of one thread share. It evaluates tapes on a box that has an interval for every variable
//! of a system, and counts the effort.

use super::hc4::Propagation;
use crate::interval::Interval;
use crate::solver::function::{Condition, Effort, Problem, Scratch, Tape};
use crate::solver::model::{Empty, Narrowed};

/// A row of a Jacobian: its nonzero entries with their columns.
pub type SparseRow = Vec<(usize, Interval)>;
type Jacobian = Vec<SparseRow>;

/// Narrows a tape's own box to where its value may lie in a target, and returns false if that is nowhere.
pub type Revise = fn(&Tape, &mut [Interval], Interval, &mut Scratch) -> bool;

#[derive(Clone, Default)]
pub struct Workspace {
    pub propagation: Propagation,
    pub effort: Effort,
    scratch: Scratch,
    local: Vec<Interval>,
    gradient: Vec<Interval>,
}

impl Workspace {
    pub fn new(problem: &Problem, effort: Effort) -> Self {
        Self { propagation: Propagation::new(&problem.dag), effort, ..Self::default() }
    }

    fn gather(&mut self, tape: &Tape, domains: &[Interval]) {
        self.effort.spend(4 + 2 * tape.steps().len());
        self.local.clear();
        self.local.extend(tape.variables().iter().map(|variable| domains[variable.index()]));
    }

    /// As `Tape::evaluate`.
    pub fn evaluate(&mut self, tape: &Tape, domains: &[Interval]) -> (Interval, bool) {
        self.gather(tape, domains);
        tape.evaluate(&self.local, &mut self.scratch)
    }

    /// Whether a condition is met on all of the box, on none of it, or neither is known.
    pub fn is_met(&mut self, condition: &Condition, domains: &[Interval]) -> Option<bool> {
        Some(condition.outcome(self.evaluate(&condition.tape, domains))? == condition.demand(domains)?)
    }

    /// The slopes along the tape's variables, if it is continuous on the box.
    pub fn gradient(&mut self, tape: &Tape, domains: &[Interval]) -> Option<&[Interval]> {
        self.gather(tape, domains);
        self.effort.spend(3 * tape.steps().len());
        self.gradient.resize(self.local.len(), Interval::ZERO);
        tape.gradient(&self.local, &mut self.gradient, &mut self.scratch).map(|_| &self.gradient[..])
    }

    /// Narrows the box by `revise`, which is `Tape::hc4_revise` or a function like it.
    pub fn narrow(&mut self, revise: Revise, tape: &Tape, domains: &mut [Interval], target: Interval) -> Narrowed {
        self.gather(tape, domains);
        let before = self.scratch.operations;
        let is_possible = revise(tape, &mut self.local, target, &mut self.scratch);
        self.effort.spent += self.scratch.operations - before;
        if !is_possible {
            return Err(Empty);
        }
        tape.variables().iter().zip(&self.local).for_each(|(variable, &x)| domains[variable.index()] = x);
        Ok(())
    }

    /// The rows of the Jacobian for the variables that have columns, if every tape is continuous on the box.
    pub fn jacobian(&mut self, tapes: &[&Tape], columns: &[Option<usize>], domains: &[Interval]) -> Option<Jacobian> {
        let row = |tape: &&Tape| {
            let slopes = tape.variables().iter().zip(self.gradient(tape, domains)?);
            Some(slopes.filter_map(|(variable, &slope)| Some((columns[variable.index()]?, slope))).collect())
        };
        tapes.iter().map(row).collect()
    }
}
