//! Rational arithmetic on constraints whose inputs are known, for what intervals leave open.

use std::cmp::Ordering;

use dashu_base::{Abs, BitTest, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::expr::{Binary, Unary};

use NoValue::{Inexact, Undefined};

/// The most bits in an intermediate result. Past it, intervals alone decide.
const LARGEST_RESULT: usize = 1 << 20;

/// Why an operation has no rational result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoValue {
    Undefined,
    /// The result is irrational, or too large to be worth computing.
    Inexact,
}

fn bits(value: &RBig) -> usize {
    value.numerator().bit_len() + value.denominator().bit_len()
}

pub fn sign(value: &RBig) -> Ordering {
    value.numerator().cmp(&IBig::ZERO)
}

pub fn unary(operator: Unary, x: &RBig) -> Result<RBig, NoValue> {
    match operator {
        Unary::Neg => Ok(-x.clone()),
        Unary::Abs => Ok(x.clone().abs()),
        Unary::Sign => Ok(x.signum()),
        Unary::Integer => x.is_int().then(|| x.clone()).ok_or(Undefined),
        Unary::Sqrt => power(x, &RBig::from_parts(IBig::ONE, UBig::from(2u8))),
        Unary::Log if sign(x).is_le() => Err(Undefined),
        Unary::Asin | Unary::Acos if x.clone().abs() > RBig::ONE => Err(Undefined),
        Unary::Log | Unary::Acos if x.is_one() => Ok(RBig::ZERO),
        Unary::Exp | Unary::Cos if x.is_zero() => Ok(RBig::ONE),
        Unary::Sin | Unary::Tan | Unary::Asin | Unary::Atan if x.is_zero() => Ok(RBig::ZERO),
        _ => Err(Inexact),
    }
}

pub fn binary(operator: Binary, x: &RBig, y: &RBig) -> Result<RBig, NoValue> {
    if bits(x) + bits(y) > 2 * LARGEST_RESULT {
        return Err(Inexact);
    }
    Ok(match operator {
        Binary::Add => x + y,
        Binary::Sub => x - y,
        Binary::Mul => x * y,
        Binary::Min => x.min(y).clone(),
        Binary::Max => x.max(y).clone(),
        Binary::Pow => power(x, y)?,
        _ if y.is_zero() => return Err(Undefined),
        Binary::Div => x / y,
        _ if !x.is_int() || !y.is_int() => return Err(Undefined),
        Binary::Quotient => (x / y).trunc().into(),
        Binary::FloorDiv => (x / y).floor().into(),
        Binary::Rem => x - y * RBig::from((x / y).trunc()),
        Binary::Mod => x - y * RBig::from((x / y).floor()),
    })
}

fn power(base: &RBig, exponent: &RBig) -> Result<RBig, NoValue> {
    if base.is_zero() {
        return [Err(Undefined), Ok(RBig::ONE), Ok(RBig::ZERO)][(sign(exponent) as i8 + 1) as usize].clone();
    }
    let negative = sign(base).is_lt();
    if negative && !exponent.denominator().bit(0) {
        return Err(Undefined);
    }
    let magnitude = base.clone().abs();
    let result = if magnitude.is_one() {
        magnitude
    } else {
        let times = isize::try_from(exponent.numerator()).map_err(|_| Inexact)?;
        let degree = usize::try_from(exponent.denominator()).map_err(|_| Inexact)?;
        if degree > bits(base) || bits(base).saturating_mul(times.unsigned_abs()) / degree > LARGEST_RESULT {
            return Err(Inexact);
        }
        let root = |whole: &UBig| Some(whole.nth_root(degree)).filter(|root| root.pow(degree) == *whole).ok_or(Inexact);
        RBig::from_parts(root(&base.numerator().unsigned_abs())?.into(), root(base.denominator())?).pow(times)
    };
    Ok(if negative && exponent.numerator().unsigned_abs().bit(0) { -result } else { result })
}
