//! The operations that keep integers and rationals exact.

use super::{floats, type_error};
use crate::machine::{Error, Machine, Result};
use crate::term::Number::{self, Big, Float, Int, Rational};
use dashu_base::{Abs, BitTest, Gcd, Sign, Signed, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

pub fn integer(m: &mut Machine, number: &Number) -> Result<IBig> {
    number.to_big().ok_or_else(|| type_error(m, "integer", number))
}

pub fn rational(m: &mut Machine, number: &Number) -> Result<RBig> {
    if matches!(number, Float(_)) { Err(type_error(m, "rational", number)) } else { value(number) }
}

/// The exact value of any finite number.
pub fn value(number: &Number) -> Result<RBig> {
    number.to_rational().ok_or_else(|| Error::evaluation("undefined"))
}

/// The simplest rational that rounds to a float.
pub fn rationalize(number: Number) -> Result<Number> {
    match number {
        Float(float) if float.fract() == 0.0 => value(&number).map(Into::into),
        Float(float) => RBig::simplest_from_f64(float).map(Into::into).ok_or_else(|| Error::evaluation("undefined")),
        exact => Ok(exact),
    }
}

fn bits(number: &Number) -> usize {
    match number {
        Int(value) => 64 - value.unsigned_abs().leading_zeros() as usize,
        Big(value) => value.bit_len(),
        Rational(value) => value.numerator().bit_len() + value.denominator().bit_len(),
        Float(_) => 64,
    }
}

/// Refuses a result that would take more than a 64th of the stack limit.
fn check_size(m: &Machine, bits: f64) -> Result<()> {
    if bits > (m.flags.stack_limit / 8).max(1 << 16) as f64 {
        return Err(Error::resource("memory").with_message("the number is too large to compute (flag stack_limit)"));
    }
    Ok(())
}

/// A rational, or what the flag `max_rational_size_action` makes of one that passes `max_rational_size`.
pub fn within_size(m: &mut Machine, ratio: RBig) -> Result<Number> {
    let words = ratio.numerator().as_sign_words().1.len() + ratio.denominator().as_words().len();
    let (number, (limit, is_error)) = (Rational(ratio), m.flags.max_rational_size);
    if 8 * words <= limit {
        return Ok(number);
    }
    if is_error {
        let culprit = [m.atom("max_rational_size"), m.heap.number(&number)];
        let tripwire = m.compound("tripwire", &culprit);
        return Err(Error::formal(m.compound("resource_error", &[tripwire])));
    }
    floats::value(m, &number).map(Float)
}

/// Computes with numbers of so many bits. Huge ones get a thread of their own, which an interrupt abandons.
#[inline]
fn compute<T: Send + 'static>(m: &mut Machine, bits: usize, work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
    const HUGE: usize = 1 << 20;
    if bits < HUGE { Ok(work()) } else { m.interruptibly(work) }
}

/// Applies an operation in the most general type of its operands.
#[inline]
fn in_common_type(
    m: &mut Machine,
    (x, y): (Number, Number),
    small: impl Fn(i64, i64) -> Option<i64>,
    big: fn(IBig, IBig) -> IBig,
    ratio: fn(RBig, RBig) -> RBig,
    float: impl Fn(f64, f64) -> f64,
) -> Result<Number> {
    if let (&Int(x), &Int(y)) = (&x, &y)
        && let Some(result) = small(x, y)
    {
        return Ok(Int(result));
    }
    let size = bits(&x).max(bits(&y));
    match (x, y) {
        (x @ Float(_), y) | (x, y @ Float(_)) => floats::binary(m, &x, &y, float),
        (x @ Rational(_), y) | (x, y @ Rational(_)) => {
            let (x, y) = (value(&x)?, value(&y)?);
            compute(m, size, move || ratio(x, y).into())
        }
        (x, y) => compute(m, bits(&x).min(bits(&y)), move || big(into_big(x), into_big(y)).into()),
    }
}

/// An integer, without copying it.
fn into_big(number: Number) -> IBig {
    if let Big(value) = number { value } else { number.to_big().unwrap_or_default() }
}

pub fn add(m: &mut Machine, x: Number, y: Number) -> Result<Number> {
    in_common_type(m, (x, y), i64::checked_add, |x, y| x + y, |x, y| x + y, |x, y| x + y)
}

pub fn subtract(m: &mut Machine, x: Number, y: Number) -> Result<Number> {
    in_common_type(m, (x, y), i64::checked_sub, |x, y| x - y, |x, y| x - y, |x, y| x - y)
}

pub fn multiply(m: &mut Machine, x: Number, y: Number) -> Result<Number> {
    check_size(m, (bits(&x) + bits(&y)) as f64)?;
    in_common_type(m, (x, y), i64::checked_mul, |x, y| x * y, |x, y| x * y, |x, y| x * y)
}

fn zero_divisor() -> Error {
    Error::evaluation("zero_divisor")
}

pub fn divide(m: &mut Machine, x: Number, y: Number) -> Result<Number> {
    match (&x, &y) {
        (Float(_), _) | (_, Float(_)) => floats::divide(m, &x, &y),
        (Int(0), Int(0)) if m.flags.allow_undefined => floats::undefined(m),
        (_, Int(0)) if m.flags.allow_zero_div => floats::divide(m, &x, &y),
        (_, Int(0)) => Err(zero_divisor()),
        (&Int(x), &Int(y)) if !m.flags.iso && x.checked_rem(y) == Some(0) => Ok(Int(x / y)),
        (&Int(x), &Int(y)) if !m.flags.prefer_rationals && x.unsigned_abs().max(y.unsigned_abs()) <= 1 << 53 => {
            Ok(Float(x as f64 / y as f64))
        }
        _ => {
            let quotient = Number::from(value(&x)? / value(&y)?);
            let stays_exact = m.flags.prefer_rationals || !x.is_integer() || !y.is_integer();
            if stays_exact || quotient.is_integer() && !m.flags.iso {
                return Ok(quotient);
            }
            floats::value(m, &quotient).map(Float)
        }
    }
}

pub fn rational_quotient(m: &mut Machine, x: Number, y: Number) -> Result<Number> {
    let (x, y) = (rational(m, &x)?, rational(m, &y)?);
    if y.is_zero() { Err(zero_divisor()) } else { Ok((x / y).into()) }
}

pub fn negate(x: Number) -> Number {
    match x {
        Int(x) => x.checked_neg().map_or_else(|| Big(-IBig::from(x)), Int),
        Big(x) => (-x).into(),
        Rational(x) => Rational(-x),
        Float(x) => Float(-x),
    }
}

fn is_negative(x: &Number) -> bool {
    match x {
        Int(x) => *x < 0,
        Big(x) => x.is_negative(),
        Rational(x) => x.sign() == Sign::Negative,
        Float(x) => x.is_sign_negative(),
    }
}

pub fn abs(x: Number) -> Number {
    if is_negative(&x) { negate(x) } else { x }
}

pub fn sign(x: &Number) -> Number {
    match *x {
        Float(x) => Float(if x == 0.0 { x } else { x.signum() }),
        Int(x) => Int(x.signum()),
        _ => Int(if is_negative(x) { -1 } else { 1 }),
    }
}

/// Applies an operation that takes only integers.
#[inline]
pub fn on_integers(
    m: &mut Machine,
    x: Number,
    y: Number,
    small: impl Fn(i64, i64) -> Option<i64>,
    big: fn(IBig, IBig) -> IBig,
) -> Result<Number> {
    if let (&Int(x), &Int(y)) = (&x, &y)
        && let Some(result) = small(x, y)
    {
        return Ok(Int(result));
    }
    if let Some(culprit) = [&x, &y].into_iter().find(|number| !number.is_integer()) {
        return Err(type_error(m, "integer", culprit));
    }
    compute(m, bits(&x).min(bits(&y)), move || big(into_big(x), into_big(y)).into())
}

#[inline]
fn on_divisor(
    m: &mut Machine,
    x: Number,
    y: Number,
    small: impl Fn(i64, i64) -> Option<i64>,
    big: fn(IBig, IBig) -> IBig,
) -> Result<Number> {
    if x.is_integer() && matches!(y, Int(0)) { Err(zero_divisor()) } else { on_integers(m, x, y, small, big) }
}

pub fn quotient(m: &mut Machine, x: Number, y: Number) -> Result<Number> {
    on_divisor(m, x, y, i64::checked_div, |x, y| x / y)
}

pub fn remainder(m: &mut Machine, x: Number, y: Number) -> Result<Number> {
    on_divisor(m, x, y, i64::checked_rem, |x, y| x % y)
}

fn small_modulo(x: i64, y: i64) -> Option<i64> {
    x.checked_rem(y).map(|rest| if rest != 0 && (rest < 0) != (y < 0) { rest + y } else { rest })
}

fn big_modulo(x: IBig, y: IBig) -> IBig {
    let rest = x % &y;
    if !rest.is_zero() && rest.sign() != y.sign() { rest + y } else { rest }
}

pub fn modulo(m: &mut Machine, x: Number, y: Number) -> Result<Number> {
    on_divisor(m, x, y, small_modulo, big_modulo)
}

pub fn floor_quotient(m: &mut Machine, x: Number, y: Number) -> Result<Number> {
    let small = |x: i64, y| x.checked_sub(small_modulo(x, y)?)?.checked_div(y);
    on_divisor(m, x, y, small, |x, y| (&x - big_modulo(x.clone(), y.clone())) / y)
}

fn small_gcd(x: i64, y: i64) -> Option<i64> {
    if x == 0 && y == 0 { Some(0) } else { x.unsigned_abs().gcd(y.unsigned_abs()).try_into().ok() }
}

fn big_gcd(x: &IBig, y: &IBig) -> IBig {
    if x.is_zero() && y.is_zero() { IBig::ZERO } else { x.gcd(y).into() }
}

pub fn gcd(m: &mut Machine, x: Number, y: Number) -> Result<Number> {
    on_integers(m, x, y, small_gcd, |x, y| big_gcd(&x, &y))
}

pub fn lcm(m: &mut Machine, x: Number, y: Number) -> Result<Number> {
    on_integers(m, x, y, |_, _| None, |x, y| if x.is_zero() { x } else { (&x / big_gcd(&x, &y) * y).abs() })
}

/// Shifts to the left, or to the right by a negative count.
pub fn shift(m: &mut Machine, x: Number, count: Number) -> Result<Number> {
    let (x, count) = (integer(m, &x)?, integer(m, &count)?);
    let places = usize::try_from((&count).unsigned_abs()).unwrap_or(usize::MAX);
    if count.is_negative() || x.is_zero() {
        let places = places.min(x.bit_len() + 1);
        return Ok((x >> places).into());
    }
    check_size(m, x.bit_len() as f64 + places as f64)?;
    Ok((x << places).into())
}

/// An integer that is at least 0 or 1.
fn at_least(m: &mut Machine, least: u8, number: &Number) -> Result<UBig> {
    let expected = if least == 0 { "not_less_than_zero" } else { "not_less_than_one" };
    let value = UBig::try_from(integer(m, number)?).ok().filter(|value| *value >= UBig::from(least));
    value.ok_or_else(|| Error::domain(expected, m.heap.number(number)))
}

pub fn most_significant_bit(m: &mut Machine, x: Number) -> Result<Number> {
    Ok(Int(at_least(m, 1, &x)?.bit_len() as i64 - 1))
}

pub fn least_significant_bit(m: &mut Machine, x: Number) -> Result<Number> {
    Ok(Int(at_least(m, 1, &x)?.trailing_zeros().unwrap_or(0) as i64))
}

pub fn population_count(m: &mut Machine, x: Number) -> Result<Number> {
    Ok(Int(at_least(m, 0, &x)?.count_ones() as i64))
}

pub fn bit(m: &mut Machine, x: Number, position: Number) -> Result<Number> {
    let (x, position) = (at_least(m, 0, &x)?, at_least(m, 0, &position)?);
    Ok(Int(usize::try_from(position).is_ok_and(|position| x.bit(position)).into()))
}

/// A uniform integer from 0 up to, and without, the bound.
pub fn random(m: &mut Machine, bound: Number) -> Result<Number> {
    if let Int(bound @ 1..) = bound {
        return Ok(Int(m.random.i64(0..bound)));
    }
    let bound = at_least(m, 1, &bound)?;
    // Two spare words make the bias negligible.
    let words: Vec<u64> = (0..bound.as_words().len() + 2).map(|_| m.random.u64(..)).collect();
    Ok(IBig::from(UBig::from_words(&words) % bound).into())
}

pub fn power_modulo(m: &mut Machine, base: Number, exponent: Number, modulus: Number) -> Result<Number> {
    let (base, exponent, modulus) = (at_least(m, 0, &base)?, at_least(m, 0, &exponent)?, at_least(m, 1, &modulus)?);
    let mut result = UBig::ONE % &modulus;
    for position in (0..exponent.bit_len()).rev() {
        m.poll()?;
        result = result.sqr() % &modulus;
        if exponent.bit(position) {
            result = result * &base % &modulus;
        }
    }
    Ok(IBig::from(result).into())
}

/// `**` or, if `strict`, `^`: which refuses to turn two integers into a float.
pub fn power(m: &mut Machine, x: Number, y: Number, strict: bool) -> Result<Number> {
    match (&x, &y) {
        _ if m.flags.iso && !strict => floats::power(m, &x, &y),
        (Float(_), _) | (_, Float(_)) => floats::power(m, &x, &y),
        (_, Rational(exponent)) => rational_power(m, &x, exponent),
        (Int(0), _) if is_negative(&y) => divide(m, Int(1), x),
        (Int(2.. | ..=-2) | Big(_), _) if is_negative(&y) && !m.flags.prefer_rationals => {
            if strict {
                Err(type_error(m, "float", &x))
            } else {
                floats::power(m, &x, &y)
            }
        }
        _ => integer_power(m, &x, &into_big(y)),
    }
}

/// An exact base, which is not zero if the exponent is negative, to a whole power.
fn integer_power(m: &mut Machine, base: &Number, exponent: &IBig) -> Result<Number> {
    if let Int(base) = base
        && let Some(result) = u32::try_from(exponent).ok().and_then(|exponent| base.checked_pow(exponent))
    {
        return Ok(Int(result));
    }
    if let Int(unit @ -1..=1) = *base {
        return Ok(Int(if exponent.bit(0) { unit } else { unit.abs() }));
    }
    let count = usize::try_from(exponent.unsigned_abs()).unwrap_or(usize::MAX);
    check_size(m, (bits(base) - 1) as f64 * count as f64)?;
    let (numerator, denominator) = value(base)?.into_parts();
    let (numerator, denominator) =
        compute(m, bits(base).saturating_mul(count), move || (numerator.pow(count), denominator.pow(count)))?;
    Ok(if exponent.is_negative() {
        RBig::from_parts_signed(denominator.into(), numerator).into()
    } else if denominator.is_one() {
        numerator.into()
    } else {
        RBig::from_parts(numerator, denominator).into()
    })
}

/// Exact if the root is. An odd root of a negative base is real.
fn rational_power(m: &mut Machine, base: &Number, exponent: &RBig) -> Result<Number> {
    let negative = is_negative(base);
    if negative && !exponent.denominator().bit(0) {
        return floats::undefined(m);
    }
    let magnitude = abs(base.clone());
    let (numerator, denominator) = value(&magnitude)?.into_parts();
    let degree = usize::try_from(exponent.denominator()).unwrap_or(usize::MAX);
    let root = |value: UBig| {
        let root = if degree >= value.bit_len() { value.clone().min(UBig::ONE) } else { value.nth_root(degree) };
        (if root <= UBig::ONE { root == value } else { root.pow(degree) == value }).then_some(root)
    };
    let result = match root(numerator.unsigned_abs()).zip(root(denominator)) {
        Some((top, bottom)) if !top.is_zero() => {
            integer_power(m, &RBig::from_parts(top.into(), bottom).into(), exponent.numerator())?
        }
        Some(_) => power(m, Int(0), exponent.numerator().clone().into(), false)?,
        None => floats::power(m, &magnitude, &Rational(exponent.clone()))?,
    };
    Ok(if negative && exponent.numerator().bit(0) { negate(result) } else { result })
}
