//! Parts of a text, by position or by content.

use std::borrow::Cow;
use std::rc::Rc;

use super::{atom_argument, code_term, optional_count, text_of, text_of_type, unify_text};
use crate::machine::{Builtin, Machine, Result, Step};
use crate::syntax::Quotes;
use crate::term::Term;

pub const TABLE: &[Builtin] = &[
    Builtin::new(
        "sub_atom",
        5,
        |m, a| sub_text(m, a, Quotes::Atom),
        "sub_atom(+Atom, ?Before, ?Length, ?After, ?Part): Part has Length characters, with Before and After around it.",
    ),
    Builtin::new(
        "sub_string",
        5,
        |m, a| sub_text(m, a, Quotes::String),
        "sub_string(+Text, ?Before, ?Length, ?After, ?Part): as sub_atom/5, giving strings.",
    ),
    Builtin::new(
        "string_code",
        3,
        string_code,
        "string_code(+Index, +Text, -Code): the code at an index that counts from 1. Fails outside the text.",
    ),
];

/// Characters are counted in strides of this many bytes, which is quick both to do and to look up.
const STRIDE: usize = 64;

/// A text that is indexed by character.
struct Indexed {
    text: Rc<str>,
    length: usize,
    /// For each stride of bytes, the number of characters that start before it. Empty for ASCII.
    counts: Vec<usize>,
}

/// Counts the bytes of a stride that do not continue a character.
fn characters_in(stride: &[u8]) -> usize {
    stride.iter().map(|byte| u8::from(byte & 0xc0 != 0x80)).sum::<u8>().into()
}

impl Indexed {
    fn new(text: Rc<str>) -> Indexed {
        if text.is_ascii() {
            return Indexed { length: text.len(), text, counts: Vec::new() };
        }
        let (mut length, mut counts) = (0, Vec::with_capacity(text.len() / STRIDE + 1));
        for stride in text.as_bytes().chunks(STRIDE) {
            counts.push(length);
            length += characters_in(stride);
        }
        Indexed { text, length, counts }
    }

    fn offset(&self, index: usize) -> usize {
        let Some(stride) = self.counts.partition_point(|&count| count <= index).checked_sub(1) else { return index };
        let mut starts = (stride * STRIDE..self.text.len()).filter(|&at| self.text.is_char_boundary(at));
        starts.nth(index - self.counts[stride]).unwrap_or(self.text.len())
    }

    fn slice(&self, before: usize, length: usize) -> &str {
        &self.text[self.offset(before)..self.offset(before + length)]
    }

    fn find(&self, part: &str, from: usize) -> Option<usize> {
        let rest = &self.text[self.offset(from)..];
        Some(from + rest[..rest.find(part)?].chars().count())
    }
}

/// What is known of the part.
struct Wanted {
    whole: Indexed,
    before: Option<usize>,
    length: Option<usize>,
    after: Option<usize>,
    part: Option<String>,
}

impl Wanted {
    /// The first `(before, length)` that fits, in order from this pair on.
    fn first_from(&self, (mut before, mut least_length): (usize, usize)) -> Option<(usize, usize)> {
        let room = self.whole.length.checked_sub(self.after.unwrap_or(0))?;
        let latest = room.checked_sub(self.length.unwrap_or(0))?;
        let only = self.before.or(self.length.and(self.after).map(|_| latest));
        if let Some(only) = only.filter(|&only| only > before) {
            (before, least_length) = (only, 0);
        }
        while before <= only.unwrap_or(latest).min(latest) {
            let length = self.length.or(self.after.map(|_| room - before)).unwrap_or(least_length);
            let fits =
                length >= least_length && before + length <= room && (self.after.is_none() || before + length == room);
            match &self.part {
                _ if !fits => {}
                None => return Some((before, length)),
                Some(part) if only.is_some() => {
                    return (self.whole.slice(before, length) == part).then_some((before, length));
                }
                Some(part) => return self.whole.find(part, before).map(|found| (found, length)),
            }
            (before, least_length) = (before + 1, 0);
        }
        None
    }
}

fn sub_text(m: &mut Machine, a: &[Term], form: Quotes) -> Result {
    let read = |term| if form == Quotes::Atom { atom_argument(m, term) } else { text_of_type(m, term, "string") };
    let whole = match a[0].as_atom() {
        Some(name) => m.atoms.shared_name(name),
        None => read(a[0])?.into(),
    };
    let part = (!a[4].is_var()).then(|| read(a[4]).map(Cow::into_owned)).transpose()?;
    let (before, length, after) = (optional_count(m, a[1])?, optional_count(m, a[2])?, optional_count(m, a[3])?);
    let length = part.as_ref().map(|part| part.chars().count()).or(length);
    let wanted = Wanted { whole: Indexed::new(whole), before, length, after, part };
    let Some(mut next) = wanted.first_from((0, 0)) else { return Ok(false) };
    if wanted.first_from((next.0, next.1 + 1)).is_none() {
        return answer(m, a, &wanted, next, form);
    }
    m.choices(a, move |m, a| {
        let holds = answer(m, a, &wanted, next, form)?;
        let Some(following) = wanted.first_from((next.0, next.1 + 1)) else { return Ok(Step::Last(holds)) };
        next = following;
        Ok(Step::More(holds))
    })
}

fn answer(m: &mut Machine, a: &[Term], wanted: &Wanted, (before, length): (usize, usize), form: Quotes) -> Result {
    let counts = [before, length, wanted.whole.length - before - length];
    Ok(a[1..].iter().zip(counts).all(|(&target, count)| m.unifies(target, Term::int(count as i64)))
        && (wanted.part.is_some() || unify_text(m, a[4], form, wanted.whole.slice(before, length))?))
}

fn string_code(m: &mut Machine, a: &[Term]) -> Result {
    let (index, text) = (m.get_natural(a[0])?, text_of(m, a[1])?);
    let character = index.checked_sub(1).and_then(|index| text.chars().nth(index));
    character.map_or(Ok(false), |character| m.unify(a[2], code_term(character)))
}
