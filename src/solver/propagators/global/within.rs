//! One-way inclusion, `Inner <= Outer`: the inner variable narrows to the outer one's bounds, never the reverse.

use crate::solver::model::{Constraint, GlobalKind, VarId};
use crate::solver::propagators::{Entailment, Propagated, Propagator};
use crate::solver::store::Store;

pub struct Within {
    pub inner: VarId,
    pub outer: VarId,
}

impl Propagator for Within {
    fn propagate(&self, store: &mut Store) -> Propagated {
        store.narrow_to_variable(self.inner, self.outer)?;
        Ok(Entailment::entailed_if(store.is_fixed(self.outer)))
    }

    fn constraint(&self) -> Constraint {
        Constraint::global(GlobalKind::Within, &[&[self.inner], &[self.outer]])
    }
}
