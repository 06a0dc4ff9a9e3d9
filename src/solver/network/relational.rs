//! Relational consistency in the network: each slice is tried by propagating through all the constraints.

use super::{Solved, Solver, Stop};
use crate::interval::Interval;
use crate::solver::contract::shave;
use crate::solver::model::VarId;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

// Tuning: soundness rests on none of these.

/// A bound is stable once a slice of this relative width survives.
const THINNESS: f64 = 1e-12;
/// A cut that keeps more of the width than this does not make the neighbours worth slicing again.
const KEPT_WIDTH: f64 = 0.9;
/// The operations that one propagation may spend on slices. Stopping early is sound.
const WORK_LIMIT: u64 = 4_000_000;
/// A narrowing costs about this many operations, besides those on its tape.
const NARROWING_COST: u64 = 20;

impl Solver {
    /// Slices the reals of the relational constraints that ran in the last propagation, and of those that the cuts
    /// wake in turn.
    #[inline(never)]
    pub(super) fn slice_relational(&mut self, narrowings: &mut u64) -> Solved {
        let deadline = self.work(*narrowings) + WORK_LIMIT;
        let mut agenda = IndexSet::<VarId, FxBuildHasher>::default();
        self.schedule_slices(&mut agenda);
        while let Some(var) = agenda.shift_remove_index(0).filter(|_| self.work(*narrowings) < deadline) {
            if self.store.is_fixed(var) {
                continue;
            }
            let before = self.store.interval(var);
            let after = shave(before, THINNESS, |slice| {
                (self.work(*narrowings) < deadline).then(|| self.try_slice(var, slice, narrowings).ok())?
            });
            self.check_interrupt()?;
            self.store.narrow_to_interval(var, after)?;
            self.reach_fixpoint(narrowings)?;
            if after.width() < KEPT_WIDTH * before.width() {
                self.schedule_slices(&mut agenda);
            }
            self.ran_relational.clear();
        }
        Ok(())
    }

    fn work(&self, narrowings: u64) -> u64 {
        self.store.scratch.operations + NARROWING_COST * narrowings
    }

    fn schedule_slices(&mut self, agenda: &mut IndexSet<VarId, FxBuildHasher>) {
        self.ran_relational.sort_unstable_by_key(|id| id.index());
        self.ran_relational.dedup();
        let constraints = self.ran_relational.drain(..).filter_map(|id| self.propagators[id.index()].constraint());
        agenda.extend(constraints.flat_map(|one| one.variables()).filter(|&var| !self.store.is_integer(var)));
    }

    /// What propagation leaves of the slice. The network is then as it was.
    fn try_slice(&mut self, var: VarId, slice: Interval, narrowings: &mut u64) -> Solved<Interval> {
        self.convergence.finish();
        let left = self.on_trial(|solver| {
            solver.store.narrow_to_interval(var, slice)?;
            solver.reach_fixpoint(narrowings).map(|()| solver.store.interval(var))
        });
        self.convergence.finish();
        self.ran_relational.clear();
        if left == Err(Stop::Failed) { Ok(Interval::EMPTY) } else { left }
    }
}
