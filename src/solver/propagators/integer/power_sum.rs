//! A sum of multiples of powers of different integers, such as `x**2 + y**2 - z**2`, equal to a limit or at most it.
//!
//! With two unknowns left, the bounds of such an equation push each other on by single steps. Taking those steps here
//! costs a multiplication each, where separate primitives would go through the queue and take roots.

use super::power::{largest_base, power};
use crate::solver::model::{Binary, Comparison, Constraint, LinearForm, Node, Relation, VarId};
use crate::solver::propagators::{Entailment, Propagated, Propagator};
use crate::solver::store::{Empty, Narrowed, Store};
use smallvec::SmallVec;

/// The steps of one run. If they move a bound the propagator runs again, which lets an interrupt in.
const STEPS_PER_RUN: usize = 4096;

#[derive(Clone, Copy)]
pub struct PowerTerm {
    pub coefficient: i64,
    pub var: VarId,
    pub exponent: u32,
}

/// No sum of its terms may overflow a word.
pub struct PowerSum {
    pub terms: Box<[PowerTerm]>,
    pub limit: i64,
    pub is_equation: bool,
}

/// The bases that a term may have: magnitudes if the exponent is even, so that the power rises with the base.
#[derive(Clone, Copy)]
struct Span {
    term: PowerTerm,
    /// The bases at which the term is least and greatest.
    ends: [i64; 2],
}

impl Span {
    fn of(store: &Store, term: PowerTerm) -> Self {
        let (mut lo, mut hi) = store.range(term.var);
        if term.exponent.is_multiple_of(2) && lo < 0 {
            let nearest = [store.at_or_above(term.var, 0), store.at_or_below(term.var, 0)];
            (lo, hi) = (nearest.into_iter().flatten().map(i64::abs).min().unwrap_or(0), hi.max(-lo));
        }
        Self { term, ends: if term.coefficient > 0 { [lo, hi] } else { [hi, lo] } }
    }

    #[inline(always)]
    fn at(&self, base: i64) -> i64 {
        self.term.coefficient * power(base, self.term.exponent)
    }

    /// The direction in which the base moves as the term rises.
    fn step(&self) -> i64 {
        self.term.coefficient.signum()
    }

    fn is_empty(&self) -> bool {
        (self.ends[1] - self.ends[0]) * self.step() < 0
    }

    /// Pulls in one end, so that the term is at least (0) or at most (1) `bound`.
    fn limit(&mut self, end: usize, bound: i64) {
        let sign = if end == 1 { 1 } else { -1 };
        if sign * self.at(self.ends[end]) > sign * bound {
            let most = (sign * bound).div_euclid(self.term.coefficient.abs());
            self.ends[end] = sign * self.step() * largest_base(most, self.term.exponent);
        }
    }

    fn write(&self, store: &mut Store) -> Narrowed {
        let (var, lo, hi) = (self.term.var, self.ends[0].min(self.ends[1]), self.ends[0].max(self.ends[1]));
        if !self.term.exponent.is_multiple_of(2) || store.range(var).0 >= 0 {
            return store.set_range(var, lo, hi);
        }
        store.set_range(var, -hi, hi)?;
        store.remove_range(var, 1 - lo, lo - 1)
    }
}

/// Moves the least end of `rising` and the greatest of `falling` towards the first pair that adds up to `limit`.
fn meet(rising: &mut Span, falling: &mut Span, limit: i64) -> Narrowed {
    for _ in 0..STEPS_PER_RUN {
        let sum = rising.at(rising.ends[0]) + falling.at(falling.ends[1]);
        if sum == limit {
            break;
        }
        rising.ends[0] += rising.step() * i64::from(sum < limit);
        falling.ends[1] -= falling.step() * i64::from(sum > limit);
        if rising.is_empty() || falling.is_empty() {
            return Err(Empty);
        }
    }
    Ok(())
}

impl Propagator for PowerSum {
    fn propagate(&self, store: &mut Store) -> Propagated {
        let (mut open, mut limit) = (SmallVec::<[Span; 8]>::new(), self.limit);
        for &term in &self.terms {
            match Span::of(store, term) {
                span if span.ends[0] == span.ends[1] => limit -= span.at(span.ends[0]),
                span => open.push(span),
            }
        }
        let [least, most] = [0, 1].map(|end| open.iter().map(|span| span.at(span.ends[end])).sum::<i64>());
        if least > limit || self.is_equation && most < limit {
            return Err(Empty);
        }
        if open.is_empty() || !self.is_equation && most <= limit {
            return Ok(Entailment::Entailed);
        }
        for span in &mut open {
            let [own_least, own_most] = span.ends.map(|base| span.at(base));
            span.limit(1, limit - (least - own_least));
            if self.is_equation {
                span.limit(0, limit - (most - own_most));
            }
            if span.is_empty() {
                return Err(Empty);
            }
        }
        // The bounds of a linear term follow in one pass, and would be slow to walk.
        if let ([first, second], true) = (&mut open[..], self.is_equation)
            && first.term.exponent.min(second.term.exponent) > 1
        {
            meet(first, second, limit)?;
            meet(second, first, limit)?;
        }
        open.iter().try_for_each(|span| span.write(store))?;
        Ok(Entailment::Active)
    }

    fn constraint(&self) -> Constraint {
        // In the form, a power stands as a variable whose number is that of its term.
        let terms = (0..).map(VarId).zip(self.terms.iter().map(|term| term.coefficient));
        let expr = LinearForm::of_words(terms, -self.limit).expression(|expr, stand_in| {
            let PowerTerm { var, exponent, .. } = self.terms[stand_in.index()];
            let base = expr.push(Node::Var(var));
            let exponent = (exponent > 1).then(|| expr.push(Node::Exact(exponent.into())));
            exponent.map_or(base, |exponent| expr.push(Node::Binary(Binary::Pow, base, exponent)))
        });
        let relation = if self.is_equation { Relation::Equal } else { Relation::LessOrEqual };
        Constraint::Nonlinear(Comparison { expr, relation, truth: None })
    }
}
