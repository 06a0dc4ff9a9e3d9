//! Closes the gap of an objective with whole values where floats cannot, by bisection in an exact network.

use super::scale::ObjectiveScale;
use super::{Minimum, Optimality};
use crate::solver::function::Effort;
use crate::solver::model::{Constraint, Expr, Node, Relation, VarId};
use crate::solver::network::{Domain, Solved, Stop};
use crate::solver::search::probe::{Aim, Probed, probe};
use crate::solver::snapshot::Snapshot;
use dashu_ratio::RBig;

/// Enough to bisect the rounding of any float.
const MOST_PROBES: usize = 1100;

/// `scales` are those of the objective's parts. Fails if there is no solution.
pub fn close_gap<'a>(
    snapshot: &Snapshot,
    objective: &Expr,
    scales: impl Iterator<Item = &'a ObjectiveScale>,
    minimum: &mut Minimum,
    effort: &Effort,
) -> Solved {
    let (Some([lower, upper]), Optimality::Feasible | Optimality::Unknown) = (minimum.exact.clone(), minimum.status)
    else {
        return Ok(());
    };
    // The least number that makes every part whole.
    let multiple = &scales
        .fold(RBig::ONE, |multiple, scale| RBig::from((&multiple / &scale.factor).denominator().clone()) * multiple);
    let mut solver = snapshot.network(effort.interrupt_flag())?;
    // The cost counts steps from a value that the objective can take.
    let Some(origin) = lower.clone().or(upper.clone()) else { return Ok(()) };
    let steps = |value: Option<RBig>| value.map(|value| (value - &origin) * multiple);
    let (mut lower, mut upper, cost) = (steps(lower), steps(upper), solver.new_variable());
    solver.declare(cost, &Domain { integer: true, ..Domain::closed([lower.clone(), upper.clone()]) })?;
    let shifted = objective.clone().compared(Relation::Equal, Node::Exact(origin.clone()), false).expr;
    solver.post(Constraint::Nonlinear(shifted.times(multiple).compared(Relation::Equal, Node::Var(cost), false)))?;
    // The network's own variables follow from these, and beyond machine words they need not get a value.
    let count = minimum.region.len();
    let vars: Vec<VarId> = (0..count as u32).map(VarId).chain([cost]).collect();
    let bounds = [solver.domain(cost).ends()[0].clone(), solver.linear_bound(cost)?.map(|bound| bound.ceil().into())];
    lower = bounds.into_iter().fold(lower, Option::max);
    // The lower bound is often attained, so it goes first.
    let mut target = lower.clone();
    for round in 0..MOST_PROBES {
        let found =
            solver.on_trial(|solver| match solver.declare(cost, &Domain::closed([lower.clone(), target.clone()])) {
                Err(Stop::Failed) => Ok(Probed::Refuted),
                outcome => outcome.and_then(|()| probe(solver, &vars, Aim::AnySolution)),
            })?;
        match (found, target) {
            (Probed::Solution { point, .. }, _) => {
                (upper, minimum.point) = (Some(point[count].clone()), Some(point[..count].to_vec()));
            }
            (Probed::Refuted, Some(target)) => lower = Some(target + RBig::ONE),
            (Probed::Refuted, None) => return Err(Stop::Failed),
            (Probed::Undecided, _) if round > 0 => break,
            (Probed::Undecided, _) => {}
        }
        target = match (&lower, &upper) {
            (Some(lower), Some(upper)) if lower < upper => Some(((lower + upper) / RBig::from(2)).floor().into()),
            (_, None) => None,
            _ => break,
        };
    }
    let value = |steps: Option<RBig>| steps.map(|steps| steps / multiple + &origin);
    minimum.status = match upper {
        None => Optimality::Unknown,
        Some(_) if lower == upper => Optimality::Optimal,
        Some(_) => Optimality::Feasible,
    };
    let ends = [value(lower), value(upper)];
    minimum.value = minimum.value.intersect(Domain::closed(ends.clone()).bounds().closure());
    minimum.exact = Some(ends);
    Ok(())
}
