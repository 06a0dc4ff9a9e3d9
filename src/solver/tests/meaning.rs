//! Every form of an expression agrees with its exact value, whichever of its variables were known when it was made.

use crate::interval::Interval;
use crate::solver::contract::{Contractor, Hc4, Workspace};
use crate::solver::function::{Effort, Problem, Scratch, Tape};
use crate::solver::model::notation::{Formula, ratio, var};
use crate::solver::model::{Consistency, Expr, LinearForm, Node, Relation, System, Unknown, VarId, Zero, fold};
use dashu_ratio::RBig;
use fastrand::Rng;

/// A formula of three variables, often a power whose exponent has one.
fn random_formula(rng: &mut Rng) -> Expr {
    let formula = Formula::random(rng, 3, 2);
    if rng.bool() {
        formula.0
    } else {
        (var(0) * ratio(rng.choice([1, 8, 27]).unwrap(), 1))
            .pow(ratio(rng.i64(1..3), 1) / var(1) + formula * ratio(0, 1))
            .0
    }
}

#[test]
fn tapes_graphs_and_affine_forms_hold_the_exact_value() {
    let (mut defined, mut undefined) = (0, 0);
    for seed in 0..6000 {
        let rng = &mut Rng::with_seed(seed);
        let expr = random_formula(rng);
        let point =
            [(); 3].map(|()| RBig::from_parts(rng.i64(-3..4).into(), rng.choice([1u8, 1, 1, 3]).unwrap().into()));
        let (nodes, is_undefined) = fold(expr.nodes(), |var| Node::Exact(point[var.index()].clone()), Zero::Plain);
        let is_early = [(); 3].map(|()| rng.bool());
        let early = |var: VarId| is_early[var.index()].then(|| point[var.index()].clone());
        let partial = expr.substituted(|var| early(var).map_or(Node::Var(var), Node::Exact));
        let (domains, tape) = (point.each_ref().map(Interval::from_rational), Tape::new(&partial));
        let operands: Vec<Interval> = tape.variables().iter().map(|var| domains[var.index()]).collect();
        let (enclosure, is_defined) = tape.evaluate(&operands, &mut Scratch::default());
        if is_undefined {
            assert!(!is_defined, "{seed}: {partial:?} has no value at {point:?}");
            undefined += 1;
        } else if let Some(value) = nodes.last().unwrap().exact() {
            assert!(enclosure.overlaps(Interval::from_rational(value)), "{seed}: {partial:?} is {value} at {point:?}");
            let variables =
                domains.map(|domain| Unknown { domain, declared: domain, integer: false, listed: true, hidden: false });
            let comparisons = vec![partial.compared(Relation::Equal, Node::Exact(value.clone()), false)];
            let problem = Problem::new(
                System { variables: variables.into(), comparisons },
                Consistency::Auto,
                &Effort::default(),
            );
            let (mut values, mut work) = (problem.root().unwrap(), Workspace::new(&problem, Effort::default()));
            assert!(
                Hc4::Everywhere.contract(&problem, &mut values, &mut work).is_ok(),
                "{seed}: the DAG loses {point:?}"
            );
            if let Ok(mut form) = LinearForm::at(&expr, early, Zero::Plain) {
                form.simplify(|var| Some(point[var.index()].clone()));
                assert_eq!(form.constant.exact(), *value, "{seed}");
            }
            defined += 1;
        }
    }
    assert!(defined > 2000 && undefined > 500, "{defined} {undefined}");
}
