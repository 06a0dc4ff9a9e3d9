//! What the last `bound` of a program says besides its bound.

use super::{LinearProgram, Quantity};

/// A margin that soundness rests on, with `u` as in `UNDERFLOW`. A `reach` that narrows anything is below 2, and takes
/// three roundings with that of `room`. The new end is at most 1 and takes one. That makes `7u`, and this is `32u`.
const REACH_ERROR: f64 = 16.0 * f64::EPSILON;

/// How the last bound was proved.
#[derive(Clone, Copy)]
pub(super) struct Proof {
    /// The row of the tableau that gave the multipliers, and the scaled quantity that it bounds.
    pub row: usize,
    pub index: usize,
    /// At least the distance from the bound to the far end of that quantity's range.
    pub room: f64,
}

impl LinearProgram {
    /// Reduced-cost fixing: narrows each column to where it does not, by itself, push the bounded quantity past its
    /// other end.
    pub fn narrow_by_reduced_costs(&mut self) {
        let Some(Proof { room, .. }) = self.proof.filter(|proof| proof.room >= 0.0) else { return };
        for (&cost, [lo, hi]) in self.residual.as_flattened().iter().zip(&mut self.ranges[..self.columns]) {
            let reach = room / cost.abs() + REACH_ERROR;
            if reach < *hi - *lo {
                (*lo, *hi) = if cost > 0.0 { (*lo, hi.min(*lo + reach)) } else { (lo.max(*hi - reach), *hi) };
            }
        }
    }

    /// An estimate of each column's value where the last bound ended.
    pub fn solution(&self) -> impl Iterator<Item = (usize, f64)> {
        self.tableau.positions().filter(|&(index, _)| index < self.columns).map(|(column, position)| {
            let (scale, [lo, hi]) = (self.scales[column], self.ranges[column]);
            (column, scale.centre + scale.radius * position.max(lo).min(hi))
        })
    }

    /// Estimates of how fast the last bound moves with each quantity that is at an end of its range.
    pub fn multipliers(&self) -> impl Iterator<Item = (Quantity, f64)> {
        self.proof.into_iter().flat_map(move |proof| {
            self.tableau.entries(proof.row).map(move |(index, entry)| {
                let quantity = index.checked_sub(self.columns).map_or(Quantity::Column(index), Quantity::Row);
                (quantity, entry * self.scales[proof.index].radius / self.scales[index].radius)
            })
        })
    }
}
