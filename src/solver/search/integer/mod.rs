//! Searches over integers.

pub mod labeling;
