//! A propagator's place in the network, and its state in the queue.

use super::watch::{Event, Watch};
use super::{Solver, Undo};
use crate::solver::model::{Consistency, Constraint, VarId};
use crate::solver::propagators::Propagator;
use crate::solver::store::View;
use std::collections::VecDeque;

/// What a propagator is taken to hold for each variable that it watches, against the memory limit.
const BYTES_PER_EVENT: usize = 16;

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

pub struct PropagatorSlot {
    pub propagator: Box<dyn Propagator>,
    pub state: State,
    pub is_costly: bool,
    /// Whether it was posted under relational consistency.
    pub is_relational: bool,
    pub bytes: u32,
}

impl PropagatorSlot {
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
        let mut bytes = size_of::<PropagatorSlot>() + size_of_val(&propagator) + propagator.extra_bytes();
        for event in events {
            self.watch(event, Watch::Wake(id));
            bytes += BYTES_PER_EVENT;
        }
        let bytes = u32::try_from(bytes).unwrap_or(u32::MAX);
        self.propagator_bytes += bytes as usize;
        let mut slot =
            PropagatorSlot { is_costly, is_relational, bytes, propagator: Box::new(propagator), state: State::Idle };
        slot.wake(id, &mut self.queues);
        self.propagators.push(slot);
    }

    /// Adds a propagator that wakes when a bound of one of these integers moves.
    pub(super) fn add_on_bounds(&mut self, propagator: impl Propagator + 'static, vars: &[VarId]) {
        let views = vars.iter().flat_map(|&var| [View::of(var), -View::of(var)]);
        self.add_propagator(propagator, views.map(Event::Raised));
    }

    pub(super) fn replace_propagator(&mut self, id: PropagatorId) {
        let old = std::mem::replace(&mut self.propagators[id.index()].state, State::Replaced);
        self.trail.push(Undo::State(id, old));
    }
}
