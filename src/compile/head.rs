//! The head of a clause and the guards after it, arranged so that choosing a clause seldom needs a choice point.

use super::goal::{Goal, Kind, Parsed};
use super::slots::Slots;
use super::{Compiler, Deferred};
use crate::machine::Key;
use crate::machine::arith::Comparison;
use crate::machine::instr::{Instr, Label, Operand, Pattern, Slot};
use crate::term::{Tag, Term};

/// Where a clause stands among those that may match a call.
#[derive(Clone, Copy)]
pub struct Position {
    /// The next clause.
    pub alternative: Option<Label>,
    /// A bit for each argument whose principal functor is known to be the one that the head asks for.
    pub matched: u64,
    /// If the first goal is a comparison of integers that holds, no later clause can succeed.
    pub excludes_rest: bool,
}

impl Position {
    pub const ONLY: Position = Position { alternative: None, matched: 0, excludes_rest: false };
}

/// A comparison that can be made before the head is unified.
type Guard = (Comparison, Slot, Operand);

impl Compiler<'_> {
    pub(super) fn clause(&mut self, Parsed { head, body, variables }: Parsed, position: Position) {
        let (start, args) = (self.here(), self.args_of(head));
        self.emit(Instr::Frame(0));
        self.slots = Slots::new(variables, args.len());
        self.state.deferred = position.alternative.map(|alternative| Deferred { alternative, marked: false });

        // A lone argument is unified as it stands, where no test would come before the choice point anyway.
        let opens_with_test = body.first().is_some_and(|goal| !matches!(goal.kind, Kind::Call(..) | Kind::Choice(_)));
        let matches = self.open_head(&args, position.matched, position.alternative.is_some() && opens_with_test);
        let guards: Vec<Guard> = body.iter().map_while(|goal| self.early_guard(goal)).collect();
        let commits = matches!(body.get(guards.len()), Some(Goal { kind: Kind::Cut, .. }));
        let rest = match matches[..] {
            [(slot, pattern)] if commits && position.alternative.is_some() => {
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

    /// Does the part of the head that cannot fail or bind, and gives the unifications that are left.
    fn open_head(&mut self, args: &[Term], matched: u64, eagerly: bool) -> Vec<(Slot, Term)> {
        let mut patterns = Vec::new();
        for (position, &arg) in args.iter().enumerate() {
            if self.slots.is_unset_variable(arg) {
                self.slots.alias(arg, Slot(position), self.here());
            } else {
                patterns.push((Slot(position), arg));
            }
        }
        let mut matches = Vec::new();
        for (slot, pattern) in patterns {
            let is_matched = slot.0 < 64 && matched >> slot.0 & 1 == 1;
            match pattern.tag() {
                Tag::Atom | Tag::Int if is_matched => {}
                Tag::Struct | Tag::List if is_matched && (eagerly || self.only_names_parts(pattern)) => {
                    matches.extend(self.unpack(slot, pattern));
                }
                _ => matches.push((slot, pattern)),
            }
        }
        matches
    }

    /// Whether the arguments of a term are all variables that are not set yet.
    fn only_names_parts(&self, term: Term) -> bool {
        self.args_of(term).into_iter().all(|arg| self.slots.is_unset_variable(arg))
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
        let key = Pattern::Key(Key::of(&self.m.heap.cells, pattern).coarse());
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
