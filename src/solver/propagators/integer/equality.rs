//! `truth` is true just where `x == y + offset`, over whole domains. Bounds must be far from overflow.

use crate::solver::model::{Constraint, LinearForm, Relation, VarId};
use crate::solver::propagators::{Entailment, Propagated, Propagator};
use crate::solver::store::{Store, View};

pub struct Equality {
    pub x: VarId,
    pub y: VarId,
    pub offset: i64,
    pub truth: View,
}

impl Propagator for Equality {
    fn propagate(&self, store: &mut Store) -> Propagated {
        let Self { x, y, offset, truth } = *self;
        if !store.may_meet(x, y, offset) {
            return store.make_true(-truth).map(|()| Entailment::Entailed);
        }
        match (store.value(x), store.value(y)) {
            (Some(_), Some(_)) => store.make_true(truth)?,
            _ if store.is_true(truth) => {
                store.keep_shifted(x, y, offset)?;
                store.keep_shifted(y, x, -offset)?;
                return Ok(Entailment::Active);
            }
            (Some(value), _) if store.is_true(-truth) => store.remove(y, value - offset)?,
            (_, Some(value)) if store.is_true(-truth) => store.remove(x, value + offset)?,
            _ => return Ok(Entailment::Active),
        }
        Ok(Entailment::Entailed)
    }

    fn constraint(&self) -> Constraint {
        let form = LinearForm::of_words([(self.x, 1), (self.y, -1)], -self.offset);
        let relation = if self.truth.is_negated() { Relation::NotEqual } else { Relation::Equal };
        Constraint::Linear { form, relation, truth: Some(self.truth.var()) }
    }
}
