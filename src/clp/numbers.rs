//! Prolog numbers as exact values, and back. A float means its shortest decimal.

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use crate::interval::Interval;
use crate::machine::Machine;
use crate::solver::model::VarId;
use crate::term::{Number, Term};

/// Below this every whole float is its own shortest decimal.
pub const EXACT_WHOLE_FLOATS: f64 = (1u64 << 53) as f64;

/// `digits * 10**exponent`.
pub fn scaled(digits: IBig, exponent: i32) -> RBig {
    let power = UBig::from(10u8).pow(exponent.unsigned_abs() as usize);
    if exponent >= 0 { RBig::from(digits * power) } else { RBig::from_parts(digits, power) }
}

/// The shortest decimal that reads as this float. An infinity or a NaN has none.
pub fn decimal(float: f64) -> Option<RBig> {
    if float.abs() < EXACT_WHOLE_FLOATS && float.fract() == 0.0 {
        return Some(RBig::from(float as i64));
    }
    let text = format!("{float:e}");
    let (mantissa, exponent) = text.split_once('e')?;
    let places = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i32);
    let digits: i64 = mantissa.replace('.', "").parse().ok()?;
    Some(scaled(digits.into(), exponent.parse::<i32>().ok()? - places))
}

pub fn exact(number: &Number) -> Option<RBig> {
    match number {
        Number::Float(float) => decimal(*float),
        _ => number.to_rational(),
    }
}

/// The tightest interval around what a number means. It is empty for an infinity or a NaN.
pub fn enclosure(number: &Number) -> Interval {
    exact(number).map_or(Interval::EMPTY, |value| Interval::from_rational(&value))
}

/// An integer if the value is whole, else the float that means it, else a rational.
pub fn number_for(value: RBig) -> Number {
    let float = value.to_f64().value();
    if !value.is_int() && decimal(float).as_ref() == Some(&value) { Number::Float(float) } else { value.into() }
}

/// The value of a fixed variable.
#[inline]
pub fn value_term(m: &mut Machine, var: VarId, prefers_rationals: bool) -> Option<Term> {
    let store = m.solver.store();
    if let Some(word) = store.value(var).filter(|_| store.is_integer(var)) {
        return Some(m.heap.integer(word));
    }
    let value = store.exact_value(var)?;
    Some(m.heap.number(&if prefers_rationals { value.into() } else { number_for(value) }))
}

/// The limits of a numeric string such as `"2.50"`: half a unit of its last decimal place on either side.
pub fn numeric_string(text: &str) -> Option<[RBig; 2]> {
    let (whole, fraction) = text.trim().split_once('.').unwrap_or((text.trim(), "0"));
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    if !is_digits(whole.strip_prefix(['-', '+']).unwrap_or(whole)) || !is_digits(fraction) {
        return None;
    }
    let tenfold: IBig = format!("{whole}{fraction}0").parse().ok()?;
    let exponent = -i32::try_from(fraction.len() + 1).ok()?;
    Some([-5, 5].map(|margin| scaled(&tenfold + IBig::from(margin), exponent)))
}
