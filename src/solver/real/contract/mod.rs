//! Contractors: each shrinks the intervals of a model's nodes without losing a solution.

mod agenda;
mod impact;
mod linearize;
mod policy;
mod propagate;
mod relax;
mod shave;
mod strategy;

pub use linearize::Slab;
pub use policy::Policy;
pub use propagate::{Propagation, matters};
pub use relax::Relaxation;
pub use shave::Shaving;
pub use strategy::Pruner;

use super::effort::Effort;
use super::model::Model;
use crate::interval::Interval;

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
