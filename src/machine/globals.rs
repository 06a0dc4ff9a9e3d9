//! Global variables, and the other changes that backtracking must not undo.

use super::trail::{Place, arg_index};
use super::{Machine, Record};
use crate::term::{Atom, Tag, Term};
use rustc_hash::{FxHashMap, FxHashSet};

/// The value of a global variable that has none.
const UNSET: Term = Term::pointer(Tag::Header, 0);
/// A variable's value and its entry in the table of names, with the spare room of both.
const VARIABLE_BYTES: usize = 56;

#[derive(Default)]
pub(super) struct GlobalNames {
    /// Where each variable's value is in `Machine::globals`.
    places: FxHashMap<Atom, usize>,
    vacant: Vec<usize>,
    /// Lasting values with attributes stay off the heap, because backtracking drops their solver variables.
    attributed: FxHashMap<Atom, Record>,
}

impl Machine {
    /// Sets an argument of a compound term, counted from 0, to a copy that survives backtracking.
    #[inline]
    pub fn set_arg_forever(&mut self, term: Term, position: usize, value: Term) {
        let value = if value.is_pointer() { self.copy_term_plain(value) } else { value };
        self.store_forever(term, position, value);
    }

    /// As `set_arg_forever`, with no copy unless the value has attributes.
    pub fn link_arg_forever(&mut self, term: Term, position: usize, value: Term) {
        if self.may_outlive_its_domains(value) {
            return self.set_arg_forever(term, position, value);
        }
        self.store_forever(term, position, self.deref(value));
    }

    #[inline]
    fn store_forever(&mut self, term: Term, position: usize, value: Term) {
        let index = arg_index(self.deref(term), position);
        self.heap.cells[index] = self.lasting(value);
        if value.is_pointer() && 8 * (index as u64) < self.choices[self.query_level].heap {
            self.remembered.insert(index);
        }
    }

    fn may_outlive_its_domains(&self, term: Term) -> bool {
        !self.solver_terms.is_empty() && self.find_variable(term, Term::is_attributed).is_some()
    }

    /// Makes backtracking keep the part of the heap where a term is.
    #[inline]
    fn lasting(&mut self, term: Term) -> Term {
        if term.is_pointer() {
            self.frozen = self.heap_offset();
            self.barrier = self.frozen;
        }
        term
    }

    fn global_index(&mut self, name: Atom) -> usize {
        *self.global_names.places.entry(name).or_insert_with(|| {
            self.atoms.account().add(VARIABLE_BYTES);
            self.global_names.vacant.pop().unwrap_or_else(|| {
                self.globals.push(UNSET);
                self.globals.len() - 1
            })
        })
    }

    /// The value of a global variable.
    pub fn global(&mut self, name: Atom) -> Option<Term> {
        let value = self.globals[*self.global_names.places.get(&name)?];
        if value != UNSET {
            return Some(value);
        }
        let record = self.global_names.attributed.remove(&name)?;
        let value = self.instantiate(&record);
        self.global_names.attributed.insert(name, record);
        Some(value)
    }

    /// The names of the global variables that may have a value.
    pub fn global_names(&self) -> Vec<Atom> {
        self.global_names.places.keys().copied().collect()
    }

    /// Sets a global variable until backtracking.
    pub fn set_global(&mut self, name: Atom, value: Term) {
        let index = self.global_index(name);
        self.assign_global(index, value);
    }

    /// Sets a global variable to a copy that survives backtracking.
    pub fn set_global_forever(&mut self, name: Atom, value: Term) {
        let index = self.global_index(name);
        if !value.is_pointer() {
            self.globals[index] = value;
        } else if self.find_variable(value, Term::is_attributed).is_some() {
            let record = self.record(value);
            self.global_names.attributed.insert(name, record);
            self.globals[index] = UNSET;
        } else {
            let copy = self.copy_term_plain(value);
            self.globals[index] = self.lasting(copy);
        }
    }

    /// As `set_global_forever`, with no copy unless the value has attributes.
    pub fn link_global_forever(&mut self, name: Atom, value: Term) {
        if self.may_outlive_its_domains(value) {
            return self.set_global_forever(name, value);
        }
        let index = self.global_index(name);
        self.globals[index] = self.lasting(value);
    }

    pub fn delete_global(&mut self, name: Atom) {
        let index = self.global_index(name);
        self.globals[index] = UNSET;
        self.global_names.attributed.remove(&name);
    }

    /// Visits the names of the variables that have a value, or that backtracking will change.
    pub(super) fn for_each_global_in_use(&self, mut visit: impl FnMut(Atom)) {
        let trailed = self.trail.iter().filter_map(|entry| match entry.place() {
            Place::Global(index) => Some(index),
            _ => None,
        });
        let trailed: FxHashSet<usize> = trailed.collect();
        for (&name, index) in &self.global_names.places {
            if self.globals[*index] != UNSET
                || trailed.contains(index)
                || self.global_names.attributed.contains_key(&name)
            {
                visit(name);
            }
        }
    }

    /// Forgets the variables whose names have just been collected.
    pub(super) fn drop_nameless_globals(&mut self) {
        let GlobalNames { places, vacant, .. } = &mut self.global_names;
        for (_, index) in places.extract_if(|&name, _| !self.atoms.contains(name)) {
            vacant.push(index);
            self.atoms.account().subtract(VARIABLE_BYTES);
        }
    }
}
