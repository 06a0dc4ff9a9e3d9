//! When to stop splitting where no proof ends the search and the boxes are countless: the cluster effect around a
//! singular root.
//!
//! Giving up on a box loses nothing: it becomes part of an answer. So every constant here is for tuning.

use super::explore::{Kind, Leaf, scale};
use crate::interval::Interval;
use crate::solver::function::Problem;
use crate::solver::prove::{Role, Shape};

/// After each so many leaves of a cluster, the next ones may be four times as wide.
const CLUSTER_STEP: u32 = 8;
/// So many splits of fine boxes, with no root isolated and few coarse splits between, show that it is futile.
const FINE_SPLITS: u32 = 4000;
/// The boxes beyond the range of floats that are split before the rest are left as they are.
const EXTREME_SPLITS: u32 = 20_000;
/// A box is fine below this relative width, or below a hundred times the precision.
const FINE_WIDTH: f64 = 1e-6;
/// The relative width that the first leaves of a cluster may have, and the part of its extent that later ones may.
const FIRST_WIDTH: f64 = 1e-15;
const EXTENT_SHARE: f64 = 0.125;
/// A coarser precision than this is taken as this. Leaves may always have this part of it as their width.
const COARSEST_PRECISION: f64 = 1e-7;
const PRECISION_SHARE: f64 = 1e-4;

#[derive(Clone, Default)]
pub struct Patience {
    /// The hull of the latest cluster of undecided leaves that touch, and their number.
    cluster: Vec<Interval>,
    cluster_length: u32,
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
            domains[variable].width() <= (100.0 * problem.precision).min(FINE_WIDTH) * size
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

    /// Whether the box continues a cluster of undecided leaves. The longer the cluster, the wider such a box may be.
    pub fn extends_cluster(&self, problem: &Problem, shape: &Shape, domains: &[Interval]) -> bool {
        self.cluster_length >= CLUSTER_STEP && self.touches_cluster(problem, domains) && {
            let tolerance = self.tolerance(problem);
            split_variables(shape).all(|variable| domains[variable].width() <= tolerance * scale(domains[variable]))
        }
    }

    pub fn note_leaf(&mut self, problem: &Problem, Leaf { answer, kind, .. }: &Leaf) {
        self.undecided = self.undecided.saturating_add((*kind != Kind::Root).into());
        match kind {
            Kind::Root => self.fine_splits = 0,
            Kind::Tile => {}
            // Such a piece is as wide as its solutions, which says nothing of rounding.
            Kind::Piece
                if answer.domains.iter().any(|x| x.width() > FINE_WIDTH * scale(*x))
                    && self.cluster_length < CLUSTER_STEP => {}
            _ if self.touches_cluster(problem, &answer.domains) => {
                self.cluster.iter_mut().zip(&answer.domains).for_each(|(cluster, &x)| *cluster = cluster.hull(x));
                self.cluster_length += 1;
            }
            _ => (self.cluster, self.cluster_length) = (answer.domains.clone(), 1),
        }
    }

    /// The relative width that the next leaf of the cluster may have.
    fn tolerance(&self, problem: &Problem) -> f64 {
        let extent = self.cluster.iter().map(|x| x.width() / scale(*x)).fold(0.0, f64::max);
        let grown = FIRST_WIDTH * 4f64.powi((self.cluster_length / CLUSTER_STEP).min(30) as i32);
        // Only in many dimensions does a cluster grow long without spreading.
        let share = EXTENT_SHARE * f64::from(1 + self.cluster_length / 1024);
        grown.min(share * extent).max(PRECISION_SHARE * problem.precision.min(COARSEST_PRECISION))
    }

    fn touches_cluster(&self, problem: &Problem, domains: &[Interval]) -> bool {
        let gap = 4.0 * self.tolerance(problem).max(problem.precision.min(COARSEST_PRECISION));
        let is_near = |(&x, &cluster): (&Interval, &Interval)| {
            let margin = gap * scale(cluster) + 2.0 * x.width();
            x.overlaps(cluster + Interval::new(-margin, margin))
        };
        self.cluster_length > 0 && domains.iter().zip(&self.cluster).all(is_near)
    }
}
