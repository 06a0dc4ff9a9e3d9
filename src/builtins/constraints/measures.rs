//! The widths and middles of intervals, and the steps of searches that are written in Prolog.

use dashu_int::IBig;
use dashu_ratio::RBig;

use crate::clp::numbers::{EXACT_WHOLE_FLOATS, enclosure};
use crate::clp::refresh;
use crate::clp::{answer, change, flatten, intervals, variable_of};
use crate::interval::Interval;
use crate::machine::{Builtin, Error, Flag, Machine, Result};
use crate::solver::store::Bounds;
use crate::term::{Number, Term, View, atom};

pub const TABLE: &[Builtin] = &[
    Builtin::new(
        "delta",
        2,
        |m, a| unify_measure(m, a, width),
        "delta(@X, -Width): the width of an interval, or 0 for a number. Also a function of is/2.",
    ),
    Builtin::new(
        "midpoint",
        2,
        |m, a| unify_measure(m, a, midpoint),
        "midpoint(@X, -Middle): halfway between the bounds of an interval or a number. Also a function of is/2.",
    ),
    Builtin::new(
        "median",
        2,
        |m, a| unify_measure(m, a, median),
        "median(@X, -Float): 0.0 if X has both signs, else the geometric mean of its bounds. Also a function of is/2.",
    ),
    Builtin::new("small", 1, small, "small(@Xs): small/2 with the flag clpBNR_default_precision."),
    Builtin::new(
        "small",
        2,
        small,
        "small(@Xs, +Digits): each of Xs is a number, or an interval narrower than 10** -Digits times its middle, or \
         times 1 if that is more.",
    ),
    Builtin::new("$ranges", 3, ranges, "The bounds of each of some intervals as (Low,High), and their widths."),
    Builtin::new("$widest", 3, widest, "The widest integer or real that is not small, among some intervals."),
    Builtin::new("$cut_point", 3, cut_point, "A float between two bounds, at which to split."),
    Builtin::new("$narrow", 4, narrow, "Narrows to two floats: as a `choice`, `above` the first, or as `implied`."),
];

type Measure = fn(&Machine, [Number; 2]) -> Number;

/// The bounds of a real are those of the store, which are binary floats unless they are whole.
fn bounds_of(m: &Machine, term: Term) -> Option<[Number; 2]> {
    let Some(var) = variable_of(m, term) else { return m.heap.as_number(term).map(|it| [it.clone(), it]) };
    let bounds = m.solver.store().interval(var);
    if m.solver.store().is_integer(var) && bounds.mag() >= EXACT_WHOLE_FLOATS {
        return Some(answer::bounds(m, var));
    }
    let is_whole = |bound: f64| bound.abs() < EXACT_WHOLE_FLOATS && bound.fract() == 0.0;
    Some([bounds.lo(), bounds.hi()].map(|it| if is_whole(it) { Number::Int(it as i64) } else { Number::Float(it) }))
}

fn exact_bounds(bounds: &[Number; 2]) -> Option<[RBig; 2]> {
    let [lo, hi] = bounds.each_ref().map(|bound| bound.to_rational().filter(|_| !matches!(bound, Number::Float(_))));
    Some([lo?, hi?])
}

/// Infinite bounds become the greatest floats.
fn finite(bounds: &[Number; 2]) -> [f64; 2] {
    bounds.each_ref().map(|bound| bound.to_f64().clamp(f64::MIN, f64::MAX))
}

fn width(_: &Machine, bounds: [Number; 2]) -> Number {
    let [lo, hi] = bounds.each_ref().map(Number::to_f64);
    match exact_bounds(&bounds) {
        Some([lo, hi]) => (hi - lo).into(),
        None if lo == hi => Number::Int(0),
        None if lo.is_infinite() || hi.is_infinite() => Number::Float(f64::INFINITY),
        None => Number::Float((Interval::point(hi) - Interval::point(lo)).hi()),
    }
}

fn midpoint(m: &Machine, bounds: [Number; 2]) -> Number {
    let [lo, hi] = finite(&bounds);
    match exact_bounds(&bounds).map(|[lo, hi]| (lo + hi) / IBig::from(2)) {
        Some(middle) if middle.is_int() || m.flags.prefer_rationals || lo == hi => middle.into(),
        _ if lo == -hi => Number::Int(0),
        _ => Number::Float(lo.midpoint(hi)),
    }
}

fn geometric_mean(lo: f64, hi: f64) -> f64 {
    let root = |bound: f64| bound.abs().max(0f64.next_up()).sqrt();
    if lo < 0.0 && hi > 0.0 { 0.0 } else { (root(lo) * root(hi)).copysign(lo + hi).max(lo).min(hi) }
}

fn median(_: &Machine, bounds: [Number; 2]) -> Number {
    let [lo, hi] = finite(&bounds);
    Number::Float(geometric_mean(lo, hi))
}

fn unify_measure(m: &mut Machine, a: &[Term], measure: Measure) -> Result {
    let Some(bounds) = refresh(m)?.then(|| bounds_of(m, a[0])).flatten() else { return Ok(false) };
    let value = measure(m, bounds);
    let value = m.heap.number(&value);
    m.unify(a[1], value)
}

fn ranges(m: &mut Machine, a: &[Term]) -> Result {
    let (mut pairs, mut widths) = (Vec::new(), Vec::new());
    for item in m.get_list(a[0])? {
        let bounds = bounds_of(m, item).ok_or_else(|| Error::expected("interval", item))?;
        let pair = bounds.each_ref().map(|bound| m.heap.number(bound));
        pairs.push(m.heap.compound(atom::COMMA, &pair));
        let [lo, hi] = finite(&bounds);
        widths.push(m.heap.float((hi - lo).min(f64::MAX)));
    }
    Ok(m.unify_list(a[1], &pairs)? && m.unify_list(a[2], &widths)?)
}

/// The measures as functions of `is/2`.
pub fn evaluate(m: &mut Machine, term: Term) -> Result<Option<Number>> {
    let View::Compound(name, &[operand]) = m.view(term) else { return Ok(None) };
    let measure: Measure = match m.name(name) {
        "delta" => width,
        "midpoint" => midpoint,
        "median" => median,
        _ => return Ok(None),
    };
    let bounds = bounds_of(m, operand).ok_or_else(|| Error::expected("interval", m.deref(operand)))?;
    Ok(Some(measure(m, bounds)))
}

/// The relative width that these digits allow, or else those of the flag.
fn precision(m: &Machine, digits: Option<&Term>) -> Result<f64> {
    let digits = match (digits, m.flag("clpBNR_default_precision")) {
        (Some(&digits), _) => m.get_natural(digits)? as f64,
        (None, Some(Flag::Int(digits))) => digits as f64,
        _ => 0.0,
    };
    Ok(1.0 / 10f64.powf(digits))
}

fn is_small(bounds: Interval, precision: f64) -> bool {
    bounds.lo().next_up() >= bounds.hi() || bounds.width() < precision * bounds.mid().abs().max(1.0)
}

fn small(m: &mut Machine, a: &[Term]) -> Result {
    let precision = precision(m, a.get(1))?;
    if !refresh(m)? {
        return Ok(false);
    }
    let items = flatten(m, a[0])?;
    let is_narrow = |item| variable_of(m, item).is_some_and(|var| is_small(m.solver.store().interval(var), precision));
    Ok(items.into_iter().all(|item| m.heap.is_number(item) || is_narrow(item)))
}

fn widest(m: &mut Machine, a: &[Term]) -> Result {
    let (precision, vars) = (precision(m, Some(&a[1]))?, intervals(m, a[0])?);
    let store = m.solver.store();
    let open = vars.into_iter().filter(|&var| store.is_integer(var) || !is_small(store.interval(var), precision));
    let widest = open.min_by(|&x, &y| store.interval(y).width().total_cmp(&store.interval(x).width()));
    Ok(widest.and_then(|var| crate::clp::term_of(m, var)).is_some_and(|term| m.unifies(a[2], term)))
}

/// Splitting at zero and then by orders of magnitude soon brings a huge range down to the scale of the problem.
fn cut_point(m: &mut Machine, a: &[Term]) -> Result {
    let [lo, hi] = finite(&[m.get_number(a[0])?, m.get_number(a[1])?]);
    let far = lo + hi;
    let point = if lo == 0.0 || hi == 0.0 {
        far.abs().sqrt().min(far.abs() / 2.0).copysign(far)
    } else {
        geometric_mean(lo, hi)
    };
    let point = m.heap.float(if lo < point && point < hi { point } else { lo.midpoint(hi) });
    m.unify(a[2], point)
}

fn narrow(m: &mut Machine, a: &[Term]) -> Result {
    let end = |term: Term| {
        m.get_number(term).map(|number| match number {
            Number::Float(float) => [float; 2],
            _ => {
                let around = enclosure(&number);
                [around.lo(), around.hi()]
            }
        })
    };
    let kind = m.atoms.shared_name(m.get_atom(a[3])?);
    let allowed = Bounds { lo_open: &*kind == "above", ..Bounds::closed(end(a[1])?[0], end(a[2])?[1]) };
    let Some(var) = variable_of(m, a[0]) else {
        return Ok(!allowed.intersect(enclosure(&m.get_number(a[0])?).into()).is_empty());
    };
    change(m, |m| {
        if &*kind == "implied" {
            return Ok(m.solver.adopt_box([(var, allowed.closure())], true)?);
        }
        m.solver.choose(var, allowed)?;
        Ok(m.solver.propagate()?)
    })
}
