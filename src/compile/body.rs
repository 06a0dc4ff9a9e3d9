//! Goals in sequence, cuts and choices.

use super::goal::{Arm, Goal, Kind};
use super::{Compiler, Deferred, State};
use crate::machine::instr::{Instr, Label, Slot};
use crate::term::Term;
use rustc_hash::FxHashSet;

/// Beyond this many instructions in all, the variables that a choice hands on are made before it and not in each arm.
const MAX_LATE_VARIABLES: usize = 64;

impl Compiler<'_> {
    /// If `is_last`, the clause ends with these goals.
    pub(super) fn goals(&mut self, goals: &[Goal], is_last: bool) {
        for (position, goal) in goals.iter().enumerate() {
            if self.state.unreachable {
                return;
            }
            self.slots.begin_goal(goal.number);
            self.goal(goal, is_last && position + 1 == goals.len());
        }
        if is_last && !self.state.unreachable {
            self.push_deferred();
            self.emit(Instr::Proceed);
        }
    }

    fn goal(&mut self, goal: &Goal, is_last: bool) {
        if !matches!(goal.kind, Kind::Call(..) | Kind::Unify(..)) {
            self.wake();
        }
        match goal.kind {
            Kind::Call(pred, ref args) => {
                self.push_deferred();
                let args = self.operands(args);
                self.emit(if is_last { Instr::Execute { pred, args } } else { Instr::Call { pred, args } });
                (self.state.may_wake, self.state.has_choices) = (false, true);
            }
            Kind::Unify(left, right) => self.unify(left, right),
            Kind::Is(result, expression) => self.evaluate(result, expression),
            Kind::Compare(comparison, left, right) => self.compare(comparison, left, right),
            Kind::Test(kinds, term) => {
                let slot = self.in_slot(term);
                self.emit(Instr::Test { slot, kinds, otherwise: self.on_failure() });
            }
            Kind::Identical(left, right, expected) => {
                let (left, right) = if left.is_pointer() { (left, right) } else { (right, left) };
                let (left, right) = (self.in_slot(left), self.in_slot_or_const(right));
                self.emit(Instr::Identical { left, right, expected, otherwise: self.on_failure() });
            }
            Kind::Order(comparison, left, right) => {
                let (left, right) = (self.in_slot(left), self.in_slot_or_const(right));
                self.emit(Instr::Order { comparison, left, right, otherwise: self.on_failure() });
            }
            Kind::Cut => self.cut(),
            Kind::Fail => self.emit(Instr::Jump(self.on_failure())),
            Kind::Choice(ref arms) => self.choice(goal, arms, is_last),
        }
    }

    pub(super) fn cut(&mut self) {
        self.wake();
        if self.conditions.is_empty() {
            self.state.deferred = None;
            if std::mem::take(&mut self.state.has_choices) {
                self.emit(Instr::Cut);
            }
        } else {
            // Inside a condition, a cut is local.
            self.push_deferred();
            if let Some(&Some(mark)) = self.conditions.last() {
                self.emit(Instr::CutTo { mark, keep: true });
            }
        }
    }

    fn choice(&mut self, goal: &Goal, arms: &[Arm], is_last: bool) {
        self.push_deferred();
        let mut handed_on = if is_last { Vec::new() } else { self.variables_handed_on(goal) };
        if handed_on.len() * arms.len() > MAX_LATE_VARIABLES {
            handed_on.drain(..).for_each(|var| _ = self.in_slot(var));
        }
        let (entry, checkpoint, join) = (self.state, self.slots.checkpoint(), self.new_label());
        let mut exit = State { unreachable: true, ..State::default() };
        for (position, arm) in arms.iter().enumerate() {
            let is_last_arm = position + 1 == arms.len();
            let alternative = if is_last_arm { Label::FAIL } else { self.new_label() };
            self.state = entry;
            match &arm.condition {
                Some(condition) => self.condition(condition, arm.soft, alternative),
                None if is_last_arm => {}
                None => self.state.deferred = Some(Deferred { alternative, marked: false }),
            }
            self.goals(&arm.body, is_last);
            if !self.state.unreachable {
                self.push_deferred();
                exit.may_wake |= self.state.may_wake;
                exit.has_choices |= self.state.has_choices;
                exit.unreachable = false;
                for &var in &handed_on {
                    let slot = self.in_slot(var);
                    self.slots.note_use(slot, self.here());
                }
                if !is_last_arm {
                    self.emit(Instr::Jump(join));
                }
            }
            self.slots.unset_since(checkpoint, &mut self.program.live);
            if !is_last_arm {
                self.emit(Instr::Alternative(alternative));
            }
        }
        self.state = exit;
        self.emit(Instr::Label(join));
        for var in handed_on {
            self.slots.set(var, self.here());
        }
    }

    /// The variables that first occur inside a choice, and occur again after it.
    fn variables_handed_on(&self, choice: &Goal) -> Vec<Term> {
        let (mut variables, mut seen) = (Vec::new(), FxHashSet::default());
        choice.for_each_variable(&mut |var| {
            if self.slots.is_unset_variable(var) && self.slots.is_used_after(var, choice.number) && seen.insert(var) {
                variables.push(var);
            }
        });
        variables
    }

    fn condition(&mut self, goals: &[Goal], soft: bool, alternative: Label) {
        let has_choices = self.state.has_choices;
        self.conditions.push(None);
        self.state.deferred = Some(Deferred { alternative, marked: true });
        let commit = |compiler: &mut Self| {
            if compiler.state.unreachable {
                return;
            }
            compiler.wake();
            if compiler.state.deferred.take().is_none()
                && let Some(&Some(mark)) = compiler.conditions.last()
            {
                compiler.emit(if soft { Instr::SoftCut { mark } } else { Instr::CutTo { mark, keep: false } });
            }
        };
        match self.lone_unification(goals).filter(|_| !self.program.unifies_generally) {
            Some((number, slot, pattern)) => self.match_and_commit((number, slot, pattern), &[], commit),
            None => {
                self.goals(goals, false);
                commit(self);
            }
        }
        self.conditions.pop();
        self.state.has_choices = has_choices || soft;
    }

    /// If the goals are just `Variable = Pattern`, with the variable set: the goal's number, the slot and the pattern.
    fn lone_unification(&self, goals: &[Goal]) -> Option<(usize, Slot, Term)> {
        let &[Goal { number, kind: Kind::Unify(left, right), .. }] = goals else { return None };
        let sides = [(left, right), (right, left)].into_iter();
        let mut candidates = sides.filter(|&(_, pattern)| !self.slots.is_unset_variable(pattern));
        candidates.find_map(|(var, pattern)| Some((number, self.slots.of(var)?, pattern)))
    }
}
