//! A linear comparison over reals, with exact coefficients. Open bounds carry through it.

use crate::interval::Interval;
use crate::solver::model::{Coefficient, Constraint, LinearForm, Relation, VarId};
use crate::solver::propagators::{Entailment, Propagated, Propagator, decide, required, settle};
use crate::solver::store::{Bounds, Store};
use dashu_ratio::RBig;
use smallvec::SmallVec;

const LARGEST_MULTIPLIER: u32 = 1_000_000;

pub struct RealLinear {
    form: LinearForm,
    /// What the form was multiplied by to make it whole.
    multiplier: u32,
    relation: Relation,
    truth: Option<VarId>,
}

/// The values of a sum, and whether each end is open.
#[derive(Clone, Copy)]
struct PartialSum {
    values: Interval,
    open: [bool; 2],
}

impl PartialSum {
    fn plus(self, other: Self) -> Self {
        Self { values: self.values + other.values, open: [0, 1].map(|end| self.open[end] || other.open[end]) }
    }

    /// `values` are those of `self` scaled by a factor that may be negative.
    fn scaled(self, values: Interval, is_negative: bool) -> Self {
        Self { values, open: if is_negative { [self.open[1], self.open[0]] } else { self.open } }
    }

    fn of(bounds: Bounds) -> Self {
        Self { values: bounds.closure(), open: [bounds.lo_open, bounds.hi_open] }
    }

    fn bounds(self) -> Bounds {
        Bounds { lo_open: self.open[0], hi_open: self.open[1], ..self.values.into() }
    }

    fn negated(self) -> Self {
        self.scaled(-self.values, true)
    }
}

impl RealLinear {
    /// Short decimals are scaled to whole numbers, which floats hold exactly: `1.8*x` would blur every bound.
    pub fn new(mut form: LinearForm, relation: Relation, truth: Option<VarId>) -> Self {
        let multiplier = form.common_denominator().filter(|&multiplier| multiplier <= LARGEST_MULTIPLIER).unwrap_or(1);
        if multiplier > 1 {
            form.scale(&Coefficient::Word(multiplier.into()));
        }
        Self { form, multiplier, relation, truth }
    }

    /// Where the sum must lie, if that is an interval.
    fn target(&self, wanted: bool) -> Option<PartialSum> {
        let relation = if wanted { self.relation } else { self.relation.opposite() };
        let at_most_zero = PartialSum { values: Interval::NON_POSITIVE, open: [false, relation == Relation::Less] };
        match relation {
            Relation::Equal => Some(PartialSum { values: Interval::ZERO, open: [false; 2] }),
            Relation::NotEqual => None,
            _ => Some(if wanted { at_most_zero } else { at_most_zero.negated() }),
        }
    }
}

impl Propagator for RealLinear {
    fn propagate(&self, store: &mut Store) -> Propagated {
        let mut open = self.form.terms.iter().map(|term| term.0).filter(|&var| !store.is_fixed(var));
        if open.nth(1).is_none() && settle(store, &self.form, self.relation, self.truth)? == Entailment::Entailed {
            return Ok(Entailment::Entailed);
        }
        // Each term with the sum of those before it: summing the others afresh avoids subtracting a term back out.
        let mut parts: SmallVec<[(PartialSum, PartialSum); 8]> = SmallVec::new();
        let mut total = PartialSum { values: self.form.constant.interval(), open: [false; 2] };
        for (var, coefficient) in &self.form.terms {
            let domain = PartialSum::of(store.bounds(*var));
            let term = match coefficient.word() {
                Some(1) => domain,
                Some(-1) => domain.negated(),
                _ => domain.scaled(domain.values * coefficient.interval(), coefficient.sign().is_lt()),
            };
            parts.push((term, total));
            total = total.plus(term);
        }
        let zero = !total.bounds().intersect(Bounds::closed(0.0, 0.0)).is_empty();
        if let Some(holds) = self.relation.verdict([total.values.lo() < 0.0, zero, total.values.hi() > 0.0]) {
            return decide(store, self.truth, holds);
        }
        let target = required(store, self.truth).and_then(|wanted| self.target(wanted));
        let Some(mut rest) = target else { return Ok(Entailment::Active) };
        for ((var, coefficient), &(term, before)) in self.form.terms.iter().zip(&parts).rev() {
            let allowed = rest.plus(before.negated());
            let values = match coefficient.word() {
                Some(1) => allowed.values,
                Some(-1) => -allowed.values,
                _ => allowed.values / coefficient.interval(),
            };
            store.narrow(*var, allowed.scaled(values, coefficient.sign().is_lt()).bounds())?;
            rest = rest.plus(term.negated());
        }
        Ok(Entailment::Active)
    }

    fn constraint(&self) -> Constraint {
        let mut form = self.form.clone();
        if self.multiplier > 1 {
            form.scale(&(&(RBig::ONE / RBig::from(self.multiplier))).into());
        }
        Constraint::Linear { form, relation: self.relation, truth: self.truth }
    }
}
