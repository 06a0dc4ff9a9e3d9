//! Propagators: each narrows the domains of one constraint, from scratch, and sees nothing but the store.

pub mod all_distinct;
pub mod cumulative;
pub mod divisibility;
pub mod edge_finding;
pub mod element;
pub mod equality;
pub mod integer_linear;
pub mod maximum;
pub mod power;
pub mod power_sum;
pub mod product;
pub mod real;
pub mod real_linear;
pub mod remainder;
pub mod table;
mod task;
pub mod within;

use std::collections::VecDeque;

use super::constraint::Constraint;
use super::expr::{Binary, Comparison, Node, NodeId, Relation, VarId};
use super::store::{Empty, Store, View};
use super::watch::{Event, Watch};
use super::{Consistency, Solver, Undo};

/// What a propagator is taken to hold for each variable that it watches, against the memory limit.
const BYTES_PER_EVENT: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Active,
    /// The constraint holds throughout the domains, so the propagator need not run again on this branch.
    Entailed,
    /// The variables are fixed, but rounding hides whether the constraint holds.
    Undecidable,
}

impl Status {
    pub fn entailed_if(condition: bool) -> Self {
        if condition { Self::Entailed } else { Self::Active }
    }
}

pub trait Propagator {
    /// Removes only values that belong to no solution, and fails if the variables are fixed and are not one.
    /// It runs again after its own changes, so one pass is enough.
    fn propagate(&self, store: &mut Store) -> Result<Status, Empty>;

    /// What a costly propagator does instead once a propagation has grown long. It may leave out small gains.
    fn propagate_thriftily(&self, store: &mut Store) -> Result<Status, Empty> {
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

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PropagatorId(u32);

impl PropagatorId {
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Idle,
    Queued,
    Retired,
    /// Its constraint was posted again after a merge.
    Replaced,
}

pub struct Slot {
    pub propagator: Box<dyn Propagator>,
    pub state: State,
    pub is_costly: bool,
    /// Whether it was posted under relational consistency.
    pub is_relational: bool,
    pub bytes: u32,
}

impl Slot {
    #[inline(always)]
    pub fn wake(&mut self, id: PropagatorId, queues: &mut [VecDeque<PropagatorId>; 2]) {
        if self.state == State::Idle {
            self.state = State::Queued;
            queues[usize::from(self.is_costly)].push_back(id);
        }
    }

    pub fn constraint(&self) -> Option<Constraint> {
        (self.state != State::Replaced && !self.propagator.is_redundant()).then(|| self.propagator.constraint())
    }
}

impl Solver {
    /// Adds a propagator that wakes on `events`, and queues it.
    pub(super) fn add_propagator(
        &mut self,
        propagator: impl Propagator + 'static,
        events: impl IntoIterator<Item = Event>,
    ) {
        self.before_growth();
        let id = PropagatorId(self.propagators.len() as u32);
        let (is_costly, is_relational) = (propagator.is_costly(), self.consistency == Consistency::Relational);
        let mut bytes = size_of::<Slot>() + size_of_val(&propagator) + propagator.extra_bytes();
        for event in events {
            self.watch(event, Watch::Wake(id));
            bytes += BYTES_PER_EVENT;
        }
        let bytes = u32::try_from(bytes).unwrap_or(u32::MAX);
        self.propagator_bytes += bytes as usize;
        let mut slot = Slot { is_costly, is_relational, bytes, propagator: Box::new(propagator), state: State::Idle };
        slot.wake(id, &mut self.queues);
        self.propagators.push(slot);
    }

    /// Adds a propagator that wakes when a bound of one of these integers moves.
    pub(super) fn add_on_bounds(&mut self, propagator: impl Propagator + 'static, vars: &[VarId]) {
        self.add_propagator(
            propagator,
            vars.iter().flat_map(|&var| [View::of(var), -View::of(var)]).map(Event::Raised),
        );
    }

    pub(super) fn replace_propagator(&mut self, id: PropagatorId) {
        let old = std::mem::replace(&mut self.propagators[id.index()].state, State::Replaced);
        self.trail.push(Undo::State(id, old));
    }
}

/// `result == operation`, where `operation` is the last of `nodes`.
fn defines(result: VarId, mut nodes: Vec<Node>) -> Constraint {
    let operation = NodeId(nodes.len() as u32 - 1);
    nodes.extend([Node::Var(result), Node::Binary(Binary::Sub, NodeId(operation.0 + 1), operation)]);
    Constraint::Nonlinear(Comparison { expr: nodes.into(), relation: Relation::Equal, truth: None })
}

/// `result == x operator y`.
fn defines_binary(result: VarId, operator: Binary, x: VarId, y: Node) -> Constraint {
    defines(result, vec![Node::Var(x), y, Node::Binary(operator, NodeId(0), NodeId(1))])
}

/// Which signs the values of an expression may have.
#[derive(Clone, Copy)]
struct Signs {
    negative: bool,
    zero: bool,
    positive: bool,
}

impl Signs {
    /// Whether the relation to zero holds for all of these signs, or for none.
    fn verdict(self, relation: Relation) -> Option<bool> {
        use std::cmp::Ordering::{Equal, Greater, Less};
        let possible = [(self.negative, Less), (self.zero, Equal), (self.positive, Greater)];
        let may_be = |wanted: bool| possible.iter().any(|&(may, sign)| may && relation.holds(sign) == wanted);
        if may_be(true) { (!may_be(false)).then_some(true) } else { Some(false) }
    }
}
