//! How much each variable's width matters, which decides what to split and what to shave.

use super::agenda::Agenda;
use super::relax::Relaxation;
use crate::interval::Interval;
use crate::solver::function::dag::{Dag, Node};
use crate::solver::function::effort::Effort;
use crate::solver::function::operator::Operator;

#[derive(Clone)]
pub struct Impact {
    /// For each operator, its steepest slopes along its two operands.
    slopes: Vec<(f64, f64)>,
    weights: Vec<f64>,
    agenda: Agenda,
    smears: Vec<(usize, f64)>,
    pub scores: Vec<f64>,
}

fn finite(size: f64) -> f64 {
    size.min(1e100)
}

impl Impact {
    pub fn new(dag: &Dag) -> Self {
        let count = dag.nodes().len();
        Self {
            slopes: vec![(0.0, 0.0); count],
            weights: vec![0.0; count],
            agenda: Agenda::new(count),
            smears: Vec::new(),
            scores: vec![0.0; dag.variables()],
        }
    }

    fn measure_slopes(&mut self, dag: &Dag, values: &[Interval]) {
        for (node, slopes) in self.slopes.iter_mut().enumerate().skip(dag.variables()) {
            if let Node::Apply(operator, x, y) = dag.nodes()[node] {
                let (along_x, along_y) = match operator {
                    Operator::Sin | Operator::Cos => {
                        (Interval::point((1.0 - values[node].mig().powi(2)).max(0.0).sqrt()), Interval::ZERO)
                    }
                    _ => operator.derivatives(values[x.index()], values[y.index()], values[node]),
                };
                *slopes = (finite(along_x.mag()), finite(along_y.mag()));
            }
        }
    }

    /// Each constraint shares one point among its variables, in proportion to width times slope.
    pub fn smear(&mut self, dag: &Dag, values: &[Interval], effort: &mut Effort) {
        self.measure_slopes(dag, values);
        self.scores.fill(0.0);
        for row in dag.rows() {
            self.smears.clear();
            self.weights[row.index()] = 1.0;
            self.agenda.insert(row.index());
            while let Some(node) = self.agenda.pop_last() {
                let weight = finite(std::mem::take(&mut self.weights[node]));
                let mut pass_on = |operand: usize, slope: f64| {
                    self.weights[operand] += weight * slope;
                    self.agenda.insert(operand);
                };
                match dag.nodes()[node] {
                    Node::Leaf if node < dag.variables() => {
                        self.smears.push((node, weight * finite(values[node].width())))
                    }
                    Node::Leaf => {}
                    Node::Sum { start, end, .. } => {
                        dag.terms(start, end).iter().for_each(|term| pass_on(term.node.index(), term.weight.abs()))
                    }
                    Node::Apply(_, x, y) => {
                        pass_on(x.index(), self.slopes[node].0);
                        pass_on(y.index(), self.slopes[node].1);
                    }
                }
                effort.spend(1);
            }
            let total = self.smears.iter().map(|smear| smear.1).sum::<f64>() + f64::MIN_POSITIVE;
            self.smears.iter().for_each(|&(variable, smear)| self.scores[variable] += smear / total);
        }
    }

    /// Passes each operator's share in the thickness of the relaxation down to the variables that cause it.
    pub fn blame(&mut self, dag: &Dag, values: &[Interval], relaxation: &Relaxation) {
        self.measure_slopes(dag, values);
        self.weights.copy_from_slice(&relaxation.blame);
        let width = |node: usize| finite(values[node].width());
        for node in (dag.variables()..values.len()).rev() {
            let share = self.weights[node];
            match dag.nodes()[node] {
                _ if share == 0.0 => {}
                Node::Leaf => {}
                Node::Sum { start, end, .. } => {
                    let terms = dag.terms(start, end);
                    let total = terms.iter().map(|term| term.weight.abs() * width(term.node.index())).sum::<f64>()
                        + f64::MIN_POSITIVE;
                    terms.iter().for_each(|term| {
                        self.weights[term.node.index()] +=
                            share * (term.weight.abs() * width(term.node.index()) / total)
                    });
                }
                Node::Apply(_, x, y) => {
                    let (left, right) =
                        (self.slopes[node].0 * width(x.index()), self.slopes[node].1 * width(y.index()));
                    let total = left + right + f64::MIN_POSITIVE;
                    self.weights[x.index()] += share * (left / total);
                    self.weights[y.index()] += share * (right / total);
                }
            }
        }
        self.scores.copy_from_slice(&self.weights[..dag.variables()]);
        self.weights.fill(0.0);
    }
}
