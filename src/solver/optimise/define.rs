//! Removes each real that one equation defines and that no other constraint has, such as a named cost or a slack.
//!
//! The objective then shows its slopes and its independent parts, and a solution needs one root less.

use super::separate::{append, weighted_nodes};
use crate::interval::Interval;
use crate::solver::expr::{Binary, Comparison, Expr, Node, NodeId, Relation, VarId};
use crate::solver::real::effort::Effort;
use crate::solver::real::newton::Evaluator;
use crate::solver::real::{System, Tape};
use dashu_ratio::RBig;
use rustc_hash::FxHashSet;

/// Gives the objective over the variables that are left, and which are removed. Those keep their places.
pub fn remove_defined(system: &mut System, objective: &Expr) -> (Expr, Vec<bool>) {
    let count = system.variables.len();
    // A limit that is dropped as implied must hold wherever a solution may be claimed.
    let surroundings: Vec<Interval> = (system.variables.iter_mut())
        .map(|unknown| {
            let margin = 1e-6 * unknown.domain.mag().max(1.0);
            unknown.declared = unknown.declared.intersect(unknown.domain + Interval::new(-margin, margin));
            unknown.domain.hull(unknown.declared)
        })
        .collect();
    let mut homes = vec![FxHashSet::default(); count];
    for (index, comparison) in system.comparisons.iter().enumerate() {
        comparison.expr.variables().for_each(|variable| _ = homes[variable.index()].insert(index));
    }
    let mut in_objective = vec![false; count];
    objective.variables().for_each(|variable| in_objective[variable.index()] = true);
    let mut comparisons: Vec<Option<Comparison>> = system.comparisons.drain(..).map(Some).collect();
    let (mut definitions, mut removed, mut waiting) = (Vec::new(), vec![false; count], Vec::from_iter(0..count));
    while let Some(variable) = waiting.pop() {
        let unknown = system.variables[variable];
        let (1, Some(&index)) = (homes[variable].len(), homes[variable].iter().next()) else { continue };
        let is_fit = !unknown.integer && unknown.domain.is_subset(unknown.declared);
        let Some(definition) = comparisons[index].as_ref().filter(|_| is_fit).and_then(|it| solved(it, variable))
        else {
            continue;
        };
        let (image, is_defined) =
            Evaluator::default().evaluate(&Tape::new(&definition), &surroundings, &mut Effort::default());
        let limits = limits(&definition, image, unknown.declared);
        if !is_defined && !in_objective[variable] {
            continue;
        }
        (comparisons[index], removed[variable]) = (None, true);
        homes[variable].clear();
        for other in definition.variables().map(VarId::index) {
            homes[other].remove(&index);
            homes[other].extend(comparisons.len()..comparisons.len() + limits.len());
            in_objective[other] |= in_objective[variable];
            waiting.push(other);
        }
        comparisons.extend(limits.into_iter().map(Some));
        definitions.extend(in_objective[variable].then_some((variable, definition)));
    }
    system.comparisons.extend(comparisons.into_iter().flatten());
    (substituted(objective, &definitions, count), removed)
}

/// What the variable equals, if this is an equation in which it only stands in the outermost sum.
fn solved(comparison: &Comparison, variable: usize) -> Option<Expr> {
    let Comparison { expr, relation: Relation::Equal, truth: None } = comparison else { return None };
    let own = Node::Var(VarId(variable as u32));
    let (mut coefficient, mut rest, mut terms) = (RBig::ZERO, Expr::default(), Vec::new());
    for (weight, node) in weighted_nodes(expr) {
        if expr.nodes()[node.index()] == own {
            coefficient += weight;
        } else {
            terms.push((weight, append(&mut rest, expr.nodes(), node)));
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

/// The inequalities that keep an expression, whose values lie in `image`, within `allowed`.
fn limits(expr: &Expr, image: Interval, allowed: Interval) -> Vec<Comparison> {
    let sides = [(allowed.lo(), image.lo() >= allowed.lo(), true), (allowed.hi(), image.hi() <= allowed.hi(), false)];
    let limit = |(bound, _, is_lower): (f64, bool, bool)| {
        let mut expr = expr.clone();
        let (value, bound) = (expr.root(), expr.push(Node::Exact(bound.try_into().ok()?)));
        let (lesser, greater) = if is_lower { (bound, value) } else { (value, bound) };
        expr.push(Node::Binary(Binary::Sub, lesser, greater));
        Some(Comparison { expr, relation: Relation::LessOrEqual, truth: None })
    };
    sides.into_iter().filter(|&(_, is_implied, _)| !is_implied).filter_map(limit).collect()
}

/// A definition may have the variables of later ones.
fn substituted(objective: &Expr, definitions: &[(usize, Expr)], count: usize) -> Expr {
    let (mut whole, mut roots) = (Expr::default(), vec![None; count]);
    let mut copy = |expr: &Expr, roots: &[Option<NodeId>]| {
        let mut moved: Vec<NodeId> = Vec::with_capacity(expr.nodes().len());
        for node in expr.nodes() {
            moved.push(match *node {
                Node::Var(variable) if let Some(root) = roots[variable.index()] => root,
                Node::Unary(operator, x) => whole.push(Node::Unary(operator, moved[x.index()])),
                Node::Binary(operator, x, y) => whole.push(Node::Binary(operator, moved[x.index()], moved[y.index()])),
                _ => whole.push(node.clone()),
            });
        }
        moved[expr.root().index()]
    };
    for (variable, definition) in definitions.iter().rev() {
        roots[*variable] = Some(copy(definition, &roots));
    }
    let (root, mut result) = (copy(objective, &roots), Expr::default());
    append(&mut result, whole.nodes(), root);
    result
}
