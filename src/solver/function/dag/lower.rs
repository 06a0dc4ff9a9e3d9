//! Turns polynomials into nodes of the graph, sharing every node that it can.

use super::polynomial::{Atom, AtomId, Atoms, Monomial, Polynomial};
use super::{Dag, Node, NodeIndex, Weighted};
use crate::interval::Interval;
use crate::solver::function::operator::Operator;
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
    pub fn new(atoms: &'a Atoms, variables: usize) -> Self {
        let mut lowered = vec![None; atoms.count()];
        (0..variables).for_each(|variable| lowered[variable] = Some(NodeIndex(variable as u32)));
        let (nodes, ranges) = (vec![Node::Leaf; variables], vec![Interval::ENTIRE; variables]);
        let dag = Dag { variables, nodes, ranges, ..Dag::default() };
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
                    Atom::Constant(constant) => self.push(Node::Leaf, enclose(constant)),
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

    fn push(&mut self, node: Node, range: Interval) -> NodeIndex {
        self.dag.nodes.push(node);
        self.dag.ranges.push(range);
        NodeIndex(self.dag.nodes.len() as u32 - 1)
    }

    fn apply(&mut self, operator: Operator, x: NodeIndex, y: NodeIndex) -> NodeIndex {
        if let Some(&known) = self.applications.get(&(operator, x, y)) {
            return known;
        }
        let node = self.push(Node::Apply(operator, x, y), Interval::ENTIRE);
        self.applications.insert((operator, x, y), node);
        node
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

    fn weighted(&mut self, node: NodeIndex, weight: &RBig) -> Weighted {
        let near = weight.to_f64().value();
        if NORMAL_WEIGHTS.contains(&near.abs()) {
            return Weighted { node, weight: near, inverse: 1.0 / near };
        }
        let factor = self.push(Node::Leaf, Interval::from_rational(weight));
        Weighted { node: self.apply(Operator::Mul, node, factor), weight: 1.0, inverse: 1.0 }
    }

    fn sum(&mut self, sum: &Polynomial) -> NodeIndex {
        let constant = Interval::from_rational(&sum.constant());
        match sum.terms() {
            _ if sum.varying().is_empty() => return self.push(Node::Leaf, constant),
            [(monomial, weight)] if weight.is_one() => return self.monomial(monomial),
            _ => {}
        }
        let terms: Vec<Weighted> = (sum.varying().iter())
            .map(|(monomial, weight)| {
                let node = self.monomial(monomial);
                self.weighted(node, weight)
            })
            .collect();
        let start = self.dag.terms.len() as u32;
        self.dag.terms.extend(terms);
        self.push(Node::Sum { start, end: self.dag.terms.len() as u32, constant }, Interval::ENTIRE)
    }
}
