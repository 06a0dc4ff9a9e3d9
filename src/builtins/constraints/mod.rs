//! The predicates of the constraint solver.

mod domains;
mod optimise;
mod plot;
mod posting;
mod search;
mod solve;

use crate::machine::{Builtin, Machine};

pub const TABLES: &[&[Builtin]] = &[posting::TABLE, domains::TABLE, search::TABLE, solve::TABLE, optimise::TABLE];

pub fn install(m: &mut Machine) {
    crate::clp::install(m);
}
