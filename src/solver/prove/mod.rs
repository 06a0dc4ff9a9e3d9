//! Everything that says "a solution exists here".

pub mod root;
pub mod shape;
pub mod witness;

pub use root::RootProver;
pub use shape::{Role, Shape};
pub use witness::{Witness, WitnessSearch};
