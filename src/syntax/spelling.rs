//! The text of atoms, strings and numbers.

use std::borrow::Cow;
use std::fmt::Write;

use super::chars::{is_layout, needs_quotes};
use crate::term::Number;

/// An atom as `writeq/1` writes it.
pub fn atom_text(name: &str) -> Cow<'_, str> {
    if needs_quotes(name) { quoted(name, '\'').into() } else { name.into() }
}

pub(super) fn quoted(text: &str, quote: char) -> String {
    let mut out = String::with_capacity(text.len() + 2);
    out.push(quote);
    for c in text.chars() {
        match c {
            '\x07'..='\r' => out.extend(['\\', ['a', 'b', 't', 'n', 'v', 'f', 'r'][c as usize - 7]]),
            '\0'..' ' | '\x7f' => _ = write!(out, "\\{:o}\\", u32::from(c)),
            _ if c == quote || c == '\\' => out.extend(['\\', c]),
            _ if c.is_control() || (c != ' ' && is_layout(c)) => _ = write!(out, "\\x{:X}\\", u32::from(c)),
            _ => out.push(c),
        }
    }
    out.push(quote);
    out
}

/// The shortest decimal that reads back as this float, with an exponent from 1.0e15 up and below 0.0001.
fn float_text(value: f64) -> String {
    float_text_with(value, |_, exponent| !(-4..15).contains(&exponent))
}

/// The same digits, with an exponent if that is wanted for so many digits and this power of ten.
pub fn float_text_with(value: f64, wants_exponent: impl FnOnce(isize, isize) -> bool) -> String {
    if value.is_nan() {
        return "1.5NaN".to_owned();
    }
    let scientific = format!("{value:e}");
    let Some((mantissa, exponent)) = scientific.split_once('e') else {
        return if value < 0.0 { "-1.0Inf" } else { "1.0Inf" }.to_owned();
    };
    let (digits, exponent) = (mantissa.matches(char::is_numeric).count() as isize, exponent.parse().unwrap_or(0));
    let with_point = |text: String| if text.contains('.') { text } else { text + ".0" };
    if wants_exponent(digits, exponent) {
        format!("{}e{exponent:+03}", with_point(mantissa.to_owned()))
    } else {
        with_point(value.to_string())
    }
}

pub fn number_text(number: &Number) -> String {
    match number {
        Number::Int(value) => value.to_string(),
        Number::Big(value) => value.to_string(),
        Number::Rational(value) => format!("{}r{}", value.numerator(), value.denominator()),
        Number::Float(value) => float_text(*value),
    }
}

/// `A` to `Z`, then `A1` and so on.
pub fn variable_name(number: usize) -> String {
    let letter = char::from(b'A' + (number % 26) as u8);
    if number < 26 { letter.into() } else { format!("{letter}{}", number / 26) }
}
