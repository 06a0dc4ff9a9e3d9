//! The test by logarithms, for the constraints whose values overflow or underflow.

use super::{Contractor, Workspace};
use crate::interval::Interval;
use crate::solver::function::dag::Node;
use crate::solver::function::operator::Operator::{Exp, Pow, VariablePow};
use crate::solver::function::problem::Problem;
use crate::solver::function::split::inner_point;
use crate::solver::model::Empty;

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
            x.mig() > 1e300 || (x.mag() < 1e-300 && matches!(node, Node::Apply(Exp | Pow | VariablePow, ..)))
        }) {
            return Ok(());
        }
        let centre: Vec<Interval> =
            values[..problem.variables.len()].iter().map(|&x| Interval::point(inner_point(x))).collect();
        for constraint in problem.constraints.iter().filter(|constraint| constraint.demand(values) == Some(true)) {
            let (value, _) = work.evaluator.evaluate(&constraint.tape, &centre, &mut work.effort);
            if !value.contains(0.0) || value.is_point() || (1e-280..f64::INFINITY).contains(&value.mag()) {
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
