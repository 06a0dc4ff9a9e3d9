//! Exact arithmetic at a point that is partly known: what is linear in the rest is solved by elimination.

use crate::solver::function::effort::Effort;
use crate::solver::function::program::Program;
use crate::solver::model::exact::{self, NoValue};
use crate::solver::model::expr::{Binary, Comparison, Expr, Node, Unary};
use crate::solver::search::local::Demand;
use dashu_ratio::RBig;
use std::collections::BTreeMap;

/// The cost of one operation on rationals, in units of effort.
const COST: usize = 40;

/// A fraction with a small denominator within a relative distance of `x`, from its continued fraction.
pub fn simple_fraction(x: f64, tolerance: f64) -> Option<RBig> {
    let (mut rest, mut previous, mut current) = (x, (1.0, 0.0), (x.floor(), 1.0));
    // Fractions with larger denominators lie so densely that one would often be this near by chance.
    while current.1 * current.1 * tolerance < 0.1 {
        if (x - current.0 / current.1).abs() <= tolerance * x.abs().clamp(1.0, 1e3) {
            return Some(RBig::try_from(current.0).ok()? / RBig::try_from(current.1).ok()?);
        }
        rest = 1.0 / (rest - rest.floor());
        (previous, current) = (current, (rest.floor() * current.0 + previous.0, rest.floor() * current.1 + previous.1));
    }
    None
}

/// A constant plus multiples of unknowns, none of them zero.
#[derive(Clone, Default)]
struct Affine {
    constant: RBig,
    terms: BTreeMap<usize, RBig>,
}

type Values<'a> = &'a dyn Fn(usize) -> Option<RBig>;

impl Affine {
    fn of_constant(constant: RBig) -> Self {
        Self { constant, terms: BTreeMap::new() }
    }

    fn as_constant(&self) -> Option<&RBig> {
        self.terms.is_empty().then_some(&self.constant)
    }

    fn plus(mut self, factor: &RBig, other: &Self) -> Self {
        self.constant += factor * &other.constant;
        for (&unknown, coefficient) in &other.terms {
            let sum = self.terms.remove(&unknown).unwrap_or_default() + factor * coefficient;
            self.terms.extend((!sum.is_zero()).then_some((unknown, sum)));
        }
        self
    }

    fn times(&self, factor: &RBig) -> Self {
        Self::default().plus(factor, self)
    }

    /// Equals the expression wherever that is defined. It is `Inexact` if that is not linear in the unknowns.
    fn of(expr: &Expr, values: Values, effort: &mut Effort) -> Result<Self, NoValue> {
        effort.spend(COST * expr.nodes().len());
        let mut forms: Vec<Option<Self>> = Vec::with_capacity(expr.nodes().len());
        for node in expr.nodes() {
            let form = match node {
                Node::Var(variable) => Ok(values(variable.index()).map_or_else(
                    || Self { constant: RBig::ZERO, terms: [(variable.index(), RBig::ONE)].into() },
                    Self::of_constant,
                )),
                Node::Exact(value) => Ok(Self::of_constant(value.clone())),
                Node::Pi | Node::E | Node::Infinity => Err(NoValue::Inexact),
                Node::Unary(operator, x) => match forms[x.index()].as_ref() {
                    Some(x) if *operator == Unary::Neg => Ok(x.times(&RBig::NEG_ONE)),
                    x => x
                        .and_then(Self::as_constant)
                        .ok_or(NoValue::Inexact)
                        .and_then(|x| exact::unary(*operator, x))
                        .map(Self::of_constant),
                },
                Node::Binary(operator, x, y) => {
                    Self::binary(*operator, forms[x.index()].as_ref(), forms[y.index()].as_ref())
                }
            };
            if matches!(form, Err(NoValue::Undefined)) {
                return form;
            }
            forms.push(form.ok());
        }
        forms.pop().flatten().ok_or(NoValue::Inexact)
    }

    fn binary(operator: Binary, x: Option<&Self>, y: Option<&Self>) -> Result<Self, NoValue> {
        let scaled = |form: Option<&Self>, factor: &RBig| {
            if factor.is_zero() { Some(Self::default()) } else { Some(form?.times(factor)) }
        };
        let form = match (operator, x.and_then(Self::as_constant), y.and_then(Self::as_constant)) {
            (_, Some(x), Some(y)) => Some(Self::of_constant(exact::binary(operator, x, y)?)),
            (Binary::Add, ..) => x.zip(y).map(|(x, y)| x.clone().plus(&RBig::ONE, y)),
            (Binary::Sub, ..) => x.zip(y).map(|(x, y)| x.clone().plus(&RBig::NEG_ONE, y)),
            (Binary::Mul, Some(factor), _) => scaled(y, factor),
            (Binary::Mul, _, Some(factor)) => scaled(x, factor),
            (Binary::Div, _, Some(divisor)) => scaled(x, &exact::binary(operator, &RBig::ONE, divisor)?),
            _ => None,
        };
        form.ok_or(NoValue::Inexact)
    }
}

/// The expression's value if it is defined, where the known values suffice to give it.
pub fn exact_value(expr: &Expr, values: Values, effort: &mut Effort) -> Option<RBig> {
    Affine::of(expr, values, effort).ok()?.as_constant().cloned()
}

/// Whether a comparison is true, where the known values settle it. `defined` says that it is surely defined.
pub fn exact_outcome(comparison: &Comparison, defined: bool, values: Values, effort: &mut Effort) -> Option<bool> {
    match Affine::of(&comparison.expr, values, effort) {
        Ok(form) => {
            Some(comparison.relation.holds(form.as_constant()?.cmp(&RBig::ZERO))).filter(|&holds| defined || !holds)
        }
        Err(NoValue::Undefined) => Some(false),
        Err(NoValue::Inexact) => None,
    }
}

/// Constraints whose expressions are to be zero, sorted by what elimination made of them.
#[derive(Default)]
pub struct Elimination {
    /// Linear and independent.
    pub independent: Vec<usize>,
    /// Zero wherever the independent ones are.
    pub dependent: Vec<usize>,
    nonlinear: Vec<usize>,
}

impl Elimination {
    /// Adds to `known` all that the linear equations determine, again while that makes more of them linear. Gives
    /// `None` if they contradict each other. An inequality that would do so is left out instead.
    pub fn run(
        program: &Program,
        tight: &[usize],
        point: &[f64],
        known: &mut [Option<RBig>],
        effort: &mut Effort,
    ) -> Option<Self> {
        let is_equation = |index: usize| Demand::at(&program.constraints()[index], point) == Demand::Zero;
        let mut order = tight.to_vec();
        order.sort_by_key(|&index| !is_equation(index));
        loop {
            // Each row has its pivot with the coefficient 1, and no other row has that unknown.
            let (mut sorted, mut rows) = (Self::default(), Vec::<(usize, Affine)>::new());
            for &index in &order {
                if effort.is_interrupted() {
                    return None;
                }
                let Ok(mut form) =
                    Affine::of(&program.comparisons[index].expr, &|variable| known[variable].clone(), effort)
                else {
                    sorted.nonlinear.push(index);
                    continue;
                };
                rows.iter().for_each(|(pivot, row)| eliminate(&mut form, *pivot, row, effort));
                match form.terms.first_key_value() {
                    Some((&pivot, coefficient)) => {
                        let form = form.times(&(RBig::ONE / coefficient));
                        rows.iter_mut().for_each(|(_, row)| eliminate(row, pivot, &form, effort));
                        rows.push((pivot, form));
                        sorted.independent.push(index);
                    }
                    None if form.constant.is_zero() => sorted.dependent.push(index),
                    None if is_equation(index) => return None,
                    None => {}
                }
            }
            rows.retain(|(_, row)| row.terms.len() == 1);
            if rows.is_empty() {
                return Some(sorted);
            }
            rows.into_iter().for_each(|(pivot, row)| known[pivot] = Some(-row.constant));
        }
    }

    /// The constraints that are still to be made zero.
    pub fn open(&self) -> Vec<usize> {
        [&self.independent[..], &self.nonlinear].concat()
    }
}

fn eliminate(form: &mut Affine, pivot: usize, row: &Affine, effort: &mut Effort) {
    if let Some(factor) = form.terms.get(&pivot).map(|coefficient| -coefficient.clone()) {
        effort.spend(2 * COST * row.terms.len());
        *form = std::mem::take(form).plus(&factor, row);
    }
}
