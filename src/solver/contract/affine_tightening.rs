//! Optimization-based bound tightening on the affine relaxation: a linear program for each bound of each variable,
//! but for those that an earlier solution shows to be futile (Gleixner, Berthold, Müller and Weltge, "Three
//! enhancements for optimization-based bound tightening", 2017).

use super::{Contractor, Hc4, Workspace};
use crate::interval::Interval;
use crate::solver::function::Problem;
use crate::solver::lp::Side;
use crate::solver::model::{Empty, Narrowed};
use crate::solver::relax::{AffineRelaxation, Fit};

/// A feasible point this far from the centre toward a bound leaves too little there to be worth a program.
const NEAR_BOUND: f64 = 0.6;

#[derive(Clone)]
pub struct AffineTightening {
    pub relaxation: AffineRelaxation,
    pub fit: Fit,
    /// The variables to bound.
    pub variables: Vec<usize>,
    /// For each variable, whether its lower and its upper bound may still move.
    open: Vec<[bool; 2]>,
}

impl AffineTightening {
    pub fn new(relaxation: AffineRelaxation) -> Self {
        Self { relaxation, fit: Fit::Thinnest, variables: Vec::new(), open: Vec::new() }
    }
}

impl Contractor for AffineTightening {
    fn contract(&mut self, problem: &Problem, values: &mut [Interval], work: &mut Workspace) -> Narrowed {
        self.relaxation.build(&problem.dag, values, self.fit, &mut work.effort);
        let program = &mut self.relaxation.program;
        if program.is_infeasible() {
            return Err(Empty);
        }
        self.open.clear();
        self.open.resize(problem.dag.variables(), [true; 2]);
        for &variable in &self.variables {
            for (end, side) in [Side::Lower, Side::Upper].into_iter().enumerate() {
                if !self.open[variable][end] || work.effort.is_interrupted() {
                    continue;
                }
                let bound = program.bound(variable, side, &mut work.effort);
                work.propagation.narrow(&problem.dag, values, variable, bound)?;
                for (column, position) in program.positions().into_iter().flatten() {
                    if let Some(open) = self.open.get_mut(column) {
                        *open = [open[0] & (position > -NEAR_BOUND), open[1] & (position < NEAR_BOUND)];
                    }
                }
            }
        }
        Hc4::Resume.contract(problem, values, work)
    }
}
