//! Shaving: a slice at the bound of a variable is cut off when propagation refutes it (Lhomme, "Consistency techniques
//! for numeric CSPs", 1993).
//!
//! With ever thinner slices it gives relational consistency (van Emden and Moa, "Using propagation for solving complex
//! arithmetic constraints", 2003). With a few even ones, and the hull of what survives, it is 3BCID (Trombettoni and
//! Chabert, "Constructive interval disjunction", 2007).

use super::{Contractor, Hc4, TapePropagation, Workspace, is_settled, restrict};
use crate::interval::Interval;
use crate::solver::function::{Problem, halves};
use crate::solver::model::{Empty, Narrowed};

// Tuning: soundness rests on none of these.

/// Slices tried on one bound.
const TRIAL_LIMIT: usize = 400;
/// Where 3BCID cuts a domain, as parts of its width.
const CUTS: [f64; 3] = [0.25, 0.5, 0.75];
/// In a search, a split does more than slices thinner than this part of a domain.
const THINNESS: f64 = 0.02;

#[derive(Clone, Copy)]
enum Slicing {
    /// The slices lie between these points, which are in any order.
    At([f64; CUTS.len()]),
    /// Slices grow while they are refuted, and shrink while they are not, down to this part of the domain's width or
    /// of the bound's size.
    Adaptive(f64),
}

/// Raises the lower bound until a thinnest slice at it survives. `propagate` gives what is left of a slice, or `None`
/// to stop. The results are what is left of the domain, and the part of that beyond the surviving slice.
fn raise(
    mut domain: Interval,
    slicing: Slicing,
    mut propagate: impl FnMut(Interval) -> Option<Interval>,
) -> [Interval; 2] {
    let lower_half = |x: Interval| halves(x, false).map_or(x, |[lower, _]| lower);
    // Most bounds are stable already, which the thinnest slice shows at once.
    let mut length: Option<f64> = None;
    for _ in 0..TRIAL_LIMIT {
        if domain.is_empty() {
            break;
        }
        let start = domain.lo().max(f64::MIN);
        let (thinnest, longer) = match slicing {
            Slicing::At(cuts) => (cuts.into_iter().filter(|&cut| cut > start).fold(domain.hi(), f64::min), None),
            Slicing::Adaptive(thinness) => {
                ((start + thinness * domain.width().min(start.abs().max(1.0))).max(start.next_up()), length)
            }
        };
        let end = longer.map_or(thinnest, |length| (start + length).min(lower_half(domain).hi()).max(thinnest));
        let slice = domain.intersect(Interval::new(f64::NEG_INFINITY, end));
        let beyond = if end < domain.hi() { Interval::new(end, domain.hi()) } else { Interval::EMPTY };
        let Some(left) = propagate(slice) else { break };
        if left.is_empty() {
            (domain, length) = (beyond, Some(length.map_or(f64::INFINITY, |_| 2.0 * slice.width())));
            continue;
        }
        (domain, length) = (Interval::new(left.lo(), domain.hi()), Some(lower_half(left).width()));
        if end == thinnest {
            return [domain, beyond];
        }
    }
    [domain; 2]
}

/// Moves both bounds inward by adaptive slices. `propagate` is as in `raise`.
pub fn shave(domain: Interval, thinness: f64, mut propagate: impl FnMut(Interval) -> Option<Interval>) -> Interval {
    let [domain, _] = raise(domain, Slicing::Adaptive(thinness), &mut propagate);
    -raise(-domain, Slicing::Adaptive(thinness), |slice| propagate(-slice).map(|left| -left))[0]
}

/// Relational consistency: shaves every variable by this propagation.
pub struct Relational<'a>(pub &'a mut TapePropagation);

impl Contractor for Relational<'_> {
    fn contract(&mut self, problem: &Problem, values: &mut [Interval], work: &mut Workspace) -> Narrowed {
        let domains = &mut values[..problem.variables.len()];
        let mut trial = domains.to_vec();
        for (variable, occurrences) in problem.occurrences.iter().enumerate() {
            let left = shave(domains[variable], THINNESS, |slice| {
                trial.copy_from_slice(domains);
                trial[variable] = slice;
                let outcome = self.0.propagate(problem, &mut trial, occurrences.iter().copied(), work);
                (!work.effort.is_interrupted()).then(|| outcome.map_or(Interval::EMPTY, |()| trial[variable]))
            });
            restrict(&mut domains[variable], left)?;
        }
        Ok(())
    }
}

/// Shaves some variables by HC4, and then tries what lies between the two surviving slices. Every node keeps the hull
/// of its values in those three trials, so the other variables gain too.
#[derive(Clone, Default)]
pub struct ThreeBcid {
    pub variables: Vec<usize>,
    /// No variable is begun once the effort spent is past this.
    pub deadline: u64,
    trial: Vec<Interval>,
    kept: Vec<Interval>,
}

impl Contractor for ThreeBcid {
    fn contract(&mut self, problem: &Problem, values: &mut [Interval], work: &mut Workspace) -> Narrowed {
        let Self { variables, deadline, trial, kept } = self;
        for &variable in variables.iter() {
            let domain = values[variable];
            if domain.width().is_finite() && !is_settled(domain) {
                kept.clear();
                let mut propagate = |slice: Interval| {
                    values.clone_into(trial);
                    trial[variable] = slice;
                    work.effort.spend(4 + values.len() / 8);
                    if Hc4::From(variable).contract(problem, trial, work).is_err() {
                        return Interval::EMPTY;
                    } else if kept.is_empty() {
                        std::mem::swap(kept, trial);
                    } else {
                        kept.iter_mut().zip(&*trial).for_each(|(kept, &trial)| *kept = trial.hull(*kept));
                    }
                    slice
                };
                let cuts = CUTS.map(|share| domain.lo() + domain.width() * share);
                let [_, above] = raise(domain, Slicing::At(cuts), |slice| Some(propagate(slice)));
                let [_, between] = raise(-above, Slicing::At(cuts.map(|cut| -cut)), |slice| Some(-propagate(-slice)));
                if !between.is_empty() {
                    propagate(-between);
                }
                if kept.is_empty() {
                    return Err(Empty);
                }
                values.copy_from_slice(kept);
            }
            if work.effort.spent > *deadline || work.effort.is_interrupted() {
                break;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_reach_the_solutions_from_any_distance() {
        let solutions = Interval::new(0.3, 7.0);
        for domain in [Interval::new(0.0, 9.0), Interval::new(-1e16, 1e16), Interval::ENTIRE] {
            let cut = shave(domain, 1e-12, |x| Some(if x.overlaps(solutions) { x } else { Interval::EMPTY }));
            assert!(solutions.is_subset(cut) && cut.width() < 6.7 + 1e-10, "{cut:?}");
            assert!(shave(domain, 1e-12, |_| Some(Interval::EMPTY)).is_empty());
            assert_eq!(shave(domain, 1e-12, |_| None), domain);
        }
    }

    #[test]
    fn given_slices_stop_at_the_first_survivor() {
        let survives = |x: Interval| Some(if x.contains(2.5) { x } else { Interval::EMPTY });
        assert_eq!(
            raise(Interval::new(0.0, 4.0), Slicing::At([3.0, 2.0, 1.0]), survives),
            [2.0, 3.0].map(|lo| Interval::new(lo, 4.0))
        );
    }
}
