//! Edge finding for tasks that may not overlap: a task that cannot fit before the deadline of a set of others must
//! follow them all (Carlier and Pinson, "Adjustment of heads and tails for the job-shop problem", 1994).
//!
//! Constraints on each pair of tasks, posted beside it, do the exact checks.

use super::task::{Task, add_down};
use crate::solver::model::{Constraint, GlobalKind, VarId};
use crate::solver::propagators::{Entailment, Propagated, Propagator};
use crate::solver::store::{Empty, Narrowed, Store};

pub struct EdgeFinding {
    pub starts: Vec<VarId>,
    pub durations: Vec<VarId>,
}

fn push_starts(store: &mut Store, mut tasks: Vec<Task>) -> Narrowed {
    tasks.sort_by(|a, b| a.earliest_start.total_cmp(&b.earliest_start));
    let deadlines: Vec<f64> = tasks.iter().map(Task::latest_end).collect();
    // For the tasks from each position on that are due by the deadline: their work, and their earliest end.
    let mut suffixes = vec![(0.0, f64::NEG_INFINITY); tasks.len()];
    for &deadline in deadlines.iter().filter(|deadline| deadline.is_finite()) {
        if store.is_interrupted() {
            break;
        }
        let (mut work, mut end) = (0.0, f64::NEG_INFINITY);
        for (position, task) in tasks.iter().enumerate().rev() {
            if deadlines[position] <= deadline {
                work = add_down(work, task.duration);
                end = end.max(add_down(task.earliest_start, work));
            }
            suffixes[position] = (work, end);
        }
        if end > deadline {
            return Err(Empty);
        }
        let mut earlier_end = f64::NEG_INFINITY;
        for (position, task) in tasks.iter().enumerate() {
            let (later_work, later_end) = suffixes[position];
            if deadlines[position] <= deadline {
                earlier_end = earlier_end.max(add_down(task.earliest_start, later_work));
            } else if add_down(earlier_end, task.duration) > deadline {
                task.start_from(store, end)?;
            } else if add_down(task.earliest_end(), later_work) > deadline {
                task.start_from(store, later_end)?;
            }
        }
    }
    Ok(())
}

impl Propagator for EdgeFinding {
    fn propagate(&self, store: &mut Store) -> Propagated {
        for backward in [false, true] {
            push_starts(store, Task::all(store, &self.starts, &self.durations, backward))?;
        }
        Ok(Entailment::Active)
    }

    fn constraint(&self) -> Constraint {
        Constraint::global(GlobalKind::Disjunctive, &[&self.starts, &self.durations])
    }

    fn is_costly(&self) -> bool {
        true
    }
}
