//! Floating-point functions, and the flags that say whether an infinity or a NaN is an error.

use super::{compare, exact, type_error};
use crate::machine::{Error, Machine, Result};
use crate::term::Number::{self, Big, Float, Int, Rational};
use dashu_base::{BitTest, Signed};
use dashu_ratio::RBig;
use std::cmp::Ordering;

/// A number as a float.
#[inline]
pub fn value(m: &Machine, number: &Number) -> Result<f64> {
    match number {
        Float(value) => Ok(*value),
        Int(value) => Ok(*value as f64),
        _ => Some(number.to_f64()).filter(|value| value.is_finite() || m.flags.allow_overflow).ok_or_else(overflow),
    }
}

fn overflow() -> Error {
    Error::evaluation("float_overflow")
}

pub fn undefined(m: &Machine) -> Result<Number> {
    if m.flags.allow_undefined { Ok(Float(f64::NAN)) } else { Err(Error::evaluation("undefined")) }
}

/// Checks a result. An infinity or a NaN among the operands may pass through.
#[inline]
fn checked(m: &Machine, result: f64, operands: &[f64]) -> Result<Number> {
    if result.is_finite() {
        Ok(Float(result))
    } else if result.is_nan() && !operands.iter().any(|operand| operand.is_nan()) {
        undefined(m)
    } else if result.is_infinite() && !m.flags.allow_overflow && operands.iter().all(|operand| operand.is_finite()) {
        Err(overflow())
    } else {
        Ok(Float(result))
    }
}

/// The infinity at a pole.
fn pole(m: &Machine, result: f64, error: &str) -> Result<Number> {
    if m.flags.allow_zero_div { Ok(Float(result)) } else { Err(Error::evaluation(error)) }
}

#[inline]
pub fn unary(m: &Machine, x: &Number, function: impl Fn(f64) -> f64) -> Result<Number> {
    let x = value(m, x)?;
    checked(m, function(x), &[x])
}

#[inline]
pub fn binary(m: &Machine, x: &Number, y: &Number, function: impl Fn(f64, f64) -> f64) -> Result<Number> {
    let (x, y) = (value(m, x)?, value(m, y)?);
    checked(m, function(x, y), &[x, y])
}

/// Applies a function that is infinite only at its poles, where it is undefined.
pub fn with_poles(m: &Machine, x: &Number, function: impl Fn(f64) -> f64) -> Result<Number> {
    let x = value(m, x)?;
    let result = function(x);
    if result.is_infinite() && x.is_finite() { pole(m, result, "undefined") } else { checked(m, result, &[x]) }
}

pub fn logarithm(m: &Machine, x: &Number, function: fn(f64) -> f64) -> Result<Number> {
    match x {
        // An integer beyond the floats still has a logarithm.
        Big(big) if big.is_positive() && big.bit_len() > 1000 => {
            let dropped = big.bit_len() - 64;
            Ok(Float(function((big >> dropped).to_f64().value()) + dropped as f64 * function(2.0)))
        }
        _ => with_poles(m, x, function),
    }
}

pub fn divide(m: &Machine, x: &Number, y: &Number) -> Result<Number> {
    let (x, y) = (value(m, x)?, value(m, y)?);
    if y == 0.0 && x.is_finite() && x != 0.0 { pole(m, x / y, "zero_divisor") } else { checked(m, x / y, &[x, y]) }
}

pub fn power(m: &Machine, base: &Number, exponent: &Number) -> Result<Number> {
    let (x, y) = (value(m, base)?, value(m, exponent)?);
    let result = match exponent {
        Rational(ratio) if x < 0.0 && ratio.denominator().bit(0) => {
            (-x).powf(y) * if ratio.numerator().bit(0) { -1.0 } else { 1.0 }
        }
        _ => x.powf(y),
    };
    if x == 0.0 && y < 0.0 { pole(m, result, "zero_divisor") } else { checked(m, result, &[x, y]) }
}

pub fn angle(m: &mut Machine, y: Number, x: Number) -> Result<Number> {
    if m.flags.iso && y.to_f64() == 0.0 && x.to_f64() == 0.0 { undefined(m) } else { binary(m, &y, &x, f64::atan2) }
}

pub fn to_integer(
    m: &mut Machine,
    x: Number,
    round: fn(f64) -> f64,
    exact: fn(&RBig) -> dashu_int::IBig,
) -> Result<Number> {
    match x {
        Float(value) if value.abs() < 1e18 => Ok(Int(round(value) as i64)),
        Float(value) if value.is_infinite() && m.flags.allow_overflow => Ok(x),
        Float(value) if value.is_nan() => undefined(m),
        Float(_) | Rational(_) => Ok(exact(&exact::value(&x)?).into()),
        _ => Ok(x),
    }
}

pub fn integer_part(m: &mut Machine, x: Number) -> Result<Number> {
    match x {
        Float(value) => Ok(Float(value.trunc())),
        _ if m.flags.iso => Err(type_error(m, "float", &x)),
        _ => Ok(exact::value(&x)?.trunc().into()),
    }
}

pub fn fractional_part(m: &mut Machine, x: Number) -> Result<Number> {
    let whole = integer_part(m, x.clone())?;
    exact::subtract(m, x, whole)
}

pub fn next_toward(m: &mut Machine, x: Number, y: Number) -> Result<Number> {
    let from = value(m, &x)?;
    let result = match compare(&Float(from), &y) {
        Some(Ordering::Less) => from.next_up(),
        Some(Ordering::Greater) => from.next_down(),
        Some(Ordering::Equal) => from,
        None => f64::NAN,
    };
    checked(m, result, &[from, if y.to_f64().is_nan() { f64::NAN } else { 0.0 }])
}

fn is_nan(number: &Number) -> bool {
    matches!(number, Float(value) if value.is_nan())
}

/// `min` or `max`. A NaN wins, and of two equal numbers the float does.
pub fn extreme(x: Number, y: Number, wanted: Ordering) -> Number {
    let first_wins = match (compare(&x, &y), &x, &y) {
        (None, ..) => is_nan(&x),
        (Some(Ordering::Equal), Float(x), Float(y)) => x.total_cmp(y) == wanted,
        (Some(Ordering::Equal), ..) => matches!(x, Float(_)),
        (Some(order), ..) => order == wanted,
    };
    if first_wins { x } else { y }
}

/// `minr` or `maxr`. A NaN loses, and of two equal numbers the exact one wins.
pub fn extreme_real(x: Number, y: Number, wanted: Ordering) -> Number {
    match (compare(&x, &y), &x, &y) {
        (None, ..) if is_nan(&x) => y,
        (None, ..) => x,
        (Some(Ordering::Equal), Float(_), Int(_) | Big(_) | Rational(_)) => y,
        (Some(Ordering::Equal), Int(_) | Big(_) | Rational(_), Float(_)) => x,
        _ => extreme(x, y, wanted),
    }
}
