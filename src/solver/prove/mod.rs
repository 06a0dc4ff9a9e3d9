//! Everything that says "a solution exists here".

pub mod root;
pub mod shape;
pub mod witness;
