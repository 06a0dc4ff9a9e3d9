//! The constraint solver. It knows nothing of Prolog.

pub mod expr;
pub mod real;
