//! The searches: over integers, for every solution, for an optimum, for a paving, and for a good point.

pub mod integer;
pub mod local;
pub mod optimize;
pub mod pave;
pub mod probe;
pub mod solve;
