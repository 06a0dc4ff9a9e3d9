//! The one way out of the network, and the one way back.

pub mod extract;
pub mod linear;
