//! The linear constraints that some variables reach, as a program for the exact simplex.

use crate::solver::function::{Effort, Interrupted};
use crate::solver::lp::exact::{Range, minimize};
use crate::solver::model::{Relation, VarId};
use crate::solver::network::{Solved, Solver, Stop};
use crate::solver::propagators::unconditional;
use crate::solver::store::Flag;
use dashu_ratio::RBig;

/// A tableau with more entries than this is not built.
const MOST_ENTRIES: usize = 1 << 22;
/// A bound may be asked for at every answer of a search, so it must be quick.
const MOST_ENTRIES_FOR_A_BOUND: usize = 1 << 10;

pub enum LinearMinimum {
    /// The value of each variable at a point where the cost is least.
    At(Vec<(VarId, RBig)>),
    /// The cost has no least value, or there is no solution.
    None,
    /// The linear constraints do not settle it, or are too many.
    Unknown,
}

type Outcome = Result<LinearMinimum, Interrupted>;

impl Solver {
    /// Minimizes `cost` over the variables that it and `others` reach. Only linear constraints count, and strict
    /// ones count as weak, so the caller must check the point.
    pub fn linear_minimum(&self, cost: VarId, others: &[VarId], effort: &Effort) -> Outcome {
        self.solve_linear(cost, others, false, effort)
    }

    /// An exact lower bound on a variable, from the linear relaxation of a small network.
    pub fn linear_bound(&self, cost: VarId) -> Solved<Option<RBig>> {
        match self.solve_linear(cost, &[], true, &Effort::new(self.store.interrupt_flag())) {
            Ok(LinearMinimum::At(point)) => Ok(point.into_iter().find(|pair| pair.0 == cost).map(|pair| pair.1)),
            Ok(_) => Ok(None),
            Err(Interrupted) => Err(Stop::Interrupted),
        }
    }

    fn solve_linear(&self, cost: VarId, others: &[VarId], is_relaxed: bool, effort: &Effort) -> Outcome {
        let (vars, constraints) = self.reach(&[&[cost], others].concat());
        if vars.len() * constraints.len() > if is_relaxed { MOST_ENTRIES_FOR_A_BOUND } else { MOST_ENTRIES } {
            return Ok(LinearMinimum::Unknown);
        }
        let range = |&var: &VarId| {
            // A real's deduced bounds follow from the constraints, and as rationals they are long.
            let [lower, upper] = self.stated_domain(var).ends();
            Range { lower, upper }
        };
        let (constraint_count, mut rows) = (constraints.len(), Vec::new());
        for constraint in constraints {
            if let Some((form, relation)) =
                unconditional(&self.store, constraint).filter(|it| it.1 != Relation::NotEqual)
            {
                let (mut row, limit) = (vec![RBig::ZERO; vars.len()], -form.constant.exact());
                for (var, coefficient) in &form.terms {
                    vars.get_index_of(var).into_iter().for_each(|column| row[column] = coefficient.exact());
                }
                let lower = (relation == Relation::Equal).then(|| limit.clone());
                rows.push((row, Range { lower, upper: Some(limit) }));
            }
        }
        let is_observed = |&var: &VarId| self.store.has(var, Flag::OBSERVED);
        let is_all_linear = rows.len() == constraint_count && !vars.iter().any(is_observed);
        let integers: Vec<usize> =
            (0..vars.len()).filter(|&column| !is_relaxed && self.store.is_integer(vars[column])).collect();
        let cost = vars.iter().map(|&var| RBig::from(u8::from(var == cost))).collect();
        Ok(match minimize(cost, vars.iter().map(range).collect(), &integers, rows, effort)? {
            Some(values) => LinearMinimum::At(vars.into_iter().zip(values).collect()),
            None if is_all_linear => LinearMinimum::None,
            None => LinearMinimum::Unknown,
        })
    }
}
