//! Linear enclosures of nonlinear constraints.

pub mod affine;
pub mod envelope;
pub mod polytope;
