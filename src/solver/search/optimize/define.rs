//! Removes each real that one equation defines and that no other constraint has, such as a named cost or a slack.
//!
//! The objective then shows its slopes and its independent parts, and a solution needs one root less.

use super::separate::weighted_nodes;
use crate::interval::Interval;
use crate::solver::function::{Effort, Tape};
use crate::solver::model::{Binary, Comparison, Expr, Limits, Node, NodeId, Relation, System, Unknown, VarId};
use dashu_ratio::RBig;
use rustc_hash::FxHashSet;

/// How far beyond its domain a variable may still be put. Any share is sound, since its declaration is cut to match.
const SURROUNDINGS: f64 = 1e-6;

/// How the objective depends on a variable. One inside an operator stays, since the search may need to split it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    None,
    Linear,
    Nonlinear,
}

fn note_uses(uses: &mut [Use], expr: &Expr) {
    for (_, node) in weighted_nodes(expr) {
        let term = Expr::under(expr.nodes(), node);
        let kind = if term.nodes().len() == 1 { Use::Linear } else { Use::Nonlinear };
        term.variables().for_each(|variable| uses[variable.index()] = uses[variable.index()].max(kind));
    }
}

/// Gives the objective over the variables that are left, and which are removed. Those keep their places.
pub fn remove_defined(system: &mut System, limits: &[Limits], objective: &Expr, effort: &Effort) -> (Expr, Vec<bool>) {
    let count = system.variables.len();
    // A limit that is dropped as implied must hold wherever a solution may be claimed.
    let margin = |bound: f64| SURROUNDINGS * bound.abs().max(1.0);
    let near = |x: Interval| x + Interval::new(-margin(x.lo()), margin(x.hi()));
    let around = |unknown: &Unknown| unknown.domain.hull(unknown.declared.intersect(near(unknown.domain)));
    let surroundings: Vec<Interval> = system.variables.iter().map(around).collect();
    let mut homes = vec![FxHashSet::default(); count];
    for (index, comparison) in system.comparisons.iter().enumerate() {
        comparison.expr.variables().for_each(|variable| _ = homes[variable.index()].insert(index));
    }
    let mut uses = vec![Use::None; count];
    note_uses(&mut uses, objective);
    let mut comparisons: Vec<Option<Comparison>> = system.comparisons.drain(..).map(Some).collect();
    let (mut definitions, mut removed, mut waiting) = (Vec::new(), vec![false; count], Vec::from_iter(0..count));
    while let Some(variable) = waiting.pop().filter(|_| !effort.is_interrupted()) {
        let unknown = system.variables[variable];
        let (1, Some(&index)) = (homes[variable].len(), homes[variable].iter().next()) else { continue };
        let equation = comparisons[index].as_ref().filter(|_| !unknown.integer && uses[variable] != Use::Nonlinear);
        let Some(definition) = equation.and_then(|equation| solved(equation, variable)) else { continue };
        let (image, is_defined) = Tape::new(&definition).enclose(&surroundings);
        let Some(bounds) = bounds(&definition, image, unknown, &limits[variable]) else { continue };
        if !is_defined && uses[variable] == Use::None {
            continue;
        }
        (comparisons[index], removed[variable]) = (None, true);
        homes[variable].clear();
        for other in definition.variables().map(VarId::index) {
            homes[other].remove(&index);
            homes[other].extend(comparisons.len()..comparisons.len() + bounds.len());
            waiting.push(other);
        }
        comparisons.extend(bounds.into_iter().map(Some));
        if uses[variable] == Use::Linear {
            note_uses(&mut uses, &definition);
            definitions.push((variable, definition));
        }
    }
    for (unknown, &near) in system.variables.iter_mut().zip(&surroundings) {
        unknown.declared = unknown.declared.intersect(near);
    }
    system.comparisons.extend(comparisons.into_iter().flatten());
    (substituted(objective, &definitions, count), removed)
}

/// What the variable equals, if this is an equation in which it only stands in the outermost sum.
pub fn solved(comparison: &Comparison, variable: usize) -> Option<Expr> {
    let Comparison { expr, relation: Relation::Equal, truth: None } = comparison else { return None };
    let own = Node::Var(VarId(variable as u32));
    let (mut coefficient, mut rest, mut terms) = (RBig::ZERO, Expr::default(), Vec::new());
    for (weight, node) in weighted_nodes(expr) {
        if expr.nodes()[node.index()] == own {
            coefficient += weight;
        } else {
            terms.push((weight, rest.append(expr.nodes(), node)));
        }
    }
    if coefficient.is_zero() || rest.nodes().contains(&own) {
        return None;
    }
    terms.into_iter().fold(rest.push(Node::Exact(RBig::ZERO)), |sum, (weight, node)| {
        let term = Node::Binary(Binary::Mul, rest.push(Node::Exact(-weight / &coefficient)), node);
        let sum = Node::Binary(Binary::Add, sum, rest.push(term));
        rest.push(sum)
    });
    Some(rest)
}

/// The inequalities that keep an expression, whose values lie in `image`, within a variable's declaration. Gives
/// `None` if a bound that matters is known only roughly.
fn bounds(expr: &Expr, image: Interval, unknown: Unknown, limits: &Limits) -> Option<Vec<Comparison>> {
    let mut bounds = Vec::new();
    for (limit, is_lower) in limits.iter().zip([true, false]) {
        let end = |x: Interval| if is_lower { x.lo() } else { x.hi() };
        let is_inside =
            |x: Interval| if is_lower { x.lo() >= unknown.declared.lo() } else { x.hi() <= unknown.declared.hi() };
        if is_inside(image) {
            continue;
        }
        let limit =
            limit.clone().or_else(|| end(unknown.declared).try_into().ok().filter(|_| is_inside(unknown.domain)));
        bounds.push(expr.clone().compared(Relation::LessOrEqual, Node::Exact(limit?), is_lower));
    }
    Some(bounds)
}

/// A definition may have the variables of later ones.
fn substituted(objective: &Expr, definitions: &[(usize, Expr)], count: usize) -> Expr {
    let (mut whole, mut roots) = (Expr::default(), vec![None; count]);
    let mut copy = |expr: &Expr, roots: &[Option<NodeId>]| {
        let mut moved: Vec<NodeId> = Vec::with_capacity(expr.nodes().len());
        for node in expr.nodes() {
            moved.push(match *node {
                Node::Var(variable) if let Some(root) = roots[variable.index()] => root,
                _ => whole.push(node.moved(|operand| moved[operand.index()])),
            });
        }
        moved[expr.root().index()]
    };
    for (variable, definition) in definitions.iter().rev() {
        roots[*variable] = Some(copy(definition, &roots));
    }
    let root = copy(objective, &roots);
    Expr::under(whole.nodes(), root)
}
