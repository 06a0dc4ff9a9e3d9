//! Expressions compiled for intervals: operators, tapes, and the graph that a whole system shares.

pub mod dag;
pub mod effort;
pub mod evaluator;
pub mod operator;
pub mod problem;
pub mod program;
pub mod split;
pub mod tape;
pub mod translate;
