//! The part of the network that some variables reach, as a system for the searches over boxes.

use crate::interval::Interval;
use crate::solver::function::tape::Tape;
use crate::solver::model::constraint::{Constraint, Global, GlobalKind};
use crate::solver::model::expr::{Binary, Comparison, Expr, Node, NodeId, Relation, VarId};
use crate::solver::model::formula::rebased;
use crate::solver::model::linear_form::LinearForm;
use crate::solver::model::system::{System, Unknown};
use crate::solver::network::{Solved, Solver, Stop};
use crate::solver::propagators::settle::required;
use crate::solver::search::solve::{Answer, Status};
use crate::solver::store::{Bounds, Flag};
use dashu_ratio::RBig;

/// Past this, floats cannot tell integers apart.
const EXACT_INTEGERS: f64 = (1u64 << 53) as f64;

pub struct Extract {
    pub system: System,
    /// The solver variable for each variable of the system. The listed ones that are not fixed come first.
    pub variables: Vec<VarId>,
    /// The variables of what the system leaves out: global constraints, holes and functions defined by the user.
    /// A point of the system is a solution only if the network also accepts it, and these are then fixed.
    pub omitted: Vec<VarId>,
}

/// The closed interval of the floats inside `bounds`.
fn inner(bounds: Bounds) -> Interval {
    let lo = if bounds.lo_open { bounds.lo.next_up() } else { bounds.lo };
    Interval::new(lo, if bounds.hi_open { bounds.hi.next_down() } else { bounds.hi })
}

impl Solver {
    pub fn extract(&self, listed: &[VarId]) -> Extract {
        let (mut vars, constraints) = self.reach(listed);
        let listed: rustc_hash::FxHashSet<VarId> = listed.iter().copied().collect();
        let is_special = |&var: &VarId| {
            let is_blurred = self.store.is_integer(var) && self.store.interval(var).mag() > EXACT_INTEGERS;
            is_blurred || self.store.has(var, Flag::OBSERVED) || self.store.gaps(var).next().is_some()
        };
        let mut omitted: Vec<VarId> = vars.iter().copied().filter(is_special).collect();
        // No constraint stands for a lasting bound.
        let stated = |var: VarId| if self.is_lasting(var) { self.store.bounds(var) } else { self.store.stated(var) };
        let mut declared: Vec<Interval> = vars.iter().map(|&var| inner(stated(var))).collect();
        let mut comparisons = Vec::new();
        for constraint in constraints {
            let mut comparison = match self.as_comparison(constraint) {
                Ok(comparison) => comparison,
                // The constraints on its pairs of tasks say all that it does.
                Err(Global { kind: GlobalKind::Disjunctive, .. }) => continue,
                Err(global) => {
                    omitted.extend(global.lists.concat().into_iter().filter(|&var| !self.store.is_fixed(var)));
                    continue;
                }
            };
            let mut position = |var: VarId| VarId(vars.insert_full(var).0 as u32);
            comparison.expr = comparison
                .expr
                .substituted(|var| self.store.exact_value(var).map_or_else(|| Node::Var(position(var)), Node::Exact));
            comparison.truth = comparison.truth.filter(|&truth| self.store.value(truth) != Some(1)).map(&mut position);
            match self.as_bound(&comparison).filter(|(var, _)| !self.store.is_integer(vars[var.index()])) {
                Some((var, allowed)) => declared[var.index()] = declared[var.index()].intersect(allowed),
                None => comparisons.push(comparison),
            }
        }
        let unknown = |(position, &var): (usize, &VarId)| {
            let (domain, integer) = (self.store.interval(var), self.store.is_integer(var));
            Unknown {
                domain,
                declared: if integer { domain } else { declared[position] },
                integer,
                listed: listed.contains(&var),
            }
        };
        let system = System { variables: vars.iter().enumerate().map(unknown).collect(), comparisons };
        Extract { system, variables: vars.into_iter().collect(), omitted }
    }

    fn as_comparison(&self, constraint: Constraint) -> Result<Comparison, Global> {
        match constraint {
            Constraint::Linear { mut form, relation, truth } => {
                form.simplify(|var| self.store.exact_value(var));
                Ok(match required(&self.store, truth) {
                    Some(false) => form.negated().comparison(relation.opposite(), None),
                    _ => form.comparison(relation, truth),
                })
            }
            Constraint::Global(Global { kind: GlobalKind::Element, ref lists }) if self.store.is_fixed(lists[0][0]) => {
                let item = lists[1][self.store.range(lists[0][0]).0 as usize - 1];
                let form = LinearForm::of_words([(item, 1), (lists[2][0], -1)], 0);
                self.as_comparison(Constraint::Linear { form, relation: Relation::Equal, truth: None })
            }
            _ => constraint.into_comparison(),
        }
    }

    /// For an inequality between a variable and a constant, the variable and values that surely satisfy it.
    fn as_bound(&self, Comparison { expr, relation, truth }: &Comparison) -> Option<(VarId, Interval)> {
        let (nodes, mut vars) = (expr.nodes(), expr.variables());
        let (Some(var), None, true, None) = (vars.next(), vars.next(), relation.is_order(), truth) else { return None };
        let Node::Binary(Binary::Sub, left, right) = nodes[expr.root().index()] else { return None };
        let is_variable = |side: NodeId| nodes[side.index()] == Node::Var(var);
        let constant = if is_variable(left) { right } else { is_variable(right).then_some(left)? };
        // The variable is one node at either end, and the constant is the rest.
        let part: Expr = rebased(&nodes[..=constant.index()], usize::from(nodes[0] == Node::Var(var)));
        let (value, is_defined) = Tape::new(&part).evaluate(&[], &mut self.scratch.borrow_mut());
        let is_open = *relation == Relation::Less;
        let allowed = match is_variable(left) {
            true => Bounds { hi: value.lo(), hi_open: is_open, ..Bounds::ENTIRE },
            false => Bounds { lo: value.hi(), lo_open: is_open, ..Bounds::ENTIRE },
        };
        is_defined.then_some((var, inner(allowed)))
    }

    /// Narrows to a box that a search found, and propagates. Unless the box `is_implied` by a proof or by the
    /// constraints, it counts as a choice, which later proofs must stay within.
    pub fn adopt_box(&mut self, variables: &[VarId], domains: &[Interval], is_implied: bool) -> Solved {
        for (&var, &domain) in variables.iter().zip(domains) {
            self.store.narrow_to_interval(var, domain)?;
            if !is_implied {
                self.store.state(var, domain.into())?;
            }
        }
        self.propagate()
    }

    /// Whether a proof for an extracted system is one for the network, now that an answer has been adopted.
    pub fn confirms(&self, omitted: &[VarId]) -> bool {
        self.doubts == 0 && omitted.iter().all(|&var| self.store.is_fixed(var))
    }

    /// What is proved of an answer that has just been adopted. Where rounding hides whether an isolated root meets
    /// a bound or a further constraint, exact arithmetic may show that a simple fraction is the solution.
    pub fn judge(&mut self, answer: &Answer, variables: &[VarId], omitted: &[VarId]) -> Solved<Status> {
        if answer.status != Status::Unique
            && (answer.is_isolated || variables.iter().all(|&var| self.store.is_fixed(var)))
        {
            let (notices, mark) = (self.take_notices(), self.mark());
            let is_solution = self.fix_to_simplest(variables).map(|()| self.confirms(omitted));
            self.undo(mark);
            self.notices = notices;
            match is_solution {
                Ok(true) => return Ok(Status::Unique),
                Err(Stop::Interrupted) => return Err(Stop::Interrupted),
                _ => {}
            }
        }
        Ok(if self.confirms(omitted) { answer.status } else { Status::Unknown })
    }

    fn fix_to_simplest(&mut self, variables: &[VarId]) -> Solved {
        variables.iter().try_for_each(|&var| {
            let x = self.store.interval(var);
            let (false, Ok(lo), Ok(hi)) =
                (self.store.is_fixed(var), x.lo().next_down().try_into(), x.hi().next_up().try_into())
            else {
                return if self.store.is_fixed(var) { Ok(()) } else { Err(Stop::Failed) };
            };
            self.fix(var, &RBig::simplest_in(lo, hi))
        })
    }

    /// The integers that the global constraints reachable from `roots` wait for.
    pub fn integers_of_globals(&self, roots: &[VarId]) -> Vec<VarId> {
        let globals = self.reach(roots).1.into_iter().filter_map(|constraint| match constraint {
            Constraint::Global(Global { kind: GlobalKind::Disjunctive | GlobalKind::Within, .. }) => None,
            Constraint::Global(global) => Some(global.lists.concat()),
            _ => None,
        });
        globals.flatten().filter(|&var| self.store.is_integer(var)).collect()
    }
}
