//! Checks a constraint against a plain test of assignments: posted before and after fixing, pruning and merging,
//! reified, read back and posted again, and undone.

use super::*;
use crate::solver::network::Stop;
use fastrand::Rng;

pub struct Case<'a> {
    pub name: String,
    pub domains: Vec<Vec<i64>>,
    pub post: &'a dyn Fn(&mut Solver, &[VarId]) -> Solved,
    pub holds: &'a dyn Fn(&[i64]) -> bool,
}

/// Checks `formula relation 0`, both required and with its truth as one more variable.
pub fn check_comparison(
    name: &str,
    domains: &[Vec<i64>],
    formula: &Formula,
    relation: Relation,
    value: &dyn Fn(&[i64]) -> Option<i128>,
) {
    let holds = |point: &[i64]| value(point).is_some_and(|value| relation.holds(value.cmp(&0)));
    let name = format!("{name} {relation:?} on {domains:?}");
    let required = |solver: &mut Solver, vars: &[VarId]| post(solver, vars, formula, relation, None);
    Case { name: name.clone(), domains: domains.to_vec(), post: &required, holds: &holds }.check();
    Case {
        name: format!("reified {name}"),
        domains: [domains, &[vec![0, 1]]].concat(),
        post: &|solver, vars| post(solver, vars, formula, relation, vars.last().copied()),
        holds: &|point| point[domains.len()] == i64::from(holds(point)),
    }
    .check();
}

impl Case<'_> {
    pub fn check(&self) {
        let mut rng = Rng::with_seed(self.name.len() as u64);
        let points = assignments(&self.domains);
        let solutions: Vec<_> = points.iter().filter(|point| (self.holds)(point)).cloned().collect();
        let mut solver = new_solver();
        let vars: Vec<_> = self.domains.iter().map(|values| variable_over(&mut solver, values)).collect();
        let mut attempt = |how: &str, keeps: &dyn Fn(&[i64]) -> bool, steps: &dyn Fn(&mut Solver) -> Solved| {
            let (before, mark) = (solver.store.snapshot(), solver.mark());
            let found = match steps(&mut solver) {
                Ok(()) => answers(
                    &mut solver,
                    &vars,
                    if how.len().is_multiple_of(2) { Order::AsListed } else { Order::SmallestDomain },
                ),
                Err(_) => Vec::new(),
            };
            let wanted: Vec<_> = solutions.iter().filter(|point| keeps(point)).cloned().collect();
            assert_eq!(found, wanted, "{how}: {}", self.name);
            solver.undo(mark);
            assert_eq!(solver.store.snapshot(), before, "undo after {how}: {}", self.name);
            assert_eq!(solver.constraint_count(), 0);
        };
        let post = |solver: &mut Solver| (self.post)(solver, &vars);
        attempt("search", &|_| true, &post);
        for _ in 0..6 {
            let point = &points[rng.usize(..points.len())];
            let count = rng.usize(1..=vars.len());
            let chosen = rng.choose_multiple(0..vars.len(), count);
            let fix = |solver: &mut Solver| chosen.iter().try_for_each(|&i| solver.fix(vars[i], &point[i].into()));
            let is_fixed = |other: &[i64]| chosen.iter().all(|&i| other[i] == point[i]);
            attempt("fix, then post", &is_fixed, &|solver| fix(solver).and_then(|()| post(solver)));
            attempt("post and then fix", &is_fixed, &|solver| post(solver).and_then(|()| fix(solver)));
            let prune = |solver: &mut Solver| {
                chosen.iter().try_for_each(|&i| solver.remove_values(vars[i], point[i], point[i]))?;
                solver.propagate()
            };
            let is_kept = |other: &[i64]| chosen.iter().all(|&i| other[i] != point[i]);
            attempt("prune, then post", &is_kept, &|solver| prune(solver).and_then(|()| post(solver)));
            attempt("post and then prune", &is_kept, &|solver| post(solver).and_then(|()| prune(solver)));
            let (a, b) = (rng.usize(..vars.len()), rng.usize(..vars.len()));
            attempt("merge", &|other| other[a] == other[b], &|solver| {
                post(solver).and_then(|()| solver.merge(vars[a], vars[b]).map(drop))
            });
        }
        self.check_description(&solutions);
    }

    /// The constraints that the solver reports, with the domains, must have the same solutions.
    fn check_description(&self, solutions: &[Vec<i64>]) {
        let mut original = new_solver();
        let vars: Vec<_> = self.domains.iter().map(|values| variable_over(&mut original, values)).collect();
        if (self.post)(&mut original, &vars) == Err(Stop::Failed) {
            return;
        }
        let mut copy = new_solver();
        for var in (0..original.variable_count() as u32).map(VarId) {
            copy.new_variable();
            if let Some(value) = original.store.exact_value(var) {
                copy.declare(var, &Domain { integer: value.is_int(), ..Domain::default() }).unwrap();
                copy.fix(var, &value).unwrap();
            } else if original.store.is_integer(var) {
                copy.make_integer(var).unwrap();
                let (lo, hi) = original.store.range(var);
                copy.store.set_range(var, lo, hi).unwrap();
                original.store.gaps(var).for_each(|(first, last)| copy.remove_values(var, first, last).unwrap());
            }
        }
        copy.propagate().unwrap();
        let posted = original.reach(&vars).1.into_iter().try_for_each(|constraint| copy.post(constraint));
        let found = posted.map_or(Vec::new(), |()| answers(&mut copy, &vars, Order::AsListed));
        assert_eq!(found, solutions, "described: {}", self.name);
    }
}
