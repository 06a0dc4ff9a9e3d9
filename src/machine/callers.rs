//! Which predicates are running, for error messages. One that has made its last call has left no trace.

use super::exec::Pc;
use super::{Definition, Machine, PredId};
use rustc_hash::FxHashMap;

/// Where the latest exception was thrown.
#[derive(Default)]
pub(super) struct Origin {
    instruction: Option<Pc>,
    callers: Vec<PredId>,
}

impl Machine {
    /// The predicates that the newest so many frames return to, innermost first.
    fn callers(&self, frames: usize) -> impl Iterator<Item = PredId> + use<> {
        let chain = std::iter::successors(Some(self.frame), |frame| Some(frame.caller()).filter(|up| up != frame));
        chain.take(frames).filter_map(|frame| frame.continuation().owner())
    }

    fn is_own(&self, pred: PredId) -> bool {
        !self.is_library(self.predicate(pred).module)
    }

    /// The program's predicates among the nearest callers of the running built-in, innermost first.
    pub fn own_callers(&self) -> impl Iterator<Item = PredId> {
        self.callers(32).filter(|&pred| self.is_own(pred))
    }

    pub(super) fn note_origin(&mut self, instruction: Option<Pc>) {
        let callers = self.callers(12);
        self.origin.instruction = instruction;
        self.origin.callers.clear();
        self.origin.callers.extend(callers);
    }

    /// The program's innermost predicates when the latest exception was thrown, without repeats.
    pub fn error_callers(&self) -> Vec<PredId> {
        let running = self.origin.instruction.and_then(|pc| self.code.iter().find(|code| code.contains(pc))?.pred);
        let mut callers = Vec::new();
        for pred in running.into_iter().chain(self.origin.callers.iter().copied()) {
            if self.is_own(pred) && !callers.contains(&pred) {
                callers.push(pred);
            }
        }
        callers
    }

    /// The predicate with the most frames among the newest if it has several, else the program's innermost.
    pub(super) fn likely_runaway(&self, callee: Option<PredId>) -> Option<PredId> {
        let mut counts = FxHashMap::<PredId, usize>::default();
        self.callers(1000).for_each(|pred| *counts.entry(pred).or_default() += 1);
        let deep = counts.into_iter().filter(|&(_, count)| count >= 10);
        let deepest = deep.max_by_key(|&(pred, count)| (self.is_own(pred), count, pred)).map(|(pred, _)| pred);
        let called = callee.and_then(|pred| {
            match self.loaded_definition(self.predicate(pred).module, self.predicate(pred).functor)? {
                Definition::Clauses(target) => Some(target),
                Definition::Builtin(_) => None,
            }
        });
        let candidates = || deepest.into_iter().chain(called).chain(self.callers(12));
        candidates().find(|&pred| self.is_own(pred)).or_else(|| candidates().next())
    }
}
