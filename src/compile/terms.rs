//! Building terms, and unifying with them.

use super::Compiler;
use crate::machine::instr::{Instr, Operand, Slot};
use crate::term::{Functor, Tag, Term, atom};

/// A term with more compound nodes than this is copied from a record, so the compiler's recursion is bounded.
const LARGE: usize = 100;
/// From this size, copying a ground term is quicker than building it.
const WORTH_COPYING: usize = 8;

impl Compiler<'_> {
    /// The compound nodes of a term, counted to just beyond `LARGE`, and whether no variable was met.
    fn measure(&self, term: Term) -> (usize, bool) {
        let (mut nodes, mut ground) = (0, true);
        let mut waiting = smallvec::SmallVec::<[Term; 32]>::from_slice(&[term]);
        while nodes <= LARGE
            && let Some(term) = waiting.pop()
        {
            let term = self.m.deref(term);
            ground &= !term.is_var();
            let args = self.m.heap.args(term);
            nodes += args.len().div_ceil(8);
            waiting.extend_from_slice(&args[..args.len().min(8 * LARGE)]);
        }
        (nodes, ground)
    }

    pub(super) fn is_large(&self, term: Term) -> bool {
        self.measure(term).0 > LARGE
    }

    pub(super) fn args_of(&self, term: Term) -> Vec<Term> {
        self.m.heap.args(term).iter().map(|&arg| self.m.deref(arg)).collect()
    }

    fn functor_of(&self, compound: Term) -> Functor {
        self.m.heap.functor(compound).unwrap_or(Functor::LIST)
    }

    /// The operand for a variable or a constant, in the next instruction.
    pub(super) fn simple_operand(&mut self, term: Term) -> Option<Operand> {
        if !term.is_var() {
            return (!term.is_pointer()).then_some(Operand::Const(term));
        }
        Some(self.slots.of(term).map_or_else(|| Operand::Fresh(self.slots.set(term, self.here())), Operand::Slot))
    }

    /// Builds the compound ones among some terms, and gives the operands of all for the next instruction.
    pub(super) fn operands(&mut self, terms: &[Term]) -> Vec<Operand> {
        let needs_building = |term: Term| term.is_pointer() && !term.is_var();
        let built: Vec<_> = terms.iter().map(|&term| needs_building(term).then(|| self.in_slot(term))).collect();
        let operand =
            |(&term, slot): (&Term, Option<Slot>)| slot.map(Operand::Slot).or_else(|| self.simple_operand(term));
        terms.iter().zip(built).filter_map(operand).collect()
    }

    /// A slot that holds a term.
    pub(super) fn in_slot(&mut self, term: Term) -> Slot {
        if let Some(slot) = self.slots.of(term) {
            return slot;
        }
        if term.is_var() {
            let slot = self.slots.set(term, self.here());
            self.emit(Instr::Move { to: slot, from: Operand::Fresh(slot) });
            return slot;
        }
        let slot = self.slots.temporary();
        self.build(term, slot);
        slot
    }

    /// A constant, or a slot that holds the term.
    pub(super) fn in_slot_or_const(&mut self, term: Term) -> Operand {
        if term.is_pointer() { Operand::Slot(self.in_slot(term)) } else { Operand::Const(term) }
    }

    /// Puts a term in a slot.
    pub(super) fn build(&mut self, term: Term, to: Slot) {
        if let Some(from) = self.simple_operand(term) {
            return self.emit(Instr::Move { to, from });
        }
        let (nodes, ground) = self.measure(term);
        if nodes > LARGE {
            self.build_large(term, to);
        } else if term.tag() == Tag::Boxed || ground && nodes >= WORTH_COPYING {
            let value = self.m.record_plain(&[term]);
            self.emit(Instr::Literal { to, value });
        } else {
            let args = self.args_of(term);
            // `setarg/3` overwrites an argument's cell, so a variable must not live there.
            for &arg in &args {
                if term.tag() == Tag::Struct && self.slots.is_unset_variable(arg) {
                    self.in_slot(arg);
                }
            }
            let args = self.operands(&args);
            self.emit(Instr::Put { to, functor: self.functor_of(term), args });
        }
    }

    /// Copies the term paired with its variables, then takes the pair apart and binds the copies of the variables.
    fn build_large(&mut self, term: Term, to: Slot) {
        let mut parts = self.m.term_variables(term);
        let variable_count = parts.len();
        parts.push(term);
        let holder = self.m.heap.compound(atom::MINUS, &parts);
        let (from, value) = (self.slots.temporary(), self.m.record_plain(&[holder]));
        self.emit(Instr::Literal { to: from, value });
        let mut args = self.operands(&parts[..variable_count]);
        args.push(Operand::Fresh(to));
        self.emit(Instr::Get { from, functor: self.functor_of(holder), args });
    }

    /// Unifies a slot with a term. The caller has pushed any deferred choice point.
    pub(super) fn unify_slot(&mut self, from: Slot, term: Term) {
        self.state.may_wake = true;
        if !term.is_compound() || self.is_large(term) || self.program.unifies_generally {
            let right = self.in_slot_or_const(term);
            return self.emit(Instr::Unify { left: from, right });
        }
        let mut nested = Vec::new();
        let mut args = Vec::new();
        for arg in self.args_of(term) {
            args.push(self.simple_operand(arg).unwrap_or_else(|| {
                let slot = self.slots.temporary();
                nested.push((slot, arg));
                Operand::Fresh(slot)
            }));
        }
        self.emit(Instr::Get { from, functor: self.functor_of(term), args });
        for (slot, arg) in nested {
            self.unify_slot(slot, arg);
        }
    }

    /// The goal `Left = Right`.
    pub(super) fn unify(&mut self, left: Term, right: Term) {
        if left == right {
            return;
        }
        for (var, value) in [(left, right), (right, left)] {
            if self.slots.is_unset_variable(var) && self.m.find_variable(value, |other| other == var).is_none() {
                // Building may make instructions before the one that sets the variable, but none that resumes.
                let to = self.slots.set(var, self.here());
                return self.build(value, to);
            }
        }
        let (first, second) = if left.is_var() || !right.is_var() { (left, right) } else { (right, left) };
        let slot = self.in_slot(first);
        self.push_deferred();
        self.unify_slot(slot, second);
    }
}
