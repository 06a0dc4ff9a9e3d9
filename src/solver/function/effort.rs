//! The measure of work that steers a search. It counts steps, never time, so that every run is the same.

use super::operator::Operator;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

#[derive(Clone, Debug, Default)]
pub struct Effort {
    /// In units of about one interval operation.
    pub spent: u64,
    interrupt: Arc<AtomicBool>,
}

impl Effort {
    pub fn new(interrupt: Arc<AtomicBool>) -> Self {
        Self { spent: 0, interrupt }
    }

    pub fn interrupt_flag(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.interrupt)
    }

    #[inline(always)]
    pub fn spend(&mut self, operations: usize) {
        self.spent += operations as u64;
    }

    /// A contractor that sees this returns at once, with a box that is sound but may be wider than usual.
    #[inline]
    pub fn is_interrupted(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }

    pub fn check(&self) -> Result<(), Interrupted> {
        if self.is_interrupted() { Err(Interrupted) } else { Ok(()) }
    }
}

/// The cost of an operator, in units of effort.
#[inline(always)]
pub fn cost(operator: Operator) -> usize {
    match operator {
        Operator::Mul | Operator::Sqr | Operator::Div => 3,
        Operator::Powi(_) | Operator::Exp | Operator::Log => 10,
        _ => 20,
    }
}

/// The interrupt flag was set. The search can go on once it is cleared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interrupted;
