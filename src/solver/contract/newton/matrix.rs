//! Linear algebra on interval Jacobians.

use crate::interval::{Interval, with_wide_vectors};
use crate::solver::contract::workspace::SparseRow;
use crate::solver::function::{Effort, UNDERFLOW};

// Margins: soundness rests on these. `u` is as in `UNDERFLOW`.

/// The relative error allowed for a sum of `order` products: `(2 * order + 8)u`.
///
/// The sum of middles is off by `order * u` of the sum of their sizes, so each radius takes in this much of its
/// middle. A sum of radii has no negative term, so it is short by at most `order * u` of itself. It takes at most
/// eight more roundings, from forming the radius to growing the result, with the subtraction from the identity.
fn rounding(order: usize) -> f64 {
    (order + 4) as f64 * f64::EPSILON
}

// Tuning: soundness rests on none of these.

/// A smaller entry of a row that was scaled to 1 is what rounding has left of a zero.
const LEAST_PIVOT: f64 = 1e-13;
/// A dense inverse is not attempted beyond this order.
const DENSE_LIMIT: usize = 1500;

/// Encloses every solution of `A x = b`, for all matrices and right sides within the given ones, by the interval
/// Gauss algorithm. Success proves all those matrices regular.
///
/// The work is linear for a banded matrix. Without preconditioning the intervals stay narrow only for matrices
/// like the diagonally dominant and tridiagonal ones, which is what most large systems have.
pub fn eliminate(matrix: &[SparseRow], right: &[Interval], effort: &mut Effort) -> Option<Vec<Interval>> {
    let order = matrix.len();
    if order > 1 && !matrix.iter().flatten().all(|entry| entry.1.is_bounded()) {
        return None;
    }
    let deadline = effort.spent + (100 * order + order * order * order / 100) as u64;
    // Each row is kept with its first column last, and waits in the bucket of that column.
    let mut buckets: Vec<Vec<(SparseRow, Interval)>> = vec![Vec::new(); order];
    for (row, &right) in matrix.iter().zip(right) {
        let mut row = row.clone();
        row.sort_unstable_by_key(|entry| std::cmp::Reverse(entry.0));
        buckets[row.last()?.0].push((row, right));
    }
    let mut triangle = Vec::with_capacity(order);
    for column in 0..order {
        let mut waiting = std::mem::take(&mut buckets[column]);
        let strength =
            |row: &SparseRow| row[row.len() - 1].1.mig() / row.iter().map(|entry| entry.1.mag()).sum::<f64>();
        let best = (0..waiting.len())
            .max_by(|&a, &b| strength(&waiting[a].0).max(0.0).total_cmp(&strength(&waiting[b].0).max(0.0)))?;
        let (mut pivot_row, pivot_right) = waiting.swap_remove(best);
        let pivot = pivot_row.pop().map(|entry| entry.1).filter(|pivot| !pivot.contains(0.0))?;
        for (mut row, right) in waiting {
            let factor = -row.pop()?.1 / pivot;
            row.extend(pivot_row.iter().map(|&(column, entry)| (column, factor * entry)));
            row.sort_by_key(|entry| std::cmp::Reverse(entry.0));
            row.dedup_by(|next, kept| {
                if next.0 == kept.0 {
                    kept.1 += next.1;
                }
                next.0 == kept.0
            });
            effort.spend(10 + 2 * row.len());
            buckets[row.last()?.0].push((row, right + factor * pivot_right));
        }
        if effort.spent > deadline || effort.is_interrupted() {
            return None;
        }
        triangle.push((pivot, pivot_row, pivot_right));
    }
    let mut solution = vec![Interval::ZERO; order];
    for (column, (pivot, row, right)) in triangle.into_iter().enumerate().rev() {
        solution[column] = row.iter().fold(right, |rest, &(other, entry)| rest - entry * solution[other]) / pivot;
    }
    Some(solution)
}

/// A system `A x = b` multiplied by a rough inverse `C` of the middle of `A`.
pub struct Preconditioned {
    /// Encloses `C b`.
    pub right: Vec<Interval>,
    /// Bounds the absolute values in `I - C A`, column by column.
    deviation: Vec<f64>,
}

#[inline(always)]
pub fn add_multiple(sum: &mut [f64], factor: f64, other: &[f64]) {
    sum.iter_mut().zip(other).for_each(|(sum, other)| *sum += factor * other);
}

/// Inverts in place by Gauss-Jordan elimination with partial pivoting.
#[inline(always)]
fn invert(entries: &mut [f64], order: usize, effort: &mut Effort) -> Option<()> {
    let (mut swaps, mut pivot_row) = (Vec::with_capacity(order), vec![0.0; order]);
    for step in 0..order {
        let size = |row: usize| entries[row * order + step].abs();
        let best = (step..order).max_by(|&a, &b| size(a).total_cmp(&size(b)))?;
        let inverse = Some(1.0 / entries[best * order + step])
            .filter(|inverse| inverse.is_finite() && !effort.is_interrupted())?;
        entries[best * order + step] = 1.0;
        pivot_row.iter_mut().zip(&entries[best * order..]).for_each(|(scaled, entry)| *scaled = entry * inverse);
        entries.copy_within(step * order..(step + 1) * order, best * order);
        for row in entries.chunks_exact_mut(order) {
            let factor = std::mem::take(&mut row[step]);
            if factor != 0.0 {
                add_multiple(row, -factor, &pivot_row);
            }
        }
        entries[step * order..][..order].copy_from_slice(&pivot_row);
        swaps.push(best);
        effort.spend(order + order * order / 24);
    }
    for row in entries.chunks_exact_mut(order) {
        swaps.iter().enumerate().rev().for_each(|(step, &best)| row.swap(step, best));
    }
    Some(())
}

impl Preconditioned {
    /// Gives `None` if the middle of the matrix is singular, or if anything is unbounded.
    pub fn new(matrix: &[SparseRow], right: &[Interval], effort: &mut Effort) -> Option<Self> {
        let order = matrix.len();
        if order > DENSE_LIMIT || !matrix.iter().flatten().map(|entry| &entry.1).chain(right).all(|x| x.is_bounded()) {
            return None;
        }
        with_wide_vectors(
            #[inline(always)]
            || Self::multiply(matrix, right, effort),
        )
    }

    #[inline(always)]
    fn multiply(matrix: &[SparseRow], right: &[Interval], effort: &mut Effort) -> Option<Self> {
        let order = matrix.len();
        // Inverting the transpose puts each column of `C` in one slice.
        let mut inverse = vec![0.0; order * order];
        for (row, entries) in matrix.iter().enumerate() {
            entries.iter().for_each(|&(column, entry)| inverse[column * order + row] = entry.mid());
        }
        invert(&mut inverse, order, effort)?;
        let sizes: Vec<f64> = inverse.iter().map(|entry| entry.abs()).collect();
        // Products are summed as middles and radii, and the radii take in the rounding of both.
        let rounding = rounding(order);
        let (mut middles, mut radii) = (vec![0.0; order * (order + 1)], vec![UNDERFLOW; order * (order + 1)]);
        for (row, entries) in matrix.iter().enumerate() {
            for &(column, entry) in entries.iter().chain(&[(order, right[row])]) {
                let middle = entry.mid();
                let radius = (entry - Interval::point(middle)).mag() + rounding * middle.abs() + f64::MIN_POSITIVE;
                add_multiple(&mut middles[column * order..][..order], middle, &inverse[row * order..]);
                add_multiple(&mut radii[column * order..][..order], radius, &sizes[row * order..]);
            }
            effort.spend((entries.len() + 1) * (4 + order / 12));
            if effort.is_interrupted() {
                return None;
            }
        }
        (0..order).for_each(|index| middles[index * (order + 1)] -= 1.0);
        let (square, grow) = (order * order, 1.0 + rounding);
        let spread =
            |(&middle, &radius): (&f64, &f64)| Interval::point(middle) + Interval::new(-radius * grow, radius * grow);
        let right: Vec<Interval> = middles[square..].iter().zip(&radii[square..]).map(spread).collect();
        let bound = |(middle, radius): (&f64, &f64)| (middle.abs() + radius) * grow;
        let deviation: Vec<f64> = middles[..square].iter().zip(&radii).map(bound).collect();
        let is_bounded = right.iter().all(|x| x.is_bounded()) && deviation.iter().all(|x| x.is_finite());
        is_bounded.then_some(Self { right, deviation })
    }

    /// Bounds `|I - C A| * sizes`.
    pub fn deviation(&self, sizes: &[f64]) -> Vec<f64> {
        let mut sums = vec![UNDERFLOW; sizes.len()];
        for (column, &size) in self.deviation.chunks_exact(sizes.len()).zip(sizes) {
            add_multiple(&mut sums, size, column);
        }
        let grow = 1.0 + rounding(sizes.len());
        sums.into_iter().map(|sum| sum * grow).collect()
    }
}

/// Chooses as many independent rows and columns as it can, by complete pivoting on the middle of the matrix with
/// each column weighted. Gives the pairs of row and column.
pub fn independent_part(matrix: &[SparseRow], weights: &[f64], effort: &mut Effort) -> Vec<(usize, usize)> {
    let width = weights.len();
    let mut rows: Vec<(usize, Vec<f64>)> = Vec::new();
    for (index, row) in matrix.iter().enumerate() {
        let largest = row.iter().map(|entry| entry.1.mid().abs()).fold(f64::MIN_POSITIVE, f64::max);
        let mut dense = vec![0.0; width];
        row.iter().for_each(|&(column, entry)| dense[column] = entry.mid() / largest);
        rows.push((index, dense));
    }
    let mut pivots = Vec::new();
    while !effort.is_interrupted() {
        let (mut best, mut best_score) = (None, 0.0);
        for (position, (_, row)) in rows.iter().enumerate() {
            for (column, (entry, weight)) in row.iter().zip(weights).enumerate() {
                if entry.abs() > LEAST_PIVOT && entry.abs() * weight > best_score {
                    (best, best_score) = (Some((position, column)), entry.abs() * weight);
                }
            }
        }
        let Some((position, column)) = best else { break };
        let (index, pivot_row) = rows.swap_remove(position);
        for (_, row) in &mut rows {
            let factor = -row[column] / pivot_row[column];
            add_multiple(row, factor, &pivot_row);
            row[column] = 0.0;
        }
        effort.spend(rows.len() * width / 4);
        pivots.push((index, column));
    }
    pivots
}
