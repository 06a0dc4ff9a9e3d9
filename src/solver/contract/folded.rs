//! HC4-Revise on each constraint with the values of its fixed variables put in exactly.
//!
//! It is costly, and is for a box that cannot be split. There the rounding of the DAG may hide a pole, or a difference
//! of large numbers, that exact arithmetic shows.

use super::{Contractor, Workspace, restrict};
use crate::interval::Interval;
use crate::solver::function::{COST, Problem, Program, Tape, target};
use crate::solver::model::{Empty, Expr, Narrowed, Node};
use dashu_ratio::RBig;

pub struct FoldedRevise<'a>(pub &'a Program);

impl Contractor for FoldedRevise<'_> {
    fn contract(&mut self, _: &Problem, values: &mut [Interval], work: &mut Workspace) -> Narrowed {
        let program = self.0;
        let folded = |expr: &Expr, values: &[Interval]| {
            let value = |x: Interval| RBig::try_from(x.lo()).ok().filter(|_| x.is_point());
            Tape::new(&expr.substituted(|var| value(values[var.index()]).map_or(Node::Var(var), Node::Exact)))
        };
        for (constraint, comparison) in program.constraints().iter().zip(&program.comparisons) {
            let Some(holds) = constraint.demand(values) else { continue };
            work.effort.spend(COST * comparison.expr.nodes().len());
            let tape = folded(&comparison.expr, values);
            let (value, is_defined) = work.evaluate(&tape, values);
            if constraint.outcome((value, is_defined)) == Some(!holds) {
                return Err(Empty);
            }
            if let Some(target) = target(comparison.relation, holds, is_defined) {
                work.narrow(Tape::hc4_revise, &tape, values, target)?;
            }
        }
        let value = work.evaluate(&folded(&program.objective, values), values).0;
        restrict(&mut values[program.count], value)
    }
}
