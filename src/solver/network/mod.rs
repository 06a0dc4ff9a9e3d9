//! The network: variables, the constraints on them and the queue of propagation. It is what Prolog backtracks over.

mod convergence;
mod cycles;
mod declare;
mod incumbent;
mod merge;
mod post;
mod postpone;
mod propagate;
mod relational;
mod slot;
pub mod survey;
mod watch;

use crate::solver::model::{Consistency, Constraint, VarId};
use crate::solver::propagators::global::all_different::Groups;
use crate::solver::propagators::integer::rows::Rows;
use crate::solver::store::stack::Stack;
use crate::solver::store::{Empty, Store, StoreMark};
pub use declare::{Domain, Limit};
use slot::{PropagatorId, PropagatorSlot, State};
use std::collections::VecDeque;
use std::hash::BuildHasher;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use watch::{ListChange, Watches};

/// Why the solver stopped. Either way the caller must undo to a mark before it goes on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// There is no solution.
    Failed,
    Interrupted,
}

impl From<Empty> for Stop {
    fn from(_: Empty) -> Self {
        Self::Failed
    }
}

pub type Solved<T = ()> = Result<T, Stop>;

/// A state to which the solver can return.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mark(pub u32);

/// Work done since the counters were last reset.
#[derive(Clone, Copy, Debug, Default)]
pub struct Counters {
    /// Propagator runs, and changed variables passed to their watchers.
    pub narrowings: u64,
    /// Interval operations in searches over reals. `Solver::operations` adds those of propagation.
    pub operations: u64,
    pub splits: u64,
    pub backtracks: u64,
    /// Propagations that emptied a domain.
    pub failures: u64,
    /// The most narrowings in one propagation.
    pub longest_propagation: u64,
}

#[derive(Clone, Copy)]
struct Level {
    store: StoreMark,
    row_trail: u32,
    group_trail: u32,
    trail: u32,
    fixed: u32,
    reported: u32,
}

/// The sizes of the parts of the network that grow when a constraint is posted.
#[derive(Clone, Copy)]
struct Sizes {
    watches: u32,
    rows: u32,
    propagators: u32,
    groups: u32,
}

enum Undo {
    /// The first growth of the network at a level. It also holds the level of the growth before it.
    Growth(Sizes, u32),
    Watch(ListChange),
    State(PropagatorId, State),
    Merge(VarId),
    Doubt,
    Postpone,
    Resume(VarId, bool),
}

#[derive(Default)]
pub struct Solver {
    pub(super) store: Store,
    watches: Watches,
    rows: Rows,
    propagators: Vec<PropagatorSlot>,
    propagator_bytes: usize,
    groups: Groups,
    /// Waiting propagators, the cheap ones first.
    queues: [VecDeque<PropagatorId>; 2],
    /// The propagators under relational consistency that have run since their variables were last sliced.
    ran_relational: Vec<PropagatorId>,
    levels: Vec<Level>,
    trail: Vec<Undo>,
    grown_at: u32,
    /// Visible variables in the order in which they became fixed. The user has seen the first `reported`.
    fixed: Stack<VarId>,
    reported: usize,
    /// Observed variables that changed.
    notices: Vec<VarId>,
    merged: rustc_hash::FxHashMap<VarId, VarId>,
    /// Constraints on fixed variables that could be neither proved nor refuted. No proof stands while there is one.
    doubts: Vec<PropagatorId>,
    lasting: Vec<incumbent::IncumbentBound>,
    postponed: postpone::Postponed,
    convergence: convergence::Convergence,
    cycle_credit: usize,
    /// Applies to the constraints posted from now on.
    pub consistency: Consistency,
    pub counters: Counters,
    /// Constraints ever posted, whether or not they were undone.
    pub posted: u64,
}

impl Solver {
    pub fn new(interrupt: Arc<AtomicBool>) -> Self {
        Self { store: Store::new(interrupt), cycle_credit: cycles::FIRST_CREDIT, ..Self::default() }
    }

    #[inline]
    pub fn store(&self) -> &Store {
        &self.store
    }

    pub fn variable_count(&self) -> usize {
        self.store.variable_count()
    }

    /// The constraints in the network, counting a pair of watches as one.
    pub fn constraint_count(&self) -> usize {
        self.propagators.len() + self.rows.len() + self.groups.len() + self.watches.inline_count() / 2
    }

    /// A hash that changes when one of these variables is narrowed or gets another constraint.
    pub fn digest(&self, vars: &[VarId]) -> u64 {
        let states = vars.iter().map(|&var| (self.store.outline(var), self.watches.count(var)));
        rustc_hash::FxBuildHasher.hash_one(states.collect::<Vec<_>>())
    }

    /// The interval operations on nonlinear constraints since the counters were last reset.
    pub fn operations(&self) -> u64 {
        self.counters.operations + self.store.scratch.operations
    }

    pub fn reset_counters(&mut self) {
        (self.counters, self.store.scratch.operations) = Default::default();
    }

    /// Roughly the bytes in use.
    pub fn memory(&self) -> usize {
        self.store.memory()
            + self.watches.memory()
            + self.rows.memory()
            + self.propagator_bytes
            + self.groups.memory()
            + size_of_val(&self.levels[..])
            + size_of_val(&self.trail[..])
    }

    #[inline]
    pub fn mark(&mut self) -> Mark {
        let mark = Mark(self.store.level());
        self.levels.push(Level {
            store: self.store.begin_level(),
            row_trail: self.rows.trail_length(),
            group_trail: self.groups.trail_length(),
            trail: self.trail.len() as u32,
            fixed: self.fixed.len() as u32,
            reported: self.reported as u32,
        });
        mark
    }

    /// Restores the domains and drops the variables and constraints made since `mark`.
    #[inline]
    pub fn undo(&mut self, mark: Mark) {
        let Some(&level) = self.levels.get(mark.0 as usize) else { return };
        self.levels.truncate(mark.0 as usize);
        self.clear_queues();
        self.rows.undo(level.row_trail);
        self.groups.undo(level.group_trail);
        if self.trail.len() > level.trail as usize {
            self.undo_network(level.trail as usize);
        }
        self.store.undo(level.store, mark.0);
        self.watches.keep_variables(self.store.variable_count());
        self.fixed.truncate(level.fixed as usize);
        self.reported = level.reported as usize;
        self.notices.clear();
        if !self.lasting.is_empty() {
            self.lasting.retain(|bounds| bounds.var.index() < self.store.variable_count());
        }
    }

    /// Does some work, and then undoes it.
    pub fn on_trial<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (notices, mark) = (self.take_notices(), self.mark());
        let result = work(self);
        self.undo(mark);
        self.notices = notices;
        result
    }

    /// The constraints that could be neither proved nor refuted, oldest first.
    pub fn doubts(&self) -> impl Iterator<Item = Constraint> {
        self.doubts.iter().map(|id| self.propagators[id.index()].propagator.constraint())
    }

    pub fn doubt_count(&self) -> usize {
        self.doubts.len()
    }

    fn undo_network(&mut self, length: usize) {
        for undo in self.trail.drain(length..).rev() {
            match undo {
                Undo::State(id, state) => self.propagators[id.index()].state = state,
                Undo::Watch(change) => self.watches.undo(change),
                Undo::Postpone => self.postponed.undo_postponing(),
                Undo::Resume(var, is_upper) => self.postponed.undo_resuming(var, is_upper),
                Undo::Doubt => _ = self.doubts.pop(),
                Undo::Merge(var) => drop(self.merged.remove(&var)),
                Undo::Growth(sizes, grown_at) => {
                    self.watches.truncate(sizes.watches);
                    self.rows.truncate(sizes.rows);
                    let dropped = self.propagators.drain(sizes.propagators as usize..);
                    self.propagator_bytes -= dropped.map(|slot| slot.bytes as usize).sum::<usize>();
                    self.groups.truncate(sizes.groups);
                    self.grown_at = grown_at;
                }
            }
        }
    }

    /// Must precede every addition to the network.
    fn before_growth(&mut self) {
        if self.grown_at != self.store.level() {
            let sizes = Sizes {
                watches: self.watches.size(),
                rows: self.rows.len() as u32,
                propagators: self.propagators.len() as u32,
                groups: self.groups.len() as u32,
            };
            self.trail.push(Undo::Growth(sizes, self.grown_at));
            self.grown_at = self.store.level();
        }
    }

    /// The visible variables that became fixed and have not been reported.
    #[inline]
    pub fn unreported(&self) -> &[VarId] {
        &self.fixed[self.reported..]
    }

    /// Takes this many off the front of `unreported`.
    #[inline]
    pub fn count_as_reported(&mut self, count: usize) {
        self.reported += count;
    }

    #[inline]
    pub fn has_notices(&self) -> bool {
        !self.notices.is_empty()
    }

    /// The observed variables that changed since the last call.
    pub fn take_notices(&mut self) -> Vec<VarId> {
        std::mem::take(&mut self.notices)
    }
}
