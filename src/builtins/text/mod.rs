//! Atoms, strings, characters and numbers as text.

mod char_type;
mod convert;
mod join;
mod sub_text;

use std::borrow::Cow;

use crate::machine::{Builtin, Error, Machine, Result};
use crate::syntax::{Quotes, number_text};
use crate::term::{ListEnd, Term};

pub const TABLES: &[&[Builtin]] = &[char_type::TABLE, convert::TABLE, join::TABLE, sub_text::TABLE];

/// The text of an atom, a string or a number.
pub fn atomic_text(m: &Machine, term: Term) -> Option<Cow<'_, str>> {
    match m.deref(term).as_atom() {
        Some(name) => Some(m.name(name).into()),
        None => m.heap.as_string(term).map(Cow::from).or_else(|| Some(number_text(&m.heap.as_number(term)?).into())),
    }
}

/// As [`atomic_text`], with a type error for anything else.
fn text_of_type<'m>(m: &'m Machine, term: Term, kind: &'static str) -> Result<Cow<'m, str>> {
    atomic_text(m, term)
        .ok_or_else(|| if term.is_var() { Error::instantiation() } else { Error::type_error(kind, term) })
}

/// The text of an atom, a string, a number, or a list of characters or codes. `[]` is the empty text.
pub fn text_of(m: &Machine, term: Term) -> Result<Cow<'_, str>> {
    let term = m.deref(term);
    if term == Term::NIL || m.heap.as_cons(term).is_some() {
        list_text(m, term, Quotes::Chars).map(Cow::from)
    } else {
        text_of_type(m, term, "text")
    }
}

/// The text of a list of characters or of codes. Errors speak of the form that is `expected`.
fn list_text(m: &Machine, list: Term, expected: Quotes) -> Result<String> {
    let (items, end) = m.heap.list_items(list);
    if matches!(end, ListEnd::Other(_)) {
        return Err(Error::type_error("list", list));
    }
    if end != ListEnd::Nil || items.iter().any(|item| item.is_var()) {
        return Err(Error::instantiation());
    }
    let are_codes = expected == Quotes::Codes || (!m.flags.iso && items.iter().all(|item| item.as_int().is_some()));
    let character = |item: Term| match item.as_atom().and_then(|name| m.name(name).parse().ok()) {
        Some(character) if !m.flags.iso => Ok(character),
        _ if are_codes => char_of_code(m, item),
        _ => char_of(m, item),
    };
    items.into_iter().map(character).collect()
}

/// Unifies a term with text in the given form.
pub fn unify_text(m: &mut Machine, target: Term, form: Quotes, text: &str) -> Result {
    let term = text_term(m, form, text)?;
    m.unify(target, term)
}

fn text_term(m: &mut Machine, form: Quotes, text: &str) -> Result<Term> {
    m.reserve(if matches!(form, Quotes::Codes | Quotes::Chars) { 2 * text.len() } else { text.len() / 8 })?;
    Ok(form.term(text, &mut m.heap, &mut m.atoms))
}

/// As [`unify_text`], but a target that is bound matches if it has this text in any atomic form.
fn match_text(m: &mut Machine, target: Term, form: Quotes, text: &str) -> Result {
    match atomic_text(m, target) {
        Some(given) => Ok(given == text),
        None => unify_text(m, target, form, text),
    }
}

/// The character of a one-character atom.
pub fn char_of(m: &Machine, term: Term) -> Result<char> {
    let character = term.as_atom().and_then(|name| m.name(name).parse().ok());
    character.ok_or_else(|| if term.is_var() { Error::instantiation() } else { Error::type_error("character", term) })
}

pub fn char_of_code(m: &Machine, term: Term) -> Result<char> {
    term.as_int().and_then(|code| char::from_u32(code.try_into().ok()?)).ok_or_else(|| match term {
        _ if term.is_var() => Error::instantiation(),
        _ if m.heap.is_integer(term) => Error::representation("character_code"),
        _ => Error::type_error("integer", term),
    })
}

pub fn code_term(character: char) -> Term {
    Term::int(u32::from(character).into())
}

/// As [`text_of_type`] for an argument that ISO requires to be an atom. Other atomic terms pass unless `iso` is set.
fn atom_argument(m: &Machine, term: Term) -> Result<Cow<'_, str>> {
    if m.flags.iso { m.peek_atom(term).map(|name| m.name(name).into()) } else { text_of_type(m, term, "atom") }
}

/// A length or a position that may be left open.
fn optional_count(m: &Machine, term: Term) -> Result<Option<usize>> {
    if term.is_var() {
        return Ok(None);
    }
    m.get_int(term)?.try_into().map(Some).map_err(|_| Error::domain("not_less_than_zero", term))
}
