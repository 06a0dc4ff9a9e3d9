//! Clauses to instructions.
//!
//! A predicate is compiled on its first call, and each branch of its index when that is first taken.

mod arithmetic;
mod body;
mod chain;
mod goal;
mod head;
mod select;
mod slots;
mod terms;

pub use select::compile_selection;

use crate::machine::instr::{Instr, Label, Program, Slot};
use crate::machine::{Clause, Machine, PredId, Result};
use crate::term::{Atom, Term};
use goal::Parsed;
use slots::Slots;

/// Compiles one clause of a predicate whose clauses are chosen at run time.
pub fn compile_clause(m: &mut Machine, pred: PredId, clause: &Clause) -> Result<Program> {
    let top = m.heap.top();
    let [head, body] = m.instantiate_roots(&clause.record);
    let clause = Parsed::new(m, m.predicate(pred).module, head, body)?;
    let mut compiler = Compiler::new(m);
    // The choice point for the other clauses is pushed before the code is entered.
    compiler.state.has_choices = true;
    let program = compiler.lone_clause(clause);
    m.heap.truncate(top);
    Ok(program)
}

/// Compiles a head and a body that are on the heap.
pub fn compile_goal(m: &mut Machine, module: Atom, head: Term, body: Term) -> Result<Program> {
    let clause = Parsed::new(m, module, head, body)?;
    let mut compiler = Compiler::new(m);
    // The goal may itself set the flag `occurs_check`.
    compiler.program.unifies_generally = true;
    Ok(compiler.lone_clause(clause))
}

/// What is known on reaching the next instruction.
#[derive(Clone, Copy, Default)]
struct State {
    /// A choice point that has not been pushed yet. Until something must be undone, a test that fails jumps to it.
    deferred: Option<Deferred>,
    /// A binding may have left goals to be woken.
    may_wake: bool,
    /// A cut may have choice points to drop.
    has_choices: bool,
    unreachable: bool,
}

#[derive(Clone, Copy)]
struct Deferred {
    alternative: Label,
    /// It belongs to the innermost condition, which will cut back to it.
    marked: bool,
}

struct Compiler<'m> {
    m: &'m mut Machine,
    program: Program,
    labels: usize,
    slots: Slots,
    state: State,
    /// For each enclosing condition, the slot that marks its choice point, once that has been pushed.
    conditions: Vec<Option<Slot>>,
}

impl<'m> Compiler<'m> {
    fn new(m: &'m mut Machine) -> Compiler<'m> {
        let (slots, state) = Default::default();
        let program = Program { unifies_generally: m.flags.occurs_check, ..Program::default() };
        Compiler { m, program, labels: Label::FAIL.0, slots, state, conditions: Vec::new() }
    }

    fn lone_clause(mut self, mut clause: Parsed) -> Program {
        let (leaves, arity) = (clause.take_leaves(self.m, &[]), self.m.heap.args(clause.head).len());
        self.clause(clause, &leaves, arity, head::Position::default());
        self.program
    }

    /// The number of the next instruction.
    fn here(&self) -> usize {
        self.program.instrs.len()
    }

    fn emit(&mut self, instr: Instr) {
        let number = self.here();
        instr.for_each_read(|slot| self.slots.note_use(slot, number));
        self.state.unreachable |= matches!(instr, Instr::Jump(_) | Instr::Execute { .. } | Instr::Proceed);
        self.program.instrs.push(instr);
    }

    fn new_label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels)
    }

    /// Where a test that has changed nothing goes when it fails.
    fn on_failure(&self) -> Label {
        self.state.deferred.map_or(Label::FAIL, |deferred| deferred.alternative)
    }

    /// Pushes the deferred choice point, ahead of something that backtracking must undo.
    fn push_deferred(&mut self) {
        let Some(Deferred { alternative, marked }) = self.state.deferred.take() else { return };
        let mark = marked.then(|| self.slots.permanent());
        if let Some(innermost) = self.conditions.last_mut().filter(|_| marked) {
            *innermost = mark;
        }
        self.emit(Instr::Try { alternative, mark });
        self.state.has_choices = true;
    }

    /// Runs woken goals, ahead of something that could tell whether they have run.
    fn wake(&mut self) {
        if std::mem::take(&mut self.state.may_wake) {
            self.emit(Instr::Wake);
            self.state.has_choices = true;
        }
    }
}
