//! Which variable to split, and where.

use crate::interval::Interval;
use crate::solver::function::dag::{DagNode, Weighted};
use crate::solver::function::{Effort, Operator, Program, Split, cut_at, halves};
use crate::solver::local::float::FloatSweep;
use crate::solver::relax::{Function, Polytope};

// Tuning: soundness rests on none of these.

/// The blame for an error as wide as its node that does not hold the bound down.
const UNPRICED: f64 = 0.01;
/// Splitting the widest variable this often makes every box shrink, whatever the relaxation overlooks.
const WIDEST_EVERY: u32 = 16;

#[derive(Clone, Default)]
pub struct Brancher {
    /// For each node, how much of the relaxation's error is put down to its width.
    pub blame: Vec<f64>,
    /// For each variable, its value at the relaxation's optimum.
    point: Vec<f64>,
    /// Each node's width in the first box.
    first_widths: Vec<f64>,
    sweep: FloatSweep,
}

impl Brancher {
    fn forget(&mut self, values: &[Interval]) {
        self.blame.clear();
        self.blame.resize(values.len(), 0.0);
        self.point.clear();
        if self.first_widths.is_empty() {
            self.first_widths.extend(values.iter().map(|value| value.width()));
        }
    }

    /// The width of a node, as a share of its first width or of its size.
    fn spread(&self, values: &[Interval], node: usize) -> f64 {
        let x = values[node];
        (x.width() / (self.first_widths[node].min(100.0 * x.mig().max(1.0)) + f64::MIN_POSITIVE)).min(1e30)
    }

    /// Prices each term's error at the relaxation's optimum, and passes it down to the variables.
    pub fn observe(&mut self, program: &Program, values: &[Interval], polytope: &Polytope, effort: &mut Effort) {
        self.forget(values);
        self.point.extend(&polytope.point[..program.count]);
        // The relaxation knows nothing of truth values, so one that it has wrong counts as fractional.
        for constraint in program.constraints() {
            if let Some(truth) = constraint.truth.filter(|&truth| !values[truth].is_point())
                && self.sweep.holds(constraint, &polytope.point, effort) != (self.point[truth] > 0.5)
            {
                self.point[truth] = 0.5;
            }
        }
        let gap = values[program.count].width();
        for term in &polytope.terms {
            let [value, x, y] = term.nodes.map(|node| polytope.point[node]);
            let (node, width) = (term.nodes[0], values[term.nodes[0]].width());
            let error = ((value - term.function.estimate(x, y)).abs().min(width) - 1e-13 * value.abs()).max(0.0);
            self.blame[node] = if width.is_finite() {
                error * (polytope.prices[node] / gap + UNPRICED / (width + f64::MIN_POSITIVE))
            } else {
                1e30
            };
        }
        self.pass_down(program, values, polytope);
    }

    /// Takes the variables' blame as given.
    pub fn adopt(&mut self, values: &[Interval], blame: &[f64]) {
        self.forget(values);
        self.blame[..blame.len()].copy_from_slice(blame);
    }

    fn pass_down(&mut self, program: &Program, values: &[Interval], polytope: &Polytope) {
        let dag = program.dag();
        let mut terms = polytope.terms.iter().rev().peekable();
        for node in (dag.variables()..values.len()).rev() {
            let (blame, term) = (self.blame[node], terms.next_if(|term| term.nodes[0] == node));
            match (dag.nodes()[node], term) {
                _ if blame == 0.0 => {}
                (DagNode::Sum { start, end, .. }, _) => {
                    let smear = |term: &Weighted| (term.weight.abs() * values[term.node.index()].width()).min(1e100);
                    let terms = dag.terms(start, end);
                    let total = terms.iter().map(smear).sum::<f64>() + f64::MIN_POSITIVE;
                    terms.iter().for_each(|term| self.blame[term.node.index()] += blame * (smear(term) / total));
                }
                (_, Some(term)) => {
                    let [_, x, y] = term.nodes;
                    let [left, right] = [x, y].map(|operand| match (term.function, values[operand]) {
                        (Function::Operator(Operator::Min | Operator::Max), x) => x.width().min(1e100),
                        (Function::Operator(Operator::Mul | Operator::Div), x) => {
                            (x.width() / (x.mag() + f64::MIN_POSITIVE)).min(2.0)
                        }
                        _ => self.spread(values, operand),
                    });
                    let total = left + right + f64::MIN_POSITIVE;
                    self.blame[x] += blame * (left / total);
                    self.blame[y] += blame * (right / total);
                }
                _ => {}
            }
        }
    }

    /// Gives `None` if no variable can be split.
    pub fn choose(&self, program: &Program, values: &[Interval], depth: u32) -> Option<Split> {
        let best = |score: &dyn Fn(usize) -> f64| {
            let scored = (0..program.count).map(|variable| (score(variable), variable)).filter(|pair| pair.0 > 0.0);
            let split = |(score, variable)| Some((score, (variable, self.parts(program, values, variable)?)));
            scored.filter_map(split).min_by(|a: &(f64, Split), b| b.0.total_cmp(&a.0)).map(|pair| pair.1)
        };
        let total = self.blame[..program.count].iter().sum::<f64>();
        let is_integer = |variable: usize| program.variables()[variable].integer;
        let fraction = |variable: usize| match self.point.get(variable) {
            Some(&at) if is_integer(variable) && values[variable].contains(at) => (at - at.round()).abs() - 1e-6,
            _ => 0.0,
        };
        let guided = || {
            best(&|variable| fraction(variable) * (0.1 + self.blame[variable] / (total + f64::MIN_POSITIVE)))
                .or_else(|| best(&|variable| self.blame[variable] - 1e-6))
        };
        let widest = || best(&|variable| self.spread(values, variable) * if is_integer(variable) { 4.0 } else { 1.0 });
        (depth % WIDEST_EVERY != WIDEST_EVERY - 1).then(guided).flatten().or_else(widest)
    }

    fn parts(&self, program: &Program, values: &[Interval], variable: usize) -> Option<[Interval; 2]> {
        let (x, integer) = (values[variable], program.variables()[variable].integer);
        // Integers too large to be told apart are split as reals.
        let integer = integer && halves(x, true).is_some();
        if !integer && x.width() <= 1e-15 * x.mig() + 1e-280 {
            return None;
        }
        let [below, above] = halves(x, integer)?;
        let at = self.point.get(variable).copied().filter(|&at| x.contains(at));
        let is_wide = !x.is_bounded() || x.width() > 1e3 * x.mig().max(1.0);
        Some(match at {
            Some(at) if integer && (at - at.round()).abs() > 1e-6 && x.width() < 1e3 => {
                [Interval::new(x.lo(), at.floor()), Interval::new(at.ceil(), x.hi())]
            }
            Some(at) if !integer && !is_wide => cut_at(x, below.hi().midpoint(at)).unwrap_or([below, above]),
            _ => [below, above],
        })
    }
}
