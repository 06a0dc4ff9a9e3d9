//! Propagators over reals.

pub mod comparison;
pub mod linear;
