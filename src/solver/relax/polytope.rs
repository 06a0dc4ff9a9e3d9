//! The polyhedral relaxation: a column for each variable and each operator, and cuts added where they are violated
//! (Tawarmalani and Sahinidis, "A polyhedral branch-and-cut approach to global optimization", 2005).

use super::envelope::{self, Cut, Function, is_thin};
use crate::interval::Interval;
use crate::solver::function::dag::{Dag, DagNode};
use crate::solver::function::{Effort, Operator, UNDERFLOW};
use crate::solver::lp::{LinearProgram, Quantity, Side};
use crate::solver::model::{Empty, Narrowed};

// Margins: soundness rests on these. `u` is as in `UNDERFLOW`.

/// The error of a weight in a row, relative to its size and that of the column's total.
///
/// A weight is at worst the rounded product of a float and a factor that is an ulp off, which is `3u`. Adding it costs
/// `u` of the total. This is `4u` of both. Where the error itself underflows, the program's own margin covers it.
const WEIGHT_ERROR: f64 = 2.0 * f64::EPSILON;

// Tuning: soundness rests on none of these.

/// A larger dense tableau costs more than it can gain.
const SIZE_LIMIT: usize = 1 << 22;

/// To get a row, a sum must miss its range, and an operator its value, by these shares of the node's width.
const LEAST_VIOLATION: f64 = 1e-6;
const LEAST_ERROR: f64 = 1e-3;
/// A relative error below this is rounding.
const NOISE: f64 = 1e-13;
/// A cut must remove this share of the error.
const LEAST_DEPTH: f64 = 0.02;
/// A larger node gets no column, since its rows would overflow.
const LARGEST_COLUMN: f64 = 1e150;

/// A node that is not linear in its operands.
#[derive(Clone, Copy)]
pub struct Nonlinearity {
    pub function: Function,
    /// The node itself, and then its operands.
    pub nodes: [usize; 3],
}

impl Nonlinearity {
    pub fn all(dag: &Dag) -> Vec<Self> {
        let is_log_of = |node: usize, x: usize| match dag.nodes()[node] {
            DagNode::Apply(Operator::Log, inner, _) => inner.index() == x,
            _ => false,
        };
        let term = |(node, kind): (usize, &DagNode)| {
            let &DagNode::Apply(operator, x, y) = kind else { return None };
            let (x, y) = (x.index(), y.index());
            Some(match operator {
                Operator::Mul if is_log_of(y, x) => Self { function: Function::Entropy, nodes: [node, x, x] },
                Operator::Mul if is_log_of(x, y) => Self { function: Function::Entropy, nodes: [node, y, y] },
                _ => Self { function: Function::Operator(operator), nodes: [node, x, y] },
            })
        };
        dag.nodes().iter().enumerate().filter_map(term).collect()
    }
}

/// How a node enters the rows.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// As its interval, being thin, unbounded or of no use.
    Interval,
    /// As this column of the program.
    Column(usize),
    /// A sum is written out in its terms. Its own range becomes a row once that is violated.
    Sum { is_row: bool },
}

#[derive(Clone, Default)]
pub struct Polytope {
    program: LinearProgram,
    /// The terms that some constraint depends on.
    pub terms: Vec<Nonlinearity>,
    used: Vec<bool>,
    /// The sums inside sums. They get columns, so that writing a sum out never nests.
    nested: Vec<bool>,
    roles: Vec<Role>,
    /// The node of each column.
    columns: Vec<usize>,
    /// For each row, the node that it bounds and that node's weight in it.
    owners: Vec<(usize, f64)>,
    /// The value of each node at the last solution.
    pub point: Vec<f64>,
    /// How fast the last bound would move with each node's distance from its true value.
    pub prices: Vec<f64>,
    row: Vec<(usize, f64)>,
    /// Where each column is in `row`, if it is.
    places: Vec<usize>,
}

impl Polytope {
    pub fn new(dag: &Dag) -> Self {
        let count = dag.nodes().len();
        let (mut used, mut nested, mut terms) = (vec![false; count], vec![false; count], Nonlinearity::all(dag));
        used[..dag.variables()].fill(true);
        dag.rows().iter().for_each(|row| used[row.index()] = true);
        for node in (0..count).rev() {
            match terms.binary_search_by_key(&node, |term| term.nodes[0]) {
                _ if !used[node] => {}
                Ok(position) => terms[position].nodes.iter().for_each(|&operand| used[operand] = true),
                Err(_) => dag.operands(node).for_each(|part| (used[part.index()], nested[part.index()]) = (true, true)),
            }
        }
        terms.retain(|term| used[term.nodes[0]]);
        let (roles, point, prices) = (vec![Role::Interval; count], vec![0.0; count], vec![0.0; count]);
        Self { terms, used, nested, roles, point, prices, places: vec![0; count], ..Self::default() }
    }

    /// Starts on a box with its linear rows alone, and returns false if the program would be too large.
    pub fn build(&mut self, dag: &Dag, values: &[Interval], effort: &mut Effort) -> bool {
        self.columns.clear();
        self.owners.clear();
        for (node, (kind, &value)) in dag.nodes().iter().zip(values).enumerate() {
            self.roles[node] = match kind {
                _ if !self.used[node] => Role::Interval,
                DagNode::Sum { .. } if !self.nested[node] => Role::Sum { is_row: false },
                _ if is_thin(value) || value.mag() > LARGEST_COLUMN => Role::Interval,
                _ => {
                    self.columns.push(node);
                    Role::Column(self.columns.len() - 1)
                }
            };
            self.point[node] = value.mid();
        }
        effort.spend(2 * values.len());
        if self.columns.len() * (dag.rows().len() + 2 * self.terms.len()) > SIZE_LIMIT {
            return false;
        }
        self.program.reset(self.columns.iter().map(|&node| values[node]));
        for node in dag.variables()..values.len() {
            match (dag.nodes()[node], self.roles[node]) {
                (DagNode::Sum { .. }, Role::Sum { .. }) if !dag.range(node).is_point() => {}
                (DagNode::Sum { .. }, _) if self.used[node] => self.add_sum(dag, values, node, effort),
                _ => {}
            }
        }
        true
    }

    fn add_sum(&mut self, dag: &Dag, values: &[Interval], node: usize, effort: &mut Effort) {
        self.row.clear();
        let mut rest = self.write_sum(dag, values, node, 1.0);
        match &mut self.roles[node] {
            Role::Sum { is_row } => (*is_row, rest) = (true, rest - values[node]),
            _ => rest += self.write(values, node, -1.0),
        }
        self.finish_row(-rest, (node, 0.0), effort);
    }

    /// Adds `weight * node` to the row, and gives what is left over, with the error of the weight.
    fn write(&mut self, values: &[Interval], node: usize, weight: f64) -> Interval {
        let Role::Column(column) = self.roles[node] else {
            // The second share covers the rounding of these two bounds.
            let slack = weight.abs() * 2.0 * WEIGHT_ERROR + f64::MIN_POSITIVE;
            return Interval::new(weight - slack, weight + slack) * values[node];
        };
        if self.row.get(self.places[column]).is_none_or(|entry| entry.0 != column) {
            self.places[column] = self.row.len();
            self.row.push((column, 0.0));
        }
        let total = &mut self.row[self.places[column]].1;
        *total += weight;
        let error = (weight.abs() + total.abs() + UNDERFLOW) * WEIGHT_ERROR * values[node].mag();
        Interval::new(-error, error)
    }

    fn write_sum(&mut self, dag: &Dag, values: &[Interval], node: usize, weight: f64) -> Interval {
        let DagNode::Sum { start, end, constant } = dag.nodes()[node] else {
            unreachable!("only sums are written out")
        };
        let (constant, terms) = (constant * Interval::point(weight), dag.terms(start, end));
        terms.iter().fold(constant, |rest, term| rest + self.write(values, term.node.index(), weight * term.weight))
    }

    fn finish_row(&mut self, range: Interval, owner: (usize, f64), effort: &mut Effort) {
        effort.spend(10 + 3 * self.row.len() + self.row.len() * self.columns.len() / 16);
        // An overflow shows as an empty range, which must not pass for a proof.
        if !range.is_empty() {
            self.program.constrain(&self.row, range);
            self.owners.resize(self.program.rows(), owner);
        }
    }

    fn add_cut(&mut self, dag: &Dag, values: &[Interval], term: Nonlinearity, cut: Cut, effort: &mut Effort) {
        self.row.clear();
        let mut range = cut.range;
        for (node, weight) in term.nodes.into_iter().zip(cut.weights).filter(|pair| pair.1 != 0.0) {
            range -= match self.roles[node] {
                Role::Sum { .. } => self.write_sum(dag, values, node, weight),
                _ => self.write(values, node, weight),
            };
        }
        self.finish_row(range, (term.nodes[0], cut.weights[0]), effort);
    }

    /// Adds the tangents at a point given for every node. At the optimum of a convex problem they alone suffice.
    pub fn support(&mut self, dag: &Dag, values: &[Interval], point: &[f64], effort: &mut Effort) {
        for position in 0..self.terms.len() {
            let term = self.terms[position];
            let ([_, x, y], at) = (term.nodes.map(|node| values[node]), term.nodes.map(|node| point[node]));
            if x.contains(at[1])
                && y.contains(at[2])
                && let Some(cut) = envelope::supporting(term.function, x, y, at)
            {
                self.add_cut(dag, values, term, cut, effort);
            }
        }
    }

    /// Adds a cut for each node that the last solution gets wrong, and says whether there was any.
    fn separate(&mut self, dag: &Dag, values: &[Interval], effort: &mut Effort) -> bool {
        let rows = self.program.rows();
        for node in dag.variables()..values.len() {
            let (value, at) = (values[node], self.point[node]);
            if self.roles[node] == (Role::Sum { is_row: false })
                && (value.lo() - at).max(at - value.hi()) > LEAST_VIOLATION * value.width().min(value.mig())
            {
                self.add_sum(dag, values, node, effort);
            }
        }
        for position in 0..self.terms.len() {
            let term = self.terms[position];
            let (point, ranges) = (term.nodes.map(|node| self.point[node]), term.nodes.map(|node| values[node]));
            let error = point[0] - term.function.estimate(point[1], point[2]);
            let least = LEAST_ERROR * ranges[0].width() + NOISE * point[0].abs();
            effort.spend(4);
            if error.abs() <= least || !least.is_finite() {
                continue;
            }
            effort.spend(10);
            let deep = |cut: &Cut| {
                cut.violation(point) > cut.weights[0].abs() * (least + LEAST_DEPTH * error.abs().min(ranges[0].width()))
            };
            if let Some(cut) = envelope::cut(term.function, ranges, point, error < 0.0).filter(deep) {
                self.add_cut(dag, values, term, cut, effort);
            }
        }
        self.program.rows() > rows || self.program.is_infeasible()
    }

    fn read_point(&mut self, dag: &Dag, values: &[Interval]) {
        self.program.solution().for_each(|(column, value)| self.point[self.columns[column]] = value);
        for node in (dag.variables()..values.len()).filter(|&node| matches!(self.roles[node], Role::Sum { .. })) {
            self.point[node] = dag.estimate(node, &self.point).unwrap_or(self.point[node]);
        }
    }

    pub fn has_column(&self, node: usize) -> bool {
        matches!(self.roles[node], Role::Column(_))
    }

    /// Bounds a node that has a column from one side, with at most so many rounds of cuts.
    pub fn bound(
        &mut self,
        dag: &Dag,
        values: &[Interval],
        (node, side): (usize, Side),
        rounds: usize,
        effort: &mut Effort,
    ) -> Narrowed {
        let Role::Column(column) = self.roles[node] else { return Ok(()) };
        for round in 0.. {
            if self.program.bound(column, side, effort).is_empty() {
                return Err(Empty);
            }
            self.program.narrow_by_reduced_costs();
            self.read_point(dag, values);
            effort.spend(values.len());
            let is_full = self.program.rows() * self.columns.len() > SIZE_LIMIT;
            if round == rounds || is_full || effort.is_interrupted() || !self.separate(dag, values, effort) {
                break;
            }
        }
        Ok(())
    }

    /// Each node that has a column, with what the bounds so far have proved of it.
    pub fn ranges(&self) -> impl Iterator<Item = (usize, Interval)> {
        self.columns.iter().enumerate().map(|(column, &node)| (node, self.program.range(column)))
    }

    /// Sets `prices` from the multipliers of the last bound.
    pub fn price(&mut self) {
        self.prices.fill(0.0);
        for (quantity, multiplier) in self.program.multipliers() {
            let (node, weight) = match quantity {
                Quantity::Column(column) => (self.columns[column], 1.0),
                Quantity::Row(row) => self.owners[row],
            };
            self.prices[node] += (multiplier * weight).abs();
        }
    }
}
