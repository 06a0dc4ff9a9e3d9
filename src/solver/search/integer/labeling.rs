//! Depth-first search over integer variables. It stops at each answer, and goes on from there when asked.

use crate::solver::model::VarId;
use crate::solver::network::{Mark, Solved, Solver, Stop};
use crate::solver::store::UNBOUNDED;
use std::hint::select_unpredictable;
use std::ops::RangeInclusive;

const WIDEST_ENUMERATED: u64 = 16;
const SPLITS_PER_CALL: u64 = 1 << 14;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    AsListed,
    SmallestDomain,
    /// As listed, but a wide domain is halved, so that propagation can refute many values at once.
    Halves,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Found {
    /// Every variable is fixed.
    Answer,
    /// The caller asked to pause here. Labeling the same variables afresh continues this branch.
    Pause,
    /// The next variable has no lower bound, or values beyond machine words. The caller must label it.
    Unbounded(VarId),
    /// The search has gone on for a while. Asking again continues it.
    Unfinished,
    /// No answer is left.
    Nothing,
}

struct Choice {
    mark: Mark,
    var: VarId,
    /// The first branch has the values up to this one.
    value: i64,
    /// The variables before this position were fixed when the choice was made.
    first_open: usize,
    /// Whether propagation accepted the first branch.
    was_consistent: bool,
}

pub struct Labeling {
    vars: Vec<VarId>,
    order: Order,
    choices: Vec<Choice>,
    /// Whether the solver is at a node that is still to be searched, and not at one that was reported.
    goes_forward: bool,
}

impl Labeling {
    /// The variables must be integers.
    pub fn new(vars: Vec<VarId>, order: Order) -> Self {
        Self { vars, order, choices: Vec::new(), goes_forward: true }
    }

    /// Whether `next` can only give `Found::Nothing`.
    pub fn is_exhausted(&self) -> bool {
        !self.goes_forward && self.choices.is_empty()
    }

    /// Leaves the solver at the next answer, or at the next node at which `pauses`. Fails only if interrupted.
    pub fn next(&mut self, solver: &mut Solver, mut pauses: impl FnMut(&Solver) -> bool) -> Solved<Found> {
        let mut first_open = 0;
        let mut outcome = if std::mem::take(&mut self.goes_forward) { solver.catch_up() } else { Err(Stop::Failed) };
        let pause_at = solver.counters.splits + SPLITS_PER_CALL;
        // After a value is refuted, the same variable takes its next one.
        let mut retried = None;
        loop {
            solver.check_interrupt()?;
            match outcome {
                Err(Stop::Interrupted) => return Err(Stop::Interrupted),
                Err(Stop::Failed) => {
                    let Some(choice) = self.choices.pop() else { return Ok(Found::Nothing) };
                    solver.undo(choice.mark);
                    solver.counters.backtracks += 1;
                    (first_open, retried) = (choice.first_open, Some(choice.var));
                    // Where one value was consistent the next often is, and trying it spares propagating the refutation.
                    let (var, next) = (choice.var, choice.value + 1);
                    let is_promising = choice.was_consistent && self.order != Order::Halves;
                    let is_inside = |value: i64| value < solver.store.range(var).1.min(UNBOUNDED - 1);
                    outcome = match solver.store.at_or_above(var, next).filter(|&it| is_promising && is_inside(it)) {
                        Some(value) => self.branch(solver, var, value..=value, first_open),
                        None => solver.store.set_min(var, next).map_err(Stop::from).and_then(|()| solver.propagate()),
                    };
                    continue;
                }
                Ok(()) if pauses(solver) => return Ok(Found::Pause),
                Ok(()) => {}
            }
            let retry = retried.take().filter(|&var| !solver.store.is_fixed(var));
            if solver.counters.splits >= pause_at && retry.is_none() {
                self.goes_forward = true;
                return Ok(Found::Unfinished);
            }
            let Some(var) = retry.or_else(|| self.select(solver, &mut first_open)) else { return Ok(Found::Answer) };
            let Some(value) = self.split_point(solver.store.range(var)) else { return Ok(Found::Unbounded(var)) };
            outcome = self.branch(solver, var, -UNBOUNDED..=value, first_open);
        }
    }

    #[inline(always)]
    fn branch(&mut self, solver: &mut Solver, var: VarId, values: RangeInclusive<i64>, first_open: usize) -> Solved {
        let (mark, (first, value)) = (solver.mark(), values.into_inner());
        solver.counters.splits += 1;
        let narrowed = if first == value { solver.store.assign(var, value) } else { solver.store.set_max(var, value) };
        let outcome = narrowed.map_err(Stop::from).and_then(|()| solver.propagate());
        self.choices.push(Choice { mark, var, value, first_open, was_consistent: outcome.is_ok() });
        outcome
    }

    #[inline]
    fn split_point(&self, (lo, hi): (i64, i64)) -> Option<i64> {
        let point = match (self.order, lo == -UNBOUNDED, hi == UNBOUNDED) {
            (Order::Halves, true, _) => hi.min(0).saturating_mul(2).saturating_sub(1).max(1 - UNBOUNDED),
            (Order::Halves, _, true) => lo.max(0).saturating_mul(2).min(UNBOUNDED - 2).max(lo),
            (Order::Halves, ..) if hi.abs_diff(lo) > WIDEST_ENUMERATED => lo.midpoint(hi),
            _ => lo,
        };
        (point != -UNBOUNDED && point < hi && point < UNBOUNDED - 1).then_some(point)
    }

    #[inline]
    fn select(&self, solver: &Solver, first_open: &mut usize) -> Option<VarId> {
        let store = &solver.store;
        *first_open += self.vars[*first_open..].iter().position(|&var| !store.is_fixed(var))?;
        let mut best = self.vars[*first_open];
        if self.order == Order::SmallestDomain {
            let mut least = store.size(best);
            for chunk in self.vars[*first_open + 1..].chunks(32) {
                if least == 2 {
                    break;
                }
                for &var in chunk {
                    let size = store.size(var);
                    (best, least) = select_unpredictable((size < least) & (size > 1), (var, size), (best, least));
                }
            }
        }
        Some(best)
    }
}
