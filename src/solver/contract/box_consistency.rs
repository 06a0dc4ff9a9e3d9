//! Box consistency (Benhamou, McAllester and Van Hentenryck, "CLP(Intervals) Revisited", section 5): each bound of a
//! variable moves inward to the outermost quasi-zero, the first float that evaluation cannot refute while the other
//! variables stay whole.
//!
//! As in BC4, only the variables that occur more than once are searched (Benhamou, Goualard, Granvilliers and Puget,
//! "Revising hull and box consistency", 1999).

use crate::interval::Interval;
use crate::solver::function::{Projection, Scratch, Tape};

// Tuning: soundness rests on none of these.

/// Slices tried on one bound. Only a root of high multiplicity needs so many.
const SLICE_LIMIT: usize = 600;

/// Operator applications in one narrowing, so that a huge expression cannot hold up propagation.
const WORK_LIMIT: u64 = 2_000_000;

/// Where the slices end that are tried on an infinite bound.
const FAR_ENDS: [f64; 5] = [-1e300, -1e100, -1e30, -1e10, -1e3];

/// When a bound has moved far enough.
#[derive(Clone, Copy)]
struct Goal {
    target: Interval,
    slack: f64,
    deadline: u64,
}

/// Like `Tape::hc4_revise`, and box consistent too. HC4-Revise already is, for a variable that occurs once.
/// A bound may stop short of its quasi-zero by `slack` times the width.
pub fn bc4_revise(tape: &Tape, domains: &mut [Interval], target: Interval, slack: f64, scratch: &mut Scratch) -> bool {
    let deadline = scratch.operations + WORK_LIMIT;
    let is_consistent = tape.hc4_revise(domains, target, scratch);
    if !is_consistent || !tape.has_repeats() {
        return is_consistent;
    }
    tape.evaluate(domains, scratch);
    let mut changed = false;
    for variable in (0..tape.variables().len()).filter(|&variable| tape.repeats(variable)) {
        let before = domains[variable];
        if before.is_point() || scratch.operations > deadline {
            continue;
        }
        // Each projection scans the tape, which costs far less for each step than applying it.
        let deadline = deadline.saturating_sub(tape.steps().len() as u64 / 4 * variable as u64);
        let (function, goal) = (&mut Projection::new(tape, variable, scratch), Goal { target, slack, deadline });
        let from_left = raise(function, before, goal, false);
        let after = -raise(function, -from_left, goal, true);
        if after.is_empty() {
            return false;
        }
        function.value(after);
        changed |= after != before;
        domains[variable] = after;
    }
    !changed || tape.hc4_revise(domains, target, scratch)
}

/// Raises the lower bound to the leftmost quasi-zero. If `mirrored`, both intervals are the variable negated.
///
/// A slice at the bound is cut by evaluation or, failing that, by a Newton step from the bound. The next slice
/// is longer after a cut, and otherwise ends where the least slope would reach the target, which makes
/// convergence quadratic.
fn raise(function: &mut Projection, domain: Interval, goal: Goal, mirrored: bool) -> Interval {
    let Goal { target, slack, deadline } = goal;
    let oriented = |x: Interval| if mirrored { -x } else { x };
    let (mut lo, hi) = (domain.lo(), domain.hi());
    if lo == f64::NEG_INFINITY {
        let refuted = |end: &f64| !function.value(oriented(Interval::new(lo, *end))).overlaps(target);
        match FAR_ENDS.into_iter().take_while(refuted).last() {
            Some(end) => lo = end,
            None => return domain,
        }
    }
    let mut length = (0.5 * (hi - lo)).min(lo.abs().max(1.0));
    let mut at_bound = None;
    for _ in 0..SLICE_LIMIT {
        if Interval::new(lo, hi).is_empty() || function.operations() > deadline {
            break;
        }
        let start = *at_bound.get_or_insert_with(|| function.value(oriented(Interval::point(lo))));
        if start.overlaps(target) {
            break;
        }
        // Far from zero a slice spans a bounded ratio, so that its terms keep their orders of magnitude.
        let end = (lo + length).min(if lo < -16.0 { lo / 8.0 } else { f64::MAX }).max(lo.next_up()).min(hi);
        let slice = Interval::new(lo, end);
        let mut reach = slice.width();
        let left = if !function.value(oriented(slice)).overlaps(target) {
            Interval::EMPTY
        } else if let Some(slope) = function.slope() {
            let origin = Interval::point(lo);
            let (needed, slope) = (target - start, oriented(slope));
            reach = needed.mig() / slope.mig();
            slice.intersect(origin + (slice - origin).mul_rev(needed, slope))
        } else {
            slice
        };
        if left.is_empty() {
            if end == hi {
                return Interval::EMPTY;
            }
            (length, lo, at_bound) = (2.0 * slice.width(), end, None);
            continue;
        }
        if left.lo() > lo {
            at_bound = None;
        } else if end <= lo.next_up() {
            break;
        }
        length = (lo + reach - left.lo()).min(0.5 * slice.width());
        lo = left.lo();
        if length < slack * (hi - lo).min(lo.abs().max(1.0)) {
            break;
        }
    }
    Interval::new(lo, hi)
}
