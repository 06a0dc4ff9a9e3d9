//! Unification.

use super::Revisits;
use crate::machine::{Machine, Result};
use crate::term::{Functor, Tag, Term};

impl Machine {
    /// Binds a dereferenced, unbound variable to a term that is not a variable.
    #[inline]
    pub fn bind(&mut self, var: Term, value: Term) {
        if var.is_attributed() { self.bind_attributed(var, value) } else { self.assign(var.index(), value) }
    }

    /// Unifies two terms. Failure may leave bindings, for backtracking to undo.
    #[inline]
    pub fn unifies(&mut self, left: Term, right: Term) -> bool {
        let (left, right) = (self.deref(left), self.deref(right));
        self.unify_leaves(left, right).unwrap_or_else(|| self.unify_compounds(left, right))
    }

    /// Unifies a term with an atom or a small integer.
    #[inline(always)]
    pub fn unifies_constant(&mut self, term: Term, constant: Term) -> bool {
        let term = self.deref(term);
        if term.is_var() {
            self.bind(term, constant);
        }
        term.is_var() || term == constant
    }

    /// As `unifies`, in the form that ends a built-in.
    #[inline]
    pub fn unify(&mut self, left: Term, right: Term) -> Result {
        Ok(self.unifies(left, right))
    }

    /// Unifies two terms, or leaves them as they were.
    pub fn try_unify(&mut self, left: Term, right: Term) -> bool {
        self.tentatively(|m| m.unifies(left, right))
    }

    /// Whether two terms would unify, leaving the hooks of attributes aside.
    pub fn can_unify(&mut self, left: Term, right: Term) -> bool {
        let mut unifies = false;
        self.tentatively(|m| {
            unifies = m.unifies(left, right);
            false
        });
        unifies
    }

    /// Unifies two dereferenced terms, unless both are compound.
    #[inline(always)]
    fn unify_leaves(&mut self, left: Term, right: Term) -> Option<bool> {
        if left == right {
            return Some(true);
        }
        match (left.is_var(), right.is_var()) {
            (true, true) => {
                // Plain before attributed, so that nothing wakes needlessly; then the younger, to spare the trail.
                let rank = |var: Term| (!var.is_attributed(), var.index());
                if rank(left) > rank(right) { self.bind(left, right) } else { self.bind(right, left) }
            }
            (true, false) | (false, true) if self.flags.occurs_check && self.would_cycle(left, right) => {
                return Some(false);
            }
            (true, false) => self.bind(left, right),
            (false, true) => self.bind(right, left),
            (false, false) if left.tag() != right.tag() => return Some(false),
            (false, false) if left.is_compound() => return None,
            (false, false) => {
                return Some(left.tag() == Tag::Boxed && self.heap.box_cells(left) == self.heap.box_cells(right));
            }
        }
        Some(true)
    }

    /// Whether the one of two terms that is a variable occurs in the other.
    #[cold]
    fn would_cycle(&self, left: Term, right: Term) -> bool {
        let (var, value) = if left.is_var() { (left, right) } else { (right, left) };
        self.find_variable(value, |other| other == var).is_some()
    }

    /// Where the arguments of two compound terms start, and their number, if the functors are the same.
    #[inline(always)]
    pub(super) fn paired_args(&self, left: Term, right: Term) -> Option<(usize, usize, usize)> {
        let (at, other) = (left.index(), right.index());
        match (left.tag(), right.tag()) {
            (Tag::List, Tag::List) => Some((at, other, 2)),
            (Tag::Struct, Tag::Struct) if self.heap.cells[at] == self.heap.cells[other] => {
                Some((at + 1, other + 1, Functor::from_cell(self.heap.cells[at]).arity()))
            }
            _ => None,
        }
    }

    fn unify_compounds(&mut self, left: Term, right: Term) -> bool {
        let mut revisits = Revisits::default();
        self.scratch.pairs.clear();
        let mut next = Some((left, right));
        while let Some((left, right)) = next.take().or_else(|| self.scratch.pairs.pop()) {
            let Some((first, other, arity)) = self.paired_args(left, right) else { return false };
            if revisits.again((left, right)) {
                continue;
            }
            for position in 0..arity {
                let left = self.deref(self.heap.cells[first + position]);
                let right = self.deref(self.heap.cells[other + position]);
                match self.unify_leaves(left, right) {
                    Some(true) => {}
                    Some(false) => return false,
                    // Going into the first compound argument keeps the work list short on a list of structures.
                    None if next.is_none() => next = Some((left, right)),
                    None => self.scratch.pairs.push((left, right)),
                }
            }
        }
        true
    }
}
