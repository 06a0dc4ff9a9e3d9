//! The least of a sum whose terms share no variable and no constraint is the sum of their least values.

use crate::solver::graph::connected_parts;
use crate::solver::model::{Binary, Comparison, Expr, Node, NodeId, Relation, System, Unary};
use dashu_ratio::RBig;

pub struct Part {
    /// The places of its variables in the whole system.
    pub places: Vec<usize>,
    pub system: System,
    pub objective: Expr,
}

/// The parts, and the rational constant that the objective has besides theirs.
pub fn independent_parts(mut system: System, objective: &Expr) -> (Vec<Part>, RBig) {
    // Each term travels as a last comparison, which ties its variables together and has them renumbered.
    let ((terms, constant), count) = (terms(objective), system.variables.len());
    let mut terms_at = vec![0; count + 1];
    terms.iter().for_each(|term| terms_at[term.variables().next().map_or(count, |variable| variable.index())] += 1);
    system.comparisons.extend(terms.into_iter().map(|expr| Comparison {
        expr,
        relation: Relation::Equal,
        truth: None,
    }));
    let part = |(places, mut system): (Vec<usize>, System)| {
        let terms: usize =
            if places.is_empty() { terms_at[count] } else { places.iter().map(|&place| terms_at[place]).sum() };
        let objective = sum(system.comparisons.split_off(system.comparisons.len() - terms));
        Part { places, system, objective }
    };
    (connected_parts(system).into_iter().map(part).collect(), constant)
}

/// Expressions and a constant that add up to this one, and that are all defined just where it is.
fn terms(expr: &Expr) -> (Vec<Expr>, RBig) {
    let (mut terms, mut constant) = (Vec::new(), RBig::ZERO);
    for (weight, node) in weighted_nodes(expr) {
        match expr.nodes()[node.index()].exact() {
            Some(value) => constant += weight * value,
            None => terms.push(Expr::under(expr.nodes(), node).times(&weight)),
        }
    }
    (terms, constant)
}

/// The expression as a sum of multiples of nodes that are neither sums nor multiples.
pub fn weighted_nodes(expr: &Expr) -> Vec<(RBig, NodeId)> {
    let nodes = expr.nodes();
    let exact = |node: NodeId| nodes[node.index()].exact();
    let (mut weights, mut terms) = (vec![None; nodes.len()], Vec::new());
    weights[expr.root().index()] = Some(RBig::ONE);
    for position in (0..nodes.len()).rev() {
        let Some(weight) = weights[position].take() else { continue };
        let mut pass_on =
            |operand: NodeId, factor: &RBig| *weights[operand.index()].get_or_insert_default() += &weight * factor;
        match nodes[position] {
            Node::Unary(Unary::Neg, x) => pass_on(x, &RBig::NEG_ONE),
            Node::Binary(operator @ (Binary::Add | Binary::Sub), x, y) => {
                pass_on(x, &RBig::ONE);
                pass_on(y, &if operator == Binary::Add { RBig::ONE } else { RBig::NEG_ONE });
            }
            Node::Binary(Binary::Mul, x, y) if let Some(factor) = exact(x) => pass_on(y, factor),
            Node::Binary(Binary::Mul, x, y) if let Some(factor) = exact(y) => pass_on(x, factor),
            Node::Binary(Binary::Div, x, y) if let Some(divisor) = exact(y).filter(|value| !value.is_zero()) => {
                pass_on(x, &(RBig::ONE / divisor));
            }
            _ => terms.push((weight, NodeId(position as u32))),
        }
    }
    terms.reverse();
    terms
}

fn sum(terms: Vec<Comparison>) -> Expr {
    let mut sum = Expr::default();
    let mut total = None;
    for Comparison { expr, .. } in terms {
        let term = sum.append(expr.nodes(), expr.root());
        total = Some(total.map_or(term, |total| sum.push(Node::Binary(Binary::Add, total, term))));
    }
    if total.is_none() {
        sum.push(Node::Exact(RBig::ZERO));
    }
    sum
}
