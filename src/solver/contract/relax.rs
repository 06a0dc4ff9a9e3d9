//! The linear relaxation: every operator is replaced by its slab, and linear programs bound the variables.
//!
//! The offset within a slab is one more unknown. Where several constraints share the operator it becomes a column,
//! so that they must agree on it, and elsewhere it only thickens its row.

use super::agenda::Agenda;
use super::hc4::cost;
use super::{Contractor, Hc4, Workspace};
use crate::interval::Interval;
use crate::solver::function::dag::{Dag, Node};
use crate::solver::function::effort::Effort;
use crate::solver::function::problem::Problem;
use crate::solver::lp::{LinearProgram, Quantity, Side};
use crate::solver::model::Empty;
use crate::solver::relax::affine::AffineEnclosure;

/// Larger dense tableaus cost more than they can gain.
const SIZE_LIMIT: usize = 1 << 20;

/// A feasible point this far from the centre toward a bound leaves too little there to be worth a program.
const NEAR_BOUND: f64 = 0.6;

#[derive(Clone)]
pub struct Relaxation {
    /// The variables to bound.
    pub variables: Vec<usize>,
    /// Whether to take the flattest enclosures rather than the thinnest.
    pub is_flat: bool,
    program: LinearProgram,
    /// The operator nodes that some row uses, and those of them that have columns.
    operators: Vec<usize>,
    shared: Vec<usize>,
    columns: Vec<Option<usize>>,
    slabs: Vec<AffineEnclosure>,
    weights: Vec<f64>,
    agenda: Agenda,
    terms: Vec<(usize, f64)>,
    /// For each variable, whether its lower and its upper bound may still move.
    open: Vec<[bool; 2]>,
    /// For each operator, how much of the rows' thickness it causes.
    pub blame: Vec<f64>,
    touched: Vec<(usize, f64)>,
    expected_cost: f64,
}

impl Relaxation {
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
        let is_operator = |&node: &usize| uses[node] != Use::Never && matches!(dag.nodes()[node], Node::Apply(..));
        let operators: Vec<usize> = (0..count).filter(is_operator).collect();
        let shared: Vec<usize> = operators.iter().copied().filter(|&node| uses[node] == Use::Shared).collect();
        let mut columns = vec![None; count];
        (0..dag.variables())
            .chain(shared.iter().copied())
            .enumerate()
            .for_each(|(column, node)| columns[node] = Some(column));
        (1..=SIZE_LIMIT).contains(&(dag.rows().len() * (dag.variables() + shared.len()))).then(|| Self {
            variables: Vec::new(),
            is_flat: false,
            program: LinearProgram::default(),
            expected_cost: (dag.rows().len() * (dag.variables() + shared.len()) * dag.variables()) as f64 / 4.0,
            operators,
            shared,
            columns,
            slabs: vec![AffineEnclosure::level(Interval::ENTIRE); count],
            weights: vec![0.0; count],
            agenda: Agenda::new(count),
            terms: Vec::new(),
            open: Vec::new(),
            blame: vec![0.0; count],
            touched: Vec::new(),
        })
    }

    /// About what `contract` costs, in units of effort.
    pub fn expected_cost(&self) -> f64 {
        self.expected_cost
    }

    /// Builds the program on these values. Its first columns are the DAG's variables.
    fn build(&mut self, dag: &Dag, values: &[Interval], effort: &mut Effort) {
        for &node in &self.operators {
            let Node::Apply(operator, x, y) = dag.nodes()[node] else { continue };
            let (x, y) = (values[x.index()], values[y.index()]);
            self.slabs[node] = if self.is_flat {
                AffineEnclosure::flattest(operator, x, y, values[node])
            } else {
                AffineEnclosure::around(operator, x, y, values[node])
            };
            self.blame[node] = 0.0;
            effort.spend(2 * cost(operator) - 4);
        }
        let offsets = self.shared.iter().map(|&node| self.slabs[node].offset);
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
        // `size` adds up every product and partial sum, each of which is off by at most an epsilon of itself.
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
                size += (product.abs() + self.weights[operand].abs() + 1e-290) * values[operand].mag();
            };
            let rest = match dag.nodes()[node] {
                Node::Leaf => values[node],
                Node::Sum { start, end, constant } => {
                    dag.terms(start, end).iter().for_each(|term| pass_on(term.node.index(), term.weight));
                    constant
                }
                Node::Apply(_, x, y) => {
                    let slab = self.slabs[node];
                    for (operand, factor) in [(x, slab.left), (y, slab.right)] {
                        if factor != 0.0 {
                            pass_on(operand.index(), factor);
                        }
                    }
                    self.touched.push((node, weight.abs() * slab.offset.width()));
                    slab.offset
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
        let error = size * (2.0 * f64::EPSILON) + 1e-290;
        error.is_finite().then(|| Interval::new(lo - error, hi + error))
    }
}

impl Contractor for Relaxation {
    /// Bounds each of `variables` from both sides, and propagates what they gain.
    fn contract(&mut self, problem: &Problem, values: &mut [Interval], work: &mut Workspace) -> Result<(), Empty> {
        let dag = &problem.dag;
        self.build(dag, values, &mut work.effort);
        if self.program.is_infeasible() {
            return Err(Empty);
        }
        self.open.clear();
        self.open.resize(dag.variables(), [true; 2]);
        for &variable in &self.variables {
            for (end, side) in [Side::Lower, Side::Upper].into_iter().enumerate() {
                if !self.open[variable][end] || work.effort.is_interrupted() {
                    continue;
                }
                let bound = self.program.bound(Quantity::Column(variable), side, &mut work.effort);
                work.propagation.narrow(dag, values, variable, bound)?;
                // A feasible point at a bound shows that no program will move it.
                for (column, position) in self.program.positions().into_iter().flatten() {
                    if let Some(open) = self.open.get_mut(column) {
                        *open = [open[0] & (position > -NEAR_BOUND), open[1] & (position < NEAR_BOUND)];
                    }
                }
            }
        }
        Hc4::Resume.contract(problem, values, work)
    }
}
