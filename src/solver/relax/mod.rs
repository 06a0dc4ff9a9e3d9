//! Linear enclosures of nonlinear constraints.

pub mod envelope;
pub mod linearize;
pub mod polytope;
