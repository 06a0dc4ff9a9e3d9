//! When to stop splitting where no proof ends the search and the boxes are countless, as around a singular solution.
//!
//! Giving up on a box loses nothing: it becomes part of an answer.

use super::explore::{Kind, Leaf, scale};
use crate::interval::Interval;
use crate::solver::function::problem::Problem;
use crate::solver::prove::shape::{Role, Shape};

/// After each so many leaves of a run, the next ones may be four times as wide.
const RUN_STEP: u32 = 8;
/// So many splits of fine boxes, with no root isolated and few coarse splits between, show that it is futile.
const FINE_SPLITS: u32 = 4000;
/// The boxes beyond the range of floats that are split before the rest are left as they are.
const EXTREME_SPLITS: u32 = 20_000;

#[derive(Clone, Default)]
pub struct Patience {
    /// The hull of the latest run of undecided leaves that touch, and their number.
    run: Vec<Interval>,
    run_length: u32,
    fine_splits: u32,
    extreme_splits: u32,
    /// All the leaves so far that are no isolated root.
    pub undecided: u32,
}

fn split_variables(shape: &Shape) -> impl Iterator<Item = usize> {
    (0..shape.roles.len()).filter(|&variable| matches!(shape.roles[variable], Role::Determined | Role::Axis))
}

impl Patience {
    /// Counts a split that is about to be made, and says whether such splits have proved futile.
    pub fn is_futile(&mut self, problem: &Problem, shape: &Shape, domains: &[Interval], is_extreme: bool) -> bool {
        let is_fine = |variable: usize| {
            let size = domains[variable].mig().max(problem.variables[variable].domain.mag().min(1.0));
            domains[variable].width() <= (100.0 * problem.precision).min(1e-6) * size
        };
        self.fine_splits = match self.fine_splits {
            count if shape.is_paved || !split_variables(shape).all(is_fine) => count.saturating_sub(1),
            count @ ..FINE_SPLITS => count + 1,
            _ => {
                // Credit for the coarse splits that lead to the next fine box.
                self.fine_splits = 2 * FINE_SPLITS;
                return true;
            }
        };
        self.extreme_splits = self.extreme_splits.saturating_add(is_extreme.into());
        is_extreme && self.extreme_splits > EXTREME_SPLITS
    }

    /// Whether the box continues a run of undecided leaves. The longer the run, the wider such a box may be.
    pub fn extends_run(&self, problem: &Problem, shape: &Shape, domains: &[Interval]) -> bool {
        self.run_length >= RUN_STEP && self.touches_run(problem, domains) && {
            let tolerance = self.tolerance(problem);
            split_variables(shape).all(|variable| domains[variable].width() <= tolerance * scale(domains[variable]))
        }
    }

    pub fn note_leaf(&mut self, problem: &Problem, Leaf { answer, kind }: &Leaf) {
        self.undecided = self.undecided.saturating_add((*kind != Kind::Root).into());
        match kind {
            Kind::Root => self.fine_splits = 0,
            Kind::Tile => {}
            // Such a piece is as wide as its solutions, which says nothing of rounding.
            Kind::Piece
                if answer.domains.iter().any(|x| x.width() > 1e-6 * scale(*x)) && self.run_length < RUN_STEP => {}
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
