//! The limit on the database, and the collection of atoms.
//!
//! A temporary atom is freed only if all of these hold, so that no part of the program need declare what it keeps:
//!
//! - Nothing has pinned it. `Atoms::intern`, `Machine::atom` and `Machine::get_atom` do, as does naming a predicate.
//! - No `Record` names it. Clauses, tables, exceptions and code keep their terms in records, which count their atoms.
//! - It is newer than the running query, so the Rust code that waits for that query cannot have it.
//! - It is not on the heap or the trail, or in a live slot, a bag, a global variable or a flag.

use super::memory::megabytes;
use super::roots::Bits;
use super::{Error, Machine, PredId, Result};
use crate::term::{Atom, Atoms, for_each_atom};

/// The database may grow by this much between two reviews, at least. The new atoms then fit in a core's own cache.
const MIN_ALLOWANCE: usize = 1 << 18;
/// The growth that pays for looking at one piece of code or one global variable, and at one atom. A clause with a new
/// atom takes about the latter, so a growing table of such clauses is looked at whenever it has doubled.
const ITEM_BYTES: usize = 64;
const ATOM_ITEM_BYTES: usize = 256;
/// Beyond the limit there is room for the libraries that a handler loads: a sixteenth more, and at least this.
const MIN_SLACK: usize = 1 << 20;
/// Less growth than this is put down to the handling of an error, and is not another.
const HANDLING_BYTES: usize = 1 << 16;
/// With the flag `gc_stress` a collection follows every built-in. So that large and long runs end, one more built-in
/// goes without for each so many bytes that a collection reads, and for each so many collections that have been made.
const STRESS_BYTES: usize = 1 << 15;
const STRESS_COLLECTIONS: usize = 500;

/// What one query may collect, and when.
#[derive(Default)]
pub(super) struct Generation {
    /// The temporary atoms before this position are older than the query.
    first_atom: usize,
    /// The least size of the database at the last collection or since.
    settled: usize,
    /// The number of its atoms that the last collection kept.
    survivors: usize,
    /// The size at which the next review is due.
    review_at: usize,
}

impl Generation {
    /// Notes what a collection has left.
    fn settle(&mut self, atoms: &Atoms) {
        (self.settled, self.survivors) = (atoms.account().bytes(), atoms.temporary_count() - self.first_atom);
    }
}

#[derive(Default)]
pub(super) struct Reclaim {
    /// The running query's, or between queries the whole engine's.
    pub generation: Generation,
    /// The next review collects, however little the database has grown.
    is_forced: bool,
    /// While the database stays beyond its limit after an error, its size at the last collection.
    excess: Option<usize>,
    /// The greatest size of the database between queries, since it last shrank.
    peak: usize,
    /// The reviews that `gc_stress` still lets pass.
    pause: usize,
    collections: usize,
}

impl Reclaim {
    /// A flag that decides when to collect has changed.
    pub fn reschedule(&mut self) {
        self.generation.review_at = 0;
    }
}

impl Machine {
    #[inline]
    fn database_bytes(&self) -> usize {
        self.atoms.account().bytes()
    }

    #[inline]
    pub fn is_database_full(&self) -> bool {
        self.database_bytes() > self.flags.database_limit
    }

    /// The size beyond which nothing more is let in, for any purpose.
    fn ceiling(&self) -> usize {
        let slack = (self.flags.database_limit / 16).max(MIN_SLACK);
        self.flags.database_limit + if self.reclaim.excess.is_some() { 2 * slack } else { slack }
    }

    /// Checks that the database is within its limit, if need be after freeing what is unused.
    ///
    /// Only a built-in that stores something for the program may call it, and it must hold no temporary atom but those
    /// of its arguments. No term moves.
    #[inline]
    pub fn make_room(&mut self) -> Result<()> {
        if self.is_database_full() || self.flags.gc_stress { self.collect_for_room() } else { Ok(()) }
    }

    #[cold]
    fn collect_for_room(&mut self) -> Result<()> {
        if self.is_database_full() || self.reclaim.pause == 0 {
            self.collect_code();
            let arity = self.current.map_or(0, |pred| self.predicate(pred).functor.arity());
            self.collect_atoms(self.reclaim.generation.first_atom, Some(arity));
        }
        if self.is_database_full() { Err(self.database_overflow()) } else { Ok(()) }
    }

    /// Checks that the database is within its limit and the slack beyond it. It frees nothing, so anyone may call it.
    pub fn check_room(&mut self) -> Result<()> {
        if !self.is_database_full() || self.database_bytes() <= self.ceiling() {
            return Ok(());
        }
        self.reclaim.excess = Some(self.database_bytes());
        Err(self.database_overflow())
    }

    #[cold]
    fn database_overflow(&self) -> Error {
        let (resource, cause) = if self.atoms.bytes() > self.database_bytes() / 2 {
            ("atom_space", "atoms that are in use")
        } else {
            ("database_space", "clauses, their indexes and other stored terms")
        };
        let limit = megabytes(self.flags.database_limit);
        Error::resource(resource)
            .with_message(format!("the database limit of {limit} (flag database_limit) was passed by {cause}"))
    }

    pub(super) fn new_generation(&self) -> Generation {
        let settled = self.database_bytes();
        let review_at = if self.flags.gc_stress { 0 } else { settled + MIN_ALLOWANCE };
        Generation { first_atom: self.atoms.temporary_count(), settled, survivors: 0, review_at }
    }

    #[inline(always)]
    pub(super) fn is_review_due(&self) -> bool {
        self.database_bytes() >= self.reclaim.generation.review_at
    }

    /// Asks for a collection of atoms as soon as the running built-in returns.
    pub fn request_review(&mut self) {
        self.reclaim.is_forced = true;
        self.reclaim.reschedule();
    }

    /// About the bytes that a collection would read. Waiting for as much growth keeps the total cost linear.
    fn collection_cost(&self, generation: &Generation) -> usize {
        let stacks = self.statistics();
        let lists = ITEM_BYTES * (self.code.len() + self.globals.len()) + ATOM_ITEM_BYTES * generation.survivors;
        stacks.heap + stacks.local + stacks.trail + lists + self.atoms.index_bound() / 8
    }

    /// The size of the database at which a generation next collects: by its limit or, if that is very near, before
    /// unused atoms could make `check_room` fail.
    fn next_collection(&self, generation: &Generation) -> usize {
        let (settled, limit) = (generation.settled, self.flags.database_limit);
        let last_chance = (self.ceiling() - HANDLING_BYTES).max(settled + HANDLING_BYTES);
        let bound = if settled < limit - limit / 64 { limit } else { last_chance };
        (settled + self.collection_cost(generation).max(MIN_ALLOWANCE)).min(bound + 1)
    }

    /// The database has grown. Frees what is unused if that pays, and enforces the limit on all that `make_room` misses.
    #[cold]
    pub(super) fn review(&mut self, callee: Option<PredId>, arity: usize) -> Result<()> {
        self.reclaim.generation.settled = self.reclaim.generation.settled.min(self.database_bytes());
        let is_forced = std::mem::take(&mut self.reclaim.is_forced) || self.flags.gc_stress && self.reclaim.pause == 0;
        self.reclaim.pause = self.reclaim.pause.saturating_sub(1);
        let collects = is_forced || self.database_bytes() >= self.next_collection(&self.reclaim.generation);
        if collects {
            let first = self.reclaim.generation.first_atom;
            // Dead cells would keep their atoms.
            if self.atoms.temporary_count() > first {
                self.collect_within_limit(callee, arity)?;
            }
            self.collect_code();
            self.collect_atoms(first, Some(arity));
            self.reclaim.generation.settle(&self.atoms);
            self.reclaim.collections += 1;
            let cost = self.collection_cost(&self.reclaim.generation);
            self.reclaim.pause = cost / STRESS_BYTES + self.reclaim.collections / STRESS_COLLECTIONS;
        }
        let next = self.next_collection(&self.reclaim.generation);
        self.reclaim.generation.review_at = if self.flags.gc_stress { 0 } else { next };
        if collects { self.enforce_ceiling(callee) } else { Ok(()) }
    }

    fn enforce_ceiling(&mut self, callee: Option<PredId>) -> Result<()> {
        let size = self.database_bytes();
        // What `check_room` has refused stays a little below, and is reported there alone.
        let has_grown = self.reclaim.excess.is_none_or(|before| size > before + HANDLING_BYTES);
        if size <= self.ceiling() + HANDLING_BYTES || !has_grown {
            self.reclaim.excess = self.reclaim.excess.and(self.is_database_full().then_some(size));
            return Ok(());
        }
        self.reclaim.excess = Some(size);
        // What the exception leaves behind is freed before the handler runs.
        self.request_review();
        self.current = self.likely_runaway(callee);
        Err(self.database_overflow())
    }

    /// Frees, if that pays, the atoms made within a scope that has been closed.
    pub(super) fn collect_leftover_atoms(&mut self, generation: &mut Generation) {
        generation.settled = generation.settled.min(self.database_bytes());
        let may_be_due = self.database_bytes() >= generation.settled + MIN_ALLOWANCE || self.is_database_full();
        if self.flags.gc_stress || may_be_due && self.database_bytes() >= self.next_collection(generation) {
            self.collect_atoms(generation.first_atom, None);
            generation.settle(&self.atoms);
        }
    }

    /// Frees, if that pays, what earlier queries have left. The caller must hold no term. It does nothing inside a query.
    pub fn tidy_between_queries(&mut self) {
        if self.choices.len() > 1 {
            return;
        }
        let mut generation = std::mem::take(&mut self.reclaim.generation);
        // A query cannot free older atoms, so those of retracted clauses must not stand in its way.
        let (size, limit) = (self.database_bytes(), self.flags.database_limit);
        if size > limit - limit / 4 || 2 * size + MIN_ALLOWANCE < self.reclaim.peak {
            self.collect_atoms(0, None);
            generation.settle(&self.atoms);
            self.reclaim.peak = 0;
        } else {
            self.collect_leftover_atoms(&mut generation);
        }
        self.reclaim.peak = self.reclaim.peak.max(self.database_bytes());
        self.reclaim.generation = generation;
    }

    /// Frees the unused atoms from a position on. Unless they are all newer than every frame, this needs the number of
    /// live terms in the current frame.
    fn collect_atoms(&mut self, first: usize, arity: Option<usize>) {
        if self.atoms.temporary_count() <= first {
            return;
        }
        let mut marks = Bits::new(self.atoms.index_bound());
        let mut mark = |atom: Atom| {
            debug_assert!(self.atoms.contains(atom), "{atom:?} was freed while in use");
            marks.insert(atom.index());
        };
        for cells in self.bags.iter().map(|bag| &bag.cells).chain([&self.heap.cells, &self.globals]) {
            for_each_atom(cells, &mut mark);
        }
        self.trail.iter().filter_map(|entry| entry.old.as_atom()).for_each(&mut mark);
        if let Some(arity) = arity {
            let (base, slots) = self.live_slots(arity);
            slots.for_each(|word| base.load(8 * word as u64).as_atom().into_iter().for_each(&mut mark));
        }
        self.flags.atoms().for_each(&mut mark);
        self.for_each_global_in_use(&mut mark);
        self.atoms.sweep(first, |atom| marks.contains(atom.index()));
        self.drop_nameless_globals();
    }
}
