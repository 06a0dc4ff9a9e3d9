//! Narrowing and search on boxes of reals. Nothing here knows of the store or its trail.

pub mod contract;
pub mod effort;
pub mod lp;
pub mod model;
pub mod newton;
#[cfg(test)]
pub mod notation;
pub mod operator;
pub mod search;
pub mod slices;
pub mod tape;
mod translate;

pub use search::{Answer, Interrupted, Options, Search, Status, System, Unknown};
pub use tape::{Scratch, Tape};

use super::Consistency;
