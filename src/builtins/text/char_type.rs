//! `char_type/2` and `code_type/2`.

use super::{atomic_text, char_of_code, code_term};
use crate::machine::{Builtin, Error, Machine, Result, Step};
use crate::syntax::chars::{is_alphanumeric, is_symbol, starts_name, starts_variable};
use crate::term::Term;

pub const TABLE: &[Builtin] = &[
    Builtin::new(
        "char_type",
        2,
        |m, a| classify(m, a, |m, character| m.atoms.of_char(character).into()),
        "char_type(?Char, ?Type): tests or enumerates characters. Types include alpha, alnum, digit, digit(Weight), \
         xdigit(Weight), space, white, punct, graph, csym, csymf, upper, upper(Lower), lower, lower(Upper), \
         to_lower(Other) and to_upper(Other).",
    ),
    Builtin::new(
        "code_type",
        2,
        |m, a| classify(m, a, |_, character| code_term(character)),
        "code_type(?Code, ?Type): as char_type/2, with codes.",
    ),
];

/// A character without a capital of one letter, such as `ß`, stays as it is.
pub(super) fn to_upper(character: char) -> char {
    single(character.to_uppercase()).unwrap_or(character)
}

pub(super) fn to_lower(character: char) -> char {
    single(character.to_lowercase()).unwrap_or(character)
}

fn single(mut characters: impl ExactSizeIterator<Item = char>) -> Option<char> {
    if characters.len() == 1 { characters.next() } else { None }
}

#[derive(Clone, Copy)]
enum Class {
    Plain(fn(char) -> bool),
    /// The argument is an integer.
    Weighted(fn(char) -> Option<u32>),
    /// The argument is another character.
    Paired(fn(char) -> Option<char>),
}

use Class::{Paired, Plain, Weighted};

const CLASSES: &[(&str, Class)] = &[
    ("alnum", Plain(char::is_alphanumeric)),
    ("alpha", Plain(char::is_alphabetic)),
    ("csym", Plain(|c| c.is_alphanumeric() || c == '_')),
    ("csymf", Plain(|c| c.is_alphabetic() || c == '_')),
    ("prolog_var_start", Plain(starts_variable)),
    ("prolog_atom_start", Plain(starts_name)),
    ("prolog_identifier_continue", Plain(is_alphanumeric)),
    ("prolog_symbol", Plain(is_symbol)),
    ("ascii", Plain(|c| c.is_ascii())),
    ("white", Plain(|c| c == ' ' || c == '\t')),
    ("cntrl", Plain(char::is_control)),
    ("digit", Plain(|c| c.is_ascii_digit())),
    ("decimal", Plain(|c| c.is_ascii_digit())),
    ("space", Plain(char::is_whitespace)),
    ("print", Plain(|c| !c.is_control())),
    ("graph", Plain(is_graphic)),
    ("lower", Plain(char::is_lowercase)),
    ("upper", Plain(char::is_uppercase)),
    ("punct", Plain(|c| is_graphic(c) && !c.is_alphanumeric())),
    ("end_of_file", Plain(|_| false)),
    ("end_of_line", Plain(|c| c == '\n' || c == '\r')),
    ("newline", Plain(|c| c == '\n')),
    ("period", Plain(|c| matches!(c, '.' | '?' | '!'))),
    ("quote", Plain(|c| matches!(c, '\'' | '"' | '`'))),
    ("paren", Plain(|c| "()[]{}".contains(c))),
    ("digit", Weighted(|c| c.to_digit(10))),
    ("xdigit", Weighted(|c| c.to_digit(16))),
    ("code", Weighted(|c| Some(c.into()))),
    ("lower", Paired(|c| c.is_lowercase().then(|| to_upper(c)))),
    ("upper", Paired(|c| c.is_uppercase().then(|| to_lower(c)))),
    ("to_lower", Paired(|c| Some(to_upper(c)))),
    ("to_upper", Paired(|c| Some(to_lower(c)))),
];

fn is_graphic(character: char) -> bool {
    !character.is_control() && !character.is_whitespace()
}

impl Class {
    fn arity(self) -> usize {
        usize::from(!matches!(self, Plain(_)))
    }
}

type Spelling = fn(&mut Machine, char) -> Term;

/// A character given as an atom, a string or a code.
fn given_char(m: &Machine, term: Term) -> Result<Option<char>> {
    if term.is_var() || term.as_int().is_some() {
        return (!term.is_var()).then(|| char_of_code(m, term)).transpose();
    }
    atomic_text(m, term)
        .and_then(|text| text.parse().ok())
        .map(Some)
        .ok_or_else(|| Error::type_error("character", term))
}

fn classify(m: &mut Machine, a: &[Term], spell: Spelling) -> Result {
    if a[0] == Term::int(-1) || a[0] == crate::term::atom::END_OF_FILE.into() {
        return m.unify_atom(a[1], "end_of_file");
    }
    let character = given_char(m, a[0])?;
    let Some(functor) = m.heap.functor(a[1]) else {
        let character = character.filter(|_| a[1].is_var()).ok_or_else(Error::instantiation)?;
        let types: Vec<_> =
            CLASSES.iter().filter_map(|&(name, class)| type_term(m, name, class, character, spell)).collect();
        return m.unify_any(a[1], &types);
    };
    let known =
        CLASSES.iter().find(|(name, class)| class.arity() == functor.arity() && *name == m.name(functor.name()));
    let &(name, class) = known.ok_or_else(|| Error::domain("char_type", a[1]))?;
    let argument = m.heap.args(a[1]).first().map(|&argument| m.deref(argument));
    let other = if let (Paired(_), Some(argument)) = (class, argument) { given_char(m, argument)? } else { None };
    if let Some(other) = other {
        let fitting = match name {
            "to_lower" => Some(to_lower(other)),
            "to_upper" => Some(to_upper(other)),
            "lower" => other.is_uppercase().then(|| to_lower(other)),
            _ => other.is_lowercase().then(|| to_upper(other)),
        };
        let spelled = fitting.map(|fitting| spell(m, fitting));
        return Ok(if character.is_some() {
            character == fitting
        } else {
            spelled.is_some_and(|it| m.unifies(a[0], it))
        });
    }
    let weight = argument.and_then(Term::as_int);
    let fits = move |character: &char| match class {
        Plain(test) => test(*character),
        Weighted(weigh) => {
            weigh(*character).is_some_and(|found| weight.is_none_or(|weight| weight == i64::from(found)))
        }
        Paired(pair) => pair(*character).is_some(),
    };
    let unify_argument = move |m: &mut Machine, kind: Term, character| {
        argument_of(m, class, character, spell).is_none_or(|value| m.unifies(m.heap.arg(kind, 0), value))
    };
    if let Some(character) = character {
        return Ok(fits(&character) && unify_argument(m, a[1], character));
    }
    // A weight is the value of an ASCII digit, and searching the rest of Unicode for another would be slow.
    let last = if weight.is_some_and(|weight| weight < 16) { '\x7f' } else { char::MAX };
    let mut candidates = ('\0'..=last).filter(fits).peekable();
    m.choices(a, move |m, a| {
        let Some(character) = candidates.next() else { return Ok(Step::Last(false)) };
        let spelled = spell(m, character);
        let holds = m.unifies(a[0], spelled) && unify_argument(m, a[1], character);
        Ok(if weight.is_some() && candidates.peek().is_none() { Step::Last(holds) } else { Step::More(holds) })
    })
}

fn argument_of(m: &mut Machine, class: Class, character: char, spell: Spelling) -> Option<Term> {
    match class {
        Plain(_) => None,
        Weighted(weigh) => weigh(character).map(|weight| Term::int(weight.into())),
        Paired(pair) => pair(character).map(|other| spell(m, other)),
    }
}

fn type_term(m: &mut Machine, name: &str, class: Class, character: char, spell: Spelling) -> Option<Term> {
    match class {
        Plain(test) => test(character).then(|| m.atom(name)),
        _ => argument_of(m, class, character, spell).map(|argument| m.compound(name, &[argument])),
    }
}
