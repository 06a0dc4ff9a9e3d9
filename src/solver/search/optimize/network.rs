//! What a search sees of the solver: a system, and a network for the holes in domains and the global constraints.

use crate::interval::Interval;
use crate::solver::model::constraint::{Constraint, Global, GlobalKind};
use crate::solver::model::expr::{Binary, Comparison, Expr, Node, NodeId, Relation, VarId};
use crate::solver::model::system::{System, Unknown};
use crate::solver::network::{Limit, Solver, Stop};
use crate::solver::snapshot::extract::Extract;
use crate::solver::store::UNBOUNDED;
use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

/// A variable's lower and upper limit, each if it is closed and no float equals it.
pub type Limits = [Option<RBig>; 2];

/// All the constraints on the variables of a search.
pub struct Scope<'a> {
    pub system: System,
    pub limits: Vec<Limits>,
    pub network: Option<Network<'a>>,
}

/// All that some variables reach.
pub struct Reached {
    pub system: System,
    /// The solver variable for each of the system's first variables, the listed ones first.
    pub variables: Vec<VarId>,
    places: FxHashMap<VarId, VarId>,
    /// The places of the variables on which the solver has constraints that the system lacks.
    left_out: Vec<usize>,
    limits: Vec<Limits>,
}

impl Reached {
    pub fn new(solver: &Solver, listed: &[VarId]) -> Self {
        let Extract { mut system, variables, .. } = solver.extract(listed);
        let mut limits = vec![[None, None]; variables.len()];
        for ((unknown, limits), &var) in system.variables.iter_mut().zip(&mut limits).zip(&variables) {
            if unknown.integer {
                let (lo, hi) = solver.store.range(var);
                let inward =
                    |bound: i64| if bound == -UNBOUNDED { f64::NEG_INFINITY } else { Interval::from_i64(bound).hi() };
                unknown.declared = Interval::new(inward(lo), -inward(-hi));
            } else if !unknown.domain.is_subset(unknown.declared) {
                let is_wanted = |limit: &Limit| !limit.strict && !Interval::from_rational(&limit.value).is_point();
                let domain = solver.domain(var);
                *limits = [domain.lower, domain.upper].map(|limit| limit.filter(is_wanted).map(|limit| limit.value));
            }
        }
        let places = variables.iter().copied().zip((0..).map(VarId)).collect();
        let has_holes = |&place: &usize| solver.store.gaps(variables[place]).next().is_some();
        let left_out = (0..variables.len()).filter(has_holes).collect();
        let mut reached = Self { system, variables, places, left_out, limits };
        for constraint in solver.reach(listed).1 {
            match constraint {
                Constraint::Global(global) => reached.add_global(solver, &global),
                // An irrational bound may lie between the exact limit and the next float.
                Constraint::Nonlinear(comparison)
                    if let [var] = comparison.expr.variables().collect::<Vec<_>>()[..] =>
                {
                    reached.places.get(&var).into_iter().for_each(|place| reached.limits[place.index()] = [None, None]);
                }
                _ => {}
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

    /// With `is_opaque`, there are also constraints that nothing can check.
    pub fn into_scope(self, solver: &mut Solver, is_opaque: bool) -> Scope<'_> {
        let Self { system, variables, left_out, mut limits, .. } = self;
        limits.resize(system.variables.len(), [None, None]);
        let is_needed = is_opaque || !left_out.is_empty();
        Scope { system, limits, network: is_needed.then_some(Network { solver, variables, left_out, is_opaque }) }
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
        let is_accepted = self.solver.adopt_box(&self.variables, domains, true).is_ok()
            && self.left_out.iter().all(|&place| self.solver.store.is_fixed(self.variables[place]));
        self.solver.undo(mark);
        is_accepted
    }
}
