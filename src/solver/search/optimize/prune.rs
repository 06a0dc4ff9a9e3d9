//! Narrowing by the constraints alone, which the search for optima and paving share.

use super::network::Network;
use crate::interval::Interval;
use crate::solver::contract::{Contractor, TapePropagation, Workspace};
use crate::solver::function::program::Program;
use crate::solver::model::Empty;
use crate::solver::model::expr::Relation;
use crate::solver::prove::witness::exact_outcome;
use crate::solver::relax::envelope::{Function, entropy_image};
use crate::solver::relax::polytope::Term;
use dashu_ratio::RBig;

#[derive(Clone)]
pub struct Pruner {
    tapes: TapePropagation,
    entropies: Vec<Term>,
    /// Whether the DAG's propagation misses something: integers, truth values, disequalities or strictness.
    has_extras: bool,
    domains: Vec<Interval>,
}

impl Pruner {
    pub fn new(program: &Program) -> Self {
        let mut entropies = Term::all(program.dag());
        entropies.retain(|term| term.function == Function::Entropy);
        let problem = &program.problem;
        let has_extras = !problem.integers.is_empty()
            || problem.constraints.iter().any(|constraint| !constraint.in_dag || constraint.relation == Relation::Less);
        Self {
            tapes: TapePropagation::bc4(|constraint| !constraint.in_dag || constraint.relation == Relation::Less),
            entropies,
            has_extras,
            domains: Vec::new(),
        }
    }

    /// Propagates from the nodes that have been woken.
    pub fn settle(
        &mut self,
        program: &Program,
        values: &mut [Interval],
        network: &mut Option<Network>,
        work: &mut Workspace,
    ) -> Result<(), Empty> {
        let dag = program.dag();
        work.propagation.resume(dag, values, &mut work.effort)?;
        if !self.entropies.is_empty() {
            for &Term { nodes: [node, x, _], .. } in &self.entropies {
                work.effort.spend(20);
                work.propagation.narrow(dag, values, node, entropy_image(values[x]))?;
            }
            work.propagation.resume(dag, values, &mut work.effort)?;
        }
        if !self.has_extras && network.is_none() {
            return Ok(());
        }
        for _ in 0..20 {
            values[..dag.variables()].clone_into(&mut self.domains);
            self.tapes.contract(&program.problem, &mut self.domains, work)?;
            if network.as_mut().is_some_and(|network| !network.narrow(&mut self.domains[..program.count])) {
                return Err(Empty);
            }
            let mut is_stable = true;
            for (variable, &domain) in self.domains.iter().enumerate() {
                is_stable &= domain.width() >= 0.9 * values[variable].width();
                work.propagation.narrow(dag, values, variable, domain)?;
            }
            if is_stable {
                break;
            }
            work.propagation.resume(dag, values, &mut work.effort)?;
        }
        self.decide_exactly(program, values, work)?;
        // Splitting an integer, and moving it to an end of its range, need whole bounds.
        let round = |&integer: &usize| work.propagation.narrow(dag, values, integer, values[integer].whole());
        program.problem.integers.iter().try_for_each(round)
    }

    /// Intervals cannot tell on which side a point is that lies exactly on a boundary, such as `0.1*X < 0.3` at 3.
    fn decide_exactly(
        &mut self,
        program: &Program,
        values: &mut [Interval],
        work: &mut Workspace,
    ) -> Result<(), Empty> {
        for (constraint, comparison) in program.constraints().iter().zip(&program.comparisons) {
            let is_closed = constraint.in_dag && constraint.relation != Relation::Less;
            if is_closed || !constraint.tape.variables().iter().all(|variable| values[variable.index()].is_point()) {
                continue;
            }
            let (value, defined) = work.evaluator.evaluate(&constraint.tape, values, &mut work.effort);
            let exact = || {
                exact_outcome(
                    comparison,
                    defined,
                    &|variable| RBig::try_from(values[variable].lo()).ok(),
                    &mut work.effort,
                )
            };
            match (constraint.outcome((value, defined)).or_else(exact), constraint.truth) {
                (Some(false), None) => return Err(Empty),
                (Some(holds), Some(truth)) => work.propagation.narrow(
                    program.dag(),
                    values,
                    truth,
                    Interval::point(f64::from(u8::from(holds))),
                )?,
                _ => {}
            }
        }
        work.propagation.resume(program.dag(), values, &mut work.effort)
    }
}
