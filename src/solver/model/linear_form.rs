//! The exact affine form: a sum of variables with rational coefficients, and a constant.

use dashu_base::{Gcd, UnsignedAbs};
use dashu_int::UBig;
use dashu_ratio::RBig;
use smallvec::SmallVec;

use super::coefficient::Coefficient;
use super::exact::{NoValue, Zero, fold};
use super::expr::{Binary, Comparison, Expr, Node, NodeId, Relation, Unary, VarId};

/// `sum(coefficient * variable) + constant`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LinearForm {
    pub terms: SmallVec<[(VarId, Coefficient); 2]>,
    pub constant: Coefficient,
}

/// Whether a node is a sum, a multiple or a leaf that a linear form can hold.
pub fn is_linear_node(nodes: &[Node], node: &Node) -> bool {
    let constant = |id: &NodeId| nodes[id.index()].exact();
    match node {
        Node::Var(_) | Node::Exact(_) | Node::Unary(Unary::Neg, _) | Node::Binary(Binary::Add | Binary::Sub, ..) => {
            true
        }
        Node::Binary(Binary::Mul, left, right) => constant(left).or(constant(right)).is_some(),
        Node::Binary(Binary::Div, _, right) => constant(right).is_some_and(|divisor| !divisor.is_zero()),
        _ => false,
    }
}

impl LinearForm {
    pub fn of_words(terms: impl IntoIterator<Item = (VarId, i64)>, constant: i64) -> Self {
        let terms = terms.into_iter().map(|(var, coefficient)| (var, Coefficient::Word(coefficient))).collect();
        Self { terms, constant: Coefficient::Word(constant) }
    }

    /// The tree under `root`, in which `stand_in` names a variable for each nonlinear node.
    pub fn of_tree(nodes: &[Node], root: NodeId, stand_in: impl Fn(NodeId) -> Option<VarId>) -> Option<Self> {
        let mut form = Self::default();
        let mut pending: SmallVec<[(NodeId, Coefficient); 8]> = SmallVec::new();
        pending.push((root, Coefficient::ONE));
        while let Some((id, factor)) = pending.pop() {
            match &nodes[id.index()] {
                Node::Var(var) => form.terms.push((*var, factor)),
                Node::Exact(value) => form.constant = &form.constant + &(&factor * &value.into()),
                Node::Unary(Unary::Neg, operand) => pending.push((*operand, -&factor)),
                Node::Binary(operator @ (Binary::Add | Binary::Sub), left, right) => {
                    let right_factor = if *operator == Binary::Add { factor.clone() } else { -&factor };
                    pending.push((*left, factor));
                    pending.push((*right, right_factor));
                }
                Node::Binary(operator @ (Binary::Mul | Binary::Div), left, right) => {
                    match (operator, &nodes[left.index()], &nodes[right.index()]) {
                        (Binary::Mul, Node::Exact(value), _) => pending.push((*right, &factor * &value.into())),
                        (Binary::Mul, _, Node::Exact(value)) => pending.push((*left, &factor * &value.into())),
                        (_, _, Node::Exact(value)) if !value.is_zero() => {
                            pending.push((*left, (&(factor.exact() / value)).into()));
                        }
                        _ => form.terms.push((stand_in(id)?, factor)),
                    }
                }
                _ => form.terms.push((stand_in(id)?, factor)),
            }
        }
        Some(form)
    }

    /// The expression with the `known` values put in. It is `Inexact` unless that is linear in the other variables.
    pub fn at(expr: &Expr, known: impl Fn(VarId) -> Option<RBig>, zero: Zero) -> Result<Self, NoValue> {
        match fold(expr.nodes(), |var| known(var).map_or(Node::Var(var), Node::Exact), zero) {
            (_, true) => Err(NoValue::Undefined),
            (nodes, false) => Self::of_tree(&nodes, expr.root(), |_| None).ok_or(NoValue::Inexact),
        }
    }

    /// Adds a multiple of another form, and simplifies.
    pub fn add_multiple(&mut self, factor: &Coefficient, other: &Self) {
        self.constant = &self.constant + &(factor * &other.constant);
        self.terms.extend(other.terms.iter().map(|(var, coefficient)| (*var, factor * coefficient)));
        self.simplify(|_| None);
    }

    /// Sorts the terms, adds those on one variable, and moves the variables whose values are `known` into the constant.
    pub fn simplify(&mut self, known: impl Fn(VarId) -> Option<RBig>) {
        self.terms.sort_unstable_by_key(|term| term.0);
        self.terms.dedup_by(|next, kept| {
            let same = next.0 == kept.0;
            if same {
                kept.1 = &kept.1 + &next.1;
            }
            same
        });
        self.terms.retain(|(var, coefficient)| {
            let value = known(*var);
            if let Some(value) = &value {
                self.constant = &self.constant + &(&*coefficient * &value.into());
            }
            value.is_none() && !coefficient.is_zero()
        });
    }

    pub fn scale(&mut self, factor: &Coefficient) {
        for coefficient in self.terms.iter_mut().map(|term| &mut term.1).chain([&mut self.constant]) {
            *coefficient = &*coefficient * factor;
        }
    }

    pub fn negated(mut self) -> Self {
        self.scale(&Coefficient::Word(-1));
        self
    }

    /// The least multiplier that makes the coefficients and the constant whole, if it is small.
    pub fn common_denominator(&self) -> Option<u32> {
        let coefficients = self.terms.iter().map(|term| &term.1).chain([&self.constant]);
        coefficients.filter(|coefficient| coefficient.word().is_none()).try_fold(1u32, |multiple, coefficient| {
            let denominator = u32::try_from(coefficient.exact().denominator()).ok()?;
            multiple.checked_mul(denominator / multiple.gcd(denominator))
        })
    }

    /// Scales by a positive number, so that the coefficients of the variables are whole and share no divisor.
    pub fn make_primitive(&mut self) {
        let words = self.terms.iter().map(|term| term.1.word().map(i64::unsigned_abs));
        if words.clone().all(|word| word.is_some()) && words.flatten().reduce(Gcd::gcd).unwrap_or(1) == 1 {
            return;
        }
        let (mut divisor, mut multiple) = (UBig::ZERO, UBig::ONE);
        for (_, coefficient) in &self.terms {
            let (numerator, denominator) = coefficient.exact().into_parts();
            divisor = divisor.gcd(numerator.unsigned_abs());
            multiple = &multiple / (&multiple).gcd(&denominator) * denominator;
        }
        self.scale(&(&RBig::from_parts(multiple.into(), divisor)).into());
    }

    /// The form compared with zero, with the negative terms on the right of a subtraction.
    pub fn comparison(&self, relation: Relation, truth: Option<VarId>) -> Comparison {
        let mut expr = Expr::default();
        let mut side = |sign: i64| {
            let terms = self.terms.iter().map(|(var, coefficient)| (Some(*var), coefficient));
            let mut sum = None;
            for (var, coefficient) in terms.chain([(None, &self.constant)]).filter(|term| term.1.sign() as i64 == sign)
            {
                let factor = coefficient.exact() * RBig::from(sign);
                let term = match var {
                    None => expr.push(Node::Exact(factor)),
                    Some(var) if factor.is_one() => expr.push(Node::Var(var)),
                    Some(var) => {
                        let (factor, var) = (expr.push(Node::Exact(factor)), expr.push(Node::Var(var)));
                        expr.push(Node::Binary(Binary::Mul, factor, var))
                    }
                };
                sum = Some(sum.map_or(term, |sum| expr.push(Node::Binary(Binary::Add, sum, term))));
            }
            sum.unwrap_or_else(|| expr.push(Node::Exact(RBig::ZERO)))
        };
        let (left, right) = (side(1), side(-1));
        expr.push(Node::Binary(Binary::Sub, left, right));
        Comparison { expr, relation, truth }
    }
}
