//! The exact minimum of a variable under the linear constraints that it reaches: the simplex method on rationals,
//! with branch and bound for the integers.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use dashu_base::Abs;
use dashu_ratio::RBig;

use crate::solver::model::constraint::Constraint;
use crate::solver::model::expr::{Relation, VarId};
use crate::solver::network::{Domain, Solved, Solver};
use crate::solver::store::Flag;

/// A tableau with more entries than this is not built.
const MOST_ENTRIES: usize = 1 << 22;

/// A missing end is infinite.
#[derive(Clone, Default)]
struct Range {
    lower: Option<RBig>,
    upper: Option<RBig>,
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

/// Each row gives one basic quantity as a sum of multiples of the others. Quantity 0 is the cost, and stays in row 0.
struct Tableau<'a> {
    solver: &'a Solver,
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

    fn pivot(&mut self, row: usize, column: usize) -> Solved {
        let mut solved = std::mem::take(&mut self.rows[row]);
        let factor = -RBig::ONE / std::mem::replace(&mut solved[column], RBig::NEG_ONE);
        solved.iter_mut().for_each(|entry| *entry *= &factor);
        for other in self.rows.iter_mut().filter(|other| other.get(column).is_some_and(|entry| !entry.is_zero())) {
            self.solver.check_interrupt()?;
            let multiple = std::mem::take(&mut other[column]);
            other.iter_mut().zip(&solved).filter(|pair| !pair.1.is_zero()).for_each(|(sum, x)| *sum += &multiple * x);
        }
        self.rows[row] = solved;
        std::mem::swap(&mut self.basic[row], &mut self.others[column]);
        Ok(())
    }

    /// Brings every quantity into its range, by Bland's rule. Says whether that is possible.
    fn make_feasible(&mut self) -> Solved<bool> {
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
            let Some(column) = self.levers(row, change > RBig::ZERO).min_by_key(|&column| self.others[column]) else {
                return Ok(false);
            };
            self.shift(column, &(change / &self.rows[row][column]));
            self.pivot(row, column)?;
        }
    }

    /// Lowers the cost as far as it goes, and says whether it has a least value.
    fn descend(&mut self) -> Solved<bool> {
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
            let Some((length, _, row)) = blocks.chain([room(self.others[column], &RBig::ONE, None)]).flatten().min()
            else {
                return Ok(false);
            };
            is_stalled = length.is_zero();
            self.shift(column, &if upward { length } else { -length });
            row.map_or(Ok(()), |row| self.pivot(row, column))?;
        }
    }

    /// The best values at which these quantities are whole. The most promising branch is always taken next.
    fn branch_and_bound(&mut self, integers: &[usize], is_cost_whole: bool) -> Solved<Option<Vec<RBig>>> {
        let (root, mut best) = (self.ranges.clone(), None::<Vec<RBig>>);
        // A branch is a lower bound, its age, and its cuts: a quantity, whether the upper end is cut, and where.
        let mut branches = BinaryHeap::from([(Reverse(None), 0usize, Vec::<(usize, bool, RBig)>::new())]);
        let mut age = 0;
        while let Some((Reverse(bound), _, cuts)) = branches.pop() {
            self.solver.check_interrupt()?;
            let is_beaten = |bound: &RBig| best.as_ref().is_some_and(|best| best[0] <= *bound);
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
            let bound = if is_cost_whole { self.values[0].ceil().into() } else { self.values[0].clone() };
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
                branches.push((
                    Reverse(Some(bound.clone())),
                    age,
                    [&cuts[..], &[(quantity, is_upper, end.into())]].concat(),
                ));
            }
        }
        Ok(best)
    }
}

pub enum LinearMinimum {
    /// The value of each variable at a point where the cost is least.
    At(Vec<(VarId, RBig)>),
    /// The cost has no least value, or there is no solution.
    None,
    /// The linear constraints do not settle it, or are too many.
    Unknown,
}

impl Solver {
    /// Minimizes `cost` over the variables that it and `others` reach. Only linear constraints count, and strict
    /// ones count as weak, so the caller must check the point.
    pub fn linear_minimum(&self, cost: VarId, others: &[VarId]) -> Solved<LinearMinimum> {
        let (vars, constraints) = self.reach(&[&[cost], others].concat());
        if vars.len() * constraints.len() > MOST_ENTRIES {
            return Ok(LinearMinimum::Unknown);
        }
        let range = |&var: &VarId| {
            // A real's deduced bounds follow from the constraints, and as rationals they are long.
            let domain =
                if self.store.is_integer(var) { self.domain(var) } else { Domain::reals(self.store.stated(var)) };
            Range { lower: domain.lower.map(|limit| limit.value), upper: domain.upper.map(|limit| limit.value) }
        };
        let mut ranges: Vec<Range> = std::iter::once(Range::default()).chain(vars.iter().map(range)).collect();
        let mut rows = vec![vars.iter().map(|&var| RBig::from(u8::from(var == cost))).collect::<Vec<_>>()];
        let constraint_count = constraints.len();
        for constraint in constraints {
            let Constraint::Linear { mut form, relation, truth } = constraint else { continue };
            form.simplify(|var| self.store.exact_value(var));
            if relation != Relation::NotEqual && truth.is_none_or(|truth| self.store.value(truth) == Some(1)) {
                let (mut row, limit) = (vec![RBig::ZERO; vars.len()], -form.constant.exact());
                for (var, coefficient) in &form.terms {
                    vars.get_index_of(var).into_iter().for_each(|column| row[column] = coefficient.exact());
                }
                rows.push(row);
                ranges.push(Range { lower: (relation == Relation::Equal).then(|| limit.clone()), upper: Some(limit) });
            }
        }
        let is_observed = |&var: &VarId| self.store.has(var, Flag::OBSERVED);
        let is_all_linear = rows.len() == 1 + constraint_count && !vars.iter().any(is_observed);
        let mut tableau = Tableau {
            solver: self,
            basic: std::iter::once(0).chain(vars.len() + 1..ranges.len()).collect(),
            others: (1..=vars.len()).collect(),
            values: vec![RBig::ZERO; ranges.len()],
            rows,
            ranges,
        };
        let integers: Vec<usize> =
            (1..=vars.len()).filter(|&quantity| self.store.is_integer(vars[quantity - 1])).collect();
        let best = tableau.branch_and_bound(&integers, self.store.is_integer(cost))?;
        Ok(match best {
            Some(values) => LinearMinimum::At(vars.into_iter().zip(values.into_iter().skip(1)).collect()),
            None if is_all_linear => LinearMinimum::None,
            None => LinearMinimum::Unknown,
        })
    }
}
