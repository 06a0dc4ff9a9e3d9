//! Constraints as data, and their exact value at a point.

pub mod coefficient;
pub mod consistency;
pub mod constraint;
pub mod exact;
pub mod expr;
pub mod formula;
pub mod linear_form;
#[cfg(test)]
pub mod notation;
pub mod system;

/// The proof that a domain, or a box, holds no solution. What was being narrowed is then in no particular state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Empty;
