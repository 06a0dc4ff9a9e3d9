//! Propagators over integers in machine words.

pub mod divisibility;
pub mod equality;
pub mod linear;
pub mod maximum;
pub mod power;
pub mod power_sum;
pub mod product;
pub mod remainder;
pub mod rows;
