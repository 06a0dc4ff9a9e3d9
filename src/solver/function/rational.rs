//! Expressions at a point that is partly known, in exact arithmetic whose cost is counted.

use super::effort::Effort;
use crate::solver::model::{Comparison, Expr, LinearForm, NoValue, Node, VarId, Zero, fold};
use dashu_ratio::RBig;

/// The cost of one operation on rationals, in units of effort.
pub const COST: usize = 40;

type Values<'a> = &'a dyn Fn(usize) -> Option<RBig>;

/// Equals the expression wherever that is defined. It is `Inexact` if that is not linear in the unknowns.
pub fn affine(expr: &Expr, values: Values, effort: &mut Effort) -> Result<LinearForm, NoValue> {
    effort.spend(COST * expr.nodes().len());
    let mut form = LinearForm::at(expr, |variable| values(variable.index()), Zero::Absorbs)?;
    form.simplify(|_| None);
    Ok(form)
}

/// The expression's value if it is defined, where the known values suffice to give it.
pub fn exact_value(expr: &Expr, values: Values, effort: &mut Effort) -> Option<RBig> {
    effort.spend(COST * expr.nodes().len());
    let leaf = |variable: VarId| values(variable.index()).map_or(Node::Var(variable), Node::Exact);
    let (nodes, is_undefined) = fold(expr.nodes(), leaf, Zero::Absorbs);
    nodes.last()?.exact().filter(|_| !is_undefined).cloned()
}

/// Whether a comparison is true, where the known values settle it. `defined` says that it is surely defined.
pub fn exact_outcome(comparison: &Comparison, defined: bool, values: Values, effort: &mut Effort) -> Option<bool> {
    let outcome = match affine(&comparison.expr, values, effort) {
        Ok(form) => form.terms.is_empty().then(|| comparison.relation.holds(form.constant.sign())),
        Err(error) => (error == NoValue::Undefined).then_some(false),
    };
    outcome.filter(|&holds| defined || !holds)
}
