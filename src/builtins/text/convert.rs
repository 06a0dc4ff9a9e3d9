//! Conversions between the forms of text, and between text and numbers.

use super::{
    atom_argument, atomic_text, char_of, char_of_code, code_term, list_text, match_text, optional_count, text_of,
    text_of_type, unify_text,
};
use crate::machine::{Builtin, Error, Machine, Result};
use crate::syntax::Quotes::{self, Atom, Chars, Codes};
use crate::syntax::{Problem, number_text, parse_number};
use crate::term::{Number, Term};

pub const TABLE: &[Builtin] = &[
    Builtin::new(
        "atom_chars",
        2,
        |m, a| atom_list(m, a, Chars),
        "atom_chars(?Atom, ?Chars): an atom and its characters.",
    ),
    Builtin::new("atom_codes", 2, |m, a| atom_list(m, a, Codes), "atom_codes(?Atom, ?Codes): an atom and its codes."),
    Builtin::new("char_code", 2, char_code, "char_code(?Char, ?Code): a character and its Unicode code point."),
    Builtin::new("atom_length", 2, atom_length, "atom_length(+Atom, ?Length): the number of characters."),
    Builtin::new("string_length", 2, string_length, "string_length(+Text, ?Length): the number of characters."),
    Builtin::new(
        "number_chars",
        2,
        |m, a| number_list(m, a, Chars),
        "number_chars(?Number, ?Chars): a number and its characters. Other text is a syntax error.",
    ),
    Builtin::new(
        "number_codes",
        2,
        |m, a| number_list(m, a, Codes),
        "number_codes(?Number, ?Codes): a number and its codes. Other text is a syntax error.",
    ),
    Builtin::new(
        "atom_number",
        2,
        atom_number,
        "atom_number(?Atom, ?Number): a number and its text. Other text fails.",
    ),
    Builtin::new(
        "number_string",
        2,
        number_string,
        "number_string(?Number, ?String): a number and its text, which may have white space around it. Other text fails.",
    ),
    Builtin::new(
        "name",
        2,
        name,
        "name(?Atomic, ?Codes): as atom_codes/2, but text that is a number gives the number.",
    ),
    Builtin::new(
        "atom_string",
        2,
        |m, a| convert(m, a, Atom, Quotes::String),
        "atom_string(?Atom, ?String): the same text.",
    ),
    Builtin::new(
        "string_to_atom",
        2,
        |m, a| convert(m, &[a[1], a[0]], Atom, Quotes::String),
        "string_to_atom(?String, ?Atom): the same text.",
    ),
    Builtin::new(
        "string_chars",
        2,
        |m, a| convert(m, a, Quotes::String, Chars),
        "string_chars(?String, ?Chars): the same text.",
    ),
    Builtin::new(
        "string_codes",
        2,
        |m, a| convert(m, a, Quotes::String, Codes),
        "string_codes(?String, ?Codes): the same text.",
    ),
    Builtin::new(
        "text_to_string",
        2,
        |m, a| map(m, a, Quotes::String, str::to_owned),
        "text_to_string(+Text, -String): any form of text as a string.",
    ),
    Builtin::new("upcase_atom", 2, |m, a| map(m, a, Atom, upper), "upcase_atom(+Text, -Atom): the text in capitals."),
    Builtin::new(
        "downcase_atom",
        2,
        |m, a| map(m, a, Atom, lower),
        "downcase_atom(+Text, -Atom): the text in lower case.",
    ),
    Builtin::new(
        "string_upper",
        2,
        |m, a| map(m, a, Quotes::String, upper),
        "string_upper(+Text, -String): the text in capitals.",
    ),
    Builtin::new(
        "string_lower",
        2,
        |m, a| map(m, a, Quotes::String, lower),
        "string_lower(+Text, -String): the text in lower case.",
    ),
];

fn atom_list(m: &mut Machine, a: &[Term], form: Quotes) -> Result {
    if a[0].is_var() {
        let text = given_list(m, a[1], form)?;
        return m.unify_atom(a[0], &text);
    }
    let text = atom_argument(m, a[0])?.into_owned();
    // Characters, codes and strings stand for each other.
    if !a[1].is_var() && given_list(m, a[1], form).is_ok_and(|given| given == text) {
        return Ok(true);
    }
    unify_text(m, a[1], form, &text)
}

/// The text of a list, for which a string may stand.
fn given_list(m: &Machine, list: Term, form: Quotes) -> Result<String> {
    m.heap.as_string(list).map_or_else(|| list_text(m, list, form), |text| Ok(text.to_owned()))
}

fn char_code(m: &mut Machine, a: &[Term]) -> Result {
    if a[0].is_var() {
        let name = m.atoms.of_char(char_of_code(m, a[1])?);
        return m.unify(a[0], name.into());
    }
    let character = char_of(m, a[0])?;
    if a[1].is_var() { m.unify(a[1], code_term(character)) } else { Ok(char_of_code(m, a[1])? == character) }
}

fn atom_length(m: &mut Machine, a: &[Term]) -> Result {
    let length = atom_argument(m, a[0])?.chars().count();
    optional_count(m, a[1])?;
    m.unify_int(a[1], length as i64)
}

fn string_length(m: &mut Machine, a: &[Term]) -> Result {
    let length = text_of(m, a[0])?.chars().count();
    m.unify_int(a[1], length as i64)
}

fn unify_number(m: &mut Machine, target: Term, number: Option<Number>) -> Result {
    let Some(number) = number else { return Ok(false) };
    let term = m.heap.number(&number);
    m.unify(target, term)
}

fn number_list(m: &mut Machine, a: &[Term], form: Quotes) -> Result {
    let number = if a[0].is_var() { None } else { Some(m.get_number(a[0])?) };
    match number {
        Some(number) if !m.is_ground(a[1]) => {
            m.check_partial_list(a[1])?;
            for item in m.heap.list_items(a[1]).0.into_iter().filter(|item| !item.is_var()) {
                if form == Codes {
                    char_of_code(m, item)?
                } else {
                    char_of(m, item)?
                };
            }
            unify_text(m, a[1], form, &number_text(&number))
        }
        _ => {
            let number = parse_number(&given_list(m, a[1], form)?, m.flags.iso)
                .ok_or_else(|| Error::syntax(Problem::IllegalNumber.name()))?;
            unify_number(m, a[0], Some(number))
        }
    }
}

fn atom_number(m: &mut Machine, a: &[Term]) -> Result {
    if a[0].is_var() {
        return m.unify_atom(a[0], &number_text(&m.get_number(a[1])?));
    }
    if m.heap.is_number(a[0]) {
        return Err(Error::type_error("atom", a[0]));
    }
    let text = text_of_type(m, a[0], "atom")?;
    let number =
        parse_number(&text, false).filter(|_| text.starts_with(|c: char| c.is_ascii_digit() || c == '-' || c == '+'));
    unify_number(m, a[1], number)
}

fn number_string(m: &mut Machine, a: &[Term]) -> Result {
    if a[1].is_var() {
        return unify_text(m, a[1], Quotes::String, &number_text(&m.get_number(a[0])?));
    }
    unify_number(m, a[0], parse_number(text_of(m, a[1])?.trim(), false))
}

fn name(m: &mut Machine, a: &[Term]) -> Result {
    if !a[0].is_var() {
        return atom_list(m, a, Codes);
    }
    let text = given_list(m, a[1], Codes)?;
    match parse_number(&text, false).filter(|_| !text.starts_with(char::is_whitespace)) {
        None => m.unify_atom(a[0], &text),
        number => unify_number(m, a[0], number),
    }
}

/// Relates the same text in two forms, starting from the first if it is given.
fn convert(m: &mut Machine, a: &[Term], first: Quotes, second: Quotes) -> Result {
    let (source, target, form) = if a[0].is_var() { (a[1], a[0], first) } else { (a[0], a[1], second) };
    let as_atom = atomic_text(m, source).filter(|_| first == Atom);
    let text = as_atom.map_or_else(|| text_of(m, source), Ok)?.into_owned();
    if target == Term::NIL { unify_text(m, target, form, &text) } else { match_text(m, target, form, &text) }
}

fn map(m: &mut Machine, a: &[Term], form: Quotes, change: fn(&str) -> String) -> Result {
    let text = change(&if form == Atom { text_of_type(m, a[0], "atom")? } else { text_of(m, a[0])? });
    match_text(m, a[1], form, &text)
}

fn upper(text: &str) -> String {
    text.chars().map(super::char_type::to_upper).collect()
}

fn lower(text: &str) -> String {
    text.chars().map(super::char_type::to_lower).collect()
}
