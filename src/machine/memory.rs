//! The service stop between calls: it polls, collects, enforces the stack limit and wakes goals.

use super::exec::Pc;
use super::{Definition, Error, Machine, PredId, Predicate, Result};
use crate::term::{Term, atom};
use std::time::{Duration, Instant};

/// The calls between two stops, at most.
pub(super) const FUEL: i64 = 4096;
/// The cells that may be made between two collections, at least. They fit in a core's own cache.
const NURSERY_CELLS: usize = 1 << 16;
/// Up to this many cells between two collections, memory is cheap beside the time that collecting takes.
const GENEROUS_CELLS: usize = 1 << 21;
const MIN_TRAIL_ENTRIES: usize = 1 << 16;
const MIN_CODE_COUNT: usize = 256;
/// Smaller steps can wait for the next stop: all the calls until then add at most 128 MB.
const LARGE_STEP_BYTES: usize = 1 << 15;

pub(super) struct Memory {
    /// The heap size, in cells, that starts the next collection.
    pub collect_at: usize,
    /// The trail length that starts the next collection.
    trail_limit: usize,
    /// The most cells that any code makes between two checks of the heap.
    pub heap_margin: usize,
    /// The number of pieces of code that starts the next sweep.
    pub sweep_at: usize,
    /// The calls that will have been made when the fuel runs out.
    inferences: u64,
    inference_limit: u64,
    /// The stacks have overflowed and are still large, so handlers get some room beyond the limit.
    is_recovering: bool,
    /// The size of the stacks is to be checked before the fuel runs out.
    has_grown: bool,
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
            inferences: FUEL as u64,
            inference_limit: u64::MAX,
            is_recovering: false,
            has_grown: false,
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

/// The room to add to a stack of so many items that is full. A huge one gets little, since spare room is real memory.
pub(super) fn spare_room(items: usize) -> usize {
    const MODERATE: usize = 1 << 22;
    (items / 2).min(MODERATE + items / 16)
}

pub(super) fn megabytes(bytes: usize) -> String {
    format!("{:.1} MB", bytes as f64 / f64::from(1 << 20))
}

impl Machine {
    pub fn statistics(&self) -> Statistics {
        let heap = 8 * (self.heap.top() + self.bag_cells());
        let local = self.frames_in_use().bytes_above(self.frames.bottom()) + size_of_val(&self.choices[..]);
        let trail = size_of_val(&self.trail[..]);
        Statistics {
            inferences: self.inferences(),
            collections: self.memory.collections,
            collected_bytes: self.memory.collected_bytes,
            collection_time: self.memory.collection_time,
            heap,
            local,
            trail,
            total: heap
                + local
                + trail
                + self.solver.memory()
                + self.table_account.bytes()
                + self.stream_account.bytes(),
        }
    }

    fn bag_cells(&self) -> usize {
        self.bags.iter().map(|bag| bag.cells.len()).sum()
    }

    fn inferences(&self) -> u64 {
        self.memory.inferences.wrapping_add_signed(-self.fuel)
    }

    /// Sets the count of inferences beyond which `inference_limit_exceeded` is thrown, and gives the old one.
    pub fn set_inference_limit(&mut self, limit: u64) -> u64 {
        let old = std::mem::replace(&mut self.memory.inference_limit, limit);
        self.refuel();
        old
    }

    fn refuel(&mut self) {
        let made = self.inferences();
        let fuel = self.memory.inference_limit.saturating_sub(made).min(FUEL as u64);
        (self.fuel, self.memory.inferences) = (fuel as i64, made + fuel);
    }

    /// Checks that this many more cells would not pass the stack limit.
    #[inline]
    pub fn reserve(&mut self, cells: usize) -> Result<()> {
        if cells > NURSERY_CELLS && self.heap.top().saturating_add(cells) > self.flags.stack_limit / 8 {
            return Err(self.overflow(None));
        }
        Ok(())
    }

    /// Notes that something under the stack limit has grown by so much in one step.
    #[inline]
    pub fn note_growth(&mut self, bytes: usize) {
        if bytes > LARGE_STEP_BYTES {
            (self.memory.has_grown, self.heap_limit) = (true, 0);
        }
    }

    /// The error for passing the stack limit. It blames what takes most of the room, or else this predicate.
    #[cold]
    fn overflow(&mut self, runaway: Option<PredId>) -> Error {
        let parts = [
            (self.table_account.bytes(), "table_space", "the tables of tabled predicates"),
            (self.stream_account.bytes(), "stream_space", "the text of streams in memory"),
            (8 * self.bag_cells(), "stack_overflow", "the answers that findall/3 or its kin has collected"),
        ];
        let most = self.statistics().total.max(self.flags.stack_limit / 2) / 2;
        let (resource, cause) = match (parts.into_iter().find(|part| part.0 > most), runaway) {
            (Some((_, resource, part)), _) => (resource, format!(" by {part}")),
            (None, Some(runaway)) => {
                let functor = self.predicate(runaway).functor;
                let name = self.name(functor.name());
                ("stack_overflow", format!(", probably by runaway recursion in {name}/{}", functor.arity()))
            }
            (None, None) => ("stack_overflow", String::new()),
        };
        self.current = runaway.or(self.current);
        let limit = megabytes(self.flags.stack_limit);
        Error::resource(resource)
            .with_message(format!("the stack limit of {limit} (flag stack_limit) was passed{cause}"))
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
        }
        let urgent = self.has_pending_goals() || self.is_tracing || self.is_upkeep_due();
        self.heap_limit = if urgent { 0 } else { 8 * self.memory.collect_at as u64 };
    }

    #[inline]
    fn is_upkeep_due(&self) -> bool {
        // Under stress a review is always due, and the program must still get on.
        let is_review_due = self.is_review_due() && !self.flags.gc_stress;
        self.code.len() > self.memory.sweep_at || self.memory.has_grown || is_review_due
    }

    /// Stops on the way into a predicate, whose arguments are in the frame, or on the way out of one.
    #[inline(never)]
    pub(super) fn service(&mut self, callee: Option<PredId>) -> Pc {
        self.current = None;
        let outcome = self.serve(callee);
        self.update_heap_limit();
        match self.conclude(outcome) {
            // A return has had its service, though the tracer asks for it every time.
            next if next == Pc::proceed() && self.is_tracing && !self.has_pending_goals() => self.return_to_caller(),
            next => next,
        }
    }

    fn serve(&mut self, callee: Option<PredId>) -> Result {
        let arity = callee.map_or(0, |pred| self.predicate(pred).functor.arity());
        self.frame_end = self.frame.end(arity);
        self.ensure_frames();
        let mut collect = self.heap.top() >= self.memory.collect_at;
        if self.fuel < 0 {
            if self.inferences() > self.memory.inference_limit {
                self.set_inference_limit(u64::MAX);
                return Err(Error::ball(self.atom("inference_limit_exceeded")));
            }
            self.refuel();
            self.poll()?;
            self.memory.has_grown = true;
        }
        if std::mem::take(&mut self.memory.has_grown) {
            let total = self.statistics().total;
            if self.memory.is_recovering && total < self.flags.stack_limit / 2 {
                (self.memory.is_recovering, collect) = (false, true);
            }
            collect |= self.trail.len() > self.memory.trail_limit || total > self.effective_limit();
        }
        if collect {
            self.collect_within_limit(callee, arity)?;
        }
        if self.code.len() > self.memory.sweep_at {
            self.collect_code();
        }
        if self.is_review_due() {
            self.review(callee, arity)?;
        }
        if self.has_pending_goals() {
            let Some(goals) = self.wake()? else { return Ok(false) };
            if !goals.is_empty() {
                return self.run_before(goals, callee);
            }
        }
        callee.map_or(Ok(true), |pred| self.enter(pred))
    }

    /// Goes on with a predicate whose arguments are in the frame, or with the tracer if that is to show it.
    #[inline]
    pub(super) fn enter(&mut self, pred: PredId) -> Result {
        if self.is_tracing {
            return self.enter_traced(pred);
        }
        self.next = self.predicate(pred).entry.pc();
        Ok(true)
    }

    /// The tracer takes over at a predicate of the program's own, and interprets all that it calls.
    #[cold]
    fn enter_traced(&mut self, pred: PredId) -> Result {
        let &Predicate { module, functor, .. } = self.predicate(pred);
        match self.loaded_definition(module, functor) {
            Some(Definition::Clauses(target)) if !self.is_library(self.predicate(target).module) => {
                let (tracer, goal) = (self.atom("$trace"), self.goal_in_frame(pred));
                self.transfer(atom::SYSTEM, tracer, &[goal])
            }
            _ => {
                self.next = self.predicate(pred).entry.pc();
                Ok(true)
            }
        }
    }

    pub fn is_tracing(&self) -> bool {
        self.is_tracing
    }

    pub fn set_tracing(&mut self, is_on: bool) {
        self.is_tracing = is_on;
        self.update_heap_limit();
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

    pub(super) fn collect_code(&mut self) {
        let frames = self.sweep_code();
        self.memory.sweep_at = 2 * self.code.len() + MIN_CODE_COUNT + frames / 16;
    }

    pub(super) fn collect_within_limit(&mut self, callee: Option<PredId>, arity: usize) -> Result<()> {
        let (started, before) = (Instant::now(), self.heap.top());
        let work = self.collect(arity);
        self.memory.collections += 1;
        self.memory.collected_bytes += 8 * (before - self.heap.top()) as u64;
        self.memory.collection_time += started.elapsed();

        // Waiting in proportion to the work keeps the total cost of collection linear.
        let (top, limit) = (self.heap.top(), self.effective_limit());
        let (total, wait) = (self.statistics().total, (2 * work).max((8 * work).min(GENEROUS_CELLS)));
        self.memory.collect_at = top + wait.min(limit.saturating_sub(total) / 8).max(NURSERY_CELLS);
        self.memory.trail_limit = 2 * self.trail.len() + MIN_TRAIL_ENTRIES + work;
        self.release_spare_memory();

        // So near the limit, a program would do little but collect.
        if total <= limit - limit / 8 {
            return Ok(());
        }
        self.memory.is_recovering = true;
        Err(self.overflow(self.likely_runaway(callee)))
    }

    fn effective_limit(&self) -> usize {
        self.flags.stack_limit + if self.memory.is_recovering { self.flags.stack_limit / 4 } else { 0 }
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
}
