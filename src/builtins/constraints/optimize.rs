//! The Rust half of the `global_minimum` family and of `pave/4`.

use std::time::Duration;

use rustc_hash::FxHashMap;

use super::plot;
use crate::clp::post::{adopt_consistency, expression};
use crate::clp::progress::Progress;
use crate::clp::{Outcome, change, ensure_variable, flatten, interruption, intervals, numbers, term_of, variable_of};
use crate::interval::Interval;
use crate::machine::{Builtin, Error, Machine, Result};
use crate::solver::model::constraint::Constraint;
use crate::solver::model::expr::{Binary, Comparison, Expr, Node, Relation, VarId};
use crate::solver::search::optimize::{self, Minimum, Options, Reached, Status};
use crate::solver::search::pave::{self, PavingError};
use crate::solver::store::Flag;
use crate::term::{Term, atom};

/// What the `[Low,High]` of one side of a box takes on the heap, with its place in the box and the box's in its list.
const CELLS_PER_SIDE: usize = 16;

pub const TABLE: &[Builtin] = &[
    Builtin::new("$optimum", 8, optimum, "Objective, Value, Sense, Keep, Digits, Threads, Seconds, Status."),
    Builtin::new(
        "pave",
        4,
        pave,
        "pave(+Xs, +Width, -Inner, -Edge): covers the solutions with boxes, each a [Low,High] for each of Xs. Those in \
         Inner hold only solutions. Those in Edge are undecided, and at most Width wide.",
    ),
    Builtin::new("$paving_svg", 4, plot::paving_svg, "Inner, Edge, [Title,XLabel,YLabel], Text."),
];

/// Whether Prolog goals, which no search can see into, wait on any of the variables or are about to.
fn has_goals(m: &Machine, variables: &[VarId]) -> bool {
    m.has_pending_goals()
        || variables.iter().any(|&var| {
            m.solver.store().has(var, Flag::OBSERVED)
                || term_of(m, var).is_some_and(|term| m.has_other_attrs(term, atom::CLPBNR))
        })
}

fn equation(mut expr: Expr, value: Node) -> Comparison {
    let (left, right) = (expr.root(), expr.push(value));
    expr.push(Node::Binary(Binary::Sub, left, right));
    Comparison { expr, relation: Relation::Equal, truth: None }
}

fn optimum(m: &mut Machine, a: &[Term]) -> Result {
    let (maximizes, keeps_all) = (a[2] == m.atom("max"), a[3] == m.atom("all"));
    let oriented = |x: Interval| if maximizes { -x } else { x };
    let options = Options {
        digits: u32::try_from(m.get_natural(a[4])?).unwrap_or(u32::MAX),
        threads: m.get_natural(a[5])?,
        time_limit: Duration::try_from_secs_f64(m.eval(a[6])?.to_f64().max(0.0)).ok(),
        memory: m.flags.stack_limit / 4,
        interrupt: m.interrupt_flag(),
    };
    let mut objective = Expr::default();
    let read = |m: &mut Machine| {
        objective = expression(m, a[0])?;
        Ok(m.solver.propagate()?)
    };
    if !change(m, read)? {
        return Ok(false);
    }
    // What is known of the value beforehand constrains the objective.
    let known = variable_of(m, a[1]);
    let mut reached = Reached::new(&m.solver, &objective.variables().chain(known).collect::<Vec<_>>());
    let (mut cost, variables) = (objective.substituted(|var| reached.node(&m.solver, var)), reached.variables.clone());
    if let Some(known) = known {
        reached.system.comparisons.push(equation(cost.clone(), reached.node(&m.solver, known)));
    }
    if maximizes {
        cost = cost.negated();
    }
    let (mut progress, is_opaque) = (Progress::begin(m), has_goals(m, &variables));
    let scope = reached.into_scope(m.solver_mut(), false);
    let found = optimize::minimize(scope, &cost, &options, &mut |value, boxes| {
        progress.report(|| gap_line(oriented(value), boxes));
    });
    progress.end(m);
    let Some(mut minimum) = found.map_err(|_| interruption(m))? else { return Ok(false) };
    m.solver.counters.splits += minimum.nodes / 2;
    if is_opaque {
        minimum.forget_solution();
    }
    let status = match minimum.status {
        _ if !m.solver.confirms(&[]) => "unknown",
        Status::Optimal => "optimal",
        Status::Feasible => "feasible",
        Status::Unbounded => "unbounded",
        Status::Unknown => "unknown",
    };
    let choice = minimum.witness.as_ref().filter(|_| !keeps_all).map(|witness| around(witness, options.digits));
    let impose = |m: &mut Machine| impose(m, objective, a[1], &variables, &minimum, choice, oriented);
    Ok(change(m, impose)? && m.unify_atom(a[7], status)?)
}

fn gap_line(value: Interval, boxes: u64) -> String {
    let shown = |bound: f64| if bound.abs() < 1e9 { format!("{bound:.7}") } else { format!("{bound:.6e}") };
    format!("optimum in [{}, {}], gap {:.1e}, {boxes} boxes", shown(value.lo()), shown(value.hi()), value.width())
}

/// Widens a solution to the digits asked for, since the rest are accidental. Round values stay exact.
fn around(witness: &[Interval], digits: u32) -> Vec<Interval> {
    let widened = |&x: &Interval| {
        let is_round = x.is_point() && numbers::decimal(x.lo()) == x.lo().try_into().ok();
        let margin = if is_round { 0.0 } else { 0.1f64.powi(digits.clamp(6, 15) as i32) * x.mag() + f64::MIN_POSITIVE };
        x + Interval::new(-margin, margin)
    };
    witness.iter().map(widened).collect()
}

/// Keeps the objective within the optimum's enclosure, and its variables within the `choice` if there is one.
fn impose(
    m: &mut Machine,
    objective: Expr,
    value: Term,
    variables: &[VarId],
    minimum: &Minimum,
    choice: Option<Vec<Interval>>,
    oriented: impl Fn(Interval) -> Interval,
) -> Outcome {
    adopt_consistency(m);
    let enclosure = oriented(minimum.value);
    let mut value = ensure_variable(m, m.deref(value));
    m.solver.adopt_box(variables, &minimum.region, true)?;
    if let Some(mut choice) = choice {
        // The chosen solution may be a little worse than the best, which the value must still enclose.
        variables.iter().position(|&var| var == value).into_iter().for_each(|own| choice[own] = Interval::ENTIRE);
        m.solver.adopt_box(variables, &choice, false)?;
        m.solver.adopt_box(&[value], &[enclosure], false)?;
        value = m.solver.new_variable();
    }
    m.solver.adopt_box(&[value], &[oriented(Interval::new(f64::NEG_INFINITY, minimum.value.hi()))], false)?;
    m.solver.adopt_box(&[value], &[enclosure], true)?;
    Ok(m.solver.post(Constraint::Nonlinear(equation(objective, Node::Var(value))))?)
}

fn pave(m: &mut Machine, a: &[Term]) -> Result {
    let width = m.eval(a[1])?.to_f64();
    if width.is_nan() || width <= 0.0 {
        return Err(Error::domain("positive_number", a[1]));
    }
    if !change(m, |m| Ok(m.solver.propagate()?))? {
        return Ok(false);
    }
    let (listed, items) = (intervals(m, a[0])?, flatten(m, a[0])?);
    if items.is_empty() {
        return Err(Error::domain("non_empty_list", a[0]));
    }
    let reached = Reached::new(&m.solver, &listed);
    let places: FxHashMap<VarId, usize> = reached.variables.iter().copied().zip(0..).collect();
    let columns: Vec<Option<usize>> = items.iter().map(|&item| places.get(&variable_of(m, item)?).copied()).collect();
    let is_opaque = has_goals(m, &reached.variables) || !m.solver.confirms(&[]);
    let limit = m.flags.stack_limit / 2 / (size_of::<Term>() * CELLS_PER_SIDE * items.len());
    let (mut progress, interrupt) = (Progress::begin(m), m.interrupt_flag());
    let scope = reached.into_scope(m.solver_mut(), is_opaque);
    let found = pave::pave(scope, width, limit, interrupt, &mut |boxes| {
        progress.report(|| format!("paving, {boxes} boxes"));
    });
    progress.end(m);
    let paving = found.map_err(|error| match error {
        PavingError::Interrupted => interruption(m),
        PavingError::TooManyBoxes => Error::resource("stack_overflow").with_message(format!(
            "the paving has over {limit} boxes: bound its variables, or raise its width or the flag stack_limit"
        )),
    })?;
    for (boxes, &result) in [paving.inner, paving.edge].iter().zip(&a[2..]) {
        let mut terms = Vec::with_capacity(boxes.len());
        for sides in boxes {
            let side = |(&item, column): (&Term, &Option<usize>)| {
                let ends = column.map_or([item; 2], |column| bound_terms(m, item, sides[column]));
                m.heap.list(&ends)
            };
            let sides: Vec<Term> = items.iter().zip(&columns).map(side).collect();
            terms.push(m.heap.list(&sides));
            m.poll()?;
        }
        if !m.unify_list(result, &terms)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Integers for an integer variable, and floats for a real.
fn bound_terms(m: &mut Machine, variable: Term, x: Interval) -> [Term; 2] {
    let is_integer = variable_of(m, variable).is_some_and(|var| m.solver.store().is_integer(var));
    [x.lo(), x.hi()].map(|bound| match is_integer && bound.abs() < numbers::EXACT_WHOLE_FLOATS {
        true => m.heap.integer(bound as i64),
        false => m.heap.float(bound),
    })
}
