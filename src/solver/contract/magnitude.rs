//! The test by logarithms, for the constraints whose values overflow or underflow.

use super::{Contractor, Workspace};
use crate::interval::Interval;
use crate::solver::function::dag::Node;
use crate::solver::function::operator::Operator::{Exp, Pow, VariablePow};
use crate::solver::function::{Problem, inner_point};
use crate::solver::model::Empty;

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
    fn contract(&mut self, problem: &Problem, values: &mut [Interval], work: &mut Workspace) -> Result<(), Empty> {
        // Only functions count at the small end, since the sum in every equation is held at zero.
        if !problem.dag.nodes().iter().zip(&*values).any(|(node, x)| {
            x.mig() > OVERFLOWING
                || (x.mag() < 1.0 / OVERFLOWING && matches!(node, Node::Apply(Exp | Pow | VariablePow, ..)))
        }) {
            return Ok(());
        }
        let centre: Vec<Interval> =
            values[..problem.variables.len()].iter().map(|&x| Interval::point(inner_point(x))).collect();
        for constraint in problem.constraints.iter().filter(|constraint| constraint.demand(values) == Some(true)) {
            let (value, _) = work.evaluator.evaluate(&constraint.tape, &centre, &mut work.effort);
            if !value.contains(0.0) || value.is_point() || (FAINT..f64::INFINITY).contains(&value.mag()) {
                continue;
            }
            self.is_extreme = true;
            work.effort.spend(100 * constraint.tape.steps().len());
            if !constraint.tape.magnitudes(values).signs().any(|sign| constraint.relation.holds(sign)) {
                return Err(Empty);
            }
        }
        Ok(())
    }
}
