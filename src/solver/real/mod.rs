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

pub use search::{Answer, Counters, Interrupted, Options, Progress, Search, Status, System, Unknown};
pub use tape::{Scratch, Tape};

use super::Consistency;

#[inline]
pub fn knob(i: usize, default: f64) -> f64 {
    static K: std::sync::LazyLock<Vec<Option<f64>>> = std::sync::LazyLock::new(|| {
        (0..40).map(|i| std::env::var(format!("R{i}")).ok().map(|v| v.parse().unwrap())).collect()
    });
    K[i].unwrap_or(default)
}
