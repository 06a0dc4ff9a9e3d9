//! Small dense linear programs with rigorous answers.
//!
//! The simplex method runs in plain floating point and only proposes multipliers for the rows. A bound is then
//! derived from those with every rounding error counted (Neumaier and Shcherbina), so it holds whatever they are.

pub mod exact;
mod sensitivity;
mod simplex;
#[cfg(test)]
mod tests;

use crate::interval::{Interval, with_wide_vectors};
use crate::solver::function::effort::Effort;
use sensitivity::Proof;
use simplex::{Block, End, LANES, Tableau};

/// What to bound: a column, or the value of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    Column(usize),
    Row(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Lower,
    Upper,
}

/// Maps `[-1, 1]` over a quantity's range: the quantity is `centre + radius * scaled`.
#[derive(Clone, Copy, Debug)]
struct Scale {
    centre: Interval,
    radius: f64,
}

/// Bounded columns, and rows that keep linear forms of them within intervals. Every buffer is reused by `reset`,
/// and each `bound` starts from the basis that the last one ended with.
#[derive(Clone, Default)]
pub struct LinearProgram {
    columns: usize,
    /// Blocks in each row.
    stride: usize,
    /// The scaled rows. The absolute values in each sum to about 1.
    matrix: Vec<Block>,
    /// For the columns and then the rows, as is `ranges`.
    scales: Vec<Scale>,
    ranges: Vec<[f64; 2]>,
    infeasible: bool,
    /// Whether `tableau` stands for these columns. It takes in later rows at the next `bound`.
    started: bool,
    tableau: Tableau,
    residual: Vec<Block>,
    proof: Option<Proof>,
}

impl LinearProgram {
    /// Starts again with no rows. A row that uses an unbounded column is refused.
    pub fn reset(&mut self, columns: impl IntoIterator<Item = Interval>) {
        self.scales.clear();
        self.scales.extend(columns.into_iter().map(|range| {
            let centre = range.mid();
            let radius = (range.hi() - centre).max(centre - range.lo()) * (1.0 + 2.0 * f64::EPSILON);
            Scale { centre: Interval::point(centre), radius }
        }));
        self.columns = self.scales.len();
        self.stride = self.columns.div_ceil(LANES);
        self.ranges.clear();
        self.ranges.resize(self.columns, [-1.0, 1.0]);
        self.matrix.clear();
        (self.infeasible, self.started, self.proof) = (false, false, None);
    }

    pub fn rows(&self) -> usize {
        self.ranges.len() - self.columns
    }

    /// Keeps the sum of `coefficient * column` within `range`, unless that always holds. A column may occur once.
    pub fn constrain(&mut self, terms: &[(usize, f64)], range: Interval) {
        if self.add_row(terms, range).is_some() && self.ranges.last().is_some_and(|&[lo, hi]| lo < -1.0 && hi > 1.0) {
            self.matrix.truncate(self.matrix.len() - self.stride);
            self.ranges.pop();
            self.scales.pop();
        }
    }

    /// Like `constrain`, for a row that may be bounded later. Gives `None`, and adds nothing, if the row is
    /// constant or its numbers overflow.
    pub fn add_row(&mut self, terms: &[(usize, f64)], range: Interval) -> Option<Quantity> {
        let (mut centre, mut size, mut radius) = (0.0, 0.0, 0.0);
        for &(column, coefficient) in terms {
            let scale = self.scales[column];
            centre += coefficient * scale.centre.hi();
            size += (coefficient * scale.centre.hi()).abs();
            radius += coefficient.abs() * scale.radius;
        }
        // This covers the sum above, and the rounding of the scaled coefficients.
        let error = (size + radius) * ((terms.len() + 4) as f64 * f64::EPSILON) + 1e-290;
        if !error.is_finite() {
            return None;
        }
        let centre = Interval::point(centre) + Interval::new(-error, error);
        let reach = radius + error;
        let offset = (range - centre).intersect(Interval::new(-reach, reach));
        self.infeasible |= offset.is_empty();
        if radius < 1e-280 || self.infeasible {
            return None;
        }
        let start = self.matrix.len();
        self.matrix.resize(start + self.stride, [0.0; LANES]);
        let (row, inverse) = (self.matrix[start..].as_flattened_mut(), 1.0 / radius);
        for &(column, coefficient) in terms {
            row[column] = coefficient * self.scales[column].radius * inverse;
        }
        let scaled = offset / Interval::point(radius);
        self.ranges.push([scaled.lo().max(-1.5), scaled.hi().min(1.5)]);
        self.scales.push(Scale { centre, radius });
        Some(Quantity::Row(self.rows() - 1))
    }

    /// Whether it is already proved that no point satisfies the rows.
    pub fn is_infeasible(&self) -> bool {
        self.infeasible
    }

    fn index(&self, quantity: Quantity) -> usize {
        match quantity {
            Quantity::Column(column) => column,
            Quantity::Row(row) => self.columns + row,
        }
    }

    /// Encloses the quantity on all feasible points, having optimized one side. Empty proves that there are none.
    pub fn bound(&mut self, quantity: Quantity, side: Side, effort: &mut Effort) -> Interval {
        let (index, sign) = (self.index(quantity), if side == Side::Lower { 1.0 } else { -1.0 });
        let scale = self.scales[index];
        if !self.infeasible && scale.radius.is_finite() {
            with_wide_vectors(
                #[inline(always)]
                || self.optimize(index, sign, effort),
            );
        }
        self.range(quantity)
    }

    /// Encloses the quantity on all feasible points, by what is proved so far.
    pub fn range(&self, quantity: Quantity) -> Interval {
        if self.infeasible {
            return Interval::EMPTY;
        }
        let (scale, [lo, hi]) = (self.scales[self.index(quantity)], self.ranges[self.index(quantity)]);
        scale.centre + Interval::new(lo, hi) * Interval::new(scale.radius.min(f64::MAX), scale.radius)
    }

    #[inline(always)]
    fn optimize(&mut self, index: usize, sign: f64, effort: &mut Effort) {
        if !std::mem::replace(&mut self.started, true) {
            self.tableau.load(&self.matrix, self.stride, self.columns);
        }
        self.tableau.extend(&self.matrix);
        self.proof = None;
        let (row, index, sign) = match self.tableau.minimize(index, sign, &self.ranges, effort) {
            End::Unconstrained => return,
            End::Bounded { row } => (row, index, sign),
            End::Infeasible { row, index, sign } => (row, index, sign),
        };
        let least = self.least(row, index, sign);
        effort.spend(4 + self.matrix.len() / 8);
        let [lo, hi] = &mut self.ranges[index];
        self.proof = Some(Proof { row, index, room: if sign > 0.0 { *hi } else { -*lo } - least });
        // `max` and `min` drop the NaN that an overflow gives.
        if sign > 0.0 {
            *lo = lo.max(least);
        } else {
            *hi = hi.min(-least);
        }
        self.infeasible = lo > hi;
    }

    /// A rigorous lower bound of `sign` times the scaled quantity, from the multipliers in a row of the tableau.
    ///
    /// For any multipliers `y`, the quantity is `Σ y[i] * row[i]` plus a residual form in the columns.
    #[inline(always)]
    fn least(&mut self, row: usize, index: usize, sign: f64) -> f64 {
        let least_of = |factor: f64, [lo, hi]: [f64; 2]| if factor < 0.0 { factor * hi } else { factor * lo };
        let scaled_row = |index: usize| &self.matrix[(index - self.columns) * self.stride..][..self.stride];
        self.residual.clear();
        self.residual.resize(self.stride, [0.0; LANES]);
        if index < self.columns {
            self.residual.as_flattened_mut()[index] = sign;
        } else {
            simplex::add_multiple(&mut self.residual, sign, scaled_row(index));
        }
        let (mut least, mut size) = (0.0, 1.0);
        for (other, entry) in self.tableau.entries(row).filter(|&(other, entry)| other >= self.columns && entry != 0.0)
        {
            simplex::add_multiple(&mut self.residual, -sign * entry, scaled_row(other));
            least += least_of(sign * entry, self.ranges[other]);
            size += entry.abs();
        }
        for (&factor, &range) in self.residual.as_flattened().iter().zip(&self.ranges[..self.columns]) {
            least += least_of(factor, range);
        }
        least - size * (4 * (self.ranges.len() + 4)) as f64 * f64::EPSILON
    }

    /// Where each column and then each row lay at the end of the last `bound`, from -1 at the lower end of its first
    /// range to 1 at the upper. It is only an estimate, and `None` unless that point seemed feasible.
    pub fn positions(&self) -> Option<impl Iterator<Item = (usize, f64)>> {
        (self.started && self.tableau.is_feasible()).then(|| self.tableau.positions())
    }
}
