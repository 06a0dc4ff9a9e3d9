//! The simplex method on a dense condensed tableau.
//!
//! From a feasible basis the primal method turns to a new objective. Otherwise the dual method runs, with a
//! bound-flipping ratio test: every variable has two bounds, so any basis is dual feasible once the nonbasic
//! variables are moved to the right ends. The primal ratio test is Harris's ("Pivot selection methods of the Devex LP
//! code", 1973).

use crate::solver::function::Effort;

pub const LANES: usize = 4;
pub type Block = [f64; LANES];

// Tuning: soundness rests on none of these.

/// All variables are scaled to about `[-1, 1]`, so tolerances are absolute.
const FEASIBLE: f64 = 1e-7;
const LEAST_PIVOT: f64 = 1e-10;
/// A move that would gain less than this is not made.
const LEAST_GAIN: f64 = 1e-10;
/// Added to each cost and each distance, so that a large pivot is preferred where those are zero.
const LEAST_COST: f64 = 1e-12;
const LEAST_DISTANCE: f64 = 1e-6;

pub enum End {
    /// No row has the objective in it.
    Unconstrained,
    /// This row of the tableau bounds the objective.
    Bounded { row: usize },
    /// This row seems to show that `sign` times the variable `index` exceeds its range.
    Infeasible { row: usize, index: usize, sign: f64 },
}

/// Each row gives a basic variable as a linear form in the nonbasic ones.
#[derive(Clone, Default)]
pub struct Tableau {
    stride: usize,
    entries: Vec<Block>,
    basic: Vec<usize>,
    nonbasic: Vec<usize>,
    basic_values: Vec<f64>,
    /// For `extend`: the row of each column that is basic.
    rows_of: Vec<usize>,
    /// Each nonbasic variable's value, which is one end of its range, and the signed distance to the other end.
    values: Vec<Block>,
    travel: Vec<Block>,
    pivot_row: Vec<Block>,
    ratios: Vec<Block>,
    /// The rows that may block a primal step, each with its rate of change and its room.
    blocking: Vec<(usize, f64, f64)>,
    /// Whether the last `minimize` ended at a point that seemed feasible.
    pub feasible: bool,
}

#[inline(always)]
pub fn add_multiple(sum: &mut [Block], factor: f64, row: &[Block]) {
    for (sum, block) in sum.iter_mut().zip(row) {
        *sum = std::array::from_fn(|lane| sum[lane] + factor * block[lane]);
    }
}

#[inline(always)]
fn dot(row: &[Block], values: &[Block]) -> f64 {
    let blocks = row.iter().zip(values);
    let sums = blocks.fold([0.0; LANES], |sum, (a, b)| std::array::from_fn(|lane| sum[lane] + a[lane] * b[lane]));
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}

impl Tableau {
    /// Makes the rows basic and the columns nonbasic.
    pub fn load(&mut self, matrix: &[Block], stride: usize, columns: usize) {
        let rows = matrix.len().checked_div(stride).unwrap_or(0);
        self.stride = stride;
        self.entries.clear();
        self.entries.extend_from_slice(matrix);
        self.nonbasic.clear();
        self.nonbasic.extend(0..columns);
        self.basic.clear();
        self.basic.extend(columns..columns + rows);
        self.basic_values.clear();
        self.basic_values.resize(rows, 0.0);
        for buffer in [&mut self.values, &mut self.travel, &mut self.pivot_row, &mut self.ratios] {
            buffer.clear();
            buffer.resize(stride, [0.0; LANES]);
        }
    }

    /// Takes in the rows that the matrix has gained, each with a basic variable, so that the basis is kept.
    #[inline(always)]
    pub fn extend(&mut self, matrix: &[Block]) {
        let (stride, columns) = (self.stride, self.nonbasic.len());
        if matrix.len() == self.entries.len() {
            return;
        }
        self.rows_of.clear();
        self.rows_of.resize(columns, usize::MAX);
        for (row, &index) in self.basic.iter().enumerate().filter(|(_, index)| **index < columns) {
            self.rows_of[index] = row;
        }
        for new in matrix[self.entries.len()..].chunks_exact(stride).map(<[Block]>::as_flattened) {
            let start = self.entries.len();
            self.entries.resize(start + stride, [0.0; LANES]);
            let (old, row) = self.entries.split_at_mut(start);
            for (entry, &index) in row.as_flattened_mut().iter_mut().zip(&self.nonbasic) {
                *entry = new.get(index).copied().filter(|_| index < columns).unwrap_or(0.0);
            }
            for (&factor, &other) in new.iter().zip(&self.rows_of).filter(|it| *it.0 != 0.0 && *it.1 != usize::MAX) {
                add_multiple(row, factor, &old[other * stride..]);
            }
            self.basic.push(columns + self.basic.len());
            self.basic_values.push(0.0);
        }
    }

    #[inline(always)]
    fn row(&self, row: usize) -> &[Block] {
        &self.entries[row * self.stride..][..self.stride]
    }

    /// The nonbasic variables, each with its coefficient in the row.
    #[inline(always)]
    pub fn entries(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        self.nonbasic.iter().copied().zip(self.row(row).as_flattened().iter().copied())
    }

    pub fn positions(&self) -> impl Iterator<Item = (usize, f64)> {
        let nonbasic = self.nonbasic.iter().zip(self.values.as_flattened());
        nonbasic.chain(self.basic.iter().zip(&self.basic_values)).map(|(&index, &value)| (index, value))
    }

    /// Minimizes `sign` times a variable, ignoring that variable's own range.
    #[inline(always)]
    pub fn minimize(&mut self, index: usize, sign: f64, ranges: &[[f64; 2]], effort: &mut Effort) -> End {
        self.feasible = false;
        self.place(ranges);
        effort.spend(8 + self.entries.len() / 8);
        let Some(objective) = self.make_basic(index, sign, ranges, effort) else { return End::Unconstrained };
        if self.most_violated(objective, ranges, 10.0 * FEASIBLE).is_none() {
            self.improve(objective, sign, ranges, effort);
        }
        for column in 0..self.nonbasic.len() {
            if self.gain(objective, sign, column) > LEAST_GAIN {
                self.flip(column);
            }
        }
        let [lo, hi] = ranges[index];
        let limit = if sign > 0.0 { hi } else { -lo };
        for _ in 0..20 + 3 * self.basic.len() {
            effort.spend(8 + self.stride + self.basic.len() / 4);
            if sign * self.basic_values[objective] > limit + FEASIBLE || effort.is_interrupted() {
                break;
            }
            let Some((row, excess)) = self.most_violated(objective, ranges, FEASIBLE) else {
                self.feasible = (lo - FEASIBLE..=hi + FEASIBLE).contains(&self.basic_values[objective]);
                break;
            };
            let Some(column) = self.entering(objective, row, excess) else {
                return End::Infeasible { row, index: self.basic[row], sign: excess.signum() };
            };
            self.exchange(row, column, excess > 0.0, ranges, effort);
        }
        End::Bounded { row: objective }
    }

    /// Puts each nonbasic variable at the same end of its range as before, though the range may have shrunk.
    #[inline(always)]
    fn place(&mut self, ranges: &[[f64; 2]]) {
        let (values, travel) = (self.values.as_flattened_mut(), self.travel.as_flattened_mut());
        for ((value, travel), &index) in values.iter_mut().zip(travel).zip(&self.nonbasic) {
            let [lo, hi] = ranges[index];
            (*value, *travel) = if *travel < 0.0 { (hi, lo - hi) } else { (lo, hi - lo) };
        }
        for (value, row) in self.basic_values.iter_mut().zip(self.entries.chunks_exact(self.stride)) {
            *value = dot(row, &self.values);
        }
    }

    /// How far the objective would fall if a nonbasic variable moved to its other end.
    #[inline(always)]
    fn gain(&self, objective: usize, sign: f64, column: usize) -> f64 {
        -sign * self.row(objective).as_flattened()[column] * self.travel.as_flattened()[column]
    }

    /// The primal method, from a feasible basis.
    #[inline(always)]
    fn improve(&mut self, objective: usize, sign: f64, ranges: &[[f64; 2]], effort: &mut Effort) {
        let stride = self.stride;
        for _ in 0..10 + self.basic.len() + self.nonbasic.len() {
            let (mut column, mut best) = (usize::MAX, LEAST_GAIN);
            for other in 0..self.nonbasic.len() {
                let gain = self.gain(objective, sign, other);
                if gain > best {
                    (column, best) = (other, gain);
                }
            }
            if column == usize::MAX || effort.is_interrupted() {
                return;
            }
            // Harris's test: among the rows that block within the tolerance, the one with the largest pivot.
            let travel = self.travel.as_flattened()[column];
            let entries = self.entries.as_flattened()[column..].iter().step_by(stride * LANES);
            self.blocking.clear();
            let mut reach = 1.0;
            for (row, ((&entry, &index), &value)) in entries.zip(&self.basic).zip(&self.basic_values).enumerate() {
                let (rate, [lo, hi]) = (entry * travel, ranges[index]);
                let room = f64::max(if rate > 0.0 { hi - value } else { value - lo }, 0.0);
                if room < reach * rate.abs() && entry.abs() > LEAST_PIVOT && row != objective {
                    reach = f64::min(reach, (room + 0.5 * FEASIBLE) / rate.abs());
                    self.blocking.push((row, rate, room));
                }
            }
            effort.spend(8 + self.basic.len() / 2);
            let blocking = self.blocking.iter().filter(|(_, rate, room)| *room <= reach * rate.abs());
            match blocking.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).filter(|_| reach < 1.0) {
                Some(&(row, rate, _)) => self.exchange(row, column, rate > 0.0, ranges, effort),
                None => self.flip(column),
            }
        }
    }

    /// Moves a nonbasic variable to its other end.
    #[inline(always)]
    fn flip(&mut self, column: usize) {
        let travel = self.travel.as_flattened()[column];
        self.values.as_flattened_mut()[column] += travel;
        self.travel.as_flattened_mut()[column] = -travel;
        let entries = self.entries.as_flattened()[column..].iter().step_by(self.stride * LANES);
        self.basic_values.iter_mut().zip(entries).for_each(|(value, entry)| *value += entry * travel);
    }

    /// Moves a nonbasic variable until a basic one reaches an end of its range, and exchanges the two.
    #[inline(always)]
    fn exchange(&mut self, row: usize, column: usize, is_upper: bool, ranges: &[[f64; 2]], effort: &mut Effort) {
        let [lo, hi] = ranges[self.basic[row]];
        let (value, travel) = if is_upper { (hi, lo - hi) } else { (lo, hi - lo) };
        let shift = (value - self.basic_values[row]) / self.row(row).as_flattened()[column];
        let entered = self.values.as_flattened()[column] + shift;
        let changed = self.pivot(row, column, shift);
        effort.spend(8 + self.basic.len() / 4 + changed * self.stride / 6);
        self.basic_values[row] = entered;
        self.values.as_flattened_mut()[column] = value;
        self.travel.as_flattened_mut()[column] = travel;
    }

    /// The variable's row, after a pivot if it had none. The best to make nonbasic is one that has little way to go.
    #[inline(always)]
    fn make_basic(&mut self, index: usize, sign: f64, ranges: &[[f64; 2]], effort: &mut Effort) -> Option<usize> {
        let Some(column) = self.nonbasic.iter().position(|&other| other == index) else {
            return self.basic.iter().position(|&other| other == index);
        };
        let (mut best, mut best_score) = (None, 0.0);
        for (row, (&other, &value)) in self.basic.iter().zip(&self.basic_values).enumerate() {
            let (rate, [lo, hi]) = (-sign * self.row(row).as_flattened()[column], ranges[other]);
            let distance = f64::abs(if rate > 0.0 { hi - value } else { value - lo }).min(hi - lo);
            let score = rate.abs() / (LEAST_DISTANCE + distance);
            if rate.abs() > LEAST_PIVOT && score > best_score {
                (best, best_score) = (Some((row, rate > 0.0)), score);
            }
        }
        let (row, is_upper) = best?;
        self.exchange(row, column, is_upper, ranges, effort);
        Some(row)
    }

    /// The row whose variable is furthest outside its range for the row's length, and by how much: positive if above.
    #[inline(always)]
    fn most_violated(&self, objective: usize, ranges: &[[f64; 2]], tolerance: f64) -> Option<(usize, f64)> {
        let (mut worst, mut worst_size) = (None, 0.0);
        for (row, (&index, &value)) in self.basic.iter().zip(&self.basic_values).enumerate() {
            let (below, above) = (ranges[index][0] - value, value - ranges[index][1]);
            let size = if below > above { below } else { above };
            if size > tolerance && row != objective {
                let score = size * size / (1.0 + dot(self.row(row), self.row(row)));
                if score > worst_size {
                    (worst, worst_size) = (Some((row, size.copysign(above))), score);
                }
            }
        }
        worst
    }

    /// Moves nonbasic variables across their ranges to remove the row's excess, the cheapest first, and gives the
    /// one that need go only part of the way.
    #[inline(always)]
    fn entering(&mut self, objective: usize, leaving: usize, excess: f64) -> Option<usize> {
        let (costs, row) =
            (&self.entries[objective * self.stride..], &self.entries[leaving * self.stride..][..self.stride]);
        let direction = -excess.signum();
        for (((ratio, cost), entry), travel) in self.ratios.iter_mut().zip(costs).zip(row).zip(&self.travel) {
            *ratio = std::array::from_fn(|lane| {
                let helps = (direction * entry[lane] * travel[lane] > 0.0) & (entry[lane].abs() > LEAST_PIVOT);
                let ratio = (cost[lane].abs() + LEAST_COST) / entry[lane].abs();
                if helps { ratio } else { f64::INFINITY }
            });
        }
        let mut remaining = excess.abs();
        loop {
            let lesser = |a: f64, b: f64| if a < b { a } else { b };
            let least = self.ratios.iter().fold([f64::INFINITY; LANES], |least, block| {
                std::array::from_fn(|lane| lesser(block[lane], least[lane]))
            });
            let least = lesser(lesser(least[0], least[2]), lesser(least[1], least[3]));
            if least == f64::INFINITY {
                return None;
            }
            let column = self.ratios.as_flattened().iter().position(|&ratio| ratio == least)?;
            remaining -= (self.row(leaving).as_flattened()[column] * self.travel.as_flattened()[column]).abs();
            if remaining < 0.5 * FEASIBLE {
                return Some(column);
            }
            self.flip(column);
            self.ratios.as_flattened_mut()[column] = f64::INFINITY;
        }
    }

    /// Exchanges a basic variable and a nonbasic one that moves by `shift`. Gives the number of rows that change.
    #[inline(always)]
    fn pivot(&mut self, row: usize, column: usize, shift: f64) -> usize {
        let stride = self.stride;
        let (block, lane) = (column / LANES, column % LANES);
        let pivot_row = &mut self.pivot_row[..stride];
        let inverse = 1.0 / self.entries[row * stride + block][lane];
        for (scaled, entry) in pivot_row.iter_mut().zip(&self.entries[row * stride..]) {
            *scaled = entry.map(|entry| -inverse * entry);
        }
        pivot_row[block][lane] = inverse;
        // Clearing the old column by a whole block avoids a scalar store just before a vector load.
        let keep: Block = std::array::from_fn(|other| if other == lane { 0.0 } else { 1.0 });
        self.entries[row * stride..][..stride].fill([0.0; LANES]);
        self.entries[row * stride + block] = keep.map(|kept| 1.0 - kept);
        let mut changed = 0;
        for (entries, value) in self.entries.chunks_exact_mut(stride).zip(&mut self.basic_values) {
            let factor = entries[block][lane];
            if factor != 0.0 {
                entries[block] = std::array::from_fn(|lane| entries[block][lane] * keep[lane]);
                add_multiple(entries, factor, pivot_row);
                *value += factor * shift;
                changed += 1;
            }
        }
        std::mem::swap(&mut self.basic[row], &mut self.nonbasic[column]);
        changed
    }
}
