//! The primal heuristic, which hunts for incumbents: when to search locally, and from where.

use super::tree::{Incumbent, Tree};
use crate::interval::Interval;
use crate::solver::contract::{Contractor, MixedPropagation, Workspace};
use crate::solver::function::dag::{Dag, Node};
use crate::solver::function::{Effort, Evaluator, Program, moderate};
use crate::solver::local::LocalSearch;
use crate::solver::prove::WitnessSearch;
use crate::solver::snapshot::Replica;
use fastrand::Rng;
use std::sync::Arc;

/// A box to start from.
pub struct Ground<'a> {
    pub values: &'a [Interval],
    pub hint: Option<&'a [f64]>,
    pub is_last_chance: bool,
}

pub struct PrimalHeuristic {
    local: LocalSearch,
    evaluator: Evaluator,
    rng: Rng,
    point: Vec<f64>,
    /// The effort at which the next descent is due.
    due: u64,
    /// The descents since the last that gained much.
    failures: u32,
    descents: u32,
}

/// An estimate of every node at a point.
fn estimate_nodes(dag: &Dag, point: &[Interval]) -> Vec<f64> {
    let mut values: Vec<f64> = Vec::with_capacity(dag.nodes().len());
    for (node, kind) in dag.nodes().iter().enumerate() {
        values.push(match *kind {
            Node::Leaf => point.get(node).unwrap_or(&dag.range(node)).mid(),
            Node::Sum { start, end, constant } => dag
                .terms(start, end)
                .iter()
                .fold(constant.mid(), |sum, term| sum + term.weight * values[term.node.index()]),
            Node::Apply(operator, x, y) => operator.estimate(values[x.index()], values[y.index()]),
        });
    }
    values
}

impl PrimalHeuristic {
    pub fn new(seed: u64) -> Self {
        Self {
            local: LocalSearch::default(),
            evaluator: Evaluator::default(),
            rng: Rng::with_seed(seed),
            point: Vec::new(),
            due: 0,
            failures: 0,
            descents: 0,
        }
    }

    /// Looks for a better solution, starting in a box at its hint if it has one. A descent is made if the start
    /// itself is an improvement, at the last chance, and otherwise less often the longer none has paid.
    pub fn explore(
        &mut self,
        program: &Program,
        Ground { values, hint, is_last_chance }: Ground,
        tree: &mut Tree,
        mixed: &mut MixedPropagation<Replica>,
        work: &mut Workspace,
    ) {
        let (rival, began) = (tree.upper(), work.effort.spent);
        let is_due = began >= self.due;
        let is_random = is_due && !is_last_chance && self.descents % 3 == 2;
        self.choose_start(program, values, hint.filter(|_| !is_random), is_random, &mut work.effort);
        if is_due && program.variables().iter().any(|unknown| unknown.integer) {
            self.fit_integers(program, values, mixed, work);
        }
        let effort = &mut work.effort;
        let worth = |value: f64| value < rival.min(tree.estimate) - 1e-9 * value.abs();
        if !is_due && !is_last_chance && !worth(self.local.sweep.value(&program.objective_tape, &self.point, effort)) {
            return;
        }
        self.local.start(program, &mut self.point, values, |_| false, effort);
        let at_start = self.local.assess(program, &self.point, effort);
        if !is_due && !is_last_chance && at_start.is_none() {
            return;
        }
        let start = self.point.clone();
        let descended = self.local.descend(program, &mut self.point, rival, effort);
        if !descended.is_some_and(|value| self.submit(program, value, tree, &mut mixed.outer, effort))
            && at_start.is_some_and(|value| value < rival)
        {
            // The descent may have left the feasible set, or crossed a constraint that it cannot see.
            self.point = start;
            self.local.start(program, &mut self.point, values, |_| false, effort);
            if let Some(value) = self.local.assess(program, &self.point, effort) {
                self.submit(program, value, tree, &mut mixed.outer, effort);
            }
        }
        self.descents += 1;
        self.failures = if tree.upper() < rival - 1e-6 * tree.upper().abs() { 0 } else { self.failures + 1 };
        // The pause is a multiple of what this descent took.
        let limit = if tree.incumbent.is_some() { 16.0 } else { 2.0 };
        let pause = (0.5 * f64::from(self.failures)).min(limit);
        self.due = effort.spent + (pause * (effort.spent - began) as f64) as u64;
    }

    fn choose_start(
        &mut self,
        program: &Program,
        values: &[Interval],
        hint: Option<&[f64]>,
        is_random: bool,
        effort: &mut Effort,
    ) {
        self.point.clear();
        for (variable, (unknown, &x)) in program.variables().iter().zip(values).enumerate() {
            let own = moderate(x, if is_random { self.rng.f64() } else { 0.5 });
            let at = hint
                .map(|hint| hint[variable])
                .filter(|at| at.abs() <= 1e4 * own.abs().max(1.0) || unknown.integer)
                .unwrap_or(own);
            self.point.push(if unknown.integer { at.round() } else { at }.clamp(x.lo(), x.hi()));
        }
        for constraint in program.constraints() {
            if let Some(truth) = constraint.truth.filter(|&truth| !values[truth].is_point() && !is_random) {
                self.point[truth] = f64::from(u8::from(self.local.sweep.holds(constraint, &self.point, effort)));
            }
        }
    }

    /// Fixes one integer after another as near to the point as propagation allows, and moves the point along.
    fn fit_integers(
        &mut self,
        program: &Program,
        values: &[Interval],
        mixed: &mut MixedPropagation<Replica>,
        work: &mut Workspace,
    ) {
        let mut values = values.to_vec();
        let mut confine = |values: &mut [Interval], variable: usize, to: Interval| {
            work.effort.spend(values.len() / 8);
            work.propagation.narrow(program.dag(), values, variable, to).is_ok()
                && mixed.contract(&program.problem, values, work).is_ok()
                && !work.effort.is_interrupted()
        };
        'integers: for &variable in program.problem.integers.iter().filter(|&&variable| variable < program.count) {
            let x = values[variable];
            let nearest = self.point[variable].clamp(x.lo(), x.hi());
            for offset in [0.0, 1.0, -1.0, 2.0, -2.0].into_iter().filter(|offset| x.contains(nearest + offset)) {
                if x.is_point() {
                    continue 'integers;
                }
                let mut trial = values.clone();
                if confine(&mut trial, variable, Interval::point(nearest + offset)) {
                    values = trial;
                    continue 'integers;
                }
            }
            return;
        }
        self.point.iter_mut().zip(&values).for_each(|(at, x)| *at = at.clamp(x.lo(), x.hi()));
    }

    /// Tries to prove the point that was just assessed, and says whether nothing more is to be had from it.
    fn submit(
        &mut self,
        program: &Program,
        value: f64,
        tree: &mut Tree,
        replica: &mut Option<Replica>,
        effort: &mut Effort,
    ) -> bool {
        if value >= tree.upper() - 1e-13 * value.abs() {
            return false;
        }
        let mut prover = WitnessSearch { program, local: &mut self.local, evaluator: &mut self.evaluator, effort };
        match prover.prove(&self.point, value) {
            Some(witness) if replica.as_mut().is_some_and(|replica| !replica.accepts(&witness.domains)) => false,
            Some(witness) => {
                let noise = witness.value.hi() - witness.value.lo().min(value);
                tree.offer(Arc::new(Incumbent {
                    noise,
                    point: estimate_nodes(program.dag(), &witness.domains),
                    witness,
                }));
                true
            }
            None => {
                tree.estimate = tree.estimate.min(value);
                false
            }
        }
    }
}
