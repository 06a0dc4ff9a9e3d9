//! Mixed-integer linear programs in exact arithmetic.
//!
//! The simplex method with bounded variables finds a feasible point as Dutertre and de Moura do ("A fast
//! linear-arithmetic solver for DPLL(T)", 2006), and avoids cycles by Bland's rule ("New finite pivoting rules for the
//! simplex method", 1977). Integers are found by best-first branch and bound (Land and Doig, "An automatic method of
//! solving discrete programming problems", 1960).

use crate::solver::function::{Effort, Interrupted};
use dashu_base::Abs;
use dashu_ratio::RBig;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A missing end is infinite.
#[derive(Clone, Default)]
pub struct Range {
    pub lower: Option<RBig>,
    pub upper: Option<RBig>,
}

impl Range {
    fn end(&self, is_upper: bool) -> Option<&RBig> {
        if is_upper { self.upper.as_ref() } else { self.lower.as_ref() }
    }

    /// The end that a value lies beyond.
    fn violated(&self, value: &RBig) -> Option<&RBig> {
        self.lower.as_ref().filter(|&lower| value < lower).or(self.upper.as_ref().filter(|&upper| value > upper))
    }
}

/// Each row gives one basic quantity as a sum of multiples of the others. The columns are the first quantities. The
/// cost is the next, and stays in row 0.
struct Tableau<'a> {
    effort: &'a Effort,
    rows: Vec<Vec<RBig>>,
    basic: Vec<usize>,
    others: Vec<usize>,
    ranges: Vec<Range>,
    values: Vec<RBig>,
}

impl Tableau<'_> {
    fn can_move(&self, column: usize, upward: bool) -> bool {
        let quantity = self.others[column];
        self.ranges[quantity].end(upward) != Some(&self.values[quantity])
    }

    /// The columns whose quantities can move a row's quantity this way.
    fn levers(&self, row: usize, upward: bool) -> impl Iterator<Item = usize> {
        let entries = self.rows[row].iter().enumerate().filter(|(_, entry)| !entry.is_zero());
        entries.filter(move |&(column, entry)| self.can_move(column, upward == (*entry > RBig::ZERO))).map(|it| it.0)
    }

    fn shift(&mut self, column: usize, change: &RBig) {
        self.values[self.others[column]] += change;
        for (row, &quantity) in self.rows.iter().zip(&self.basic).filter(|(row, _)| !row[column].is_zero()) {
            self.values[quantity] += &row[column] * change;
        }
    }

    fn pivot(&mut self, row: usize, column: usize) -> Result<(), Interrupted> {
        let mut solved = std::mem::take(&mut self.rows[row]);
        let factor = -RBig::ONE / std::mem::replace(&mut solved[column], RBig::NEG_ONE);
        solved.iter_mut().for_each(|entry| *entry *= &factor);
        for other in self.rows.iter_mut().filter(|other| other.get(column).is_some_and(|entry| !entry.is_zero())) {
            self.effort.check()?;
            let multiple = std::mem::take(&mut other[column]);
            other.iter_mut().zip(&solved).filter(|pair| !pair.1.is_zero()).for_each(|(sum, x)| *sum += &multiple * x);
        }
        self.rows[row] = solved;
        std::mem::swap(&mut self.basic[row], &mut self.others[column]);
        Ok(())
    }

    /// Brings every quantity into its range, by Bland's rule. Says whether that is possible.
    fn make_feasible(&mut self) -> Result<bool, Interrupted> {
        let excess = |tableau: &Self, quantity: usize| {
            let value = &tableau.values[quantity];
            tableau.ranges[quantity].violated(value).map(|end| end - value)
        };
        for column in 0..self.others.len() {
            if let Some(change) = excess(self, self.others[column]) {
                self.shift(column, &change);
            }
        }
        loop {
            let strays = (0..self.rows.len()).filter_map(|row| Some((row, excess(self, self.basic[row])?)));
            let Some((row, change)) = strays.min_by_key(|stray| self.basic[stray.0]) else { return Ok(true) };
            let lever = self.levers(row, change > RBig::ZERO).min_by_key(|&column| self.others[column]);
            let Some(column) = lever else { return Ok(false) };
            self.shift(column, &(change / &self.rows[row][column]));
            self.pivot(row, column)?;
        }
    }

    /// Lowers the cost as far as it goes, and says whether it has a least value.
    fn descend(&mut self) -> Result<bool, Interrupted> {
        // The steepest column is taken, except after a step of no length: Bland's rule then prevents cycles.
        let mut is_stalled = false;
        loop {
            let steepness = |column: usize| if is_stalled { RBig::ZERO } else { self.rows[0][column].clone().abs() };
            let best = self.levers(0, false).max_by_key(|&column| (steepness(column), Reverse(self.others[column])));
            let Some(column) = best else { return Ok(true) };
            let upward = self.rows[0][column] < RBig::ZERO;
            let room = |quantity: usize, rate: &RBig, row: Option<usize>| {
                let end = self.ranges[quantity].end(upward == (*rate > RBig::ZERO)).filter(|_| !rate.is_zero())?;
                Some((((end - &self.values[quantity]) / rate).abs(), quantity, row))
            };
            let blocks = (0..self.rows.len()).map(|row| room(self.basic[row], &self.rows[row][column], Some(row)));
            let nearest = blocks.chain([room(self.others[column], &RBig::ONE, None)]).flatten().min();
            let Some((length, _, row)) = nearest else { return Ok(false) };
            is_stalled = length.is_zero();
            self.shift(column, &if upward { length } else { -length });
            row.map_or(Ok(()), |row| self.pivot(row, column))?;
        }
    }

    /// The best columns at which these are whole. The most promising branch is always taken next.
    fn branch_and_bound(&mut self, integers: &[usize], is_cost_whole: bool) -> Result<Option<Vec<RBig>>, Interrupted> {
        let (root, cost, mut best) = (self.ranges.clone(), self.basic[0], None::<Vec<RBig>>);
        // A branch is a lower bound, its age, and its cuts: a quantity, whether the upper end is cut, and where.
        let mut branches = BinaryHeap::from([(Reverse(None), 0usize, Vec::<(usize, bool, RBig)>::new())]);
        let mut age = 0;
        while let Some((Reverse(bound), _, cuts)) = branches.pop() {
            self.effort.check()?;
            let is_beaten = |bound: &RBig| best.as_ref().is_some_and(|best| best[cost] <= *bound);
            if bound.as_ref().is_some_and(is_beaten) {
                break;
            }
            self.ranges.clone_from(&root);
            for (quantity, is_upper, end) in &cuts {
                let range = &mut self.ranges[*quantity];
                *(if *is_upper { &mut range.upper } else { &mut range.lower }) = Some(end.clone());
            }
            if !self.make_feasible()? {
                continue;
            }
            if !self.descend()? {
                return Ok(None);
            }
            let bound = if is_cost_whole { self.values[cost].ceil().into() } else { self.values[cost].clone() };
            if is_beaten(&bound) {
                continue;
            }
            let miss = |&quantity: &usize| (&self.values[quantity] - RBig::from(self.values[quantity].round())).abs();
            let Some(quantity) = integers.iter().copied().max_by_key(miss).filter(|it| !miss(it).is_zero()) else {
                best = Some(self.values.clone());
                continue;
            };
            for (is_upper, end) in [(true, self.values[quantity].floor()), (false, self.values[quantity].ceil())] {
                age += 1;
                let cuts = [&cuts[..], &[(quantity, is_upper, end.into())]].concat();
                branches.push((Reverse(Some(bound.clone())), age, cuts));
            }
        }
        Ok(best.map(|values| values[..cost].to_vec()))
    }
}

/// Finds a point at which `cost` is least, or `None` if there is no point or no least cost. A row and the cost have a
/// coefficient for each column. The ends of an integer column must be whole.
pub fn minimize(
    cost: Vec<RBig>,
    columns: Vec<Range>,
    integers: &[usize],
    rows: Vec<(Vec<RBig>, Range)>,
    effort: &Effort,
) -> Result<Option<Vec<RBig>>, Interrupted> {
    let is_whole = |(column, factor): (usize, &RBig)| factor.is_zero() || factor.is_int() && integers.contains(&column);
    let (is_cost_whole, count) = (cost.iter().enumerate().all(is_whole), columns.len());
    let (rows, limits): (Vec<_>, Vec<_>) = [(cost, Range::default())].into_iter().chain(rows).unzip();
    let ranges = [columns, limits].concat();
    let (others, basic) = ((0..count).collect(), (count..ranges.len()).collect());
    let mut tableau = Tableau { effort, rows, basic, others, values: vec![RBig::ZERO; ranges.len()], ranges };
    tableau.branch_and_bound(integers, is_cost_whole)
}
