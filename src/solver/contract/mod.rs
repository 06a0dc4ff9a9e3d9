//! Contractors: everything that shrinks a box without losing a solution (Chabert and Jaulin, "Contractor programming",
//! 2009).
//!
//! A box has an interval for every node of a problem's DAG, the variables first. A contractor that works on the
//! constraints' tapes reads and writes the variables alone.

mod affine_tightening;
pub mod box_consistency;
mod folded;
mod hc4;
mod impact;
mod magnitude;
mod mixed;
mod monotone;
pub mod newton;
mod obbt;
mod policy;
mod portfolio;
mod shave;
mod tapes;
#[cfg(test)]
mod tests;

pub use box_consistency::bc4_revise;

pub use folded::FoldedRevise;
pub use hc4::{Hc4, Propagation};
pub use magnitude::MagnitudeTest;
pub use mixed::MixedPropagation;
pub use monotone::MonotonicityTest;
pub use obbt::Obbt;
pub use policy::Policy;
pub use portfolio::Portfolio;
pub use shave::{Relational, shave};
pub use tapes::TapePropagation;

use crate::interval::Interval;
use crate::solver::function::{Effort, Evaluator, Problem};
use crate::solver::model::Empty;

pub trait Contractor {
    /// Shrinks the box so that it keeps every solution, or proves that it has none. What is narrowed through
    /// `work.propagation` reaches the other nodes at the next `Hc4`. An interrupt makes it return early, with a box
    /// that is still sound.
    fn contract(&mut self, problem: &Problem, values: &mut [Interval], work: &mut Workspace) -> Result<(), Empty>;
}

/// What all the contractors of one thread share.
#[derive(Clone)]
pub struct Workspace {
    pub propagation: Propagation,
    pub evaluator: Evaluator,
    pub effort: Effort,
}

impl Workspace {
    pub fn new(problem: &Problem, effort: Effort) -> Self {
        Self { propagation: Propagation::new(&problem.dag), evaluator: Evaluator::default(), effort }
    }
}

/// Intersects a domain with `to`, and fails if nothing is left.
pub fn restrict(domain: &mut Interval, to: Interval) -> Result<(), Empty> {
    *domain = domain.intersect(to);
    if domain.is_empty() { Err(Empty) } else { Ok(()) }
}

/// An interval within these relative and absolute widths is left to Newton's method.
const SETTLED: (f64, f64) = (1e-10, 1e-14);

#[inline]
fn is_settled(x: Interval) -> bool {
    x.width() <= SETTLED.0 * x.mig() + SETTLED.1
}
