//! Evaluates tapes on a box that has an interval for every variable of a system, and counts the effort.

use super::effort::Effort;
use super::tape::{Scratch, Tape};
use crate::interval::Interval;
use crate::solver::model::Empty;

/// A row of a Jacobian: its nonzero entries with their columns.
pub type SparseRow = Vec<(usize, Interval)>;

/// Narrows a tape's own box to where its value may lie in a target, and returns false if that is nowhere.
pub type Revise = fn(&Tape, &mut [Interval], Interval, &mut Scratch) -> bool;

#[derive(Clone, Default)]
pub struct Evaluator {
    scratch: Scratch,
    local: Vec<Interval>,
    gradient: Vec<Interval>,
}

impl Evaluator {
    fn gather(&mut self, tape: &Tape, domains: &[Interval], effort: &mut Effort) {
        effort.spend(4 + 2 * tape.steps().len());
        self.local.clear();
        self.local.extend(tape.variables().iter().map(|variable| domains[variable.index()]));
    }

    /// As `Tape::evaluate`.
    pub fn evaluate(&mut self, tape: &Tape, domains: &[Interval], effort: &mut Effort) -> (Interval, bool) {
        self.gather(tape, domains, effort);
        tape.evaluate(&self.local, &mut self.scratch)
    }

    /// The slopes along the tape's variables, if it is continuous on the box.
    pub fn gradient(&mut self, tape: &Tape, domains: &[Interval], effort: &mut Effort) -> Option<&[Interval]> {
        self.gather(tape, domains, effort);
        effort.spend(3 * tape.steps().len());
        self.gradient.resize(self.local.len(), Interval::ZERO);
        tape.gradient(&self.local, &mut self.gradient, &mut self.scratch).map(|_| &self.gradient[..])
    }

    /// Narrows the box by `revise`, which is `Tape::hc4_revise` or a function like it.
    pub fn narrow(
        &mut self,
        revise: Revise,
        tape: &Tape,
        domains: &mut [Interval],
        target: Interval,
        effort: &mut Effort,
    ) -> Result<(), Empty> {
        self.gather(tape, domains, effort);
        let before = self.scratch.operations;
        let is_possible = revise(tape, &mut self.local, target, &mut self.scratch);
        effort.spent += self.scratch.operations - before;
        if !is_possible {
            return Err(Empty);
        }
        tape.variables().iter().zip(&self.local).for_each(|(variable, &x)| domains[variable.index()] = x);
        Ok(())
    }

    /// The rows of the Jacobian for the variables that have columns, if every tape is continuous on the box.
    pub fn jacobian(
        &mut self,
        tapes: &[&Tape],
        columns: &[Option<usize>],
        domains: &[Interval],
        effort: &mut Effort,
    ) -> Option<Vec<SparseRow>> {
        let row = |tape: &&Tape| {
            let slopes = tape.variables().iter().zip(self.gradient(tape, domains, effort)?);
            Some(slopes.filter_map(|(variable, &slope)| Some((columns[variable.index()]?, slope))).collect())
        };
        tapes.iter().map(row).collect()
    }
}
