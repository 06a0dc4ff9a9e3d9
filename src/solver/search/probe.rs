//! A short depth-first search of a network for one solution in exact numbers.
//!
//! It tries every value of an integer with finite limits, however large they are, and a few likely values of any other
//! variable. The network checks each constraint exactly once its variables are fixed, so what it finds is proved.

use crate::solver::model::VarId;
use crate::solver::network::{Domain, Mark, Solved, Solver, Stop};
use crate::solver::store::Flag;
use dashu_base::Abs;
use dashu_int::IBig;
use dashu_ratio::RBig;

// Tuning: soundness rests on none of these.

/// The values that are tried besides two for each variable.
const SPARE_TRIES: usize = 2000;
/// How far, relatively, a propagated bound is taken to lie from the true one.
pub const ROUNDING: f64 = 1e-12;
/// The significant digits of a number that is taken to come of the data.
const SHORT_DIGITS: i32 = 10;
/// The values that are tried of an integer that lacks a limit.
const UNLIMITED_TRIES: i64 = 4;

pub enum Probed {
    /// A value for each variable, and whether all that came before it in the search was refuted.
    Solution {
        point: Vec<RBig>,
        is_first: bool,
    },
    Refuted,
    Undecided,
}

/// Whether the first variable is an integer cost, and so takes its values first and in ascending order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    AnySolution,
    LeastFirst,
}

/// The closed ranges that a variable has still to try, the next one last.
struct Choice {
    mark: Mark,
    position: usize,
    ranges: Vec<[RBig; 2]>,
    is_exhaustive: bool,
}

/// Every constraint that `vars` reach must be decided once they are fixed. The solver is left as it was.
pub fn probe(solver: &mut Solver, vars: &[VarId], aim: Aim) -> Solved<Probed> {
    // Integers go first, the fewest values first. What an equation defines goes last: a value chosen for it would
    // seldom leave its operands rational.
    let rank = |&var: &VarId| match &solver.store {
        store if store.is_finite_integer(var) => (0, RBig::from(store.size(var))),
        store
            if store.is_integer(var)
                && let [Some(lo), Some(hi)] = solver.domain(var).ends() =>
        {
            (0, hi - lo + RBig::ONE)
        }
        store => (1 + u8::from(!store.is_integer(var)) + u8::from(store.has(var, Flag::UNDECLARED)), RBig::ZERO),
    };
    let (mut order, skipped) = (vars.to_vec(), usize::from(aim == Aim::LeastFirst));
    order[skipped..].sort_by_cached_key(rank);
    solver.on_trial(|solver| {
        let (mut choices, mut is_complete) = (Vec::<Choice>::new(), true);
        let (mut outcome, mut position) = (solver.catch_up(), 0);
        for _ in 0..2 * vars.len() + SPARE_TRIES {
            match outcome {
                Err(Stop::Interrupted) => return Err(Stop::Interrupted),
                Err(Stop::Failed) => {}
                Ok(()) if solver.doubt_count() > 0 => is_complete = false,
                Ok(()) => {
                    let Some(open) = order[position..].iter().position(|&var| !solver.store.is_fixed(var)) else {
                        let point = vars.iter().filter_map(|&var| solver.store.exact_value(var)).collect();
                        return Ok(Probed::Solution { point, is_first: is_complete });
                    };
                    position += open;
                    let (mut ranges, is_exhaustive) = ranges(solver, order[position], position < skipped);
                    ranges.reverse();
                    choices.push(Choice { mark: solver.mark(), position, ranges, is_exhaustive });
                }
            }
            while let Some(spent) = choices.pop_if(|choice| choice.ranges.is_empty()) {
                is_complete &= spent.is_exhaustive;
                solver.undo(spent.mark);
                // Rounding alone leaves this much, so its value is irrational whatever else is chosen, or nearly so.
                let x = solver.store.interval(order[spent.position]);
                if !spent.is_exhaustive && x.width() <= 8.0 * f64::EPSILON * x.mig() {
                    return Ok(Probed::Undecided);
                }
            }
            let Some(choice) = choices.last_mut() else {
                return Ok(if is_complete { Probed::Refuted } else { Probed::Undecided });
            };
            solver.undo(choice.mark);
            (choice.mark, position) = (solver.mark(), choice.position);
            outcome = match choice.ranges.pop().unwrap_or_default() {
                [lo, hi] if lo == hi => solver.fix(order[position], &lo),
                ends => solver.narrow_by_choice(order[position], &Domain::closed(ends.map(Some))),
            };
            // A bound that outlives backtracking is checked only as a propagation starts.
            outcome = outcome.and_then(|()| solver.catch_up());
            solver.check_interrupt()?;
        }
        Ok(Probed::Undecided)
    })
}

/// What a variable is to try, in order, and whether that is all of its domain.
fn ranges(solver: &Solver, var: VarId, is_cost: bool) -> (Vec<[RBig; 2]>, bool) {
    let domain = solver.domain(var);
    let points = |values: Vec<RBig>| (values.into_iter().map(|value| [value.clone(), value]).collect(), false);
    if !domain.integer {
        let mut values = likely_reals(solver, var, domain);
        values.dedup();
        return points(values);
    }
    let steps =
        |from: RBig, step: i64| points((0..UNLIMITED_TRIES).map(|count| &from + RBig::from(count * step)).collect());
    match domain.ends() {
        [Some(lo), Some(hi)] => {
            let (first, last) = (&lo + RBig::ONE, if is_cost { hi.clone() } else { &hi - RBig::ONE });
            let middle = RBig::from(((&first + &last) / RBig::from(2)).floor());
            let top = (!is_cost && lo < hi).then(|| [hi.clone(), hi]);
            let halves = [[first, middle.clone()], [middle + RBig::ONE, last]];
            let ranges = [[lo.clone(), lo]].into_iter().chain(top).chain(halves);
            (ranges.filter(|[lo, hi]| lo <= hi).collect(), true)
        }
        [Some(lo), None] => steps(lo, 1),
        [None, _] if is_cost => points(Vec::new()),
        [None, hi] => steps(hi.map_or(RBig::ZERO, |hi| hi.min(RBig::ZERO)), -1),
    }
}

/// A real's stated limit if the bound is that, then short numbers beside the bound, then a point well inside.
fn likely_reals(solver: &Solver, var: VarId, domain: Domain) -> Vec<RBig> {
    let (x, stated) = (solver.store.interval(var), solver.store.stated(var));
    let beside = |limit: Option<RBig>, bound: f64, stated: f64, inward: f64| {
        let inside = RBig::try_from(bound + inward * (ROUNDING * bound.abs()).min(0.5 * x.width())).ok();
        let exact = RBig::try_from(bound).ok();
        let (stated, deduced) = if limit != exact || bound == stated { (limit, None) } else { (None, limit) };
        let simplest = exact.zip(inside.clone()).map(|(bound, inside)| RBig::simplest_in(bound, inside));
        [stated, short_decimal(bound), simplest, deduced, inside]
    };
    let [lower, upper] = domain.ends();
    let mut values = beside(lower, x.lo(), stated.lo, 1.0).to_vec();
    values.push(
        RBig::try_from(if x.is_bounded() { x.mid() } else { 0f64.clamp(x.lo() + 1.0, f64::MAX).min(x.hi() - 1.0) })
            .ok(),
    );
    values.extend(beside(upper, x.hi(), stated.hi, -1.0));
    values.into_iter().flatten().filter(|value| solver.store.admits(var, value)).collect()
}

/// The decimal of a few digits that a float is, but for rounding.
fn short_decimal(x: f64) -> Option<RBig> {
    let exact = RBig::try_from(x).ok().filter(|_| x != 0.0)?;
    let scale = RBig::from(IBig::from(10)).pow((SHORT_DIGITS - 1 - x.abs().log10().floor() as i32) as isize);
    let short = RBig::from((&exact * &scale).round()) / scale;
    ((&short - exact).abs().to_f64().value() <= ROUNDING * x.abs()).then_some(short)
}
