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
