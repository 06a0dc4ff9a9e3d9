//! Arithmetic predicates. In a clause's body, `is/2` and the comparisons are compiled and do not come here.

use crate::machine::arith::Comparison::{Equal, Greater, GreaterEqual, Less, LessEqual, NotEqual};
use crate::machine::{Builtin, Error, Machine, Result, Step, clock};
use crate::term::{Number, Term, atom};
use dashu_base::{BitTest, Signed, UnsignedAbs};
use dashu_int::IBig;
use std::num::FpCategory;

pub const TABLE: &[Builtin] = &[
    Builtin::new(
        "is",
        2,
        |m, a| m.eval(a[1]).and_then(|value| unify_number(m, a[0], value)),
        "?Value is +Expression: evaluates Expression.",
    ),
    Builtin::new("<", 2, |m, a| m.compare_values(Less, a[0], a[1]), "+A < +B: the value of A is less than that of B."),
    Builtin::new(
        "=<",
        2,
        |m, a| m.compare_values(LessEqual, a[0], a[1]),
        "+A =< +B: the value of A is at most that of B.",
    ),
    Builtin::new(
        ">",
        2,
        |m, a| m.compare_values(Greater, a[0], a[1]),
        "+A > +B: the value of A is greater than that of B.",
    ),
    Builtin::new(
        ">=",
        2,
        |m, a| m.compare_values(GreaterEqual, a[0], a[1]),
        "+A >= +B: the value of A is at least that of B.",
    ),
    Builtin::new("=:=", 2, |m, a| m.compare_values(Equal, a[0], a[1]), "+A =:= +B: the values of A and B are equal."),
    Builtin::new("=\\=", 2, |m, a| m.compare_values(NotEqual, a[0], a[1]), "+A =\\= +B: the values of A and B differ."),
    Builtin::new(
        "between",
        3,
        between,
        "between(+Low, +High, ?N): the integers from Low to High in turn. High may be inf.",
    ),
    Builtin::new("succ", 2, successor, "succ(?N, ?Next): Next is N+1, and N is not negative."),
    Builtin::new("plus", 3, plus, "plus(?A, ?B, ?Sum): Sum is A+B. Any two give the third."),
    Builtin::new("divmod", 4, divmod, "divmod(+A, +B, -Quotient, -Remainder): A div B and A mod B."),
    Builtin::new(
        "nth_integer_root_and_remainder",
        4,
        integer_root,
        "nth_integer_root_and_remainder(+N, +I, -Root, -Remainder): Root**N + Remainder is I.",
    ),
    Builtin::new(
        "rational",
        3,
        rational_parts,
        "rational(@Number, -Numerator, -Denominator): the parts of an integer or a rational.",
    ),
    Builtin::new(
        "float_class",
        2,
        float_class,
        "float_class(+Float, -Class): nan, infinite, zero, subnormal or normal.",
    ),
    Builtin::new(
        "current_arithmetic_function",
        1,
        current_function,
        "current_arithmetic_function(?Head): Head is an evaluable function.",
    ),
    Builtin::new(
        "set_random",
        1,
        set_random,
        "set_random(+Option): seed(Integer) makes the random numbers repeatable, and seed(random) ends that.",
    ),
    Builtin::new(
        "float_parts",
        4,
        float_parts,
        "float_parts(?Float, ?Mantissa, ?Base, ?Exponent): Float is Mantissa*Base**Exponent. From a float, Base is 2 and Mantissa is from 0.5 up to 1.",
    ),
    Builtin::new(
        "bounded_number",
        3,
        bounded_number,
        "bounded_number(?Low, ?High, +Number): Number is finite and strictly between Low and High, which default to its neighbours.",
    ),
];

fn unify_number(m: &mut Machine, term: Term, value: impl Into<Number>) -> Result {
    let value = m.heap.number(&value.into());
    m.unify(term, value)
}

fn get_big(m: &Machine, term: Term) -> Result<IBig> {
    m.heap.as_number(term).and_then(|number| number.to_big()).ok_or_else(|| Error::expected("integer", term))
}

fn between(m: &mut Machine, a: &[Term]) -> Result {
    if let (Some(low), Some(high)) = (a[0].as_int(), a[1].as_int()) {
        if let Some(value) = a[2].as_int() {
            return Ok((low..=high).contains(&value));
        }
        if a[2].is_var() && low >= high {
            return Ok(low == high && m.unifies(a[2], a[0]));
        }
        if a[2].is_var() && !a[2].is_attributed() {
            return m.count(a[2], low, high);
        }
    }
    let is_unbounded = a[1].as_atom().is_some_and(|name| matches!(m.name(name), "inf" | "infinite"));
    let (mut next, high) = (get_big(m, a[0])?, (!is_unbounded).then(|| get_big(m, a[1])).transpose()?);
    let is_within = move |value: &IBig| high.as_ref().is_none_or(|high| value <= high);
    if !a[2].is_var() {
        return get_big(m, a[2]).map(|value| next <= value && is_within(&value));
    }
    Ok(is_within(&next)
        && m.choices(&a[2..], move |m, terms| {
            let value = m.heap.big(&next);
            m.bind(terms[0], value);
            next += 1;
            Ok(Step::new(true, is_within(&next)))
        })?)
}

fn successor(m: &mut Machine, a: &[Term]) -> Result {
    if let (Some(value @ 0..), true) = (a[0].as_int(), a[1].is_var()) {
        return m.unify_int(a[1], value + 1);
    }
    let natural = |term: Term| match (!term.is_var()).then(|| get_big(m, term)).transpose()? {
        Some(value) if value.is_negative() => Err(Error::domain("not_less_than_zero", term)),
        value => Ok(value),
    };
    match (natural(a[0])?, natural(a[1])?) {
        (Some(value), _) => unify_number(m, a[1], value + 1),
        (None, Some(next)) => Ok(!next.is_zero() && unify_number(m, a[0], next - 1)?),
        (None, None) => Err(Error::instantiation()),
    }
}

fn plus(m: &mut Machine, a: &[Term]) -> Result {
    let (unknown, operation, operands) = match (a[0].is_var(), a[1].is_var()) {
        (false, false) => (a[2], atom::PLUS, [a[0], a[1]]),
        (false, true) => (a[1], atom::MINUS, [a[2], a[0]]),
        (true, _) => (a[0], atom::MINUS, [a[2], a[1]]),
    };
    operands.iter().try_for_each(|&operand| m.get_number(operand).map(drop))?;
    let expression = m.heap.compound(operation, &operands);
    m.eval(expression).and_then(|value| unify_number(m, unknown, value))
}

fn divmod(m: &mut Machine, a: &[Term]) -> Result {
    let (quotient, remainder) = (m.heap.compound(atom::DIV, &a[..2]), m.heap.compound(atom::MOD, &a[..2]));
    let (quotient, remainder) = (m.eval(quotient)?, m.eval(remainder)?);
    Ok(unify_number(m, a[2], quotient)? && unify_number(m, a[3], remainder)?)
}

fn integer_root(m: &mut Machine, a: &[Term]) -> Result {
    let (degree, value) = (m.get_natural(a[0])?, get_big(m, a[1])?);
    if degree == 0 {
        return Err(Error::type_error("not_less_than_one", a[0]));
    }
    if value.is_negative() && degree % 2 == 0 {
        return Err(Error::evaluation("undefined"));
    }
    let magnitude = (&value).unsigned_abs();
    let (root, power) = if degree >= magnitude.bit_len() {
        (value.signum(), value.signum())
    } else {
        let root = value.signum() * magnitude.nth_root(degree);
        (root.clone(), root.pow(degree))
    };
    Ok(unify_number(m, a[2], root)? && unify_number(m, a[3], value - power)?)
}

fn rational_parts(m: &mut Machine, a: &[Term]) -> Result {
    let exact = m.heap.as_number(a[0]).filter(|number| !matches!(number, Number::Float(_)));
    let Some((top, bottom)) = exact.and_then(|number| number.to_rational()).map(|ratio| ratio.into_parts()) else {
        return Ok(false);
    };
    Ok(unify_number(m, a[1], top)? && unify_number(m, a[2], IBig::from(bottom))?)
}

fn float_class(m: &mut Machine, a: &[Term]) -> Result {
    let Some(Number::Float(value)) = m.heap.as_number(a[0]) else { return Err(Error::expected("float", a[0])) };
    let class = match value.classify() {
        FpCategory::Nan => "nan",
        FpCategory::Infinite => "infinite",
        FpCategory::Zero => "zero",
        FpCategory::Subnormal => "subnormal",
        FpCategory::Normal => "normal",
    };
    m.unify_atom(a[1], class)
}

fn current_function(m: &mut Machine, a: &[Term]) -> Result {
    let heads: Vec<Term> = m.function_names().map(|functor| m.heap.skeleton(functor)).collect();
    m.unify_any(m.strip_module(a[0]).1, &heads)
}

fn set_random(m: &mut Machine, a: &[Term]) -> Result {
    let name = m.atoms.intern("seed");
    let Some([seed]) = m.heap.matches(a[0], name) else {
        return Err(if a[0].is_var() { Error::instantiation() } else { Error::domain("random_option", a[0]) });
    };
    let seed = if seed == m.atom("random") {
        clock::wall_time().as_nanos() as u64
    } else {
        m.get_number(seed)?.to_f64().to_bits()
    };
    m.random.seed(seed);
    Ok(true)
}

fn float_parts(m: &mut Machine, a: &[Term]) -> Result {
    if a[0].is_var() {
        let base = m.heap.compound(atom::FLOAT, &a[2..3]);
        let scale = m.heap.compound(atom::POWER, &[base, a[3]]);
        let product = m.heap.compound(atom::STAR, &[a[1], scale]);
        return m.eval(product).and_then(|value| unify_number(m, a[0], value));
    }
    let Some(Number::Float(mut mantissa)) = m.heap.as_number(a[0]) else {
        return Err(Error::type_error("float", a[0]));
    };
    let mut exponent = 0;
    while mantissa.is_finite() && mantissa != 0.0 && !(0.5..1.0).contains(&mantissa.abs()) {
        (mantissa, exponent) =
            if mantissa.abs() < 0.5 { (mantissa * 2.0, exponent - 1) } else { (mantissa / 2.0, exponent + 1) };
    }
    Ok(unify_number(m, a[1], mantissa)? && m.unify_int(a[2], 2)? && m.unify_int(a[3], exponent)?)
}

fn bounded_number(m: &mut Machine, a: &[Term]) -> Result {
    let number = m.get_number(a[2])?;
    if matches!(number, Number::Float(value) if !value.is_finite()) {
        return Ok(false);
    }
    if !a[0].is_var() || !a[1].is_var() {
        return Ok(m.compare_values(Less, a[0], a[2])? && m.compare_values(Less, a[2], a[1])?);
    }
    let (low, high): (Number, Number) = match number.to_big() {
        Some(whole) => ((&whole - 1_u8).into(), (whole + 1_u8).into()),
        None => (number.to_f64().next_down().into(), number.to_f64().next_up().into()),
    };
    Ok(unify_number(m, a[0], low)? && unify_number(m, a[1], high)?)
}
