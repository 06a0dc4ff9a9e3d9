//! The test by logarithms, for the constraints whose values overflow or underflow.

use super::{Contractor, Workspace};
use crate::interval::Interval;
use crate::solver::function::Operator::{Exp, Pow, VariablePow};
use crate::solver::function::dag::DagNode;
use crate::solver::function::{Problem, centre};
use crate::solver::model::{Empty, Narrowed};

// Tuning: soundness rests on none of these.

/// A node beyond this size, or a function below its inverse, is at the edge of the floats.
const OVERFLOWING: f64 = 1e300;
/// An enclosure of zero that is smaller than this may be due to underflow alone.
const FAINT: f64 = 1e-280;

/// Refutes a box or leaves it as it is.
#[derive(Default)]
pub struct MagnitudeTest {
    /// Whether overflow or underflow hid the value of some constraint.
    pub is_extreme: bool,
}

impl Contractor for MagnitudeTest {
    fn contract(&mut self, problem: &Problem, values: &mut [Interval], work: &mut Workspace) -> Narrowed {
        // Only functions count at the small end, since the sum in every equation is held at zero.
        let is_power = |node: &DagNode| matches!(node, DagNode::Apply(Exp | Pow | VariablePow, ..));
        let is_at_edge = |node, x: &Interval| x.mig() > OVERFLOWING || (x.mag() < 1.0 / OVERFLOWING && is_power(node));
        if !problem.dag.nodes().iter().zip(&*values).any(|(node, x)| is_at_edge(node, x)) {
            return Ok(());
        }
        let centre = centre(&values[..problem.variables.len()]);
        for constraint in problem.constraints.iter().filter(|constraint| constraint.demand(values) == Some(true)) {
            let (value, _) = work.evaluate(&constraint.tape, &centre);
            if !value.contains(0.0) || value.is_point() || (FAINT..f64::INFINITY).contains(&value.mag()) {
                continue;
            }
            self.is_extreme = true;
            work.effort.spend(100 * constraint.tape.steps().len());
            if constraint.relation.verdict(constraint.tape.magnitudes(values).signs()) == Some(false) {
                return Err(Empty);
            }
        }
        Ok(())
    }
}
