//! Bounds that outlive backtracking, for branch and bound. They go only when their variable does.

use super::{Domain, Solved, Solver};
use crate::solver::model::expr::VarId;
use crate::solver::store::Narrowed;

pub struct LastingBounds {
    var: VarId,
    domain: Domain,
}

impl Solver {
    /// Keeps `var` within the limits of `domain` from now on, whatever is undone.
    pub fn narrow_lastingly(&mut self, var: VarId, domain: Domain) -> Solved {
        match self.lasting.iter_mut().find(|lasting| lasting.var == var) {
            Some(lasting) => lasting.domain.intersect_limits(domain),
            None => self.lasting.push(LastingBounds { var, domain }),
        }
        self.propagate()
    }

    pub(super) fn has_lasting_bounds(&self) -> bool {
        !self.lasting.is_empty()
    }

    pub fn is_lasting(&self, var: VarId) -> bool {
        self.lasting.iter().any(|bounds| self.resolve(bounds.var) == var)
    }

    pub(super) fn apply_lasting_bounds(&mut self) -> Narrowed {
        let lasting = std::mem::take(&mut self.lasting);
        let outcome = lasting.iter().try_for_each(|bounds| self.store_limits(self.resolve(bounds.var), &bounds.domain));
        self.lasting = lasting;
        outcome
    }

    pub(super) fn drop_stale_lasting_bounds(&mut self) {
        let count = self.store.variable_count();
        self.lasting.retain(|bounds| bounds.var.index() < count);
    }
}
