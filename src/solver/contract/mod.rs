//! Contractors: each shrinks the intervals of a model's nodes without losing a solution.

mod agenda;
mod impact;
pub mod monotone;
pub mod narrow;
pub mod newton;
mod policy;
mod propagate;
mod relax;
mod shave;
pub mod slices;
mod strategy;

pub use crate::solver::relax::linearize::Slab;
pub use policy::Policy;
pub use propagate::{Propagation, matters};
pub use relax::Relaxation;
pub use shave::Shaving;
pub use strategy::Pruner;

use crate::interval::Interval;
use crate::solver::function::dag::Model;
use crate::solver::function::effort::Effort;

/// The proof that a box holds no solution. The intervals are then left in no particular state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Empty;

/// Whether an interval is so narrow that only Newton's method should work on it.
#[inline]
fn is_settled(x: Interval) -> bool {
    x.width() <= 1e-10 * x.mig() + 1e-14
}

pub trait Contractor {
    fn contract(&mut self, model: &Model, values: &mut [Interval], effort: &mut Effort) -> Result<(), Empty>;
}
