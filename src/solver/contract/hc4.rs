//! HC4 on the DAG: sweeps up and down that visit only the nodes next to a change (Benhamou, Goualard, Granvilliers and
//! Puget, "Revising hull and box consistency", 1999).

use super::{Contractor, Workspace};
use crate::interval::{Interval, RoughSum, with_wide_vectors};
use crate::solver::function::dag::{Agenda, Dag, DagNode, Weighted};
use crate::solver::function::{Effort, Operator, Problem, cost};
use crate::solver::model::{Empty, Narrowed};

// Tuning: soundness rests on none of these.

/// A narrowing is passed on if it keeps less than this part of the width. One from outside has cost more to find.
const KEPT_WIDTH: f64 = 0.9;
const KEPT_WIDTH_FROM_OUTSIDE: f64 = 0.99;
/// A distance to zero below this part of the width is too small for its doubling to matter.
const NEGLIGIBLE_DISTANCE: f64 = 1e-9;
/// Taking a term back out of a larger sum would lose the digits of the others.
const LARGE_SUM: f64 = 1e13;

/// The nodes that HC4 has yet to visit.
#[derive(Clone, Default)]
pub struct Propagation {
    /// The nodes to evaluate from their operands, and those to narrow their operands.
    upward: Agenda,
    downward: Agenda,
    suffixes: Vec<Interval>,
}

/// Propagates through the whole DAG, from where the box may have changed.
#[derive(Clone, Copy)]
pub enum Hc4 {
    /// Nothing is known of the box.
    Everywhere,
    /// The box was stable until this node was narrowed, as by a split.
    From(usize),
    /// The box was stable but for what `Propagation::narrow` has done to it.
    Resume,
}

impl Hc4 {
    /// For a box that is new, or else was split along this variable.
    pub fn after(split: Option<usize>) -> Self {
        split.map_or(Self::Everywhere, Self::From)
    }
}

impl Contractor for Hc4 {
    fn contract(&mut self, problem: &Problem, values: &mut [Interval], work: &mut Workspace) -> Narrowed {
        let (dag, propagation) = (&problem.dag, &mut work.propagation);
        match *self {
            Self::Everywhere => (dag.variables()..values.len()).for_each(|node| propagation.upward.insert(node)),
            Self::From(node) => propagation.wake(dag, node),
            Self::Resume => {}
        }
        propagation.resume(dag, values, &mut work.effort)
    }
}

#[inline(always)]
fn rough_sum(constant: Interval, terms: &[Weighted], values: &[Interval]) -> RoughSum {
    let mut sum = RoughSum::new(constant);
    terms.iter().for_each(|term| sum.add(term.weight, values[term.node.index()]));
    sum
}

/// Encloses the true weight.
fn weight(term: &Weighted) -> Interval {
    Interval::new(term.weight.next_down(), term.weight.next_up())
}

#[cold]
fn unbounded_sum(constant: Interval, terms: &[Weighted], values: &[Interval]) -> Interval {
    terms.iter().fold(constant, |sum, term| sum + weight(term) * values[term.node.index()])
}

/// Whether a narrowing is worth passing on: it takes a fair part of the width, or doubles the distance to zero.
#[inline(always)]
pub fn matters(old: Interval, new: Interval) -> bool {
    let width = old.width();
    if width == f64::INFINITY {
        return new.width() < width || new.mig() > 2.0 * old.mig() || (old == Interval::ENTIRE && new != old);
    }
    (new.width() < KEPT_WIDTH * width) | (new.mig() > 2.0 * old.mig() + NEGLIGIBLE_DISTANCE * width)
}

impl Propagation {
    pub fn new(dag: &Dag) -> Self {
        let agenda = Agenda::new(dag.nodes().len());
        Self { upward: agenda.clone(), downward: agenda, suffixes: Vec::new() }
    }

    /// Notes that a node's value was narrowed from outside, for `resume` to pass on.
    #[inline]
    pub fn wake(&mut self, dag: &Dag, node: usize) {
        dag.users(node).iter().for_each(|user| self.upward.insert(user.index()));
        if node >= dag.variables() {
            self.downward.insert(node);
        }
    }

    /// Narrows a node from outside, and wakes it if that matters.
    #[inline]
    pub fn narrow(&mut self, dag: &Dag, values: &mut [Interval], node: usize, to: Interval) -> Narrowed {
        let old = values[node];
        if !old.overlaps(to) {
            return Err(self.abandon());
        }
        values[node] = old.intersect(to);
        if values[node].width() < KEPT_WIDTH_FROM_OUTSIDE * old.width() || matters(old, values[node]) {
            self.wake(dag, node);
        }
        Ok(())
    }

    fn abandon(&mut self) -> Empty {
        self.upward.clear();
        self.downward.clear();
        Empty
    }

    /// Propagates from the woken nodes.
    pub fn resume(&mut self, dag: &Dag, values: &mut [Interval], effort: &mut Effort) -> Narrowed {
        let result = with_wide_vectors(
            #[inline(always)]
            || self.sweep(dag, values, effort),
        );
        self.abandon();
        result
    }

    #[inline(always)]
    fn sweep(&mut self, dag: &Dag, values: &mut [Interval], effort: &mut Effort) -> Narrowed {
        // Convergence toward zero is geometric for a thousand sweeps, and not worth following so far.
        let deadline = effort.spent + 2000 + 300 * values.len() as u64;
        loop {
            let mut spent = 0;
            while let Some(node) = self.upward.pop_first() {
                spent += self.evaluate(dag, values, node).inspect_err(|_| effort.spend(spent))?;
            }
            while let Some(node) = self.downward.pop_last() {
                spent += self.project(dag, values, node).inspect_err(|_| effort.spend(spent))?;
            }
            effort.spend(spent);
            if spent == 0 || effort.spent > deadline || effort.is_interrupted() {
                return Ok(());
            }
        }
    }

    /// Narrows a node by its operands, and gives the cost.
    #[inline(always)]
    fn evaluate(&mut self, dag: &Dag, values: &mut [Interval], node: usize) -> Result<usize, Empty> {
        let users = dag.users(node);
        let (image, defined, spent) = match dag.nodes()[node] {
            DagNode::Leaf => return Ok(0),
            DagNode::Sum { .. } if users.is_empty() => {
                self.downward.insert(node);
                return Ok(1);
            }
            DagNode::Sum { start, end, constant } => {
                let terms = dag.terms(start, end);
                let sum = rough_sum(constant, terms, values).enclosure(terms.len());
                (sum.unwrap_or_else(|| unbounded_sum(constant, terms, values)), true, 2 + terms.len() / 2)
            }
            DagNode::Apply(Operator::Mul, x, y) => (values[x.index()] * values[y.index()], true, 3),
            DagNode::Apply(Operator::Sqr, x, _) => (values[x.index()].sqr(), true, 2),
            DagNode::Apply(operator, x, y) => {
                let (x, y) = (values[x.index()], values[y.index()]);
                let image = operator.apply(x, y);
                (image, operator.is_defined(x, y, image), cost(operator))
            }
        };
        let old = values[node];
        if !old.overlaps(image) {
            return Err(Empty);
        }
        let new = old.intersect(image);
        values[node] = new;
        if matters(old, new) {
            users.iter().for_each(|user| self.upward.insert(user.index()));
        }
        if !defined || matters(image, new) {
            self.downward.insert(node);
        }
        Ok(spent)
    }

    /// Narrows a node's operands by its value, and gives the cost.
    #[inline(always)]
    fn project(&mut self, dag: &Dag, values: &mut [Interval], node: usize) -> Result<usize, Empty> {
        let target = values[node];
        match dag.nodes()[node] {
            DagNode::Leaf => Ok(0),
            DagNode::Sum { start, end, constant } => {
                let terms = dag.terms(start, end);
                let sum = rough_sum(constant, terms, values);
                let Some(enclosure) = sum.enclosure(terms.len()).filter(|sum| sum.mag() < LARGE_SUM) else {
                    return self.project_large_sum(dag, values, node);
                };
                if !enclosure.overlaps(target) {
                    return Err(Empty);
                }
                let slack = sum.slack(terms.len(), target);
                if !slack.binds() {
                    return Ok(2 + terms.len() / 2);
                }
                for term in terms {
                    if let Some(narrowed) = slack.narrow(term.weight, term.inverse, values[term.node.index()]) {
                        self.pass_down(dag, values, node, term.node.index(), narrowed)?;
                    }
                }
                Ok(5 + terms.len())
            }
            DagNode::Apply(operator, x, y) => {
                let (left, right) = (values[x.index()], values[y.index()]);
                let (left, right) = match operator {
                    Operator::Mul => (left.mul_rev(target, right), right.mul_rev(target, left)),
                    _ => operator.reverse(left, right, target),
                };
                self.pass_down(dag, values, node, x.index(), left)?;
                if operator.is_binary() {
                    self.pass_down(dag, values, node, y.index(), right)?;
                }
                Ok(2 * cost(operator))
            }
        }
    }

    /// Narrows each term by a sum of the others that is made afresh.
    fn project_large_sum(&mut self, dag: &Dag, values: &mut [Interval], node: usize) -> Result<usize, Empty> {
        let DagNode::Sum { start, end, constant } = dag.nodes()[node] else { unreachable!("the node is a sum") };
        let (terms, mut sum) = (dag.terms(start, end), constant);
        self.suffixes.clear();
        for term in terms.iter().rev() {
            self.suffixes.push(sum);
            sum += weight(term) * values[term.node.index()];
        }
        let mut rest = values[node];
        for (position, term) in terms.iter().enumerate() {
            let (after, operand) = (self.suffixes[terms.len() - 1 - position], term.node.index());
            self.pass_down(dag, values, node, operand, (rest - after) / weight(term))?;
            rest -= weight(term) * values[operand];
        }
        Ok(5 * terms.len())
    }

    /// Narrows an operand by what one of its users allows, and wakes the others.
    #[inline(always)]
    fn pass_down(&mut self, dag: &Dag, values: &mut [Interval], user: usize, operand: usize, to: Interval) -> Narrowed {
        let old = values[operand];
        if !old.overlaps(to) {
            return Err(Empty);
        }
        let new = old.intersect(to);
        values[operand] = new;
        if matters(old, new) {
            for other in dag.users(operand).iter().filter(|other| other.index() != user) {
                self.upward.insert(other.index());
            }
            if operand >= dag.variables() {
                self.downward.insert(operand);
            }
        }
        Ok(())
    }
}
