//! Changes that backtracking undoes.

use super::Machine;
use crate::solver::model::VarId;
use crate::solver::network::Solver;
use crate::term::{Tag, Term};

/// The global variable that holds the goals waiting to be woken, newest first.
pub(super) const PENDING: usize = 0;

/// The one that lists the variables that have gained attributes, or is `true` while nobody wants to know.
pub(super) const WATCHED: usize = 1;

/// A place and its old value.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    /// An index above three bits that tell the kind of place, so a heap cell's place is its byte offset.
    pub place: u64,
    pub old: Term,
}

pub(super) enum Place {
    Cell(usize),
    Global(usize),
    /// The newest of `solver_marks`.
    Solver,
}

impl Entry {
    #[inline]
    pub fn new(place: Place, old: Term) -> Entry {
        let place = match place {
            Place::Cell(index) => index << 3,
            Place::Global(index) => index << 3 | 1,
            Place::Solver => 2,
        };
        Entry { place: place as u64, old }
    }

    #[inline]
    pub fn place(self) -> Place {
        match self.place & 7 {
            0 => Place::Cell(self.place as usize >> 3),
            1 => Place::Global(self.place as usize >> 3),
            _ => Place::Solver,
        }
    }
}

impl Machine {
    /// The heap's top as a byte offset.
    #[inline]
    pub(super) fn heap_offset(&self) -> u64 {
        8 * self.heap.top() as u64
    }

    /// Changes a heap cell until backtracking.
    #[inline]
    pub(super) fn assign(&mut self, index: usize, value: Term) {
        debug_assert!(self.heap.is_valid(value));
        let old = std::mem::replace(&mut self.heap.cells[index], value);
        if 8 * (index as u64) < self.barrier {
            self.trail.push(Entry::new(Place::Cell(index), old));
        }
    }

    pub(super) fn assign_global(&mut self, index: usize, value: Term) {
        debug_assert!(self.heap.is_valid(value));
        let old = std::mem::replace(&mut self.globals[index], value);
        self.trail.push(Entry::new(Place::Global(index), old));
    }

    /// Undoes the trail down to a length.
    pub(super) fn untrail(&mut self, length: usize) {
        let mut solver_mark = None;
        while self.trail.len() > length
            && let Some(entry) = self.trail.pop()
        {
            match entry.place() {
                Place::Cell(index) => {
                    if let Some(cell) = self.heap.cells.get_mut(index) {
                        *cell = entry.old;
                    }
                }
                Place::Global(index) => self.globals[index] = entry.old,
                Place::Solver => solver_mark = self.solver_marks.pop(),
            }
        }
        if let Some(mark) = solver_mark {
            self.solver.undo(mark);
            let count = self.solver.variable_count();
            if self.frozen > 0 && self.solver_terms.len() > count {
                self.forget_dropped_intervals(count);
            }
            self.solver_terms.truncate(count);
            self.solver_trailed = 0;
        }
        if self.has_pending_goals() {
            self.heap_limit = 0;
        }
    }

    /// The solver, for changes that backtracking will undo.
    #[inline]
    pub fn solver_mut(&mut self) -> &mut Solver {
        if self.solver_trailed <= self.newest_choice().trail {
            self.solver_marks.push(self.solver.mark());
            self.trail.push(Entry::new(Place::Solver, Term::NIL));
            self.solver_trailed = self.trail.len();
        }
        &mut self.solver
    }

    /// Binds the variables that the solver has fixed, up to the first that is not a small integer with no goal to
    /// wake. That one is returned, for the caller to bind.
    #[inline]
    pub fn bind_fixed_integers(&mut self) -> Option<VarId> {
        let (fixed, store, cells) = (self.solver.unreported(), self.solver.store(), &mut self.heap.cells[..]);
        // Locals stay in registers, where fields would be read again after every write to the heap.
        let (mut trail, terms, barrier) = (std::mem::take(&mut self.trail), &self.solver_terms[..], self.barrier);
        let mut waiting = if self.has_foreign_attributes { [].iter() } else { fixed.iter() };
        let mut count = 0;
        while let Some(&var) = waiting.next()
            && let Some(value) = store.short_value(var)
            && let term = terms[var.index()]
            && let Some(cell) = cells.get_mut(term.index()).filter(|cell| **cell == term)
        {
            *cell = Term::int(value.into());
            if 8 * (term.index() as u64) < barrier {
                trail.push(Entry::new(Place::Cell(term.index()), term));
            }
            count += 1;
        }
        self.trail = trail;
        let next = fixed.get(count).copied();
        self.solver.count_as_reported(count + usize::from(next.is_some()));
        next
    }

    /// Runs an attempt at unification, and undoes it unless it returns true. It must not call goals or the solver.
    pub fn tentatively(&mut self, attempt: impl FnOnce(&mut Machine) -> bool) -> bool {
        let (length, barrier) = (self.trail.len(), self.barrier);
        self.barrier = self.heap_offset();
        let keep = attempt(self);
        if !keep {
            self.untrail(length);
        }
        self.barrier = barrier;
        keep
    }

    /// The variables that unifying two terms would bind, each with its value, or `None` if they do not unify.
    pub fn unifier(&mut self, left: Term, right: Term) -> Option<Vec<(Term, Term)>> {
        let (start, mut bindings) = (self.trail.len(), None);
        self.tentatively(|m| {
            if m.unifies(left, right) {
                let bound = m.trail[start..].iter().filter(|entry| matches!(entry.place(), Place::Cell(_)));
                bindings = Some(bound.map(|entry| (entry.old, m.heap.cells[entry.old.index()])).collect());
            }
            false
        });
        bindings
    }

    /// Sets an argument of a compound term, counted from 0, until backtracking.
    pub fn set_arg(&mut self, term: Term, position: usize, value: Term) {
        self.assign(arg_index(self.deref(term), position), self.deref(value));
    }
}

pub(super) fn arg_index(compound: Term, position: usize) -> usize {
    compound.index() + position + usize::from(compound.tag() == Tag::Struct)
}
