//! Strictly convex quadratic programs, by the dual active-set method (Goldfarb and Idnani, "A numerically stable dual
//! method for solving strictly convex quadratic programs", 1983).

use crate::solver::contract::newton::matrix::add_multiple;
use crate::solver::function::Effort;

/// `value + slopes · step` must be zero, or at most zero.
#[derive(Clone, Default)]
pub struct LinearizedRow {
    pub slopes: Vec<(usize, f64)>,
    pub value: f64,
    pub is_equation: bool,
    /// A smaller violation is put down to rounding.
    pub tolerance: f64,
}

impl LinearizedRow {
    pub fn along(&self, step: &[f64]) -> f64 {
        self.slopes.iter().map(|&(column, slope)| slope * step[column]).sum()
    }

    pub fn violation(&self, value: f64) -> f64 {
        if self.is_equation || value > 0.0 || value.is_nan() { value.abs() } else { 0.0 }
    }
}

/// A row that holds with equality. `sign` turns it so that its multiplier started out positive.
#[derive(Clone)]
struct Active {
    row: usize,
    sign: f64,
    multiplier: f64,
}

#[derive(Clone, Default)]
pub struct QuadraticProgram {
    pub step: Vec<f64>,
    /// One for each row, so that the Lagrangian adds their products.
    pub multipliers: Vec<f64>,
    active: Vec<Active>,
    /// A factor of the inverse Hessian, column by column, turned so that only its first columns see the active rows.
    basis: Vec<f64>,
    /// The active rows in that basis: an upper triangle, column by column.
    triangle: Vec<f64>,
    image: Vec<f64>,
    direction: Vec<f64>,
    shifts: Vec<f64>,
    /// For each row, the inverse of its length in the Hessian's metric, or at most zero while it is active.
    weights: Vec<f64>,
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let blocks = a_blocks.iter().zip(b_blocks);
    let sums = blocks.fold([0.0; 4], |sum, (a, b)| std::array::from_fn(|lane| sum[lane] + a[lane] * b[lane]));
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

impl QuadraticProgram {
    /// Minimizes `gradient · step + step · H step / 2`, where the inverse of `H` is `factor` times its transpose.
    /// Returns false if the rows seem to contradict each other.
    pub fn solve(&mut self, factor: &[f64], gradient: &[f64], rows: &[LinearizedRow], effort: &mut Effort) -> bool {
        let order = gradient.len();
        factor.clone_into(&mut self.basis);
        self.triangle.resize(order * order, 0.0);
        self.active.clear();
        self.step.clear();
        self.step.resize(order, 0.0);
        self.direction.clear();
        self.direction.resize(order, 0.0);
        for column in factor.chunks_exact(order) {
            add_multiple(&mut self.step, -dot(column, gradient), column);
            self.direction.iter_mut().zip(column).for_each(|(size, entry)| *size += entry * entry);
        }
        let length = |row: &LinearizedRow| {
            row.slopes.iter().map(|&(column, slope)| slope * slope * self.direction[column]).sum::<f64>().sqrt()
        };
        self.weights.clear();
        self.weights.extend(rows.iter().map(|row| 1.0 / (length(row) + 1e-150)));
        for _ in 0..10 + 4 * order + rows.len() {
            effort.spend(10 + 2 * rows.len() + order * order / 2);
            let Some(row) = self.most_violated(rows) else {
                self.multipliers.clear();
                self.multipliers.resize(rows.len(), 0.0);
                self.active.iter().for_each(|active| self.multipliers[active.row] = active.sign * active.multiplier);
                return self.step.iter().all(|x| x.is_finite());
            };
            if effort.is_interrupted() || !self.enforce(row, rows) {
                break;
            }
        }
        false
    }

    /// Equations come first, since they never leave the active set.
    fn most_violated(&self, rows: &[LinearizedRow]) -> Option<usize> {
        let (mut worst, mut worst_rank) = (None, (false, 0.0));
        for (index, (row, &weight)) in rows.iter().zip(&self.weights).enumerate().filter(|(_, it)| *it.1 > 0.0) {
            let violation = row.violation(row.value + row.along(&self.step));
            if violation > row.tolerance && (row.is_equation, violation * weight) > worst_rank {
                (worst, worst_rank) = (Some(index), (row.is_equation, violation * weight));
            }
        }
        worst
    }

    /// Moves until the row holds, dropping on the way each active row whose multiplier falls to zero.
    fn enforce(&mut self, index: usize, rows: &[LinearizedRow]) -> bool {
        let (row, order) = (&rows[index], self.step.len());
        let sign = (row.value + row.along(&self.step)).signum();
        let mut multiplier = 0.0;
        loop {
            let count = self.active.len();
            self.image.clear();
            self.image.extend(self.basis.chunks_exact(order).map(|column| sign * row.along(column)));
            self.image[..count].clone_into(&mut self.shifts);
            for position in (0..count).rev() {
                let column = &self.triangle[position * order..][..=position];
                let shift = self.shifts[position] / column[position];
                add_multiple(&mut self.shifts[..position], -shift, column);
                self.shifts[position] = shift;
            }
            let room = dot(&self.image[count..], &self.image[count..]);
            let excess = sign * (row.value + row.along(&self.step));
            let independent = room > 1e-24 * dot(&self.image, &self.image);
            let full = if independent { excess / room } else { f64::INFINITY };
            let blocking = (self.active.iter().zip(&self.shifts).enumerate())
                .filter(|(_, (active, shift))| !rows[active.row].is_equation && **shift > 0.0)
                .map(|(position, (active, shift))| (position, active.multiplier / shift))
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .filter(|blocking| blocking.1 < full);
            let size = || row.slopes.iter().map(|&(column, slope)| (slope * self.step[column]).abs()).sum::<f64>();
            if !independent && excess <= 1e3 * row.tolerance + 1e-11 * size() {
                // The active rows imply this one, but for rounding.
                self.weights[index] = 0.0;
                return true;
            }
            let length = blocking.map_or(full, |blocking| blocking.1);
            if !length.is_finite() {
                return false;
            }
            self.direction.fill(0.0);
            let free = self.basis.chunks_exact(order).zip(&self.image).skip(count);
            for (column, &entry) in free.filter(|pair| *pair.1 != 0.0) {
                add_multiple(&mut self.direction, entry, column);
            }
            if independent {
                add_multiple(&mut self.step, -length, &self.direction);
            }
            multiplier += length;
            self.active.iter_mut().zip(&self.shifts).for_each(|(active, shift)| active.multiplier -= length * shift);
            let Some((position, _)) = blocking else {
                self.admit(Active { row: index, sign, multiplier }, room.sqrt());
                return true;
            };
            self.release(position);
        }
    }

    /// Reflects the free columns so that only the first of them sees the new row. Its weight is kept, negated.
    fn admit(&mut self, active: Active, length: f64) {
        let (order, count) = (self.step.len(), self.active.len());
        let diagonal = -length.copysign(self.image[count]);
        add_multiple(&mut self.direction, -diagonal, &self.basis[count * order..]);
        self.image[count] -= diagonal;
        let scale = 1.0 / (diagonal * self.image[count]);
        let free = self.basis.chunks_exact_mut(order).zip(&self.image).skip(count);
        for (column, &entry) in free.filter(|pair| *pair.1 != 0.0) {
            add_multiple(column, scale * entry, &self.direction);
        }
        self.image[count] = diagonal;
        self.triangle[count * order..][..=count].copy_from_slice(&self.image[..=count]);
        self.weights[active.row] *= -1.0;
        self.active.push(active);
    }

    /// Removes an active row, and restores the triangle by plane rotations.
    fn release(&mut self, position: usize) {
        let order = self.step.len();
        self.weights[self.active.remove(position).row] *= -1.0;
        let count = self.active.len();
        self.triangle.copy_within((position + 1) * order..(count + 1) * order, position * order);
        for pivot in position..count {
            let (a, b) = (self.triangle[pivot * order + pivot], self.triangle[pivot * order + pivot + 1]);
            let length = (a * a + b * b).sqrt();
            let rotate = |x: f64, y: f64| (a / length * x + b / length * y, a / length * y - b / length * x);
            for column in self.triangle.chunks_exact_mut(order).take(count).skip(pivot) {
                (column[pivot], column[pivot + 1]) = rotate(column[pivot], column[pivot + 1]);
            }
            let (first, second) = self.basis[pivot * order..].split_at_mut(order);
            first.iter_mut().zip(second).for_each(|(x, y)| (*x, *y) = rotate(*x, *y));
        }
    }
}
