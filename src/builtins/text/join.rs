//! Joining text and splitting it.

use std::borrow::Cow;

use super::{atom_argument, atomic_text, match_text, text_of, text_of_type, text_term};
use crate::machine::{Builtin, Error, Machine, Result, Step};
use crate::syntax::Quotes;
use crate::term::{ListEnd, Term};

pub const TABLE: &[Builtin] = &[
    Builtin::new(
        "atom_concat",
        3,
        |m, a| concat(m, a, Quotes::Atom, atom_argument),
        "atom_concat(?Front, ?Back, ?Whole): joins two atoms, or enumerates the ways to split one.",
    ),
    Builtin::new(
        "string_concat",
        3,
        |m, a| concat(m, a, Quotes::String, |m, term| text_of_type(m, term, "string")),
        "string_concat(?Front, ?Back, ?Whole): as atom_concat/3, giving strings.",
    ),
    Builtin::new(
        "text_concat",
        3,
        text_concat,
        "text_concat(?Front, ?Back, ?Whole): as atom_concat/3, giving text of the form that it is given.",
    ),
    Builtin::new(
        "atomic_list_concat",
        2,
        |m, a| join(m, a[0], "", a[1]),
        "atomic_list_concat(+Parts, -Atom): joins atoms, strings and numbers.",
    ),
    Builtin::new(
        "atomic_list_concat",
        3,
        join_or_split,
        "atomic_list_concat(?Parts, +Separator, ?Atom): joins Parts with a separator, or splits Atom at it.",
    ),
    Builtin::new(
        "split_string",
        4,
        split_string,
        "split_string(+Text, +Separators, +Pad, -Strings): splits at each of the separator characters, and strips the \
         characters of Pad from each part.",
    ),
];

type Reading = for<'m> fn(&'m Machine, Term) -> Result<Cow<'m, str>>;

fn concat(m: &mut Machine, a: &[Term], form: Quotes, read: Reading) -> Result {
    let given = |term: Term| (!term.is_var()).then(|| read(m, term)).transpose();
    let (target, text) = match (given(a[0])?, given(a[1])?, given(a[2])?) {
        (Some(front), Some(back), Some(whole)) => return Ok(whole.strip_prefix(&*front) == Some(&back)),
        (Some(front), Some(back), None) => {
            let joined = [front, back].concat();
            m.reserve(joined.len() / 4)?;
            (a[2], Some(joined))
        }
        (Some(front), None, Some(whole)) => (a[1], whole.strip_prefix(&*front).map(str::to_owned)),
        (None, Some(back), Some(whole)) => (a[0], whole.strip_suffix(&*back).map(str::to_owned)),
        (None, None, Some(whole)) => {
            let whole = whole.into_owned();
            return each_split(m, a, form, whole);
        }
        _ => return Err(Error::instantiation()),
    };
    text.map_or(Ok(false), |text| super::unify_text(m, target, form, &text))
}

fn each_split(m: &mut Machine, a: &[Term], form: Quotes, whole: String) -> Result {
    let mut at = 0;
    m.choices(&a[..2], move |m, a| {
        let (front, back) = whole.split_at(at);
        let holds = super::unify_text(m, a[0], form, front)? && super::unify_text(m, a[1], form, back)?;
        at += back.chars().next().map_or(0, char::len_utf8);
        Ok(if back.is_empty() { Step::Last(holds) } else { Step::More(holds) })
    })
}

fn text_concat(m: &mut Machine, a: &[Term]) -> Result {
    let form_of = |&term: &Term| match m.heap.as_cons(term) {
        Some((first, _)) => Some(if first.as_int().is_some() { Quotes::Codes } else { Quotes::Chars }),
        None => m.heap.as_string(term).map(|_| Quotes::String),
    };
    concat(m, a, a.iter().find_map(form_of).unwrap_or(Quotes::Atom), text_of)
}

fn join(m: &mut Machine, parts: Term, separator: &str, target: Term) -> Result {
    let mut text = String::new();
    for (position, part) in m.get_list(parts)?.into_iter().enumerate() {
        text += if position > 0 { separator } else { "" };
        text += &text_of_type(m, part, "atomic")?;
        m.reserve(text.len() / 4)?;
    }
    match_text(m, target, Quotes::Atom, &text)
}

fn join_or_split(m: &mut Machine, a: &[Term]) -> Result {
    let separator = text_of_type(m, a[1], "atomic")?.into_owned();
    let (parts, end) = m.heap.list_items(a[0]);
    let is_open = matches!(end, ListEnd::Var(_)) || parts.iter().any(|part| part.is_var());
    let Some(whole) = atomic_text(m, a[2]).filter(|_| is_open).map(Cow::into_owned) else {
        return join(m, a[0], &separator, a[2]);
    };
    if separator.is_empty() {
        return Err(Error::domain("non_empty_atom", a[1]));
    }
    unify_parts(m, a[0], Quotes::Atom, whole.split(&separator))
}

fn unify_parts<'a>(m: &mut Machine, target: Term, form: Quotes, parts: impl Iterator<Item = &'a str>) -> Result {
    let parts = parts.map(|part| m.poll().and_then(|()| text_term(m, form, part))).collect::<Result<Vec<_>>>()?;
    m.unify_list(target, &parts)
}

fn split_string(m: &mut Machine, a: &[Term]) -> Result {
    let text = text_of(m, a[0])?.into_owned();
    let separators: Vec<char> = text_of(m, a[1])?.chars().collect();
    let pad: Vec<char> = text_of(m, a[2])?.chars().collect();
    let mut rest = Some(text.trim_matches(&pad[..]));
    let parts = std::iter::from_fn(|| {
        let field = rest.take()?;
        let (part, after) = field.split_at(field.find(&separators[..]).unwrap_or(field.len()));
        // A run of characters that both separate and pad counts once.
        let next = after.strip_prefix(&separators[..]);
        rest = if after.starts_with(&pad[..]) { Some(after.trim_start_matches(&pad[..])) } else { next };
        Some(part.trim_matches(&pad[..]))
    });
    unify_parts(m, a[3], Quotes::String, parts)
}
