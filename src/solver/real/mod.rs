//! Narrowing and search on boxes of reals. Nothing here knows of the store or its trail.

#[cfg(test)]
pub mod notation;
pub mod operator;
pub mod tape;

pub use tape::{Scratch, Tape};
