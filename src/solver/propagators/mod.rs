//! Propagators: each narrows the domains of one constraint, from scratch, and sees nothing but the store.

pub mod global;
pub mod integer;
pub mod real;
mod settle;

pub use settle::{decide, least_integer, narrow_side, reduce, required, settle, side_bounds, unconditional};

use crate::interval::Interval;
use crate::solver::model::{Binary, Constraint, Expr, Node, NodeId, Relation, VarId};
use crate::solver::store::{Empty, Store};

/// The most of its width that a domain may keep, and still count as having advanced.
const KEPT_WIDTH: f64 = 0.9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Entailment {
    Active,
    /// The constraint holds throughout the domains, so the propagator need not run again on this branch.
    Entailed,
    /// The variables are fixed, but rounding hides whether the constraint holds.
    Undecidable,
}

impl Entailment {
    pub fn entailed_if(condition: bool) -> Self {
        if condition { Self::Entailed } else { Self::Active }
    }
}

pub type Propagated = Result<Entailment, Empty>;

pub trait Propagator: Send {
    /// Removes only values that belong to no solution, and fails if the variables are fixed and are not one.
    /// It runs again after its own changes, so one pass is enough.
    fn propagate(&self, store: &mut Store) -> Propagated;

    /// What a costly propagator does instead once a propagation has grown long. It may leave out small gains.
    fn propagate_thriftily(&self, store: &mut Store) -> Propagated {
        self.propagate(store)
    }

    /// What it enforces.
    fn constraint(&self) -> Constraint;

    /// Roughly the bytes that it owns, besides itself and a list of its variables.
    fn extra_bytes(&self) -> usize {
        0
    }

    /// Whether other propagators enforce the same constraint, and report it.
    fn is_redundant(&self) -> bool {
        false
    }

    /// A costly propagator waits until the cheap ones are stable.
    fn is_costly(&self) -> bool {
        false
    }
}

/// Whether a domain has shrunk enough for its change to be worth following.
pub fn has_advanced(old: Interval, new: Interval) -> bool {
    // A bound that runs through the binades advances, though the width may hardly show it.
    let leapt = |old: f64, new: f64| old != new && !(0.5..=2.0).contains(&(new / old));
    new.width() < KEPT_WIDTH * old.width() || leapt(old.lo(), new.lo()) || leapt(old.hi(), new.hi())
}

/// `result == operation`, where `operation` is the last of `nodes`.
fn defines(result: VarId, nodes: Vec<Node>) -> Constraint {
    Constraint::Nonlinear(Expr::from(nodes).compared(Relation::Equal, Node::Var(result), true))
}

/// `result == x operator y`.
fn defines_binary(result: VarId, operator: Binary, x: VarId, y: Node) -> Constraint {
    defines(result, vec![Node::Var(x), y, Node::Binary(operator, NodeId(0), NodeId(1))])
}
