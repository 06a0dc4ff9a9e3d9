//! The head of a clause and the guards after it, arranged so that choosing a clause seldom needs a choice point.

use super::goal::{Goal, Kind, Parsed};
use super::slots::Slots;
use super::{Compiler, Deferred};
use crate::machine::arith::Comparison;
use crate::machine::instr::{Column, Instr, Label, Operand, Pattern, Slot};
use crate::machine::{Key, Machine};
use crate::term::Term;

/// Where a clause stands among those that may match a call.
#[derive(Clone, Copy, Default)]
pub struct Position {
    /// The next clause.
    pub alternative: Option<Label>,
    /// If the first goal is a comparison of integers that holds, no later clause can succeed.
    pub excludes_rest: bool,
}

/// The unifications that match a clause with a call, each between a column and a term.
pub type Leaves = Vec<(Slot, Term)>;

/// A comparison that can be made before the head is unified.
type Guard = (Comparison, Slot, Operand);

impl Parsed {
    /// What the switches have left to do of the head, and of the unifications that open the body, which it removes.
    pub fn take_leaves(&mut self, m: &Machine, columns: &[Column]) -> Leaves {
        let mut leaves = Leaves::new();
        for (column, &arg) in m.heap.args(self.head).iter().enumerate() {
            add_leaves(m, columns, column, arg, &mut leaves);
        }
        let mut taken = 0;
        // The bound keeps the search for the column from being quadratic.
        while let Some(&Goal { kind: Kind::Unify(left, right), .. }) = self.body.get(taken).filter(|_| taken < 16)
            && left.is_var()
            && !right.is_var()
            && let Some(&(column, _)) = leaves.iter().find(|&&(_, leaf)| leaf == left)
        {
            add_leaves(m, columns, column.0, right, &mut leaves);
            taken += 1;
        }
        self.body.drain(..taken);
        leaves
    }
}

fn add_leaves(m: &Machine, columns: &[Column], column: usize, term: Term, leaves: &mut Leaves) {
    let term = m.deref(term);
    let Column { key, first_part, .. } = columns.get(column).copied().unwrap_or_default();
    let is_matched = key == Some(Key::of(&m.heap.cells, term));
    match first_part {
        Some(first) if is_matched => {
            m.heap.args(term).iter().zip(first..).for_each(|(&arg, part)| add_leaves(m, columns, part, arg, leaves));
        }
        _ if is_matched && !term.is_pointer() => {}
        _ => leaves.push((Slot(column), term)),
    }
}

impl Compiler<'_> {
    /// Compiles a clause whose frame begins with so many columns.
    pub(super) fn clause(&mut self, clause: Parsed, leaves: &Leaves, columns: usize, position: Position) {
        let (start, Parsed { body, variables, .. }) = (self.here(), clause);
        self.emit(Instr::Frame(0));
        self.slots = Slots::new(variables, columns);
        self.state.deferred = position.alternative.map(|alternative| Deferred { alternative, marked: false });

        let mut matches = Leaves::new();
        for &(column, term) in leaves {
            if self.slots.is_unset_variable(term) {
                self.slots.alias(term, column, self.here());
            } else {
                matches.push((column, term));
            }
        }
        let guards: Vec<Guard> = body.iter().map_while(|goal| self.early_guard(goal)).collect();
        let commits = matches!(body.get(guards.len()), Some(Goal { kind: Kind::Cut, .. }));
        let rest = match matches[..] {
            [(slot, pattern)] if commits && position.alternative.is_some() && !self.program.unifies_generally => {
                self.match_and_commit((0, slot, pattern), &guards, |compiler| {
                    compiler.goals(&body[..guards.len()], false);
                    compiler.cut();
                });
                &body[guards.len() + 1..]
            }
            _ => {
                self.match_head(&matches, &guards, position.excludes_rest && !commits);
                &body[..]
            }
        };
        self.goals(rest, true);
        self.slots.unset_since(0, &mut self.program.live);
        self.program.instrs[start] = Instr::Frame(self.slots.count());
    }

    /// Whether a term is compound, and its arguments are distinct variables that are not set yet.
    fn is_shell(&self, term: Term) -> bool {
        let args = self.args_of(term);
        let is_new = |(at, arg): (usize, &Term)| self.slots.is_unset_variable(*arg) && !args[..at].contains(arg);
        (1..=16).contains(&args.len()) && args.iter().enumerate().all(is_new)
    }

    fn early_guard(&self, goal: &Goal) -> Option<Guard> {
        let Kind::Compare(comparison, left, right) = goal.kind else { return None };
        let operand =
            |term: Term| self.slots.of(term).map(Operand::Slot).or(term.as_int().map(|_| Operand::Const(term)));
        match (operand(left)?, operand(right)?) {
            (Operand::Slot(left), right) => Some((comparison, left, right)),
            (left, Operand::Slot(right)) => Some((comparison.mirrored(), right, left)),
            _ => None,
        }
    }

    /// Emits an instruction that is given the label of the one after it.
    fn emit_with_next(&mut self, instr: impl FnOnce(Label) -> Instr) {
        let next = self.new_label();
        self.emit(instr(next));
        self.emit(Instr::Label(next));
    }

    fn guards(&mut self, guards: &[Guard], unknown: Label) {
        let fails = self.on_failure();
        for &(comparison, left, right) in guards {
            self.emit_with_next(|holds| Instr::Guard { comparison, left, right, holds, fails, unknown });
        }
    }

    /// Unifies the rest of the head, after skipping to the next clause if that is plainly of no use.
    fn match_head(&mut self, matches: &[(Slot, Term)], guards: &[Guard], excludes_rest: bool) {
        let fails = self.on_failure();
        if self.state.deferred.is_some() {
            for &(arg, pattern) in matches.iter().filter(|(_, pattern)| !pattern.is_pointer()).take(2) {
                let pattern = Pattern::Key(Key(pattern.bits()));
                self.emit_with_next(|next| Instr::Probe { arg, pattern, succeeds: next, fails, unknown: next });
            }
            let unknown = self.new_label();
            if let (true, Some(&(comparison, left, right))) = (excludes_rest, guards.first()) {
                let holds = self.new_label();
                self.emit(Instr::Guard { comparison, left, right, holds, fails, unknown });
                self.emit(Instr::Label(unknown));
                self.push_deferred();
                self.emit(Instr::Label(holds));
            } else if !matches.is_empty() {
                self.guards(guards, unknown);
                self.emit(Instr::Label(unknown));
                self.push_deferred();
            }
        }
        self.slots.begin_goal(0);
        for &(slot, pattern) in matches {
            self.unify_slot(slot, pattern);
        }
    }

    /// Compiles a unification, guards and a commitment twice: in general, and for when all will plainly succeed.
    /// `finish` compiles the guards and the commitment of the general version.
    pub(super) fn match_and_commit(
        &mut self,
        (goal, arg, pattern): (usize, Slot, Term),
        guards: &[Guard],
        finish: impl FnOnce(&mut Self),
    ) {
        let (succeeds, unknown, join) = (self.new_label(), self.new_label(), self.new_label());
        let (entry, checkpoint) = (self.state, self.slots.checkpoint());
        self.guards(guards, unknown);
        let key = Key::of(&self.m.heap.cells, pattern).coarse();
        let key = if self.is_shell(pattern) { Pattern::Shell(key) } else { Pattern::Key(key) };
        let probed = self.slots.of(pattern).map_or(key, Pattern::Slot);
        self.emit(Instr::Probe { arg, pattern: probed, succeeds, fails: self.on_failure(), unknown });

        self.emit(Instr::Label(unknown));
        self.push_deferred();
        self.slots.begin_goal(goal);
        self.unify_slot(arg, pattern);
        finish(self);
        for slot in
            self.slots.set_since(checkpoint).into_iter().filter_map(|var| self.slots.of(var)).collect::<Vec<_>>()
        {
            self.slots.note_use(slot, self.here());
        }
        self.emit(Instr::Jump(join));
        self.slots.unset_since(checkpoint, &mut self.program.live);

        self.emit(Instr::Label(succeeds));
        self.slots.begin_goal(goal);
        self.unify_slot(arg, pattern);
        self.emit(Instr::Label(join));
        self.state = super::State { deferred: None, ..entry };
    }
}
