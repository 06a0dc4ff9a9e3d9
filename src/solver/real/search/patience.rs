//! When to stop splitting around a singular solution, where no proof ends the search and the boxes are countless.
//!
//! Giving up on a box loses nothing: it becomes part of an answer that is `Unknown`.

use super::explore::{Kind, Leaf, scale};
use super::problem::Problem;
use super::shape::{Role, Shape};
use crate::interval::Interval;

/// After each so many leaves of a run, the next ones may be four times as wide.
const RUN_STEP: u32 = 8;
/// So many splits of fine boxes, with no root isolated and few coarse splits between, show that it is futile.
const FINE_SPLITS: u32 = 4000;

#[derive(Clone, Default)]
pub struct Patience {
    /// The hull of the latest run of undecided leaves that touch, and their number.
    run: Vec<Interval>,
    run_length: u32,
    fine_splits: u32,
}

impl Patience {
    /// Whether the box should become a leaf, rather than be split.
    pub fn is_exhausted(&mut self, problem: &Problem, shape: &Shape, domains: &[Interval]) -> bool {
        let mut split = (0..domains.len()).filter(|&at| matches!(shape.roles[at], Role::Determined | Role::Axis));
        let is_fine = |variable: usize| {
            let size = domains[variable].mig().max(problem.variables[variable].domain.mag().min(1.0));
            domains[variable].width() <= (100.0 * problem.precision).min(1e-6) * size
        };
        if shape.is_paved || !split.clone().all(is_fine) {
            self.fine_splits = self.fine_splits.saturating_sub(1);
        } else if self.fine_splits < FINE_SPLITS {
            self.fine_splits += 1;
        } else {
            // Credit for the coarse splits that lead to the next fine box.
            self.fine_splits = 2 * FINE_SPLITS;
            return true;
        }
        if self.run_length < RUN_STEP {
            return false;
        }
        let tolerance = self.tolerance(problem);
        split.all(|variable| domains[variable].width() <= tolerance * scale(domains[variable]))
            && self.touches_run(problem, domains)
    }

    pub fn note_leaf(&mut self, problem: &Problem, Leaf { answer, kind }: &Leaf) {
        match kind {
            Kind::Root => self.fine_splits = 0,
            Kind::Tile => {}
            _ if self.touches_run(problem, &answer.domains) => {
                self.run.iter_mut().zip(&answer.domains).for_each(|(run, &x)| *run = run.hull(x));
                self.run_length += 1;
            }
            _ => (self.run, self.run_length) = (answer.domains.clone(), 1),
        }
    }

    /// The relative width that the next leaf of the run may have.
    fn tolerance(&self, problem: &Problem) -> f64 {
        let extent = self.run.iter().map(|x| x.width() / scale(*x)).fold(0.0, f64::max);
        let grown = 1e-15 * 4f64.powi((self.run_length / RUN_STEP).min(30) as i32);
        // Only in many dimensions does a run grow long without spreading.
        let share = 0.125 * f64::from(1 + self.run_length / 1024);
        grown.min(share * extent).max(1e-4 * problem.precision.min(1e-7))
    }

    fn touches_run(&self, problem: &Problem, domains: &[Interval]) -> bool {
        let gap = 4.0 * self.tolerance(problem).max(problem.precision.min(1e-7));
        let is_near = |(&x, &run): (&Interval, &Interval)| {
            let margin = gap * scale(run) + 2.0 * x.width();
            x.overlaps(run + Interval::new(-margin, margin))
        };
        self.run_length > 0 && domains.iter().zip(&self.run).all(is_near)
    }
}
