//! At every instant the tasks in progress use at most the limit. In time-tabling, the compulsory parts of the
//! tasks form a profile that pushes other tasks aside. Overload checking then finds a window with more work than fits.

use super::task::{Task, add_down, add_up};
use crate::interval::Interval;
use crate::solver::model::{Constraint, GlobalKind, VarId};
use crate::solver::propagators::{Entailment, Propagated, Propagator, narrow_side};
use crate::solver::store::{Empty, Narrowed, Store};
use dashu_ratio::RBig;

pub struct Cumulative {
    pub starts: Vec<VarId>,
    pub durations: Vec<VarId>,
    pub uses: Vec<VarId>,
    pub limit: VarId,
}

/// From `start` until `end`, at least `height` is in use.
struct Segment {
    start: f64,
    end: f64,
    height: f64,
}

fn profile(tasks: &[Task], uses: &[f64]) -> Vec<Segment> {
    let mut steps: Vec<(f64, f64)> = Vec::new();
    for (task, &amount) in tasks.iter().zip(uses).filter(|(task, _)| task.latest_start < task.earliest_end()) {
        steps.extend([(task.latest_start, amount), (task.earliest_end(), -amount)]);
    }
    steps.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut height = 0.0;
    let segment = |pair: &[(f64, f64)]| {
        height = add_down(height, pair[0].1);
        (pair[0].0 < pair[1].0 && height > 0.0).then_some(Segment { start: pair[0].0, end: pair[1].0, height })
    };
    steps.windows(2).filter_map(segment).collect()
}

fn at_least(bound: f64) -> Interval {
    Interval::new(bound, f64::INFINITY)
}

impl Cumulative {
    fn time_table(&self, store: &mut Store, tasks: &[Task], uses: &[f64]) -> Narrowed {
        let segments = profile(tasks, uses);
        let peak = segments.iter().fold(0.0, |peak, segment| segment.height.max(peak));
        store.narrow_to_interval(self.limit, at_least(peak))?;
        let limit = store.interval(self.limit).hi();
        for (position, task) in tasks.iter().enumerate().filter(|(_, task)| task.duration > 0.0) {
            let (amount, mut start, mut most) = (uses[position], task.earliest_start, limit);
            if store.is_interrupted() {
                break;
            }
            for segment in &segments[segments.partition_point(|segment| segment.end <= start)..] {
                if segment.start > add_up(start, task.duration) {
                    break;
                }
                if task.latest_start <= segment.start && segment.end <= task.earliest_end() {
                    most = most.min(add_up(limit, add_up(amount, -segment.height)));
                } else if start < segment.end
                    && add_down(start, task.duration) > segment.start
                    && add_down(segment.height, amount) > limit
                {
                    start = segment.end;
                }
            }
            task.start_from(store, start)?;
            store.narrow_to_interval(self.uses[position], -at_least(-most))?;
        }
        Ok(())
    }

    fn check_overload(&self, store: &Store, tasks: &[Task], uses: &[f64]) -> Narrowed {
        let limit = store.interval(self.limit);
        let work = |task: &Task, amount: f64| (Interval::point(task.duration) * Interval::point(amount)).lo();
        let window = |(task, &amount): (&Task, &f64)| (task.earliest_start, task.latest_end(), work(task, amount));
        let mut by_start: Vec<(f64, f64, f64)> = tasks.iter().zip(uses).map(window).collect();
        by_start.retain(|(start, end, _)| start.is_finite() && end.is_finite());
        by_start.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut deadlines: Vec<f64> = by_start.iter().map(|task| task.1).collect();
        deadlines.sort_by(f64::total_cmp);
        deadlines.dedup();
        for deadline in deadlines.into_iter().take_while(|_| !store.is_interrupted()) {
            let mut energy = 0.0;
            for &(start, _, work) in by_start.iter().filter(|task| task.1 <= deadline) {
                energy = add_down(energy, work);
                if energy > ((Interval::point(deadline) - Interval::point(start)) * limit).hi() {
                    return Err(Empty);
                }
            }
        }
        Ok(())
    }

    /// Once the tasks are fixed, the greatest use at any instant, exactly.
    fn exact_peak(&self, store: &Store) -> Option<RBig> {
        let mut steps: Vec<(RBig, RBig)> = Vec::new();
        for ((&start, &duration), &amount) in self.starts.iter().zip(&self.durations).zip(&self.uses) {
            let (start, amount) = (store.exact_value(start)?, store.exact_value(amount)?);
            steps.extend([(&start + store.exact_value(duration)?, -amount.clone()), (start, amount)]);
        }
        // At one instant the falls sort before the rises.
        steps.sort();
        let heights = steps.into_iter().scan(RBig::ZERO, |height, (_, change)| {
            *height += change;
            Some(height.clone())
        });
        Some(heights.max().unwrap_or_default())
    }
}

impl Propagator for Cumulative {
    fn propagate(&self, store: &mut Store) -> Propagated {
        if let Some(peak) = self.exact_peak(store) {
            return narrow_side(store, self.limit, &peak, true, false).map(Entailment::entailed_if);
        }
        let uses: Vec<f64> = self.uses.iter().map(|&amount| store.interval(amount).lo()).collect();
        for backward in [false, true] {
            let tasks = Task::all(store, &self.starts, &self.durations, backward);
            self.time_table(store, &tasks, &uses)?;
            if backward {
                self.check_overload(store, &tasks, &uses)?;
            }
        }
        Ok(Entailment::Active)
    }

    fn constraint(&self) -> Constraint {
        Constraint::global(GlobalKind::Cumulative, &[&self.starts, &self.durations, &self.uses, &[self.limit]])
    }

    fn is_costly(&self) -> bool {
        true
    }
}
