//! Rounding in a direction. The processor's mode is never changed: a result is rounded to nearest, and then moved.

use super::{Function, MAX_RECURSION, compare};
use crate::machine::{Error, Machine, Result};
use crate::term::Number::{self, Float};
use crate::term::{Functor, Term};
use dashu_base::BitTest;
use dashu_ratio::RBig;
use std::cmp::Ordering;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rounding {
    Nearest,
    Up,
    Down,
    TowardZero,
}

impl Rounding {
    pub fn named(name: &str) -> Option<Rounding> {
        Some(match name {
            "to_nearest" => Rounding::Nearest,
            "to_positive" => Rounding::Up,
            "to_negative" => Rounding::Down,
            "to_zero" => Rounding::TowardZero,
            _ => return None,
        })
    }

    /// Rounds a value, given the nearest float and how the value compares with that, if it is known.
    pub(super) fn adjust(self, nearest: f64, order: Option<Ordering>) -> f64 {
        let may_be = |side| order.is_none_or(|order| order == side);
        match self {
            Rounding::Up if may_be(Ordering::Greater) => nearest.next_up(),
            Rounding::Down if may_be(Ordering::Less) => nearest.next_down(),
            Rounding::TowardZero if nearest > 0.0 => Rounding::Down.adjust(nearest, order),
            Rounding::TowardZero if nearest < 0.0 => Rounding::Up.adjust(nearest, order),
            _ => nearest,
        }
    }
}

/// The calls of `roundtoward/2` under way. Each takes native stack.
#[derive(Default)]
struct Nesting(usize);

/// `roundtoward(Expression, Mode)`
pub fn round_toward(m: &mut Machine, expression: Term, mode: Term) -> Result<Number> {
    let rounding = Rounding::named(m.name(m.get_atom(mode)?)).ok_or_else(|| Error::domain("round", mode))?;
    if m.state::<Nesting>().0 == MAX_RECURSION {
        return Err(Error::resource("nesting").with_message("roundtoward/2 is nested too deeply"));
    }
    let outer = m.flags.rounding;
    m.state::<Nesting>().0 += 1;
    m.flags.set_rounding(rounding);
    let value = m.eval(expression);
    m.flags.set_rounding(outer);
    m.state::<Nesting>().0 -= 1;
    value
}

/// Applies a function as the flags `float_rounding` and `float_underflow` ask.
#[cold]
pub fn apply(m: &mut Machine, functor: Functor, function: Function, args: &[Number]) -> Result<Number> {
    let result = function.call(m, |_, position| Ok(args[position].clone()))?;
    let Float(nearest) = result else { return Ok(result) };
    let order = true_value_against(m.name(functor.name()), args, nearest);
    if m.flags.refuse_underflow && (nearest.is_subnormal() || nearest == 0.0 && order.is_some_and(Ordering::is_ne)) {
        return Err(Error::evaluation("float_underflow"));
    }
    Ok(Float(m.flags.rounding.adjust(nearest, order)))
}

/// How the true value of a function compares with its rounded result, where that can be worked out.
fn true_value_against(name: &str, args: &[Number], rounded: f64) -> Option<Ordering> {
    let Some(args) = args.iter().map(Number::to_rational).collect::<Option<Vec<RBig>>>() else {
        return Some(Ordering::Equal);
    };
    let against = |value: RBig| compare(&value.into(), &Float(rounded));
    match (name, &args[..]) {
        ("+" | "plus", [x, y]) => against(x + y),
        ("-", [x, y]) => against(x - y),
        ("*", [x, y]) => against(x * y),
        ("/", [x, y]) if !y.is_zero() => against(x / y),
        ("float", [x]) => against(x.clone()),
        ("sqrt", [x]) => Some(x.cmp(&RBig::try_from(rounded).ok()?.sqr())),
        ("**" | "^", [x, y]) if y.denominator().is_one() && y.numerator().bit_len() <= 6 && !x.is_zero() => {
            let count = i32::try_from(y.numerator()).ok()?;
            let power = (0..count.abs()).fold(RBig::ONE, |power, _| power * x);
            against(if count < 0 { RBig::ONE / power } else { power })
        }
        // Both constants round down.
        ("pi" | "e", []) => Some(Ordering::Greater),
        ("exp" | "cos" | "cosh" | "sin" | "tan" | "asin" | "atan" | "sinh" | "tanh", [x]) if x.is_zero() => {
            Some(Ordering::Equal)
        }
        ("log" | "log2" | "log10" | "acos", [x]) if x.is_one() => Some(Ordering::Equal),
        (
            "+" | "-" | "/" | "abs" | "sign" | "min" | "max" | "minr" | "maxr" | "copysign" | "nexttoward" | "eval",
            _,
        )
        | ("float_integer_part" | "float_fractional_part", _)
        | (_, []) => Some(Ordering::Equal),
        _ => None,
    }
}
