//! Random models: integer ones match brute force, and real ones keep a planted solution.

use super::propagators::{RELATIONS, divide};
use super::*;
use crate::solver::function::{Scratch, Tape};
use crate::solver::model::notation::{ratio, var};
use crate::solver::model::{Binary, Consistency, LinearForm, Node, Unary, Zero};
use crate::solver::network::Limit;
use crate::solver::store::Bounds;
use dashu_ratio::RBig;
use fastrand::Rng;

fn integer_formula(rng: &mut Rng, depth: u32) -> Formula {
    use Binary::*;
    match if depth == 0 { rng.u8(..4) } else { rng.u8(2..14) } {
        0 => ratio(rng.i64(-4..5), 1),
        1..=3 => var(rng.usize(..4)),
        4 => integer_formula(rng, depth - 1).unary(rng.choice([Unary::Abs, Unary::Neg, Unary::Sign]).unwrap()),
        5 => integer_formula(rng, depth - 1).pow(rng.i32(2..4)),
        choice => {
            let operator = if choice < 11 {
                rng.choice([Add, Sub])
            } else {
                rng.choice([Mul, Mul, Min, Max, Quotient, FloorDiv, Mod, Rem])
            };
            integer_formula(rng, depth - 1).binary(operator.unwrap(), integer_formula(rng, depth - 1))
        }
    }
}

fn evaluate(formula: &Formula, point: &[i64]) -> Option<i128> {
    let mut values: Vec<i128> = Vec::new();
    for node in formula.0.nodes() {
        values.push(match *node {
            Node::Var(var) => point[var.index()].into(),
            Node::Exact(ref value) => value.numerator().try_into().unwrap(),
            Node::Unary(Unary::Abs, x) => values[x.index()].abs(),
            Node::Unary(Unary::Neg, x) => -values[x.index()],
            Node::Unary(_, x) => values[x.index()].signum(),
            Node::Binary(operator, x, y) => match (operator, values[x.index()], values[y.index()]) {
                (Binary::Add, x, y) => x + y,
                (Binary::Sub, x, y) => x - y,
                (Binary::Mul, x, y) => x * y,
                (Binary::Min, x, y) => x.min(y),
                (Binary::Max, x, y) => x.max(y),
                (Binary::Pow, x, y) => x.pow(y as u32),
                (_, x, y) => divide(operator, x, y)?,
            },
            _ => unreachable!(),
        });
    }
    values.pop()
}

#[test]
fn integer_models_match_brute_force_in_any_order() {
    let domains = vec![(-4..=4).collect(), (-2..=5).collect(), vec![-3, 0, 1, 4], vec![0, 1]];
    let points = assignments(&domains);
    for seed in 0..1500 {
        let mut rng = Rng::with_seed(seed);
        let mut model: Vec<_> = (0..rng.usize(1..4))
            .map(|_| (integer_formula(&mut rng, 1 + seed as u32 % 3), RELATIONS[rng.usize(..4)], rng.u8(..4) == 0))
            .collect();
        let satisfies = |point: &&Vec<i64>| {
            model.iter().all(|(formula, relation, reified)| {
                evaluate(formula, point).is_some_and(|value| relation.holds(value.cmp(&0)))
                    == (!reified || point[3] == 1)
            })
        };
        let wanted: Vec<_> = points.iter().filter(satisfies).cloned().collect();
        for declared_first in [true, true, false] {
            rng.shuffle(&mut model);
            let mut solver = new_solver();
            let vars = [solver.new_variable(), solver.new_variable(), solver.new_variable(), solver.new_boolean()];
            let declare = |solver: &mut Solver| {
                vars.iter().zip(&domains).try_for_each(|(&var, values)| {
                    solver.make_integer(var)?;
                    solver.store.keep_only(var, values)?;
                    solver.propagate()
                })
            };
            let constrain = |solver: &mut Solver| {
                model.iter().try_for_each(|(formula, relation, reified)| {
                    post(solver, &vars, formula, *relation, reified.then_some(vars[3]))
                })
            };
            let steps: [&dyn Fn(&mut Solver) -> Solved; 2] =
                if declared_first { [&declare, &constrain] } else { [&constrain, &declare] };
            let posted = steps.iter().try_for_each(|step| step(&mut solver));
            let found = posted.map_or(Vec::new(), |()| answers(&mut solver, &vars, Order::SmallestDomain));
            assert_eq!(found, wanted, "seed {seed}, declared first: {declared_first}");
        }
    }
}

/// A random comparison that surely holds at `point`.
fn planted(rng: &mut Rng, point: &[f64]) -> Option<(Formula, Relation)> {
    let formula = Formula::random(rng, point.len(), 3);
    let at_point = formula.at(point);
    let (value, defined) = Tape::new(&at_point.0).evaluate(&[], &mut Scratch::default());
    if !value.is_bounded() || !defined && LinearForm::at(&at_point.0, |_| None, Zero::Plain).is_err() {
        return None;
    }
    Some(match rng.u8(..4) {
        0 => (formula - value.hi(), Relation::LessOrEqual),
        1 => (Formula::from(value.lo().next_down()) - formula, Relation::Less),
        2 => (formula - value.hi().next_up(), Relation::NotEqual),
        _ => (formula - at_point, Relation::Equal),
    })
}

#[test]
fn a_planted_solution_is_never_lost() {
    let consistencies = [Consistency::Hull, Consistency::Box, Consistency::Relational, Consistency::Auto];
    for seed in 0..1200 {
        let (mut rng, mut solver) = (Rng::with_seed(seed), new_solver());
        solver.consistency = consistencies[seed as usize % 4];
        let point: Vec<f64> =
            (0..3).map(|_| f64::from(rng.i32(-40..40)) / rng.choice([1.0, 8.0, 10.0]).unwrap()).collect();
        let exact: Vec<RBig> = point.iter().map(|&x| x.try_into().unwrap()).collect();
        let mut declare = |x: &RBig| {
            let mut limit = |sign: i64| {
                rng.choice([0, 1, 50, -1])
                    .filter(|&reach| reach >= 0)
                    .map(|reach| Limit::closed(x + RBig::from(sign * reach) / RBig::from(7)))
            };
            let (lower, upper) = (limit(-1), limit(1));
            solver.new_declared(&Domain { integer: x.is_int() && rng.bool(), lower, upper }).unwrap()
        };
        let vars: Vec<_> = exact.iter().map(&mut declare).collect();
        for (formula, relation) in (0..4).filter_map(|_| planted(&mut rng, &point)) {
            let truth = (seed % 3 == 0).then(|| solver.new_boolean());
            assert_eq!(post(&mut solver, &vars, &formula, relation, truth), Ok(()), "seed {seed}");
            truth.inspect(|&truth| assert_eq!(solver.fix(truth, &RBig::ONE), Ok(()), "seed {seed}"));
        }
        for ((&var, &x), value) in vars.iter().zip(&point).zip(&exact) {
            solver.choose(var, Bounds::closed(x - 0.01, x + 0.01)).unwrap();
            assert_eq!(solver.propagate().and_then(|()| solver.fix(var, value)), Ok(()), "seed {seed}");
        }
    }
}
