//! Propagators of constraints over lists of variables.

pub mod all_different;
pub mod all_distinct;
pub mod cumulative;
pub mod edge_finding;
pub mod element;
pub mod table;
mod task;
pub mod within;
