//! The service stop between calls: it polls, collects, enforces the stack limit and wakes goals.

use super::exec::Pc;
use super::{Error, Machine, PredId, Result};
use crate::term::{Term, atom};
use rustc_hash::FxHashMap;
use std::time::{Duration, Instant};

/// The calls between two stops, at most.
pub(super) const FUEL: i64 = 4096;
/// The cells that may be made between two collections, at least. They fit in a core's own cache.
const NURSERY_CELLS: usize = 1 << 16;
/// Up to this many cells between two collections, memory is cheap beside the time that collecting takes.
const GENEROUS_CELLS: usize = 1 << 21;
const MIN_TRAIL_ENTRIES: usize = 1 << 16;
const MIN_CODE_COUNT: usize = 256;

pub(super) struct Memory {
    /// The heap size, in cells, that starts the next collection.
    pub collect_at: usize,
    /// The trail length that starts the next collection.
    trail_limit: usize,
    /// The most cells that any code makes between two checks of the heap.
    pub heap_margin: usize,
    /// The number of pieces of code that starts the next sweep.
    pub sweep_at: usize,
    /// The calls made before the fuel was last filled.
    inferences: u64,
    collections: u64,
    collected_bytes: u64,
    collection_time: Duration,
}

impl Default for Memory {
    fn default() -> Memory {
        Memory {
            collect_at: NURSERY_CELLS,
            trail_limit: MIN_TRAIL_ENTRIES,
            heap_margin: 256,
            sweep_at: MIN_CODE_COUNT,
            inferences: 0,
            collections: 0,
            collected_bytes: 0,
            collection_time: Duration::ZERO,
        }
    }
}

/// Counters, and sizes in bytes.
pub struct Statistics {
    pub inferences: u64,
    pub collections: u64,
    pub collected_bytes: u64,
    pub collection_time: Duration,
    pub heap: usize,
    /// Frames and choice points.
    pub local: usize,
    pub trail: usize,
    /// All that the stack limit covers.
    pub total: usize,
}

impl Machine {
    pub fn statistics(&self) -> Statistics {
        let heap = 8 * (self.heap.top() + self.bags.iter().map(|bag| bag.cells.len()).sum::<usize>());
        let local = self.frames_in_use().bytes_above(self.frames.bottom()) + size_of_val(&self.choices[..]);
        let trail = size_of_val(&self.trail[..]);
        Statistics {
            inferences: self.memory.inferences + (FUEL - self.fuel) as u64,
            collections: self.memory.collections,
            collected_bytes: self.memory.collected_bytes,
            collection_time: self.memory.collection_time,
            heap,
            local,
            trail,
            total: heap + local + trail + self.solver.memory(),
        }
    }

    /// Checks that this many more cells would not pass the stack limit.
    #[inline]
    pub fn reserve(&mut self, cells: usize) -> Result<()> {
        if cells > NURSERY_CELLS && self.heap.top().saturating_add(cells) > self.flags.stack_limit / 8 {
            return Err(self.overflow(""));
        }
        Ok(())
    }

    fn overflow(&self, cause: &str) -> Error {
        let megabytes = self.flags.stack_limit as f64 / f64::from(1 << 20);
        let message = format!("the stack limit of {megabytes:.1} MB (flag stack_limit) was passed{cause}");
        Error::resource("stack_overflow").with_message(message)
    }

    /// Asks for a collection as soon as the running built-in returns.
    pub fn request_collection(&mut self) {
        self.memory.collect_at = 0;
        self.heap_limit = 0;
    }

    pub(super) fn first_collection(&self) -> usize {
        self.memory.collect_at.max(self.heap.top() + NURSERY_CELLS / 2)
    }

    /// Makes sure that code can run until the next collection is due without the heap's having to grow.
    pub(super) fn update_heap_limit(&mut self) {
        let needed = self.memory.collect_at.max(self.heap.top()) + self.memory.heap_margin;
        if self.heap.cells.capacity() < needed {
            self.heap.cells.reserve_exact(needed + needed / 8 - self.heap.top());
            super::pages::prefer_huge(self.heap.cells.as_ptr(), self.heap.cells.capacity());
        }
        let urgent = self.has_pending_goals() || self.code.len() > self.memory.sweep_at;
        self.heap_limit = if urgent { 0 } else { 8 * self.memory.collect_at as u64 };
    }

    /// Stops on the way into a predicate, whose arguments are in the frame, or on the way out of one.
    #[inline(never)]
    pub(super) fn service(&mut self, callee: Option<PredId>) -> Pc {
        self.current = None;
        let outcome = self.serve(callee);
        self.update_heap_limit();
        self.conclude(outcome)
    }

    fn serve(&mut self, callee: Option<PredId>) -> Result {
        let arity = callee.map_or(0, |pred| self.predicate(pred).functor.arity());
        self.frame_end = self.frame.end(arity);
        self.ensure_frames();
        let mut collect = self.heap.top() >= self.memory.collect_at;
        if self.fuel < 0 {
            self.memory.inferences += (FUEL - self.fuel) as u64;
            self.fuel = FUEL;
            self.poll()?;
            collect |= self.trail.len() > self.memory.trail_limit || self.statistics().total > self.flags.stack_limit;
        }
        if collect {
            self.collect_within_limit(callee, arity)?;
        }
        if self.code.len() > self.memory.sweep_at {
            let frames = self.sweep_code();
            self.memory.sweep_at = 2 * self.code.len() + MIN_CODE_COUNT + frames / 16;
        }
        if self.has_pending_goals() {
            let Some(goals) = self.wake()? else { return Ok(false) };
            if !goals.is_empty() {
                return self.run_before(goals, callee);
            }
        }
        if let Some(pred) = callee {
            self.next = self.predicate(pred).entry.pc();
        }
        Ok(true)
    }

    /// Replaces the current call, if there is one, by some goals and then that call.
    fn run_before(&mut self, mut goals: Vec<Term>, callee: Option<PredId>) -> Result {
        if let Some(pred) = callee {
            let goal = self.goal_in_frame(pred);
            goals.push(goal);
        }
        if let [goal] = goals[..] {
            return self.transfer(atom::USER, goal, &[]);
        }
        let goals = self.heap.list(&goals);
        self.transfer(atom::SYSTEM, atom::CALL_ALL.into(), &[goals])
    }

    /// The call of a predicate whose arguments are in the current frame, qualified by its module.
    pub(super) fn goal_in_frame(&mut self, pred: PredId) -> Term {
        let (module, functor) = (self.predicate(pred).module, self.predicate(pred).functor);
        let args: Vec<Term> = (0..functor.arity()).map(|slot| self.frame.get(slot)).collect();
        let goal = self.heap.compound(functor.name(), &args);
        self.heap.compound(atom::COLON, &[module.into(), goal])
    }

    fn collect_within_limit(&mut self, callee: Option<PredId>, arity: usize) -> Result<()> {
        let (started, before) = (Instant::now(), self.heap.top());
        let work = self.collect(arity);
        self.memory.collections += 1;
        self.memory.collected_bytes += 8 * (before - self.heap.top()) as u64;
        self.memory.collection_time += started.elapsed();

        // Waiting in proportion to the work keeps the total cost of collection linear.
        let (top, limit) = (self.heap.top(), self.flags.stack_limit);
        self.memory.collect_at =
            (top + (2 * work).max((8 * work).min(GENEROUS_CELLS))).min(limit / 8).max(top + NURSERY_CELLS);
        self.memory.trail_limit = 2 * self.trail.len() + MIN_TRAIL_ENTRIES + work;
        self.release_spare_memory();

        // So near the limit, a program would do little but collect.
        if self.statistics().total <= limit - limit / 8 {
            return Ok(());
        }
        let Some(runaway) = self.likely_runaway().or(callee) else { return Err(self.overflow("")) };
        let functor = self.predicate(runaway).functor;
        self.current = Some(runaway);
        self.memory.collect_at = 0;
        let name = self.name(functor.name());
        Err(self.overflow(&format!(", probably by runaway recursion in {name}/{}", functor.arity())))
    }

    fn release_spare_memory(&mut self) {
        let wanted = self.memory.collect_at + self.memory.heap_margin;
        if self.heap.cells.capacity() > 8 * wanted {
            self.heap.cells.shrink_to(2 * wanted);
        }
        if self.trail.capacity() > 8 * self.memory.trail_limit {
            self.trail.shrink_to(self.memory.trail_limit);
        }
        if self.choices.capacity() > 8 * self.choices.len() + NURSERY_CELLS {
            self.choices.shrink_to(2 * self.choices.len());
        }
        self.fit_frames();
    }

    /// The predicate with the most frames among the newest, if it has several.
    fn likely_runaway(&self) -> Option<PredId> {
        let callers = std::iter::successors(Some(self.frame), |frame| Some(frame.caller()).filter(|up| up != frame));
        let mut counts = FxHashMap::<PredId, usize>::default();
        for pred in callers.take(1000).filter_map(|frame| frame.continuation().owner()) {
            *counts.entry(pred).or_default() += 1;
        }
        let is_own = |pred: PredId| !self.is_library(self.predicate(pred).module);
        let deep = counts.into_iter().filter(|&(_, count)| count >= 10);
        deep.max_by_key(|&(pred, count)| (is_own(pred), count, pred)).map(|(pred, _)| pred)
    }
}
