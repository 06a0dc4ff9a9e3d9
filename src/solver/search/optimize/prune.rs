//! Narrowing by the constraints alone, which the search for optima and paving share.

use super::network::Network;
use crate::interval::Interval;
use crate::solver::contract::narrow::Narrower;
use crate::solver::contract::{Contractor, Empty, Propagation};
use crate::solver::function::effort::Effort;
use crate::solver::function::program::Program;
use crate::solver::model::expr::Relation;
use crate::solver::prove::witness::exact_outcome;
use crate::solver::relax::envelope::{Function, entropy_image};
use crate::solver::relax::polytope::Term;
use dashu_ratio::RBig;

#[derive(Clone)]
pub struct Pruner {
    pub propagation: Propagation,
    pub narrower: Narrower,
    entropies: Vec<Term>,
    /// Whether the model's propagation misses something: integers, truth values, disequalities or strictness.
    has_extras: bool,
    domains: Vec<Interval>,
}

impl Pruner {
    pub fn new(program: &Program) -> Self {
        let mut entropies = Term::all(program.model());
        entropies.retain(|term| term.function == Function::Entropy);
        let problem = &program.problem;
        let has_extras = !problem.integers.is_empty()
            || problem
                .constraints
                .iter()
                .any(|constraint| !constraint.modelled || constraint.relation == Relation::Less);
        Self {
            propagation: Propagation::new(program.model()),
            narrower: Narrower::default(),
            entropies,
            has_extras,
            domains: Vec::new(),
        }
    }

    /// Notes that a box is new, or that it has been split along a variable since it was last narrowed.
    pub fn wake(
        &mut self,
        program: &Program,
        values: &mut [Interval],
        split: Option<usize>,
        effort: &mut Effort,
    ) -> Result<(), Empty> {
        match split {
            Some(variable) => self.propagation.wake(program.model(), variable),
            None => self.propagation.contract(program.model(), values, effort)?,
        }
        Ok(())
    }

    /// Propagates from the nodes that have been woken.
    pub fn settle(
        &mut self,
        program: &Program,
        values: &mut [Interval],
        network: &mut Option<Network>,
        effort: &mut Effort,
    ) -> Result<(), Empty> {
        let model = program.model();
        self.propagation.resume(model, values, effort)?;
        if !self.entropies.is_empty() {
            for &Term { nodes: [node, x, _], .. } in &self.entropies {
                effort.spend(20);
                self.propagation.narrow(model, values, node, entropy_image(values[x]))?;
            }
            self.propagation.resume(model, values, effort)?;
        }
        if !self.has_extras && network.is_none() {
            return Ok(());
        }
        for _ in 0..20 {
            values[..model.variables()].clone_into(&mut self.domains);
            self.narrower.narrow(
                &program.problem,
                &mut self.domains,
                |constraint| !constraint.modelled || constraint.relation == Relation::Less,
                effort,
            )?;
            if network.as_mut().is_some_and(|network| !network.narrow(&mut self.domains[..program.count])) {
                return Err(Empty);
            }
            let mut is_stable = true;
            for (variable, &domain) in self.domains.iter().enumerate() {
                is_stable &= domain.width() >= 0.9 * values[variable].width();
                self.propagation.narrow(model, values, variable, domain)?;
            }
            if is_stable {
                break;
            }
            self.propagation.resume(model, values, effort)?;
        }
        self.decide_exactly(program, values, effort)?;
        // Splitting an integer, and moving it to an end of its range, need whole bounds.
        let round = |&integer: &usize| self.propagation.narrow(model, values, integer, values[integer].whole());
        program.problem.integers.iter().try_for_each(round)
    }

    /// Intervals cannot tell on which side a point is that lies exactly on a boundary, such as `0.1*X < 0.3` at 3.
    fn decide_exactly(&mut self, program: &Program, values: &mut [Interval], effort: &mut Effort) -> Result<(), Empty> {
        for (constraint, comparison) in program.constraints().iter().zip(&program.comparisons) {
            let is_closed = constraint.modelled && constraint.relation != Relation::Less;
            if is_closed || !constraint.tape.variables().iter().all(|variable| values[variable.index()].is_point()) {
                continue;
            }
            let (value, defined) = self.narrower.evaluator.evaluate(&constraint.tape, values, effort);
            let exact =
                || exact_outcome(comparison, defined, &|variable| RBig::try_from(values[variable].lo()).ok(), effort);
            match (constraint.outcome((value, defined)).or_else(exact), constraint.truth) {
                (Some(false), None) => return Err(Empty),
                (Some(holds), Some(truth)) => self.propagation.narrow(
                    program.model(),
                    values,
                    truth,
                    Interval::point(f64::from(u8::from(holds))),
                )?,
                _ => {}
            }
        }
        self.propagation.resume(program.model(), values, effort)
    }
}
