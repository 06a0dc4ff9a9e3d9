//! Turns polynomials into nodes of the graph, sharing every node that it can.

use super::polynomial::{Atom, AtomId, Atoms, Monomial, Polynomial};
use super::{Dag, DagNode, NodeIndex, Weighted};
use crate::interval::Interval;
use crate::solver::function::Operator;
use crate::solver::function::translate::enclose;
use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

/// A margin that soundness rests on: the error bounds of sums take a weight and its inverse to be off by a relative
/// amount, which holds of normal floats. A weight of another size becomes a factor with an interval of its own.
const NORMAL_WEIGHTS: std::ops::Range<f64> = 1e-150..1e150;

pub struct Lowering<'a> {
    atoms: &'a Atoms,
    pub dag: Dag,
    lowered: Vec<Option<NodeIndex>>,
    applications: FxHashMap<(Operator, NodeIndex, NodeIndex), NodeIndex>,
}

impl<'a> Lowering<'a> {
    /// The DAG has no node yet.
    pub fn new(atoms: &'a Atoms, mut dag: Dag) -> Self {
        let mut lowered = vec![None; atoms.count()];
        (0..dag.variables).for_each(|variable| lowered[variable] = Some(NodeIndex(variable as u32)));
        (dag.nodes, dag.ranges) = (vec![DagNode::Leaf; dag.variables], vec![Interval::ENTIRE; dag.variables]);
        Self { atoms, dag, lowered, applications: FxHashMap::default() }
    }

    /// The atom's node, after those of the atoms inside it.
    pub fn lower(&mut self, root: AtomId) -> NodeIndex {
        let mut stack = vec![root];
        while let Some(&atom) = stack.last() {
            if self.lowered[atom.index()].is_some() {
                stack.pop();
                continue;
            }
            let height = stack.len();
            let missing = |inner: &AtomId| self.lowered[inner.index()].is_none();
            match &self.atoms[atom] {
                Atom::Sum(sum) => {
                    stack.extend(sum.terms().iter().flat_map(|term| &term.0).map(|factor| factor.0).filter(missing))
                }
                &Atom::Apply(_, x, y) => stack.extend([x, y].into_iter().filter(missing)),
                Atom::Variable(_) | Atom::Constant(_) => {}
            }
            if stack.len() == height {
                self.lowered[atom.index()] = Some(match &self.atoms[atom] {
                    Atom::Variable(_) => unreachable!("variables are lowered from the start"),
                    Atom::Constant(constant) => self.push(DagNode::Leaf, enclose(constant)),
                    Atom::Sum(sum) => self.sum(sum),
                    &Atom::Apply(operator, x, y) => self.apply(operator, self.node(x), self.node(y)),
                });
            }
        }
        self.node(root)
    }

    fn node(&self, atom: AtomId) -> NodeIndex {
        self.lowered[atom.index()].expect("inner atoms are lowered first")
    }

    fn push(&mut self, node: DagNode, range: Interval) -> NodeIndex {
        self.dag.nodes.push(node);
        self.dag.ranges.push(range);
        NodeIndex(self.dag.nodes.len() as u32 - 1)
    }

    fn apply(&mut self, operator: Operator, x: NodeIndex, y: NodeIndex) -> NodeIndex {
        let next = NodeIndex(self.dag.nodes.len() as u32);
        let node = *self.applications.entry((operator, x, y)).or_insert(next);
        if node == next { self.push(DagNode::Apply(operator, x, y), Interval::ENTIRE) } else { node }
    }

    fn monomial(&mut self, monomial: &Monomial) -> NodeIndex {
        let mut product = None;
        for &(atom, power) in monomial {
            let base = self.node(atom);
            let factor = match power {
                1 => base,
                2 => self.apply(Operator::Sqr, base, base),
                _ => self.apply(Operator::Powi(power as i32), base, base),
            };
            product = Some(product.map_or(factor, |product| self.apply(Operator::Mul, product, factor)));
        }
        product.expect("only the constant term has no factor")
    }

    fn weighted(&mut self, monomial: &Monomial, weight: &RBig) -> Weighted {
        let (node, near) = (self.monomial(monomial), weight.to_f64().value());
        if NORMAL_WEIGHTS.contains(&near.abs()) {
            return Weighted { node, weight: near, inverse: 1.0 / near };
        }
        let factor = self.push(DagNode::Leaf, Interval::from_rational(weight));
        Weighted { node: self.apply(Operator::Mul, node, factor), weight: 1.0, inverse: 1.0 }
    }

    fn sum(&mut self, sum: &Polynomial) -> NodeIndex {
        let constant = Interval::from_rational(&sum.constant());
        match sum.terms() {
            _ if sum.varying().is_empty() => return self.push(DagNode::Leaf, constant),
            [(monomial, weight)] if weight.is_one() => return self.monomial(monomial),
            _ => {}
        }
        let start = self.dag.terms.len() as u32;
        for (monomial, weight) in sum.varying() {
            let term = self.weighted(monomial, weight);
            self.dag.terms.push(term);
        }
        self.push(DagNode::Sum { start, end: self.dag.terms.len() as u32, constant }, Interval::ENTIRE)
    }
}
