//! The garbage collector: it marks cells in a bit map and slides them down, keeping their order.
//!
//! Only the running query's part of the heap is collected. Older cells that point into it are on the trail.

use super::Machine;
use super::roots::Bits;
use super::trail::{Entry, Place};
use crate::term::{Functor, Heap, Tag, Term};
use rustc_hash::FxHashSet;

struct Marker<'a> {
    heap: &'a Heap,
    cells: &'a [Term],
    floor: usize,
    marks: Bits,
    waiting: Vec<Term>,
}

impl Marker<'_> {
    /// Marks a cell, and gives its value if it was not marked before and points to something.
    #[inline(always)]
    fn cell(&mut self, index: usize) -> Option<Term> {
        let value = self.cells[index];
        (self.marks.insert(index - self.floor) && value.is_pointer()).then_some(value)
    }

    fn mark(&mut self, root: Term) {
        let mut next = root.is_pointer().then_some(root);
        while let Some(term) = next.take().or_else(|| self.waiting.pop()) {
            debug_assert!(self.heap.is_valid(term));
            let at = term.index();
            if at < self.floor {
                continue;
            }
            match term.tag() {
                Tag::Attributed if self.cells[at] == term => {
                    self.marks.insert(at - self.floor);
                    next = self.cell(at + 1);
                }
                Tag::List => self.arguments(at, 2, &mut next),
                Tag::Struct => {
                    if self.marks.insert(at - self.floor) {
                        self.arguments(at + 1, Functor::from_cell(self.cells[at]).arity(), &mut next);
                    }
                }
                Tag::Boxed => {
                    if self.marks.insert(at - self.floor) {
                        (1..self.cells[at].box_cells()).for_each(|word| _ = self.marks.insert(at + word - self.floor));
                    }
                }
                _ => next = self.cell(at),
            }
        }
    }

    /// Goes on with the first argument, which keeps the work list short on a list of structures.
    #[inline(always)]
    fn arguments(&mut self, first: usize, count: usize, next: &mut Option<Term>) {
        for index in (first..first + count).rev() {
            if let Some(value) = self.cell(index) {
                self.waiting.extend(next.replace(value));
            }
        }
    }
}

/// Where each cell goes.
struct Forwarding {
    floor: usize,
    /// The cells below this one stay where they are.
    first_moved: usize,
    marks: Bits,
    /// The new index of the first marked cell in each word of the marks.
    starts: Vec<usize>,
}

impl Forwarding {
    fn new(floor: usize, marks: Bits) -> Forwarding {
        let mut next = floor;
        let count = |word: &u64| {
            let start = next;
            next += word.count_ones() as usize;
            start
        };
        let starts = marks.0.iter().map(count).collect();
        let first_moved = floor + 64 * marks.0.iter().take_while(|&&word| word == u64::MAX).count();
        Forwarding { floor, first_moved, marks, starts }
    }

    #[inline(always)]
    fn index(&self, index: usize) -> usize {
        if index < self.first_moved {
            return index;
        }
        let (word, bit) = ((index - self.floor) / 64, (index - self.floor) % 64);
        self.starts[word] + (self.marks.0[word] & ((1 << bit) - 1)).count_ones() as usize
    }

    fn offset(&self, offset: u64) -> u64 {
        8 * self.index(offset as usize / 8) as u64
    }

    #[inline(always)]
    fn term(&self, term: Term) -> Term {
        if term.is_pointer() { Term::pointer(term.tag(), self.index(term.index())) } else { term }
    }

    fn compact(&self, cells: &mut Vec<Term>) {
        let (mut to, mut raw_until) = (self.floor, 0);
        self.marks.for_each(|position| {
            let from = self.floor + position;
            let cell = cells[from];
            cells[to] = if from < raw_until {
                cell
            } else {
                if cell.is_box_header() {
                    raw_until = from + cell.box_cells();
                }
                self.term(cell)
            };
            to += 1;
        });
        cells.truncate(to);
    }
}

/// Whether an entry records the binding of a plain variable, whose old value needs nothing kept.
fn is_plain_binding(entry: &Entry) -> bool {
    matches!(entry.place(), Place::Cell(index) if entry.old == Term::pointer(Tag::Ref, index))
}

impl Machine {
    /// Collects, given that the current frame holds `arity` live terms. Gives the work done, in cells.
    pub(super) fn collect(&mut self, arity: usize) -> usize {
        let floor = self.choices[self.query_level].heap as usize / 8;
        self.drop_needless_trail_entries();
        let trailed = &self.trail[self.choices[self.query_level].trail..];
        let (base, slots) = self.live_slots(arity);

        self.remembered.retain(|&index| index < floor);
        let trailed_cells = trailed.iter().filter_map(|entry| match entry.place() {
            Place::Cell(index) if index < floor => Some(index),
            _ => None,
        });
        let mut old_cells: Vec<usize> = trailed_cells.chain(self.remembered.iter().copied()).collect();
        old_cells.sort_unstable();
        old_cells.dedup();

        let cells = &self.heap.cells;
        let mut marker =
            Marker { heap: &self.heap, cells, floor, marks: Bits::new(cells.len() - floor), waiting: Vec::new() };
        slots.for_each(|word| marker.mark(base.load(8 * word as u64)));
        old_cells.iter().for_each(|&index| marker.mark(cells[index]));
        self.globals.iter().chain(&self.solver_terms).for_each(|&term| marker.mark(term));
        for entry in trailed.iter().filter(|entry| !is_plain_binding(entry)) {
            marker.mark(entry.old);
            // Backtracking will give this variable its attributes back.
            if entry.old.is_attributed() && entry.old.index() >= floor {
                marker.mark(Term::pointer(Tag::Ref, entry.old.index() + 1));
            }
        }

        let forwarding = Forwarding::new(floor, marker.marks);
        forwarding.compact(&mut self.heap.cells);
        slots.for_each(|word| base.store(8 * word as u64, forwarding.term(base.load(8 * word as u64))));
        for &index in &old_cells {
            self.heap.cells[index] = forwarding.term(self.heap.cells[index]);
        }
        for term in self.globals.iter_mut().chain(&mut self.solver_terms) {
            *term = forwarding.term(*term);
        }
        self.filter_trail(|_, _, entry| {
            let place = match entry.place() {
                Place::Cell(index) if index >= floor && !forwarding.marks.contains(index - floor) => return None,
                Place::Cell(index) => Place::Cell(forwarding.index(index)),
                other => other,
            };
            Some(Entry::new(place, forwarding.term(entry.old)))
        });
        for choice in &mut self.choices[self.query_level..] {
            choice.heap = forwarding.offset(choice.heap);
        }
        self.frozen = forwarding.offset(self.frozen);
        self.barrier = self.newest_choice().heap.max(self.frozen);

        let stacks = self.frames_in_use().bytes_above(base) / 8 + 2 * (self.choices.len() - self.query_level);
        let trail = self.trail.len() - self.choices[self.query_level].trail;
        self.heap.top() - floor + stacks + trail + self.solver_terms.len() + self.globals.len()
    }

    /// Drops the entries that cuts have made needless, and all but the oldest for one place and choice point.
    fn drop_needless_trail_entries(&mut self) {
        let (frozen, mut seen) = (self.frozen, FxHashSet::default());
        self.filter_trail(|level, heap, entry| {
            let needed = match entry.place() {
                Place::Cell(_) if entry.place >= heap.max(frozen) => false,
                Place::Solver => true,
                _ => is_plain_binding(&entry) || seen.insert((level, entry.place)),
            };
            needed.then_some(entry)
        });
    }

    /// Rewrites the running query's trail. The filter gets the level and heap offset of each entry's choice point.
    fn filter_trail(&mut self, mut filter: impl FnMut(usize, u64, Entry) -> Option<Entry>) {
        let mut to = self.choices[self.query_level].trail;
        for level in self.query_level..self.choices.len() {
            let end = self.choices.get(level + 1).map_or(self.trail.len(), |newer| newer.trail);
            let start = std::mem::replace(&mut self.choices[level].trail, to);
            for from in start..end {
                let Some(entry) = filter(level, self.choices[level].heap, self.trail[from]) else { continue };
                self.trail[to] = entry;
                to += 1;
                if self.solver_trailed == from + 1 {
                    self.solver_trailed = to;
                }
            }
        }
        self.trail.truncate(to);
    }
}
