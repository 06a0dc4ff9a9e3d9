//! Shaving: a slice at the bound of a variable is cut off when propagation refutes it.

use super::{Contractor, Hc4, Workspace, is_settled};
use crate::interval::Interval;
use crate::solver::function::problem::Problem;
use crate::solver::model::Empty;

const SLICES: usize = 4;

/// Shaves one variable after another.
#[derive(Clone, Default)]
pub struct ThreeBcid {
    pub variables: Vec<usize>,
    /// No variable is begun once the effort spent is past this.
    pub deadline: u64,
    trial: Vec<Interval>,
    kept: Vec<Interval>,
}

impl Contractor for ThreeBcid {
    fn contract(&mut self, problem: &Problem, values: &mut [Interval], work: &mut Workspace) -> Result<(), Empty> {
        for position in 0..self.variables.len() {
            self.shave(self.variables[position], problem, values, work)?;
            if work.effort.spent > self.deadline || work.effort.is_interrupted() {
                break;
            }
        }
        Ok(())
    }
}

impl ThreeBcid {
    /// Tries slices from each end until one survives, and then what lies between. Every node keeps the hull of its
    /// values in those trials, so the other variables gain too (constructive disjunction).
    fn shave(
        &mut self,
        variable: usize,
        problem: &Problem,
        values: &mut [Interval],
        work: &mut Workspace,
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
            work.effort.spend(4 + values.len() / 8);
            if Hc4::From(variable).contract(problem, &mut self.trial, work).is_err() {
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
