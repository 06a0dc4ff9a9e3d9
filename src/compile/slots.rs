//! The slots of one clause's frame, and where each is live.
//!
//! A variable has one slot, written once on any path, because a choice point may come back to an earlier place.
//! Only temporaries, which no goal hands to the next, share slots.

use crate::machine::instr::Slot;
use crate::term::Term;
use rustc_hash::FxHashMap;
use std::ops::RangeInclusive;

pub type LiveRanges = Vec<(Slot, RangeInclusive<usize>)>;

#[derive(Default)]
pub struct Variable {
    /// The number of the last goal that has it. The head is goal 0.
    pub last_goal: usize,
    slot: Option<Slot>,
    /// Its slot holds it, on the path being compiled.
    is_set: bool,
}

pub type Variables = FxHashMap<Term, Variable>;

#[derive(Default)]
pub struct Slots {
    variables: Variables,
    /// For each slot, the number of the last instruction that reads it.
    last_use: Vec<usize>,
    /// The variables that are set, each with the number of the instruction that set it, oldest first.
    set: Vec<(Term, usize)>,
    /// In ascending order.
    temporaries: Vec<Slot>,
    temporaries_in_use: usize,
    /// The number of the goal being compiled, if its own variables may be temporaries.
    goal: Option<usize>,
}

impl Slots {
    pub fn new(variables: Variables, arity: usize) -> Slots {
        Slots { variables, last_use: vec![0; arity], ..Slots::default() }
    }

    pub fn count(&self) -> usize {
        self.last_use.len()
    }

    pub fn permanent(&mut self) -> Slot {
        self.last_use.push(0);
        Slot(self.last_use.len() - 1)
    }

    /// A slot that lasts until the next goal.
    pub fn temporary(&mut self) -> Slot {
        if self.temporaries_in_use == self.temporaries.len() {
            let slot = self.permanent();
            self.temporaries.push(slot);
        }
        self.temporaries_in_use += 1;
        self.temporaries[self.temporaries_in_use - 1]
    }

    fn is_temporary(&self, slot: Slot) -> bool {
        self.temporaries.binary_search(&slot).is_ok()
    }

    pub fn begin_goal(&mut self, number: usize) {
        (self.goal, self.temporaries_in_use) = (Some(number), 0);
    }

    pub fn note_use(&mut self, slot: Slot, instr: usize) {
        if let Some(last) = self.last_use.get_mut(slot.0) {
            *last = instr;
        }
    }

    /// The slot of a term that is a variable and is set.
    pub fn of(&self, term: Term) -> Option<Slot> {
        self.variables.get(&term).filter(|variable| variable.is_set)?.slot
    }

    pub fn is_unset_variable(&self, term: Term) -> bool {
        term.is_var() && self.of(term).is_none()
    }

    pub fn is_used_after(&self, var: Term, goal: usize) -> bool {
        self.variables.get(&var).is_some_and(|variable| variable.last_goal > goal)
    }

    /// The slot of a variable that the instruction with this number sets.
    pub fn set(&mut self, var: Term, instr: usize) -> Slot {
        let Variable { last_goal, slot, .. } = *self.variables.entry(var).or_default();
        let slot = match slot {
            Some(slot) if !self.is_temporary(slot) => slot,
            _ if Some(last_goal) == self.goal => self.temporary(),
            _ => self.permanent(),
        };
        self.alias(var, slot, instr);
        slot
    }

    /// Lets a variable be what a slot holds already.
    pub fn alias(&mut self, var: Term, slot: Slot, instr: usize) {
        let variable = self.variables.entry(var).or_default();
        (variable.slot, variable.is_set) = (Some(slot), true);
        self.set.push((var, instr));
    }

    /// A point that `unset_since` can go back to.
    pub fn checkpoint(&self) -> usize {
        self.set.len()
    }

    /// The variables that have been set since a checkpoint.
    pub fn set_since(&self, checkpoint: usize) -> Vec<Term> {
        self.set[checkpoint..].iter().map(|&(var, _)| var).collect()
    }

    /// Ends a path: the variables that it set are live from then until their last use on it.
    pub fn unset_since(&mut self, checkpoint: usize, live: &mut LiveRanges) {
        for (var, start) in self.set.drain(checkpoint..) {
            let variable = self.variables.entry(var).or_default();
            variable.is_set = false;
            if let Some(slot) = variable.slot.filter(|slot| self.temporaries.binary_search(slot).is_err())
                && self.last_use[slot.0] > start
            {
                live.push((slot, start..=self.last_use[slot.0] - 1));
            }
        }
    }
}
