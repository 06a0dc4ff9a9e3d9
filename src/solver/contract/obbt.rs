//! Optimization-based bound tightening: a linear program over the polytope for each bound of a variable.
//!
//! Bounds that an earlier optimum shows to be nearly reached are filtered out, as in Gleixner, Berthold, Müller and
//! Weltge, "Three enhancements for optimization-based bound tightening", 2017.

use super::{Contractor, Workspace};
use crate::interval::Interval;
use crate::solver::function::Problem;
use crate::solver::lp::Side;
use crate::solver::model::Narrowed;
use crate::solver::relax::Polytope;

// Tuning: soundness rests on none of these.

/// A bound is skipped if a point of the polytope lies within this share of the width from it.
const NEARLY_REACHED: f64 = 0.05;

/// The polytope must have been built on the box. All that it has learnt since is adopted too.
pub struct Obbt<'a> {
    pub polytope: &'a mut Polytope,
    pub variables: &'a [usize],
    /// The rounds of cuts for each bound.
    pub cut_rounds: usize,
    pub filters: bool,
    /// The effort at which to stop.
    pub deadline: u64,
}

impl Contractor for Obbt<'_> {
    fn contract(&mut self, problem: &Problem, values: &mut [Interval], work: &mut Workspace) -> Narrowed {
        let mut wanted = vec![[true; 2]; self.variables.len()];
        for (position, &variable) in self.variables.iter().enumerate() {
            for (end, side) in [Side::Lower, Side::Upper].into_iter().enumerate() {
                for (ends, &other) in wanted.iter_mut().zip(self.variables).skip(position).filter(|_| self.filters) {
                    let (x, at) = (values[other], self.polytope.point[other]);
                    let margin = NEARLY_REACHED * x.width();
                    *ends = [ends[0] && at > x.lo() + margin, ends[1] && at < x.hi() - margin];
                }
                if wanted[position][end] && work.effort.spent < self.deadline && !work.effort.is_interrupted() {
                    self.polytope.bound(&problem.dag, values, (variable, side), self.cut_rounds, &mut work.effort)?;
                }
            }
        }
        self.polytope.ranges().try_for_each(|(node, range)| work.propagation.narrow(&problem.dag, values, node, range))
    }
}
