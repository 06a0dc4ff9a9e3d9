//! Tests of the solver alone, against brute force and planted solutions.

mod edges;
mod harness;
mod layers;
mod meaning;
mod models;
mod propagators;
mod relational;
mod store;

use crate::solver::model::notation::Formula;
use crate::solver::model::{Comparison, Constraint, Relation, VarId};
use crate::solver::network::{Domain, Solved, Solver};
use crate::solver::search::integer::labeling::{Found, Labeling, Order};

impl Domain {
    pub fn integers(lo: i64, hi: i64) -> Self {
        Self { integer: true, ..Self::closed([lo, hi].map(|end| Some(end.into()))) }
    }
}

fn new_solver() -> Solver {
    Solver::new(Default::default())
}

/// A variable with just these ascending values.
fn variable_over(solver: &mut Solver, values: &[i64]) -> VarId {
    let var = solver.new_declared(&Domain::integers(values[0], values[values.len() - 1])).unwrap();
    solver.store.keep_only(var, values).unwrap();
    solver.propagate().unwrap();
    var
}

/// Posts a formula whose variable `i` stands for `vars[i]`.
fn post(solver: &mut Solver, vars: &[VarId], formula: &Formula, relation: Relation, truth: Option<VarId>) -> Solved {
    let mut expr = formula.0.clone();
    expr.rename(|var| solver.resolve(vars[var.index()]));
    solver.post(Constraint::Nonlinear(Comparison { expr, relation, truth }))
}

/// Every answer of a search over `vars`, sorted. The solver is left as it was.
fn answers(solver: &mut Solver, vars: &[VarId], order: Order) -> Vec<Vec<i64>> {
    let vars: Vec<_> = vars.iter().map(|&var| solver.resolve(var)).collect();
    let mark = solver.mark();
    let mut search = Labeling::new(vars.clone(), order);
    let mut found = Vec::new();
    loop {
        match search.next(solver, |_| false).unwrap() {
            Found::Answer => found.push(vars.iter().map(|&var| solver.store.value(var).unwrap()).collect::<Vec<_>>()),
            Found::Unfinished => {}
            _ => break,
        }
    }
    solver.undo(mark);
    assert!(order != Order::AsListed || found.is_sorted());
    found.sort();
    found
}

fn assignments(domains: &[Vec<i64>]) -> Vec<Vec<i64>> {
    domains.iter().fold(vec![Vec::new()], |partial, domain| {
        partial.iter().flat_map(|start| domain.iter().map(move |&value| [&start[..], &[value]].concat())).collect()
    })
}
