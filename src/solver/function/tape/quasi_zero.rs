//! Box consistency (Benhamou, McAllester and Van Hentenryck, section 5): each bound of a variable moves inward to
//! the outermost quasi-zero, the first float that evaluation cannot refute while the other variables stay whole.

use super::{Scratch, Tape};
use crate::interval::Interval;

/// Slices tried on one bound. Only a root of high multiplicity needs so many, and stopping early is sound.
const SLICE_LIMIT: usize = 600;

/// Operator applications in one narrowing, so that a huge expression cannot hold up propagation.
const WORK_LIMIT: u64 = 2_000_000;

impl Tape {
    /// Like `narrow_hull`, and box consistent too. Hull narrowing already is, for a variable that occurs once.
    /// A bound may stop short of its quasi-zero by `slack` times the width.
    pub fn narrow_box(&self, domains: &mut [Interval], target: Interval, slack: f64, scratch: &mut Scratch) -> bool {
        let deadline = scratch.operations + WORK_LIMIT;
        if !self.narrow_hull(domains, target, scratch) {
            return false;
        }
        if self.repeated.is_empty() {
            return true;
        }
        self.evaluate(domains, scratch);
        let mut changed = false;
        for variable in (0..self.variables.len()).filter(|&variable| self.repeats(variable)) {
            let before = domains[variable];
            if before.is_point() || scratch.operations > deadline {
                continue;
            }
            let mut projection = Projection::new(self, variable, target, deadline, scratch);
            let from_left = projection.shrink(before, slack, false);
            let after = -projection.shrink(-from_left, slack, true);
            if after.is_empty() {
                return false;
            }
            projection.value(after);
            changed |= after != before;
            domains[variable] = after;
        }
        !changed || self.narrow_hull(domains, target, scratch)
    }
}

/// The expression as a function of one variable. The other slots keep their values from the last evaluation.
struct Projection<'a> {
    tape: &'a Tape,
    variable: usize,
    target: Interval,
    deadline: u64,
    scratch: &'a mut Scratch,
}

impl<'a> Projection<'a> {
    fn new(tape: &'a Tape, variable: usize, target: Interval, deadline: u64, scratch: &'a mut Scratch) -> Self {
        let depends = &mut scratch.pending[..tape.len()];
        depends.fill(false);
        depends[variable] = true;
        scratch.dependent.clear();
        for (index, step) in tape.steps.iter().enumerate() {
            if depends[step.left.index()] || depends[step.right.index()] {
                depends[tape.first_step() + index] = true;
                scratch.dependent.push(index as u32);
            }
        }
        // The scan costs far less for each step than applying it.
        let deadline = deadline.saturating_sub(tape.steps.len() as u64 / 4 * variable as u64);
        scratch.slopes.clear();
        Self { tape, variable, target, deadline, scratch }
    }

    fn value(&mut self, x: Interval) -> Interval {
        let (values, first) = (&mut self.scratch.values[..self.tape.len()], self.tape.first_step());
        values[self.variable] = x;
        for &index in &self.scratch.dependent {
            let step = self.tape.steps[index as usize];
            values[first + index as usize] = step.operator.apply(values[step.left.index()], values[step.right.index()]);
        }
        self.scratch.operations += self.scratch.dependent.len() as u64;
        values[values.len() - 1]
    }

    /// The derivative on the interval last given to `value`, if the function is continuous there.
    fn slope(&mut self) -> Option<Interval> {
        use crate::solver::function::operator::Operator::{Add, Sub};
        let Scratch { values, slopes, dependent, pending: depends, operations, .. } = self.scratch;
        slopes.resize(self.tape.len(), Interval::ZERO);
        slopes[self.variable] = Interval::ONE;
        *operations += dependent.len() as u64;
        for &index in dependent.iter() {
            let (step, slot) = (self.tape.steps[index as usize], self.tape.first_step() + index as usize);
            let (left, right) = (step.left.index(), step.right.index());
            slopes[slot] = match step.operator {
                Add => slopes[left] + slopes[right],
                Sub => slopes[left] - slopes[right],
                operator if !operator.is_continuous(values[left], values[right], values[slot]) => return None,
                operator => {
                    let (along_x, along_y) = operator.derivatives(values[left], values[right], values[slot]);
                    match (depends[left], depends[right] && operator.is_binary()) {
                        (true, true) => along_x * slopes[left] + along_y * slopes[right],
                        (true, false) => along_x * slopes[left],
                        _ => along_y * slopes[right],
                    }
                }
            };
        }
        slopes.last().copied().filter(|slope| !slope.is_empty())
    }

    /// Raises the lower bound to the leftmost quasi-zero. If `mirrored`, both intervals are the variable negated.
    ///
    /// A slice at the bound is cut by evaluation or, failing that, by a Newton step from the bound. The next slice
    /// is longer after a cut, and otherwise ends where the least slope would reach the target, which makes
    /// convergence quadratic.
    fn shrink(&mut self, domain: Interval, slack: f64, mirrored: bool) -> Interval {
        let oriented = |x: Interval| if mirrored { -x } else { x };
        let (mut lo, hi) = (domain.lo(), domain.hi());
        if lo == f64::NEG_INFINITY {
            let refuted = |end: &f64| !self.value(oriented(Interval::new(lo, *end))).overlaps(self.target);
            match [-1e300, -1e100, -1e30, -1e10, -1e3].into_iter().take_while(refuted).last() {
                Some(end) => lo = end,
                None => return domain,
            }
        }
        let mut length = (0.5 * (hi - lo)).min(lo.abs().max(1.0));
        let mut at_bound = None;
        for _ in 0..SLICE_LIMIT {
            if Interval::new(lo, hi).is_empty() || self.scratch.operations > self.deadline {
                break;
            }
            let start = *at_bound.get_or_insert_with(|| self.value(oriented(Interval::point(lo))));
            if start.overlaps(self.target) {
                break;
            }
            // Far from zero a slice spans a bounded ratio, so that its terms keep their orders of magnitude.
            let end = (lo + length).min(if lo < -16.0 { lo / 8.0 } else { f64::MAX }).max(lo.next_up()).min(hi);
            let slice = Interval::new(lo, end);
            let mut reach = slice.width();
            let left = if !self.value(oriented(slice)).overlaps(self.target) {
                Interval::EMPTY
            } else if let Some(slope) = self.slope() {
                let origin = Interval::point(lo);
                let (needed, slope) = (self.target - start, oriented(slope));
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
}
