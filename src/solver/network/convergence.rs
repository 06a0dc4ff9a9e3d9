//! Tells convergence that is still geometric from convergence too slow to follow.

use crate::interval::Interval;
use crate::solver::model::VarId;
use crate::solver::propagators::has_advanced;
use crate::solver::store::Store;

// Tuning: soundness rests on none of these.

/// A variable's progress is measured over this many of its changes.
const WINDOW: u32 = 32;
/// Integers creep by whole steps and often arrive, so they are followed for this many windows without progress.
const INTEGER_PATIENCE: u32 = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Advancing,
    /// The first sign of slow convergence in this propagation, which a cycle of differences may cause.
    Creeping,
    Stalled,
}

#[derive(Clone, Copy)]
struct Record {
    propagation: u32,
    changes: u32,
    reference: Interval,
}

#[derive(Default)]
pub struct Convergence {
    records: Vec<Record>,
    propagation: u32,
    has_crept: bool,
}

impl Convergence {
    pub fn finish(&mut self) {
        self.propagation = self.propagation.wrapping_add(1);
        self.has_crept = false;
    }

    /// Counts a change of `var`. A variable that became fixed always advances.
    pub fn judge(&mut self, store: &Store, var: VarId) -> Verdict {
        let unseen = Record { propagation: self.propagation.wrapping_sub(1), changes: 0, reference: Interval::ENTIRE };
        if self.records.len() <= var.index() {
            self.records.resize(var.index() + 1, unseen);
        }
        let record = &mut self.records[var.index()];
        if record.propagation == self.propagation {
            record.changes += 1;
            if record.changes < WINDOW || store.is_fixed(var) {
                return Verdict::Advancing;
            }
            if !has_advanced(record.reference, store.interval(var)) {
                let patience = if store.is_integer(var) { WINDOW * INTEGER_PATIENCE } else { WINDOW };
                return match std::mem::replace(&mut self.has_crept, true) {
                    false => Verdict::Creeping,
                    true if record.changes < patience => Verdict::Advancing,
                    true => Verdict::Stalled,
                };
            }
        }
        *record = Record { propagation: self.propagation, changes: 0, reference: store.interval(var) };
        Verdict::Advancing
    }
}
