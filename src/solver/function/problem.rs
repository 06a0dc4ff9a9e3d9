//! One connected part of a system, compiled for search.

use super::dag::Dag;
use super::effort::Effort;
use super::tape::Tape;
use crate::interval::Interval;
use crate::solver::model::consistency::Consistency;
use crate::solver::model::expr::{Comparison, Expr, Node, Relation, VarId};
use crate::solver::model::system::{System, Unknown};

pub struct Constraint {
    pub tape: Tape,
    pub relation: Relation,
    pub truth: Option<usize>,
    /// Whether the DAG prunes by it.
    pub in_dag: bool,
    /// Whether it follows from the others wherever it is defined.
    pub implied: bool,
}

/// The closure of the values for which a relation holds.
pub fn satisfying(relation: Relation) -> Interval {
    match relation {
        Relation::Equal => Interval::ZERO,
        Relation::NotEqual => Interval::ENTIRE,
        Relation::Less | Relation::LessOrEqual => Interval::NON_POSITIVE,
    }
}

impl Constraint {
    /// Whether the comparison must be true or must be false, unless its truth is still open.
    pub fn demand(&self, domains: &[Interval]) -> Option<bool> {
        self.truth.map_or(Some(true), |truth| domains[truth].is_point().then(|| domains[truth] != Interval::ZERO))
    }

    /// Whether the comparison is true on a whole box or false on all of it, given its evaluation there.
    pub fn outcome(&self, (value, defined): (Interval, bool)) -> Option<bool> {
        let (always, never) = match self.relation {
            _ if value.is_empty() => (false, true),
            Relation::Equal => (value == Interval::ZERO, !value.contains(0.0)),
            Relation::NotEqual => (!value.contains(0.0), value == Interval::ZERO),
            Relation::Less => (value.hi() < 0.0, value.lo() >= 0.0),
            Relation::LessOrEqual => (value.hi() <= 0.0, value.lo() > 0.0),
        };
        if never { Some(false) } else { ((always || self.implied) && defined).then_some(true) }
    }

    /// Whether it now demands that the tape be zero, or else undefined.
    pub fn is_equation(&self, domains: &[Interval]) -> bool {
        !self.implied
            && matches!(
                (self.relation, self.demand(domains)),
                (Relation::Equal, Some(true)) | (Relation::NotEqual, Some(false))
            )
    }
}

pub struct Problem {
    pub variables: Vec<Unknown>,
    pub constraints: Vec<Constraint>,
    /// For each variable, the constraints that have it, as an operand or as their truth.
    pub occurrences: Vec<Vec<usize>>,
    pub integers: Vec<usize>,
    pub dag: Dag,
    pub consistency: Consistency,
    /// The relative width to which a continuum is to be divided.
    pub precision: f64,
    /// Whether a continuum in several variables is to be reported box by box.
    pub divides_continua: bool,
}

impl Problem {
    pub fn new(System { mut variables, comparisons }: System, consistency: Consistency, effort: &Effort) -> Self {
        for truth in comparisons.iter().filter_map(|comparison| comparison.truth) {
            let variable = &mut variables[truth.index()];
            (variable.integer, variable.domain) = (true, variable.domain.intersect(Interval::new(0.0, 1.0)));
        }
        let domains: Vec<Interval> = variables.iter().map(|variable| variable.domain).collect();
        let dag = Dag::new(&domains, &comparisons, effort);
        let mut occurrences = vec![Vec::new(); variables.len()];
        let compile = |(index, comparison): (usize, &Comparison)| {
            let tape = Tape::new(&comparison.expr);
            tape.variables()
                .iter()
                .chain(&comparison.truth)
                .for_each(|variable| occurrences[variable.index()].push(index));
            let in_dag = consistency == Consistency::Auto && Dag::covers(comparison);
            Constraint {
                tape,
                relation: comparison.relation,
                truth: comparison.truth.map(VarId::index),
                in_dag,
                implied: dag.is_implied(index),
            }
        };
        let constraints = comparisons.iter().enumerate().map(compile).collect();
        let integers = (0..variables.len()).filter(|&variable| variables[variable].integer).collect();
        Self {
            variables,
            constraints,
            occurrences,
            integers,
            dag,
            consistency,
            precision: 1e-8,
            divides_continua: true,
        }
    }
}

fn variables_of(comparison: &Comparison) -> impl Iterator<Item = usize> {
    let operands = comparison
        .expr
        .nodes()
        .iter()
        .filter_map(|node| if let Node::Var(variable) = node { Some(*variable) } else { None });
    operands.chain(comparison.truth).map(VarId::index)
}

/// Divides a system into parts that share no variable. Each comes with its variables' places in the whole.
pub fn connected_parts(system: System) -> Vec<(Vec<usize>, System)> {
    // One more element stands for the comparisons that have no variable.
    let count = system.variables.len();
    let mut leaders: Vec<usize> = (0..=count).collect();
    let leader = |leaders: &mut [usize], mut element: usize| {
        while leaders[element] != element {
            leaders[element] = leaders[leaders[element]];
            element = leaders[element];
        }
        element
    };
    for comparison in &system.comparisons {
        for (a, b) in variables_of(comparison).zip(variables_of(comparison).skip(1)) {
            let (a, b) = (leader(&mut leaders, a), leader(&mut leaders, b));
            leaders[a.max(b)] = a.min(b);
        }
    }
    let (mut parts, mut places) = (Vec::<(Vec<usize>, System)>::new(), Vec::<(usize, VarId)>::new());
    for element in 0..=count {
        let part = places.get(leader(&mut leaders, element)).map_or(parts.len(), |place| place.0);
        parts.resize_with(parts.len().max(part + 1), Default::default);
        places.push((part, VarId(parts[part].0.len() as u32)));
        if element < count {
            parts[part].0.push(element);
            parts[part].1.variables.push(system.variables[element]);
        }
    }
    for comparison in system.comparisons {
        let mut expr = Expr::default();
        for node in comparison.expr.nodes() {
            expr.push(if let Node::Var(variable) = node {
                Node::Var(places[variable.index()].1)
            } else {
                node.clone()
            });
        }
        let part = places[variables_of(&comparison).next().unwrap_or(count)].0;
        let truth = comparison.truth.map(|truth| places[truth.index()].1);
        parts[part].1.comparisons.push(Comparison { expr, relation: comparison.relation, truth });
    }
    parts
}
