//! Exact polynomials over atoms, the form in which constraints are rewritten.

use crate::solver::function::Operator;
use crate::solver::function::translate::{Emit, binary_operator, unary_operator};
use crate::solver::model::{Binary, Expr, Node, NodeId, bits, linear_parts};
use dashu_ratio::RBig;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::{SmallVec, smallvec};

/// Past these limits a product or power keeps its operands whole, so that nesting cannot blow up the numbers.
const DEGREE_LIMIT: u32 = 1 << 10;
const BIT_LIMIT: usize = 1 << 12;
const FACTOR_LIMIT: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct AtomId(pub u32);

impl AtomId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Atoms in ascending order, each with a positive power.
pub type Monomial = SmallVec<[(AtomId, u32); 2]>;

pub type Term = (Monomial, RBig);

/// Terms in ascending order of their monomials, so the constant is first. No coefficient is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Polynomial(Vec<Term>);

/// Whatever a polynomial does not look into.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Variable(usize),
    Constant(Node),
    Sum(Polynomial),
    Apply(Operator, AtomId, AtomId),
}

pub fn multiply(a: &Monomial, b: &Monomial) -> Monomial {
    let mut product: Monomial = a.iter().chain(b).copied().collect();
    product.sort_unstable();
    product.dedup_by(|next, kept| {
        kept.1 += if next.0 == kept.0 { next.1 } else { 0 };
        next.0 == kept.0
    });
    product
}

impl FromIterator<Term> for Polynomial {
    fn from_iter<I: IntoIterator<Item = Term>>(terms: I) -> Self {
        let mut terms: Vec<Term> = terms.into_iter().collect();
        terms.sort_by(|a, b| a.0.cmp(&b.0));
        terms.dedup_by(|next, kept| {
            if next.0 == kept.0 {
                kept.1 += &next.1;
            }
            next.0 == kept.0
        });
        terms.retain(|term| !term.1.is_zero());
        Self(terms)
    }
}

impl Polynomial {
    pub fn terms(&self) -> &[Term] {
        &self.0
    }

    pub fn constant(&self) -> RBig {
        self.0.first().filter(|term| term.0.is_empty()).map_or(RBig::ZERO, |term| term.1.clone())
    }

    /// The terms other than the constant.
    pub fn varying(&self) -> &[Term] {
        &self.0[usize::from(self.0.first().is_some_and(|term| term.0.is_empty()))..]
    }

    pub fn scaled(&self, factor: &RBig) -> impl Iterator<Item = Term> {
        self.0.iter().map(move |(monomial, coefficient)| (monomial.clone(), coefficient * factor))
    }

    pub fn times(&self, other: &Self) -> Self {
        self.0.iter().flat_map(|(a, x)| other.0.iter().map(move |(b, y)| (multiply(a, b), x * y))).collect()
    }
}

/// Distinct atoms, each after those that it uses. The variables come first.
pub struct Atoms(IndexSet<Atom, FxBuildHasher>);

impl std::ops::Index<AtomId> for Atoms {
    type Output = Atom;

    fn index(&self, atom: AtomId) -> &Atom {
        &self.0[atom.index()]
    }
}

impl Emit for Atoms {
    type Value = AtomId;

    fn unary(&mut self, operator: Operator, x: AtomId) -> AtomId {
        self.intern(Atom::Apply(operator, x, x))
    }

    fn binary(&mut self, operator: Operator, x: AtomId, y: AtomId) -> AtomId {
        self.intern(Atom::Apply(operator, x, y))
    }
}

impl Atoms {
    pub fn new(variables: usize) -> Self {
        Self((0..variables).map(Atom::Variable).collect())
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    fn intern(&mut self, atom: Atom) -> AtomId {
        AtomId(self.0.insert_full(atom).0 as u32)
    }

    /// An atom equal to the polynomial.
    pub fn whole(&mut self, polynomial: Polynomial) -> AtomId {
        match polynomial.terms() {
            [(monomial, coefficient)] if coefficient.is_one() && matches!(monomial[..], [(_, 1)]) => monomial[0].0,
            _ => self.intern(Atom::Sum(polynomial)),
        }
    }

    /// One term equal to the polynomial. A sum is scaled to lead with 1, so that its multiples share an atom.
    pub fn single_term(&mut self, mut polynomial: Polynomial) -> Term {
        if polynomial.0.len() <= 1 {
            return polynomial.0.pop().unwrap_or_default();
        }
        let lead = polynomial.varying()[0].1.clone();
        let sum = self.intern(Atom::Sum(Polynomial(polynomial.scaled(&(RBig::ONE / &lead)).collect())));
        (smallvec![(sum, 1)], lead)
    }

    /// Like `single_term`, for a term that is safe to raise to `power`.
    fn factor(&mut self, polynomial: Polynomial, power: u32) -> Term {
        let term = self.single_term(polynomial);
        let small = term.0.len() < FACTOR_LIMIT && term.0.iter().all(|factor| factor.1 * power <= DEGREE_LIMIT);
        if small && bits(&term.1) * power as usize <= BIT_LIMIT {
            return term;
        }
        (smallvec![(self.intern(Atom::Sum([term].into_iter().collect())), 1)], RBig::ONE)
    }

    /// The expression with sums flattened, constant factors drawn out and like terms gathered. It equals the
    /// expression wherever that is defined.
    pub fn read(&mut self, expr: &Expr) -> Polynomial {
        let mut reader = Reader { nodes: expr.nodes(), uses: vec![0; expr.nodes().len()], terms: Vec::new() };
        reader.uses[expr.root().index()] = 1;
        for (position, node) in expr.nodes().iter().enumerate().rev() {
            if reader.uses[position] > 0 {
                node.operands().for_each(|operand| reader.uses[operand.index()] += 1);
            }
        }
        for position in 0..expr.nodes().len() {
            let node = NodeId(position as u32);
            let term = match (reader.uses[position], linear_parts(reader.nodes, &reader.nodes[position])) {
                (0, _) | (1, Some(_)) => None,
                (_, Some(_)) => Some(self.factor(reader.flatten(node), 1)),
                (_, None) => Some(self.nonlinear(&reader, node)),
            };
            reader.terms.push(term);
        }
        reader.flatten(expr.root())
    }

    fn nonlinear(&mut self, reader: &Reader, node: NodeId) -> Term {
        let atom = match &reader.nodes[node.index()] {
            Node::Exact(value) => return (Monomial::new(), value.clone()),
            Node::Var(variable) => AtomId(variable.0),
            constant @ (Node::Pi | Node::E | Node::Infinity) => self.intern(Atom::Constant(constant.clone())),
            &Node::Unary(operator, x) => {
                let x = self.whole(reader.flatten(x));
                self.unary(unary_operator(operator), x)
            }
            &Node::Binary(Binary::Mul, x, y) => {
                let ((a, p), (b, q)) = (self.factor(reader.flatten(x), 1), self.factor(reader.flatten(y), 1));
                return (multiply(&a, &b), p * q);
            }
            &Node::Binary(operator, x, y) => {
                let exponent = reader.nodes[y.index()].exact().filter(|_| operator == Binary::Pow);
                let whole =
                    exponent.filter(|value| value.is_int()).and_then(|value| u32::try_from(value.numerator()).ok());
                if let Some(power @ 1..=DEGREE_LIMIT) = whole {
                    let (monomial, coefficient) = self.factor(reader.flatten(x), power);
                    let raised = monomial.iter().map(|&(atom, inner)| (atom, inner * power));
                    return (raised.collect(), coefficient.pow(power as isize));
                }
                let (left, right) = (self.whole(reader.flatten(x)), self.whole(reader.flatten(y)));
                let is_exponential = operator == Binary::Pow && reader.nodes[x.index()] == Node::E;
                match exponent {
                    Some(exponent) => self.power(left, exponent, right),
                    None if is_exponential => self.unary(Operator::Exp, right),
                    None => self.binary(binary_operator(operator, reader.nodes, y), left, right),
                }
            }
        };
        (smallvec![(atom, 1)], RBig::ONE)
    }
}

struct Reader<'a> {
    nodes: &'a [Node],
    uses: Vec<u32>,
    /// The value of each node so far, except the linear ones with a single use, which their user flattens.
    terms: Vec<Option<Term>>,
}

impl Reader<'_> {
    fn flatten(&self, root: NodeId) -> Polynomial {
        let (mut terms, mut stack) = (Vec::new(), vec![(root, RBig::ONE)]);
        while let Some((node, weight)) = stack.pop() {
            if let Some(Some((monomial, coefficient))) = self.terms.get(node.index()) {
                terms.push((monomial.clone(), coefficient * weight));
            } else if let Some(parts) = linear_parts(self.nodes, &self.nodes[node.index()]) {
                stack.extend(parts.into_iter().map(|(part, factor)| (part, factor * &weight)));
            }
        }
        terms.into_iter().collect()
    }
}
