//! Algorithms on graphs.

pub mod blocks;
