//! Arithmetic goals. An instruction evaluates whatever its operands hold, so any expression may be left as a term.

use super::Compiler;
use crate::machine::arith::Comparison;
use crate::machine::instr::{Instr, Operand, Operation, Slot};
use crate::term::{Functor, Term, atom};

impl Compiler<'_> {
    /// The goal `Result is Expression`.
    pub(super) fn evaluate(&mut self, result: Term, expression: Term) {
        let is_new = self.slots.is_unset_variable(result);
        if is_new && self.m.find_variable(expression, |var| var == result).is_none() {
            let to = self.slots.set(result, self.here());
            return self.evaluate_into(expression, to);
        }
        let value = self.slots.temporary();
        self.evaluate_into(expression, value);
        if !result.is_pointer() {
            let (right, otherwise) = (Operand::Const(result), self.on_failure());
            return self.emit(Instr::Identical { left: value, right, expected: true, otherwise });
        }
        self.push_deferred();
        self.unify_slot(value, result);
    }

    pub(super) fn compare(&mut self, comparison: Comparison, left: Term, right: Term) {
        let (left, right) = (self.expression(left), self.expression(right));
        let (comparison, left, right) = match (left, right) {
            (Operand::Const(_), Operand::Slot(slot)) => (comparison.mirrored(), slot, left),
            _ => (comparison, self.operand_in_slot(left), right),
        };
        self.emit(Instr::Compare { comparison, left, right, otherwise: self.on_failure() });
    }

    /// The functor of a term whose function can be compiled.
    fn function_of(&mut self, term: Term) -> Option<Functor> {
        let functor = self.m.heap.functor(term)?;
        (self.m.is_evaluable(functor) && !self.is_large(term)).then_some(functor)
    }

    /// An operand that evaluates to the expression's value.
    fn expression(&mut self, term: Term) -> Operand {
        if term.as_int().is_some() {
            return Operand::Const(term);
        }
        if self.function_of(term).is_none() {
            return Operand::Slot(self.in_slot(term));
        }
        let to = self.slots.temporary();
        self.evaluate_into(term, to);
        Operand::Slot(to)
    }

    fn operand_in_slot(&mut self, operand: Operand) -> Slot {
        match operand {
            Operand::Slot(slot) | Operand::Fresh(slot) => slot,
            Operand::Const(constant) => self.in_slot(constant),
        }
    }

    fn evaluate_into(&mut self, term: Term, to: Slot) {
        if self.m.heap.is_number(term) {
            return self.build(term, to);
        }
        let Some(functor) = self.function_of(term) else {
            let from = self.in_slot(term);
            return self.emit(Instr::Eval { to, from });
        };
        let args: Vec<Operand> = self.args_of(term).into_iter().map(|arg| self.expression(arg)).collect();
        let operation =
            Operation::ALL.iter().find(|(_, name)| *name == functor.name()).map(|&(operation, _)| operation);
        let (operation, left, right) = match (operation, &args[..]) {
            (Some(operation @ (Operation::Add | Operation::Multiply)), &[left @ Operand::Const(_), right]) => {
                (operation, right, left)
            }
            (Some(operation), &[left, right]) => (operation, left, right),
            (_, &[only]) if functor.name() == atom::MINUS => (Operation::Multiply, only, Operand::Const(Term::int(-1))),
            _ => return self.emit(Instr::Apply { functor, to, args }),
        };
        let left = self.operand_in_slot(left);
        self.emit(Instr::Arith { operation, to, left, right });
    }
}
