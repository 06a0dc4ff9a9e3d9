//! The dual simplex method on a dense condensed tableau, with a bound-flipping ratio test.
//!
//! Every variable has two bounds, so any basis is dual feasible for any objective once the nonbasic variables are
//! moved to the right ends. That makes it cheap to turn from one objective to the next.

use crate::solver::real::effort::Effort;

pub const LANES: usize = 4;
pub type Block = [f64; LANES];

/// All variables are scaled to about `[-1, 1]`, so tolerances are absolute.
const FEASIBLE: f64 = 1e-7;
const LEAST_PIVOT: f64 = 1e-10;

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
    feasible: bool,
}

#[inline(always)]
pub fn add_multiple(sum: &mut [Block], factor: f64, row: &[Block]) {
    for (sum, block) in sum.iter_mut().zip(row) {
        *sum = std::array::from_fn(|lane| sum[lane] + factor * block[lane]);
    }
}

#[inline(always)]
fn dot(row: &[Block], values: &[Block]) -> f64 {
    let sums = row
        .iter()
        .zip(values)
        .fold([0.0; LANES], |sum, (a, b)| std::array::from_fn(|lane| sum[lane] + a[lane] * b[lane]));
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
            for (&factor, &other) in
                new.iter().zip(&self.rows_of).filter(|&(&factor, &other)| factor != 0.0 && other != usize::MAX)
            {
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

    pub fn is_feasible(&self) -> bool {
        self.feasible
    }

    pub fn positions(&self) -> impl Iterator<Item = (usize, f64)> {
        let nonbasic = self.nonbasic.iter().zip(self.values.as_flattened());
        nonbasic.chain(self.basic.iter().zip(&self.basic_values)).map(|(&index, &value)| (index, value))
    }

    /// Minimizes `sign` times a variable, ignoring that variable's own range.
    #[inline(always)]
    pub fn minimize(&mut self, index: usize, sign: f64, ranges: &[[f64; 2]], effort: &mut Effort) -> End {
        self.feasible = false;
        let Some(objective) = self.make_basic(index, ranges) else { return End::Unconstrained };
        let costs = self.entries[objective * self.stride..].as_flattened();
        let (values, travel) = (self.values.as_flattened_mut(), self.travel.as_flattened_mut());
        for (((value, travel), &cost), &other) in values.iter_mut().zip(travel).zip(costs).zip(&self.nonbasic) {
            let [lo, hi] = ranges[other];
            let upper = if cost == 0.0 { *travel < 0.0 } else { sign * cost < 0.0 };
            (*value, *travel) = if upper { (hi, lo - hi) } else { (lo, hi - lo) };
        }
        for (value, row) in self.basic_values.iter_mut().zip(self.entries.chunks_exact(self.stride)) {
            *value = dot(row, &self.values);
        }
        let [lo, hi] = ranges[index];
        let limit = if sign > 0.0 { hi } else { -lo };
        for _ in 0..20 + 3 * self.basic.len() {
            effort.spend(8 + self.stride + self.entries.len() / 6);
            if sign * self.basic_values[objective] > limit + FEASIBLE || effort.is_interrupted() {
                break;
            }
            let Some((row, excess)) = self.most_violated(objective, ranges) else {
                self.feasible = (lo - FEASIBLE..=hi + FEASIBLE).contains(&self.basic_values[objective]);
                break;
            };
            let Some(column) = self.entering(objective, row, excess) else {
                return End::Infeasible { row, index: self.basic[row], sign: excess.signum() };
            };
            let [lo, hi] = ranges[self.basic[row]];
            let (value, travel) = if excess > 0.0 { (hi, lo - hi) } else { (lo, hi - lo) };
            self.values.as_flattened_mut()[column] = value;
            self.travel.as_flattened_mut()[column] = travel;
            self.pivot(row, column);
        }
        End::Bounded { row: objective }
    }

    /// The variable's row, after a pivot if it had none. A narrow variable is the best to make nonbasic.
    #[inline(always)]
    fn make_basic(&mut self, index: usize, ranges: &[[f64; 2]]) -> Option<usize> {
        let Some(column) = self.nonbasic.iter().position(|&other| other == index) else {
            return self.basic.iter().position(|&other| other == index);
        };
        let (mut best, mut best_score) = (None, 0.0);
        for (row, &other) in self.basic.iter().enumerate() {
            let entry = self.row(row).as_flattened()[column].abs();
            let score = entry / (0.01 + ranges[other][1] - ranges[other][0]);
            if entry > LEAST_PIVOT && score > best_score {
                (best, best_score) = (Some(row), score);
            }
        }
        self.pivot(best?, column);
        best
    }

    /// The row whose variable is furthest outside its range, and by how much: positive if above.
    #[inline(always)]
    fn most_violated(&self, objective: usize, ranges: &[[f64; 2]]) -> Option<(usize, f64)> {
        let (mut worst, mut worst_size) = (usize::MAX, FEASIBLE);
        for (row, (&index, &value)) in self.basic.iter().zip(&self.basic_values).enumerate() {
            let (below, above) = (ranges[index][0] - value, value - ranges[index][1]);
            let size = if below > above { below } else { above };
            let worse = size > worst_size && row != objective;
            worst = std::hint::select_unpredictable(worse, row, worst);
            worst_size = std::hint::select_unpredictable(worse, size, worst_size);
        }
        let index = *self.basic.get(worst)?;
        Some((worst, worst_size.copysign(self.basic_values[worst] - ranges[index][1])))
    }

    /// Moves nonbasic variables across their ranges to remove the row's excess, the cheapest first, and gives the
    /// one that need go only part of the way.
    #[inline(always)]
    fn entering(&mut self, objective: usize, row: usize, excess: f64) -> Option<usize> {
        let (costs, row) =
            (&self.entries[objective * self.stride..], &self.entries[row * self.stride..][..self.stride]);
        let direction = -excess.signum();
        for (((ratio, cost), entry), travel) in self.ratios.iter_mut().zip(costs).zip(row).zip(&self.travel) {
            *ratio = std::array::from_fn(|lane| {
                let helps = (direction * entry[lane] * travel[lane] > 0.0) & (entry[lane].abs() > LEAST_PIVOT);
                // The small addition prefers a large pivot among columns that cost nothing.
                let ratio = (cost[lane].abs() + 1e-12) / entry[lane].abs();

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
            let travel = &mut self.travel.as_flattened_mut()[column];
            remaining -= (row.as_flattened()[column] * *travel).abs();
            if remaining < 0.5 * FEASIBLE {
                return Some(column);
            }
            self.values.as_flattened_mut()[column] += *travel;
            *travel = -*travel;
            self.ratios.as_flattened_mut()[column] = f64::INFINITY;
        }
    }

    /// Exchanges a basic and a nonbasic variable, and recomputes the basic values.
    #[inline(always)]
    fn pivot(&mut self, row: usize, column: usize) {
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
        for (entries, value) in self.entries.chunks_exact_mut(stride).zip(&mut self.basic_values) {
            let factor = entries[block][lane];
            entries[block] = std::array::from_fn(|lane| entries[block][lane] * keep[lane]);
            let mut sums = [0.0; LANES];
            for ((entry, scaled), values) in entries.iter_mut().zip(&*pivot_row).zip(&self.values) {
                *entry = std::array::from_fn(|lane| entry[lane] + factor * scaled[lane]);
                sums = std::array::from_fn(|lane| sums[lane] + entry[lane] * values[lane]);
            }
            *value = (sums[0] + sums[2]) + (sums[1] + sums[3]);
        }
        std::mem::swap(&mut self.basic[row], &mut self.nonbasic[column]);
    }
}
