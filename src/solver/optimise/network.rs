//! The constraints that are no comparisons: holes in domains, and global constraints.

use crate::interval::Interval;
use crate::solver::constraint::{Constraint, Global, GlobalKind};
use crate::solver::expr::{Binary, Comparison, Expr, Node, NodeId, Relation, VarId};
use crate::solver::extract::{EXACT_INTEGERS, Extract};
use crate::solver::real::{System, Unknown};
use crate::solver::{Solver, Stop};
use rustc_hash::FxHashMap;

/// All that some variables reach.
pub struct Reached {
    pub system: System,
    /// The solver variable for each of the system's first variables, the listed ones first.
    pub variables: Vec<VarId>,
    places: FxHashMap<VarId, VarId>,
    /// The places of the variables on which the solver has constraints that the system lacks.
    left_out: Vec<usize>,
}

impl Reached {
    pub fn new(solver: &Solver, listed: &[VarId]) -> Self {
        let Extract { mut system, variables, omitted } = solver.extract(listed);
        for unknown in system.variables.iter_mut().filter(|unknown| unknown.integer) {
            unknown.declared = unknown.declared.intersect(Interval::new(-EXACT_INTEGERS, EXACT_INTEGERS));
        }
        let places = variables.iter().copied().zip((0..).map(VarId)).collect();
        let has_holes = |&place: &usize| solver.store.gaps(variables[place]).next().is_some();
        let left_out = (0..variables.len()).filter(has_holes).collect();
        let mut reached = Self { system, variables, places, left_out };
        for constraint in if omitted.is_empty() { Vec::new() } else { solver.reach(listed).1 } {
            if let Constraint::Global(global) = constraint {
                reached.add_global(solver, &global);
            }
        }
        reached
    }

    /// A solver variable as the system knows it: by its value, or else by its place.
    pub fn node(&self, solver: &Solver, var: VarId) -> Node {
        solver.store.exact_value(var).map_or_else(|| Node::Var(self.places[&var]), Node::Exact)
    }

    /// The solver can only check a point, and a real that must equal another is seldom a float. So those constraints
    /// become equations.
    fn add_global(&mut self, solver: &Solver, Global { kind, lists }: &Global) {
        let open = lists.iter().flatten().filter(|&&var| !solver.store.is_fixed(var));
        match kind {
            GlobalKind::Disjunctive => {}
            GlobalKind::Element if solver.store.is_fixed(lists[0][0]) => {}
            GlobalKind::Element if lists.iter().flatten().any(|&var| !solver.store.is_integer(var)) => {
                self.add_choice(solver, lists[0][0], &lists[1], lists[2][0]);
            }
            GlobalKind::Within => {
                let [inner, outer] = [lists[0][0], lists[1][0]].map(|var| self.node(solver, var));
                self.equate(inner, [(Node::Exact(1.into()), outer)]);
            }
            _ => self.left_out.extend(open.map(|var| self.places[var].index())),
        }
    }

    /// Gives each possible index a Boolean, of which just one is true.
    fn add_choice(&mut self, solver: &Solver, index: VarId, items: &[VarId], value: VarId) {
        let (unit, one) = (Interval::new(0.0, 1.0), Node::Exact(1.into()));
        let mut choices = Vec::new();
        for position in solver.store.values(index) {
            choices.push((Node::Var(VarId(self.system.variables.len() as u32)), position));
            self.system.variables.push(Unknown { domain: unit, declared: unit, integer: true, listed: false });
        }
        let weighted = |weight: &dyn Fn(i64) -> Node| -> Vec<_> {
            choices.iter().map(|(chosen, position)| (weight(*position), chosen.clone())).collect()
        };
        let values = weighted(&|position| self.node(solver, items[position as usize - 1]));
        self.equate(one.clone(), weighted(&|_| one.clone()));
        self.equate(self.node(solver, index), weighted(&|position| Node::Exact(position.into())));
        self.equate(self.node(solver, value), values);
    }

    fn equate(&mut self, total: Node, products: impl IntoIterator<Item = (Node, Node)>) {
        let mut expr = Expr::default();
        products.into_iter().fold(expr.push(total), |rest: NodeId, (left, right)| {
            let product = Node::Binary(Binary::Mul, expr.push(left), expr.push(right));
            let difference = Node::Binary(Binary::Sub, rest, expr.push(product));
            expr.push(difference)
        });
        self.system.comparisons.push(Comparison { expr, relation: Relation::Equal, truth: None });
    }

    /// The system, and the rest if there is any. With `is_opaque` the rest has constraints that nothing can check.
    pub fn split(self, solver: &mut Solver, is_opaque: bool) -> (System, Option<Network<'_>>) {
        let Self { system, variables, left_out, .. } = self;
        (system, (is_opaque || !left_out.is_empty()).then_some(Network { solver, variables, left_out, is_opaque }))
    }
}

/// Applies what a system leaves out to its boxes, and leaves the solver as it was.
pub struct Network<'a> {
    solver: &'a mut Solver,
    variables: Vec<VarId>,
    left_out: Vec<usize>,
    is_opaque: bool,
}

impl Network<'_> {
    /// Narrows the box, and returns false if it holds no solution.
    pub fn narrow(&mut self, domains: &mut [Interval]) -> bool {
        let mark = self.solver.mark();
        let outcome = self.solver.adopt_box(&self.variables, domains, true);
        if outcome.is_ok() {
            domains
                .iter_mut()
                .zip(&self.variables)
                .for_each(|(x, &var)| *x = x.intersect(self.solver.store.interval(var)));
        }
        self.solver.undo(mark);
        outcome != Err(Stop::Failed)
    }

    /// Whether the solutions of the system in this box are surely solutions of the whole.
    pub fn accepts(&mut self, domains: &[Interval]) -> bool {
        if self.is_opaque || self.left_out.iter().any(|&place| !domains[place].is_point()) {
            return false;
        }
        let mark = self.solver.mark();
        let is_accepted = self.solver.adopt_box(&self.variables, domains, true).is_ok();
        self.solver.undo(mark);
        is_accepted
    }
}
