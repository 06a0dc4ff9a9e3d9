//! The variables equal one of the rows. Every value that no possible row holds is removed.

use crate::solver::model::{Constraint, GlobalKind, VarId};
use crate::solver::propagators::{Entailment, Propagated, Propagator};
use crate::solver::store::{Empty, Store};
use std::sync::Arc;

pub struct Table {
    pub vars: Vec<VarId>,
    pub rows: Arc<[Box<[i64]>]>,
}

impl Propagator for Table {
    fn propagate(&self, store: &mut Store) -> Propagated {
        let fits = |row: &&[i64]| self.vars.iter().zip(*row).all(|(&var, &value)| store.contains(var, value));
        let possible: Vec<&[i64]> = self.rows.iter().map(|row| &row[..]).filter(fits).collect();
        if possible.is_empty() {
            return Err(Empty);
        }
        let open = self.vars.iter().filter(|&&var| !store.is_fixed(var)).count();
        let mut supported = Vec::new();
        for (column, &var) in self.vars.iter().enumerate() {
            if !store.is_fixed(var) {
                supported.clear();
                supported.extend(possible.iter().map(|row| row[column]));
                supported.sort_unstable();
                supported.dedup();
                store.keep_only(var, &supported)?;
            }
        }
        Ok(Entailment::entailed_if(open <= 1))
    }

    fn constraint(&self) -> Constraint {
        Constraint::global(GlobalKind::Table(self.rows.clone()), &[&self.vars])
    }

    fn is_costly(&self) -> bool {
        true
    }
}
