//! A system with an objective, compiled for branch and bound.

use super::dag::Dag;
use super::effort::Effort;
use super::problem::{Constraint, Problem};
use super::tape::Tape;
use crate::interval::Interval;
use crate::solver::function::evaluator::Evaluator;
use crate::solver::model::consistency::Consistency;
use crate::solver::model::expr::{Binary, Comparison, Expr, Node, Relation, Unary, VarId};
use crate::solver::model::system::{System, Unknown};
use crate::solver::search::optimize::network::Limits;
use dashu_ratio::RBig;

pub struct Program {
    /// The system's variables and comparisons come first. The rest only serve to prune: a variable for the
    /// objective's value, and one for the expression of each reified comparison.
    pub problem: Problem,
    /// The number of the system's own variables, which is also the index of the objective's value.
    pub count: usize,
    pub comparisons: Vec<Comparison>,
    limits: Vec<Limits>,
    pub objective: Expr,
    pub objective_tape: Tape,
}

impl Program {
    pub fn new(mut system: System, limits: Vec<Limits>, objective: Expr) -> Self {
        let (count, comparisons) = (system.variables.len(), system.comparisons.clone());
        let domains: Vec<Interval> = system.variables.iter().map(|variable| variable.domain).collect();
        let objective_tape = Tape::new(&objective);
        name(&mut system, &objective);
        system.variables[count].domain =
            Evaluator::default().evaluate(&objective_tape, &domains, &mut Effort::default()).0;
        for comparison in comparisons.iter().filter(|comparison| comparison.truth.is_some()) {
            // Naming an expression demands that it be defined, which a false comparison does not.
            if Evaluator::default().evaluate(&Tape::new(&comparison.expr), &domains, &mut Effort::default()).1 {
                let mut expr = Expr::default();
                expr.push(Node::Var(name(&mut system, &comparison.expr)));
                system.comparisons.push(Comparison { expr, ..*comparison });
            }
        }
        let problem = Problem::new(system, Consistency::Auto, &Effort::default());
        Self { problem, count, comparisons, limits, objective_tape, objective }
    }

    pub fn dag(&self) -> &Dag {
        &self.problem.dag
    }

    pub fn variables(&self) -> &[Unknown] {
        &self.problem.variables[..self.count]
    }

    pub fn constraints(&self) -> &[Constraint] {
        &self.problem.constraints[..self.comparisons.len()]
    }

    /// An interval for every node of the DAG, unless there is plainly no solution.
    pub fn root(&self) -> Option<Vec<Interval>> {
        self.dag().values(&self.problem.variables.iter().map(|variable| variable.domain).collect::<Vec<_>>())
    }

    /// Where the variable may be put in the hope of a proof.
    pub fn allowed(&self, variable: usize) -> Interval {
        let Unknown { domain, declared, .. } = self.problem.variables[variable];
        if domain.overlaps(declared) { domain.intersect(declared) } else { domain }
    }

    /// The least (0) or the greatest (1) value that the variable is known to be allowed, unless that is infinite.
    pub fn limit(&self, variable: usize, end: usize) -> Option<RBig> {
        let declared = self.problem.variables[variable].declared;
        self.limits[variable][end].clone().or_else(|| [declared.lo(), declared.hi()][end].try_into().ok())
    }

    /// Whether the variable's declaration surely allows the value.
    pub fn admits(&self, variable: usize, value: &RBig) -> bool {
        !self.problem.variables[variable].declared.is_empty()
            && self.limit(variable, 0).is_none_or(|least| least <= *value)
            && self.limit(variable, 1).is_none_or(|greatest| greatest >= *value)
    }

    /// Whether the objective's value is a whole number wherever it is defined.
    pub fn has_whole_values(&self) -> bool {
        self.problem.variables[self.count].integer
    }
}

/// Adds a variable that equals the expression.
fn name(system: &mut System, expr: &Expr) -> VarId {
    let variable = VarId(system.variables.len() as u32);
    let integer = is_whole(expr, &system.variables);
    system.variables.push(Unknown { domain: Interval::ENTIRE, declared: Interval::ENTIRE, integer, listed: false });
    system.comparisons.push(expr.clone().compared(Relation::Equal, Node::Var(variable), false));
    variable
}

fn is_whole(expr: &Expr, variables: &[Unknown]) -> bool {
    let mut whole: Vec<bool> = Vec::with_capacity(expr.nodes().len());
    for node in expr.nodes() {
        whole.push(match *node {
            Node::Var(variable) => variables[variable.index()].integer,
            Node::Exact(ref value) => value.is_int(),
            Node::Unary(Unary::Neg | Unary::Abs, x) => whole[x.index()],
            Node::Unary(Unary::Sign | Unary::Integer, _) => true,
            Node::Binary(Binary::Pow, x, y) => {
                let is_natural = matches!(&expr.nodes()[y.index()], Node::Exact(power) if *power >= 0.into());
                whole[x.index()] && whole[y.index()] && is_natural
            }
            Node::Binary(operator, x, y) => operator != Binary::Div && whole[x.index()] && whole[y.index()],
            _ => false,
        });
    }
    whole[expr.root().index()]
}
