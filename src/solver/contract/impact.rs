//! How much each variable's width matters, which decides what to split and what to shave. The smear is the relative
//! sum form of Kearfott and Novoa's ("INTBIS, a portable interval Newton/bisection package", 1990).

use crate::interval::Interval;
use crate::solver::function::dag::{Agenda, Dag, DagNode};
use crate::solver::function::{Effort, Operator};

/// Widths and slopes are capped at this, so that their products stay finite.
const LARGEST: f64 = 1e100;

#[derive(Clone, Default)]
pub struct Impact {
    /// For each operator, its steepest slopes along its two operands.
    slopes: Vec<(f64, f64)>,
    weights: Vec<f64>,
    agenda: Agenda,
    smears: Vec<(usize, f64)>,
    pub scores: Vec<f64>,
}

fn finite(size: f64) -> f64 {
    size.min(LARGEST)
}

/// Visits each operand of a node, with the node's steepest slope along it.
#[inline(always)]
fn each_operand(dag: &Dag, slopes: &[(f64, f64)], node: usize, mut visit: impl FnMut(usize, f64)) {
    match dag.nodes()[node] {
        DagNode::Leaf => {}
        DagNode::Sum { start, end, .. } => {
            dag.terms(start, end).iter().for_each(|term| visit(term.node.index(), term.weight.abs()))
        }
        DagNode::Apply(_, x, y) => {
            visit(x.index(), slopes[node].0);
            visit(y.index(), slopes[node].1);
        }
    }
}

impl Impact {
    pub fn new(dag: &Dag) -> Self {
        let count = dag.nodes().len();
        let (slopes, weights, scores) = (vec![(0.0, 0.0); count], vec![0.0; count], vec![0.0; dag.variables()]);
        Self { slopes, weights, agenda: Agenda::new(count), smears: Vec::new(), scores }
    }

    fn measure_slopes(&mut self, dag: &Dag, values: &[Interval]) {
        for (node, slopes) in self.slopes.iter_mut().enumerate().skip(dag.variables()) {
            if let DagNode::Apply(operator, x, y) = dag.nodes()[node] {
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
                if node < dag.variables() {
                    self.smears.push((node, weight * finite(values[node].width())));
                }
                each_operand(dag, &self.slopes, node, |operand, slope| {
                    self.weights[operand] += weight * slope;
                    self.agenda.insert(operand);
                });
                effort.spend(1);
            }
            let total = self.smears.iter().map(|smear| smear.1).sum::<f64>() + f64::MIN_POSITIVE;
            self.smears.iter().for_each(|&(variable, smear)| self.scores[variable] += smear / total);
        }
    }

    /// Passes each operator's share in the thickness of the relaxation down to the variables that cause it.
    pub fn blame(&mut self, dag: &Dag, values: &[Interval], blame: &[f64]) {
        self.measure_slopes(dag, values);
        self.weights.copy_from_slice(blame);
        let smear = |operand: usize, slope: f64| slope * finite(values[operand].width());
        for node in (dag.variables()..values.len()).rev() {
            let (share, mut total) = (self.weights[node], f64::MIN_POSITIVE);
            if share != 0.0 {
                each_operand(dag, &self.slopes, node, |operand, slope| total += smear(operand, slope));
                each_operand(dag, &self.slopes, node, |operand, slope| {
                    self.weights[operand] += share * (smear(operand, slope) / total)
                });
            }
        }
        self.scores.copy_from_slice(&self.weights[..dag.variables()]);
        self.weights.fill(0.0);
    }
}
