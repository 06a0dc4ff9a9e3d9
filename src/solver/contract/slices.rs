//! Relational consistency (van Emden and Moa, section 2.5): a slice at a bound is cut when propagation refutes it.

use super::{Contractor, TapePropagation, Workspace, restrict};
use crate::interval::Interval;
use crate::solver::function::problem::Problem;
use crate::solver::function::split::halves;
use crate::solver::model::Empty;

/// Slices tried on one bound. Stopping early is sound.
const TRIAL_LIMIT: usize = 400;

/// In a search, a split does more than slices thinner than this part of a domain.
const THINNESS: f64 = 0.02;

/// Cuts the slices at each variable's bounds that this propagation refutes.
pub struct Slices<'a>(pub &'a mut TapePropagation);

impl Contractor for Slices<'_> {
    fn contract(&mut self, problem: &Problem, values: &mut [Interval], work: &mut Workspace) -> Result<(), Empty> {
        let domains = &mut values[..problem.variables.len()];
        let mut trial = domains.to_vec();
        for variable in 0..domains.len() {
            let left = cut_slices(domains[variable], THINNESS, |slice| {
                trial.copy_from_slice(domains);
                trial[variable] = slice;
                let outcome =
                    self.0.propagate(problem, &mut trial, problem.occurrences[variable].iter().copied(), work);
                (!work.effort.is_interrupted()).then(|| outcome.map_or(Interval::EMPTY, |()| trial[variable]))
            });
            restrict(&mut domains[variable], left)?;
        }
        Ok(())
    }
}

/// Moves each bound inward until a thin slice at it survives. `thinness` is relative to the domain's width, or to
/// the bound's size if that is less. `propagate` gives what is left of a slice, or `None` to stop.
pub fn cut_slices(
    domain: Interval,
    thinness: f64,
    mut propagate: impl FnMut(Interval) -> Option<Interval>,
) -> Interval {
    let from_below = raise(domain, thinness, &mut propagate);
    -raise(-from_below, thinness, &mut |slice| propagate(-slice).map(|left| -left))
}

fn raise(mut domain: Interval, thinness: f64, propagate: &mut dyn FnMut(Interval) -> Option<Interval>) -> Interval {
    let lower_half = |x: Interval| halves(x, false).map_or(x, |[lower, _]| lower);
    // Most bounds are stable already, which the thinnest slice shows at once.
    let mut length = None;
    for _ in 0..TRIAL_LIMIT {
        if domain.is_empty() {
            break;
        }
        let start = domain.lo().max(f64::MIN);
        let thinnest = (start + thinness * domain.width().min(start.abs().max(1.0))).max(start.next_up());
        let end = length.map_or(thinnest, |length: f64| (start + length).min(lower_half(domain).hi()).max(thinnest));
        let slice = domain.intersect(Interval::new(f64::NEG_INFINITY, end));
        let Some(left) = propagate(slice) else { break };
        if left.is_empty() {
            domain = if end < domain.hi() { Interval::new(end, domain.hi()) } else { Interval::EMPTY };
            length = Some(length.map_or(f64::INFINITY, |_| 2.0 * slice.width()));
            continue;
        }
        domain = Interval::new(left.lo(), domain.hi());
        if end == thinnest {
            break;
        }
        length = Some(lower_half(left).width());
    }
    domain
}

#[test]
fn bounds_reach_the_solutions_from_any_distance() {
    let solutions = Interval::new(0.3, 7.0);
    for domain in [Interval::new(0.0, 9.0), Interval::new(-1e16, 1e16), Interval::ENTIRE] {
        let cut = cut_slices(domain, 1e-12, |x| Some(if x.overlaps(solutions) { x } else { Interval::EMPTY }));
        assert!(solutions.is_subset(cut) && cut.width() < 6.7 + 1e-10, "{cut:?}");
        assert!(cut_slices(domain, 1e-12, |_| Some(Interval::EMPTY)).is_empty());
        assert_eq!(cut_slices(domain, 1e-12, |_| None), domain);
    }
}
