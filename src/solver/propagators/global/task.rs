//! What the scheduling propagators know of a task, with time running forward or backward.

use crate::interval::Interval;
use crate::solver::model::VarId;
use crate::solver::store::{Narrowed, Store};

/// `a + b`, rounded down.
pub fn add_down(a: f64, b: f64) -> f64 {
    if a.is_finite() && b.is_finite() { (Interval::point(a) + Interval::point(b)).lo() } else { a + b }
}

pub fn add_up(a: f64, b: f64) -> f64 {
    -add_down(-a, -b)
}

/// A task at its least duration. Shortening a task never makes a schedule invalid, so what follows for it is sound.
#[derive(Clone, Copy)]
pub struct Task {
    start: VarId,
    backward: bool,
    pub duration: f64,
    pub earliest_start: f64,
    pub latest_start: f64,
}

impl Task {
    /// Backward, a task starts at minus its end, so one rule for earliest starts also gives the latest ends.
    pub fn all(store: &Store, starts: &[VarId], durations: &[VarId], backward: bool) -> Vec<Self> {
        let task = |(&start, &duration): (&VarId, &VarId)| {
            let duration = store.interval(duration).lo();
            let window =
                if backward { -(store.interval(start) + Interval::point(duration)) } else { store.interval(start) };
            Self { start, backward, duration, earliest_start: window.lo(), latest_start: window.hi() }
        };
        starts.iter().zip(durations).map(task).collect()
    }

    pub fn earliest_end(&self) -> f64 {
        add_down(self.earliest_start, self.duration)
    }

    pub fn latest_end(&self) -> f64 {
        add_up(self.latest_start, self.duration)
    }

    pub fn start_from(&self, store: &mut Store, time: f64) -> Narrowed {
        if time <= self.earliest_start {
            return Ok(());
        }
        let window = Interval::new(time, f64::INFINITY);
        let window = if self.backward { -(window + Interval::point(self.duration)) } else { window };
        store.narrow_to_interval(self.start, window)
    }
}
