//! Choice points, cuts, exceptions and cleanup handlers, as seen from Rust.

use super::exec::Pc;
use super::frames::Frame;
use super::query::Uncaught;
use super::{Error, Machine, PredId, Record, Result, Step};
use crate::term::{Atom, Tag, Term, atom};

/// What backtracking restores. The arguments need no saving, because they stay in the protected frame.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub alternative: Pc,
    pub frame: Frame,
    /// The end of the frames that this choice point and the older ones need.
    pub protected: Frame,
    /// The heap's top, as a byte offset.
    pub heap: u64,
    pub trail: usize,
}

/// Something that must be told when the choice point at its level goes.
pub(super) struct Resource {
    level: usize,
    /// Without this, it is a cleanup handler: a catcher and a goal, in the first two slots of the frame.
    retry: Option<Retry>,
}

type Attempt = dyn FnMut(&mut Machine, &[Term]) -> Result<Step>;

struct Retry {
    pred: Option<PredId>,
    /// The number of terms that the frame holds for it.
    terms: usize,
    /// Taken out while it runs.
    attempt: Option<Box<Attempt>>,
}

impl Machine {
    #[inline]
    pub(super) fn newest_choice(&self) -> &Choice {
        &self.choices[self.choices.len() - 1]
    }

    /// Pushes a choice point for the current frame, which ends at `end`.
    #[inline]
    pub(super) fn push_choice(&mut self, alternative: Pc, end: Frame) {
        self.protected = self.protected.max(end);
        self.barrier = self.heap_offset();
        let (frame, protected, heap, trail) = (self.frame, self.protected, self.barrier, self.trail.len());
        self.choices.push(Choice { alternative, frame, protected, heap, trail });
    }

    /// Drops choice points, which must have no resources left.
    #[inline]
    pub(super) fn truncate_choices(&mut self, height: usize) {
        self.choices.truncate(height);
        let &Choice { protected, heap, .. } = self.newest_choice();
        (self.protected, self.barrier) = (protected, heap.max(self.frozen));
    }

    /// Goes back to the state of the newest choice point, drops it, and gives its alternative.
    pub(super) fn backtrack(&mut self) -> Pc {
        let choice = *self.newest_choice();
        self.untrail(choice.trail);
        self.heap.truncate(choice.heap.max(self.frozen) as usize / 8);
        self.truncate_choices(self.choices.len() - 1);
        self.frame = choice.frame;
        choice.alternative
    }

    #[inline]
    fn push_resource(&mut self, resource: Resource) {
        self.resource_height = resource.level + 1;
        self.resources.push(resource);
    }

    /// Takes the newest resource, if a cut to this height would drop it.
    #[inline]
    fn pop_resource(&mut self, height: usize) -> Option<Resource> {
        let resource = self.resources.pop_if(|resource| resource.level >= height)?;
        self.resource_height = self.resources.last().map_or(0, |older| older.level + 1);
        Some(resource)
    }

    /// Drops the choice points from this height up, and runs their cleanup handlers.
    pub(super) fn cut_to(&mut self, height: usize) -> Result<()> {
        let mut outcome = Ok(());
        while let Some(resource) = self.pop_resource(height) {
            if resource.retry.is_none() {
                let frame = self.choices[resource.level].frame;
                self.truncate_choices(resource.level);
                outcome = outcome.and(self.clean_up(frame, atom::CUT.into()));
            }
        }
        self.truncate_choices(height);
        outcome
    }

    fn clean_up(&mut self, frame: Frame, reason: Term) -> Result<()> {
        let (catcher, goal) = (frame.get(0), frame.get(1));
        if !self.try_unify(catcher, reason) {
            return Ok(());
        }
        // `Ended = true`, the usual test for determinism, needs no query.
        match self.heap.matches(self.strip_module_in(atom::USER, goal).1, atom::EQUAL) {
            Some([var, value]) if var.tag() == Tag::Ref && value.is_atomic() => self.bind(var, value),
            _ => _ = self.once(goal)?,
        }
        Ok(())
    }

    /// Ends a built-in that has several answers: `attempt` runs now, and again on each backtrack.
    ///
    /// The collector moves terms, so `attempt` must capture none, nor an atom that only a term holds: it is handed the
    /// current form of `terms`. Inside it, changes made through `solver_mut` are undone before the next attempt, and
    /// direct ones last.
    pub fn choices(
        &mut self,
        terms: &[Term],
        attempt: impl FnMut(&mut Machine, &[Term]) -> Result<Step> + 'static,
    ) -> Result {
        self.fill_frame(terms);
        let retry = Retry { pred: self.current, terms: terms.len(), attempt: None };
        self.push_resource(Resource { level: self.choices.len(), retry: Some(retry) });
        self.attempt(terms.len(), Box::new(attempt))
    }

    /// Ends `between/3` for a plain variable and at least two small integers.
    pub fn count(&mut self, var: Term, first: i64, last: i64) -> Result {
        self.fill_frame(&[var, Term::int(first + 1), Term::int(last)]);
        self.push_choice(Pc::count(), self.frame_end);
        self.assign(var.index(), Term::int(first));
        Ok(true)
    }

    /// Does some work on the dereferenced terms in the first slots of the frame.
    #[inline(always)]
    pub(super) fn with_slots<T>(&mut self, count: usize, work: impl FnOnce(&mut Machine, &[Term]) -> T) -> T {
        let (mut few, mut many) = ([Term::NIL; 8], Vec::new());
        let terms = few.get_mut(..count).unwrap_or_else(|| {
            many.resize(count, Term::NIL);
            &mut many
        });
        for (slot, term) in terms.iter_mut().enumerate() {
            *term = self.deref(self.frame.get(slot));
        }
        self.frame_end = self.frame.end(count);
        work(self, terms)
    }

    /// Makes an attempt for the newest resource.
    #[inline(always)]
    fn attempt(&mut self, terms: usize, mut attempt: Box<Attempt>) -> Result {
        let level = self.choices.len();
        self.push_choice(Pc::retry(), self.frame.end(terms));
        match self.with_slots(terms, |m, terms| attempt(m, terms)) {
            Ok(Step::More(succeeded)) => {
                if let Some(Resource { retry: Some(retry), .. }) = self.resources.last_mut() {
                    retry.attempt = Some(attempt);
                }
                Ok(succeeded)
            }
            last => {
                self.pop_resource(level);
                self.truncate_choices(level);
                Ok(last? == Step::Last(true))
            }
        }
    }

    /// Backtracking has reached a choice point that has a resource, and has dropped it.
    #[inline]
    pub(super) fn resume_resource(&mut self) -> Result {
        if let Some(Resource { retry: Some(Retry { pred, terms, attempt }), .. }) = self.resources.last_mut()
            && let Some(attempt) = attempt.take()
        {
            let terms = *terms;
            self.current = *pred;
            // A loop of retries may call nothing, and must still stop for service.
            self.fuel -= 1;
            if self.fuel < 0 {
                self.heap_limit = 0;
            }
            if let Err(interruption) = self.poll() {
                self.pop_resource(self.choices.len());
                return Err(interruption);
            }
            return self.attempt(terms, attempt);
        }
        self.pop_resource(self.choices.len());
        self.frame_end = self.frame.end(0);
        self.clean_up(self.frame, atom::FAIL.into()).map(|()| false)
    }

    /// Makes the current frame free to hold this many new terms, moving it up if a choice point needs the old one.
    #[inline]
    pub(super) fn renew_frame(&mut self, slots: usize) {
        if self.frame < self.protected {
            self.protected.link(self.frame.caller(), self.frame.continuation());
            self.frame = self.protected;
        }
        self.frame_end = self.frame.end(0);
        self.allow_frame_size(slots);
        self.ensure_frames();
        self.frame_end = self.frame.end(slots);
    }

    /// Makes the current frame hold these terms.
    #[inline(always)]
    pub(super) fn fill_frame(&mut self, terms: &[Term]) {
        debug_assert!(terms.iter().all(|&term| self.heap.is_valid(term)));
        self.renew_frame(terms.len());
        for (slot, &term) in terms.iter().enumerate() {
            self.frame.set(slot, term);
        }
    }

    /// Keeps terms in the current frame under a choice point, and calls a goal that returns to `exit`.
    fn guard_goal(&mut self, terms: &[Term], alternative: Pc, exit: Pc) {
        self.fill_frame(terms);
        self.push_choice(alternative, self.frame_end);
        self.protected.link(self.frame, exit);
        self.frame = self.protected;
    }

    /// Ends a built-in as `catch/3`.
    pub fn call_catching(&mut self, goal: Term, catcher: Term, recovery: Term) -> Result {
        let module = self.context_module();
        self.guard_goal(&[catcher, recovery, module.into()], Pc::catch(), Pc::exit_catch());
        self.transfer(module, goal, &[])
    }

    /// Ends a built-in by calling a goal, and `cleanup` once the goal is done, if `catcher` unifies with the reason.
    pub fn call_with_cleanup(&mut self, goal: Term, catcher: Term, cleanup: Term) -> Result {
        let module = self.context_module();
        let cleanup = self.qualify(module, cleanup);
        self.guard_goal(&[catcher, cleanup], Pc::retry(), Pc::exit_cleanup());
        self.push_resource(Resource { level: self.choices.len() - 1, retry: None });
        self.transfer(module, goal, &[])
    }

    /// The goal of `call_with_cleanup` has succeeded.
    pub(super) fn exit_cleanup(&mut self) -> Result {
        let level = self.choices.len() - 1;
        if self.choices[level].frame == self.frame {
            self.pop_resource(level);
            self.truncate_choices(level);
            self.frame_end = self.frame.end(0);
            self.clean_up(self.frame, atom::EXIT.into())?;
        }
        Ok(true)
    }

    /// Where to go after a built-in.
    #[inline]
    pub(super) fn conclude(&mut self, outcome: Result) -> Pc {
        let next = std::mem::replace(&mut self.next, Pc::proceed());
        match outcome {
            Ok(true) if next == Pc::proceed() && self.heap_offset() < self.heap_limit => self.return_to_caller(),
            Ok(true) => next,
            Ok(false) => Pc::fail(),
            Err(error) => self.raise(error),
        }
    }

    #[inline]
    pub(super) fn return_to_caller(&mut self) -> Pc {
        let continuation = self.frame.continuation();
        self.frame = self.frame.caller();
        continuation
    }

    /// Unwinds to the innermost `catch/3` that takes an error, or out of the query, and says where to go on.
    #[cold]
    pub(super) fn raise(&mut self, error: Error) -> Pc {
        self.raise_at(None, error)
    }

    /// As `raise`, for an error of an instruction that makes no call.
    #[cold]
    pub(super) fn raise_at(&mut self, instruction: Option<Pc>, error: Error) -> Pc {
        if !error.is_rethrown() {
            self.note_origin(instruction);
        }
        let mut thrown = self.capture(error);
        while self.choices.len() > self.query_level + 1 {
            let choice = *self.newest_choice();
            // A catch is active only while its frame is among the callers.
            while self.frame > choice.frame && self.frame.caller() != self.frame {
                self.frame = self.frame.caller();
            }
            let outcome = match &thrown {
                Uncaught::Ball(ball) if choice.alternative == Pc::catch() && self.frame == choice.frame => {
                    self.try_catcher(ball)
                }
                _ => self.abandon_choice(&thrown).map(|()| false),
            };
            match outcome {
                Ok(false) => {}
                Ok(true) => return self.conclude(Ok(true)),
                Err(error) => thrown = self.capture(error),
            }
        }
        self.uncaught = Some(thrown);
        Pc::fail()
    }

    pub(super) fn capture(&mut self, error: Error) -> Uncaught {
        if let Some(code) = error.halt_code() {
            return Uncaught::Halt(code);
        }
        let ball = self.error_term(error);
        Uncaught::Ball(self.record(ball))
    }

    fn try_catcher(&mut self, ball: &Record) -> Result {
        self.backtrack();
        self.drop_stale_bags();
        let (catcher, recovery) = (self.frame.get(0), self.frame.get(1));
        let module: Atom = self.frame.get(2).as_atom().unwrap_or(atom::USER);
        let ball = self.instantiate(ball);
        self.current = None;
        Ok(self.try_unify(catcher, ball) && self.transfer(module, recovery, &[])?)
    }

    /// Drops the newest choice point on behalf of an exception. Only a halt from its cleanup handler gets out.
    fn abandon_choice(&mut self, thrown: &Uncaught) -> Result<()> {
        let level = self.choices.len() - 1;
        let has_cleanup = self.pop_resource(level).is_some_and(|resource| resource.retry.is_none());
        let (Uncaught::Ball(ball), true) = (thrown, has_cleanup) else {
            self.truncate_choices(level);
            return Ok(());
        };
        let thrower = self.frame;
        self.backtrack();
        let frame = std::mem::replace(&mut self.frame, thrower);
        self.frame_end = frame.end(0);
        let ball = self.instantiate(ball);
        let reason = self.compound(if frame == thrower { "exception" } else { "external_exception" }, &[ball]);
        match self.clean_up(frame, reason) {
            Err(error) if error.halt_code().is_some() => Err(error),
            _ => Ok(()),
        }
    }

    /// Drops the bags of the `findall/3` calls that an exception has left.
    pub(super) fn drop_stale_bags(&mut self) {
        let height = self.choices.len();
        while self.bags.pop_if(|bag| bag.height > height).is_some() {}
    }
}
