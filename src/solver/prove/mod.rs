//! Everything that says "a solution exists here".

mod root;
mod shape;
mod witness;

pub use root::RootProver;
pub use shape::{Role, Shape};
pub use witness::{Witness, WitnessSearch};
