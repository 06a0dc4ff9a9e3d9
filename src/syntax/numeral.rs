//! The syntax of numbers.

use std::borrow::Cow;

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::chars::is_alphanumeric;
use super::error::{Problem, SyntaxError};
use super::lexer::Lexer;
use crate::term::Number;

/// Reads text that is one number, as `number_codes/2` does: layout and a sign may come first, and nothing after.
pub fn parse_number(text: &str, iso: bool) -> Option<Number> {
    let mut lexer = Lexer { iso, ..Lexer::new(text) };
    lexer.skip_layout().ok()?;
    let sign = lexer.peek().filter(|sign| matches!(sign, '-' | '+'));
    lexer.offset += usize::from(sign.is_some());
    if iso && !lexer.rest().starts_with("/*") {
        lexer.skip_layout().ok()?;
    }
    lexer.peek().filter(char::is_ascii_digit)?;
    let number = scan_numeral(&mut lexer).ok().filter(|_| lexer.rest().is_empty())?;
    Some(if sign == Some('-') { negated(number) } else { number })
}

pub(super) fn negated(number: Number) -> Number {
    match number {
        Number::Int(value) => value.checked_neg().map_or_else(|| (-IBig::from(value)).into(), Number::Int),
        Number::Big(value) => (-value).into(),
        Number::Rational(value) => (-value).into(),
        Number::Float(value) => (-value).into(),
    }
}

/// Scans an unsigned number. The lexer stands at a digit.
pub(super) fn scan_numeral(lexer: &mut Lexer) -> Result<Number, SyntaxError> {
    let start = lexer.offset;
    let whole = digits(lexer, 10);
    let radix_follows = |lexer: &Lexer, radix| lexer.rest()[1..].starts_with(|c: char| c.is_digit(radix));
    let radix = match (&*whole, lexer.rest().as_bytes()) {
        (_, [b'.', b'0'..=b'9', ..]) => return float(lexer, start, &whole),
        (_, rest) if starts_exponent(rest) && !lexer.iso => return float(lexer, start, &whole),
        (_, [b'r', b'0'..=b'9', ..]) if !lexer.iso => return rational(lexer, start, &whole),
        // A continuation line is no character, so here the quote opens an atom.
        ("0", [b'\'', b'\\', b'\n', ..]) => None,
        ("0", [b'\'', b'\'', next, ..]) if lexer.iso && *next != b'\'' => None,
        ("0", [b'\'', ..]) => return character_code(lexer, start),
        ("0", [b'x', ..]) => Some(16),
        ("0", [b'o', ..]) => Some(8),
        ("0", [b'b', ..]) => Some(2),
        (_, [b'\'', ..]) if !lexer.iso => whole.parse().ok().filter(|radix| (2..=36).contains(radix)),
        _ => None,
    };
    Ok(match radix.filter(|&radix| radix_follows(lexer, radix)) {
        Some(radix) => {
            lexer.offset += 1;
            integer(&digits(lexer, radix), radix)
        }
        None => integer(&whole, 10),
    })
}

/// Scans digits that may be grouped, as in `1_000_000`.
#[inline]
fn digits<'a>(lexer: &mut Lexer<'a>, radix: u32) -> Cow<'a, str> {
    let is_digit = |c: char| c.is_digit(radix);
    let mut digits = Cow::Borrowed(lexer.take_while(lexer.offset, is_digit));
    while lexer.peek() == Some('_') && !lexer.iso && lexer.rest()[1..].starts_with(is_digit) {
        lexer.offset += 1;
        digits.to_mut().push_str(lexer.take_while(lexer.offset, is_digit));
    }
    digits
}

#[inline]
fn integer(digits: &str, radix: u32) -> Number {
    i64::from_str_radix(digits, radix).map_or_else(|_| IBig::from(natural(digits, radix)).into(), Number::Int)
}

fn natural(digits: &str, radix: u32) -> UBig {
    UBig::from_str_radix(digits, radix).expect("only digits were scanned")
}

fn rational(lexer: &mut Lexer, start: usize, numerator: &str) -> Result<Number, SyntaxError> {
    lexer.offset += 1;
    let denominator = natural(&digits(lexer, 10), 10);
    if denominator.is_zero() {
        return Err(lexer.error(Problem::IllegalNumber, start).with_hint("the denominator is zero"));
    }
    Ok(RBig::from_parts(natural(numerator, 10).into(), denominator).into())
}

fn starts_exponent(text: &[u8]) -> bool {
    matches!(text, [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..])
}

fn float(lexer: &mut Lexer, start: usize, whole: &str) -> Result<Number, SyntaxError> {
    let fraction_start = lexer.offset;
    if lexer.peek() == Some('.') {
        lexer.offset += 1;
        lexer.take_while(start, |c| c.is_ascii_digit());
    }
    for (suffix, value) in [("Inf", f64::INFINITY), ("NaN", f64::NAN)] {
        if lexer.rest().strip_prefix(suffix).is_some_and(|rest| !rest.starts_with(is_alphanumeric)) {
            lexer.offset += suffix.len();
            return Ok(Number::Float(value));
        }
    }
    if starts_exponent(lexer.rest().as_bytes()) {
        lexer.offset += 2;
        lexer.take_while(start, |c| c.is_ascii_digit());
    }
    let value = if start + whole.len() == fraction_start {
        lexer.text[start..lexer.offset].parse::<f64>()
    } else {
        [whole, &lexer.text[fraction_start..lexer.offset]].concat().parse()
    };
    let too_large = || lexer.error(Problem::IllegalNumber, start).with_hint("the largest float is about 1.8e308");
    value.ok().filter(|value| value.is_finite()).map(Number::Float).ok_or_else(too_large)
}

/// Scans `0'c`. The lexer stands at the quote.
fn character_code(lexer: &mut Lexer, start: usize) -> Result<Number, SyntaxError> {
    lexer.offset += 1;
    let character = match lexer.bump() {
        Some('\\') => lexer.escape()?,
        Some('\'') if lexer.peek() == Some('\'') => lexer.bump(),
        other => other.filter(|c| !c.is_control()),
    };
    let code = character.ok_or_else(|| lexer.error(Problem::IllegalNumber, start))?;
    Ok(Number::Int(i64::from(u32::from(code))))
}
