//! The affine relaxation: every operator is replaced by its affine enclosure, which leaves one row for each constraint
//! (Ninin, Messine and Hansen, "A reliable affine relaxation method for global optimization", 2015).
//!
//! The offset within an enclosure is one more unknown. Where several constraints share the operator it becomes a
//! column, so that they must agree on it, and elsewhere it only thickens its row.

use super::enclosure::{AffineEnclosure, Fit};
use crate::interval::Interval;
use crate::solver::function::dag::{Agenda, Dag, DagNode};
use crate::solver::function::{Effort, UNDERFLOW, cost};
use crate::solver::lp::LinearProgram;

// Margins: soundness rests on these. `u` is as in `UNDERFLOW`.

/// The error of a row, relative to the `size` in `linear_form`, which counts every product and every partial sum.
///
/// Passing a weight on costs `3u` of the product, as a factor may be an ulp off, and `u` of the sum. Both act through
/// the operand's magnitude. An offset costs `u` of its product and `u` of the sum, and the last widening another `u`.
/// So `3u` would do, and the fourth covers the rounding of `size` itself.
const ROW_ERROR: f64 = 2.0 * f64::EPSILON;

// Tuning: soundness rests on none of these.

/// Larger dense tableaus cost more than they can gain.
const SIZE_LIMIT: usize = 1 << 20;

#[derive(Clone, Default)]
pub struct AffineRelaxation {
    /// Its first columns are the variables.
    pub program: LinearProgram,
    /// The operator nodes that some row uses, and those of them that have columns.
    operators: Vec<usize>,
    shared: Vec<usize>,
    columns: Vec<Option<usize>>,
    enclosures: Vec<AffineEnclosure>,
    weights: Vec<f64>,
    agenda: Agenda,
    terms: Vec<(usize, f64)>,
    /// For each operator, how much of the rows' thickness it causes.
    pub blame: Vec<f64>,
    touched: Vec<(usize, f64)>,
    /// About the effort that bounding every variable takes.
    pub expected_cost: f64,
}

impl AffineRelaxation {
    /// Gives `None` if the DAG is too large, or has no constraint.
    pub fn new(dag: &Dag) -> Option<Self> {
        #[derive(Clone, Copy, PartialEq)]
        enum Use {
            Never,
            By(usize),
            Shared,
        }
        let count = dag.nodes().len();
        let mut uses = vec![Use::Never; count];
        dag.rows().iter().for_each(|row| uses[row.index()] = Use::By(row.index()));
        for node in (0..count).rev() {
            let user = uses[node];
            for operand in dag.operands(node).filter(|_| user != Use::Never) {
                let known = &mut uses[operand.index()];
                *known = if *known == Use::Never || *known == user { user } else { Use::Shared };
            }
        }
        let is_operator = |&node: &usize| uses[node] != Use::Never && matches!(dag.nodes()[node], DagNode::Apply(..));
        let operators: Vec<usize> = (0..count).filter(is_operator).collect();
        let shared: Vec<usize> = operators.iter().copied().filter(|&node| uses[node] == Use::Shared).collect();
        let mut columns = vec![None; count];
        for (column, node) in (0..dag.variables()).chain(shared.iter().copied()).enumerate() {
            columns[node] = Some(column);
        }
        let size = dag.rows().len() * (dag.variables() + shared.len());
        (1..=SIZE_LIMIT).contains(&size).then(|| Self {
            expected_cost: (size * dag.variables()) as f64 / 4.0,
            operators,
            shared,
            columns,
            enclosures: vec![AffineEnclosure::level(Interval::ENTIRE); count],
            weights: vec![0.0; count],
            agenda: Agenda::new(count),
            blame: vec![0.0; count],
            ..Self::default()
        })
    }

    /// Builds the program on these values.
    pub fn build(&mut self, dag: &Dag, values: &[Interval], fit: Fit, effort: &mut Effort) {
        for &node in &self.operators {
            let DagNode::Apply(operator, x, y) = dag.nodes()[node] else { continue };
            let (x, y) = (values[x.index()], values[y.index()]);
            self.enclosures[node] = AffineEnclosure::new(operator, x, y, values[node], fit);
            self.blame[node] = 0.0;
            effort.spend(2 * cost(operator) - 4);
        }
        let offsets = self.shared.iter().map(|&node| self.enclosures[node].offset);
        self.program.reset(values[..dag.variables()].iter().copied().chain(offsets));
        for row in dag.rows() {
            if let Some(rest) = self.linear_form(dag, values, row.index(), effort) {
                self.program.constrain(&self.terms, values[row.index()] - rest);
            }
        }
    }

    /// Writes the node as `terms` plus the interval returned, by substituting each node below it in turn.
    fn linear_form(&mut self, dag: &Dag, values: &[Interval], root: usize, effort: &mut Effort) -> Option<Interval> {
        self.terms.clear();
        self.touched.clear();
        self.weights[root] = 1.0;
        self.agenda.insert(root);
        let (mut lo, mut hi, mut size, mut radius) = (0.0, 0.0, 0.0, 0.0);
        while let Some(node) = self.agenda.pop_last() {
            let weight = std::mem::take(&mut self.weights[node]);
            if weight == 0.0 {
                continue;
            }
            let mut pass_on = |operand: usize, factor: f64| {
                let product = weight * factor;
                self.weights[operand] += product;
                self.agenda.insert(operand);
                size += (product.abs() + self.weights[operand].abs() + UNDERFLOW) * values[operand].mag();
            };
            let rest = match dag.nodes()[node] {
                DagNode::Leaf => values[node],
                DagNode::Sum { start, end, constant } => {
                    dag.terms(start, end).iter().for_each(|term| pass_on(term.node.index(), term.weight));
                    constant
                }
                DagNode::Apply(_, x, y) => {
                    let enclosure = self.enclosures[node];
                    let factors = [(x.index(), enclosure.left), (y.index(), enclosure.right)];
                    factors.into_iter().filter(|it| it.1 != 0.0).for_each(|(operand, factor)| pass_on(operand, factor));
                    self.touched.push((node, weight.abs() * enclosure.offset.width()));
                    enclosure.offset
                }
            };
            effort.spend(3);
            radius += weight.abs() * rest.width();
            if let Some(column) = self.columns[node] {
                self.terms.push((column, weight));
            } else {
                let (a, b) = (weight * rest.lo(), weight * rest.hi());
                (lo, hi) = if weight < 0.0 { (lo + b, hi + a) } else { (lo + a, hi + b) };
                size += a.abs() + b.abs() + f64::abs(lo) + f64::abs(hi);
            }
        }
        if radius.is_finite() && radius > 0.0 {
            for &(node, share) in &self.touched {
                self.blame[node] += share / radius;
            }
        }
        let error = size * ROW_ERROR + UNDERFLOW;
        error.is_finite().then(|| Interval::new(lo - error, hi + error))
    }
}
