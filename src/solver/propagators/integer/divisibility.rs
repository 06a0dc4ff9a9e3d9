//! The common divisor of the coefficients of an equation's unknowns must divide the rest of it. Bounds take a step for
//! each value to find that out, or never do. This stands beside the equation, and only repeats it.

use crate::solver::model::{Constraint, LinearForm, Relation, VarId};
use crate::solver::propagators::{Entailment, Propagated, Propagator};
use crate::solver::store::{Empty, Store};
use dashu_base::Gcd;

/// A form over integers that equals zero.
pub struct Divisibility(pub LinearForm);

impl Propagator for Divisibility {
    fn propagate(&self, store: &mut Store) -> Propagated {
        let is_open = |term: &&(VarId, _)| !store.is_fixed(term.0);
        let words = self.0.terms.iter().filter(is_open).filter_map(|term| term.1.word());
        let is_coprime = words.map(i64::unsigned_abs).reduce(Gcd::gcd) == Some(1);
        if is_coprime || may_be_zero_over_integers(&self.0, store) { Ok(Entailment::Active) } else { Err(Empty) }
    }

    fn constraint(&self) -> Constraint {
        Constraint::Linear { form: self.0.clone(), relation: Relation::Equal, truth: None }
    }

    fn is_redundant(&self) -> bool {
        true
    }
}

/// False if the variables are integers, and the common divisor of the open terms does not divide the rest.
pub fn may_be_zero_over_integers(form: &LinearForm, store: &Store) -> bool {
    let mut form = form.clone();
    form.simplify(|var| store.exact_value(var));
    form.make_primitive();
    form.constant.exact().is_int() || form.terms.iter().any(|term| !store.is_integer(term.0))
}
