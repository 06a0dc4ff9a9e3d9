//! Input and output by the character, the byte and the line.

use std::io::IsTerminal;

use super::streams::{
    Content, Prompt, StreamId, check_not_past_end, fill_until, flush_all, input, input_stream, optional_stream,
    output_stream, put_text, take_text,
};
use super::terminal::{CtrlC, read_key};
use crate::builtins::text::{char_of, char_of_code, code_term, text_of, unify_text};
use crate::machine::{Builtin, Error, Machine, Result};
use crate::syntax::Quotes;
use crate::term::{Term, atom};
use Unit::{Byte, Char, Code};

pub const TABLE: &[Builtin] = &[
    Builtin::new("get_char", 1, |m, a| get(m, a, Char), "get_char(-Char): reads a character, or end_of_file."),
    Builtin::new("get_char", 2, |m, a| get(m, a, Char), "get_char(+Stream, -Char): as get_char/1, from a stream."),
    Builtin::new("get_code", 1, |m, a| get(m, a, Code), "get_code(-Code): reads a character code, or -1."),
    Builtin::new("get_code", 2, |m, a| get(m, a, Code), "get_code(+Stream, -Code): as get_code/1, from a stream."),
    Builtin::new("get_byte", 1, |m, a| get(m, a, Byte), "get_byte(-Byte): reads a byte, or -1."),
    Builtin::new("get_byte", 2, |m, a| get(m, a, Byte), "get_byte(+Stream, -Byte): as get_byte/1, from a stream."),
    Builtin::new("peek_char", 1, |m, a| peek(m, a, Char), "peek_char(-Char): the next character, left unread."),
    Builtin::new("peek_char", 2, |m, a| peek(m, a, Char), "peek_char(+Stream, -Char): as peek_char/1, on a stream."),
    Builtin::new("peek_code", 1, |m, a| peek(m, a, Code), "peek_code(-Code): the next character code, left unread."),
    Builtin::new("peek_code", 2, |m, a| peek(m, a, Code), "peek_code(+Stream, -Code): as peek_code/1, on a stream."),
    Builtin::new("peek_byte", 1, |m, a| peek(m, a, Byte), "peek_byte(-Byte): the next byte, left unread."),
    Builtin::new("peek_byte", 2, |m, a| peek(m, a, Byte), "peek_byte(+Stream, -Byte): as peek_byte/1, on a stream."),
    Builtin::new("put_char", 1, |m, a| put(m, a, Char), "put_char(+Char): writes a character."),
    Builtin::new("put_char", 2, |m, a| put(m, a, Char), "put_char(+Stream, +Char): as put_char/1, to a stream."),
    Builtin::new("put_code", 1, |m, a| put(m, a, Code), "put_code(+Code): writes the character with this code."),
    Builtin::new("put_code", 2, |m, a| put(m, a, Code), "put_code(+Stream, +Code): as put_code/1, to a stream."),
    Builtin::new("put_byte", 1, |m, a| put(m, a, Byte), "put_byte(+Byte): writes a byte."),
    Builtin::new("put_byte", 2, |m, a| put(m, a, Byte), "put_byte(+Stream, +Byte): as put_byte/1, to a stream."),
    Builtin::new(
        "get_single_char",
        1,
        get_single_char,
        "get_single_char(-Code): reads a key, without waiting for Enter.",
    ),
    Builtin::new(
        "peek_string",
        3,
        peek_string,
        "peek_string(+Stream, +Length, -String): the next characters, left unread.",
    ),
    Builtin::new("prompt", 2, prompt, "prompt(-Old, +New): what a terminal shows when a program reads from it."),
    Builtin::new("nl", 0, nl, "nl: ends the line."),
    Builtin::new("nl", 1, nl, "nl(+Stream): as nl/0, on a stream."),
    Builtin::new("tab", 1, tab, "tab(+Count): writes spaces. Count is evaluated."),
    Builtin::new("tab", 2, tab, "tab(+Stream, +Count): as tab/1, to a stream."),
    Builtin::new(
        "read_string",
        3,
        read_string_of_length,
        "read_string(+Stream, ?Length, -String): reads Length characters, or all that are left.",
    ),
    Builtin::new(
        "read_string",
        5,
        read_string_to_separator,
        "read_string(+Stream, +Separators, +Pad, -Separator, -String): reads through a separator, and strips Pad.",
    ),
];

#[derive(Clone, Copy, PartialEq)]
enum Unit {
    Char,
    Code,
    Byte,
}

impl Unit {
    fn content(self) -> Content {
        if self == Byte { Content::Bytes } else { Content::Text }
    }

    fn check_result(self, m: &Machine, term: Term) -> Result<()> {
        match self {
            _ if term.is_var() => Ok(()),
            Char if term == atom::END_OF_FILE.into() || char_of(m, term).is_ok() => Ok(()),
            Char => Err(Error::type_error("in_character", term)),
            Code if term == Term::int(-1) || char_of_code(m, term).is_ok() => Ok(()),
            Code if m.heap.is_integer(term) => Err(Error::representation("in_character_code")),
            Code => Err(Error::type_error("integer", term)),
            Byte if matches!(term.as_int(), Some(-1..=255)) => Ok(()),
            Byte => Err(Error::type_error("in_byte", term)),
        }
    }
}

fn get(m: &mut Machine, a: &[Term], unit: Unit) -> Result {
    next(m, a, unit, true)
}

fn peek(m: &mut Machine, a: &[Term], unit: Unit) -> Result {
    next(m, a, unit, false)
}

fn next(m: &mut Machine, a: &[Term], unit: Unit, consume: bool) -> Result {
    let (stream, a) = optional_stream(a, 1);
    let id = input_stream(m, stream, unit.content())?;
    unit.check_result(m, a[0])?;
    let first = |text: &str| text.chars().next();
    let mut buffer = input(m, id)?;
    if buffer.is_past_end || buffer.available().is_empty() {
        check_not_past_end(m, id)?;
        fill_until(m, id, first)?;
        buffer = input(m, id)?;
    }
    let character = first(buffer.available());
    if consume {
        buffer.consume(character.map_or(0, char::len_utf8));
        buffer.is_past_end = character.is_none();
    }
    let result = match unit {
        Char => character.map_or(atom::END_OF_FILE, |character| m.atoms.of_char(character)).into(),
        Code | Byte => character.map_or(Term::int(-1), code_term),
    };
    m.unify(a[0], result)
}

fn put(m: &mut Machine, a: &[Term], unit: Unit) -> Result {
    let (stream, a) = optional_stream(a, 1);
    if a[0].is_var() {
        return Err(Error::instantiation());
    }
    let id = output_stream(m, stream, unit.content())?;
    let character = match unit {
        Char => char_of(m, a[0])?,
        Code => char_of_code(m, a[0])?,
        Byte => a[0]
            .as_int()
            .and_then(|byte| u8::try_from(byte).ok())
            .ok_or_else(|| Error::type_error("byte", a[0]))?
            .into(),
    };
    put_text(m, id, character.encode_utf8(&mut [0; 4])).map(|()| true)
}

fn get_single_char(m: &mut Machine, a: &[Term]) -> Result {
    if !std::io::stdin().is_terminal() {
        let stdin = StreamId::STDIN.term(m);
        return get(m, &[stdin, a[0]], Code);
    }
    flush_all(m)?;
    let key = read_key(m, CtrlC::Interrupt)?;
    m.unify(a[0], key.map_or(Term::int(-1), code_term))
}

fn nl(m: &mut Machine, a: &[Term]) -> Result {
    let id = output_stream(m, a.first().copied(), Content::Text)?;
    put_text(m, id, "\n").map(|()| true)
}

fn tab(m: &mut Machine, a: &[Term]) -> Result {
    let (stream, a) = optional_stream(a, 1);
    let id = output_stream(m, stream, Content::Text)?;
    let count = m.eval(a[0])?;
    let count = m.heap.number(&count);
    let mut left = usize::try_from(m.get_int(count)?).unwrap_or(0);
    while left > 0 {
        const INSTALMENT: usize = 1 << 16;
        put_text(m, id, &" ".repeat(left.min(INSTALMENT)))?;
        left = left.saturating_sub(INSTALMENT);
        m.poll()?;
    }
    Ok(true)
}

fn prompt(m: &mut Machine, a: &[Term]) -> Result {
    let old = m.state::<Prompt>().0.clone();
    let fits = m.unify_atom(a[0], &old)?;
    if fits {
        m.state::<Prompt>().0 = text_of(m, a[1])?.into_owned();
    }
    Ok(fits)
}

/// The size of the first characters of a text, if it has that many.
fn bytes_of(text: &str, characters: usize) -> Option<usize> {
    text.char_indices().map(|(at, _)| at).chain([text.len()]).nth(characters)
}

fn peek_string(m: &mut Machine, a: &[Term]) -> Result {
    let (id, length) = (input_stream(m, Some(a[0]), Content::Any)?, m.get_natural(a[1])?);
    fill_until(m, id, |text| bytes_of(text, length))?;
    let text: String = input(m, id)?.available().chars().take(length).collect();
    unify_text(m, a[2], Quotes::String, &text)
}

fn read_string_of_length(m: &mut Machine, a: &[Term]) -> Result {
    let id = input_stream(m, Some(a[0]), Content::Any)?;
    let length = if a[1].is_var() { None } else { Some(m.get_natural(a[1])?) };
    let text = take_text(m, id, |text| bytes_of(text, length?))?;
    Ok((length.is_some() || m.unify_int(a[1], text.chars().count() as i64)?)
        && unify_text(m, a[2], Quotes::String, &text)?)
}

fn read_string_to_separator(m: &mut Machine, a: &[Term]) -> Result {
    let id = input_stream(m, Some(a[0]), Content::Any)?;
    let separators: Vec<char> = text_of(m, a[1])?.chars().collect();
    let pad: Vec<char> = text_of(m, a[2])?.chars().collect();
    let mut text = take_text(m, id, |text| {
        let start = text.len() - text.trim_start_matches(&pad[..]).len();
        text[start..].match_indices(&separators[..]).next().map(|(at, found)| start + at + found.len())
    })?;
    let separator = if text.trim_start_matches(&pad[..]).ends_with(&separators[..]) { text.pop() } else { None };
    Ok(m.unify(a[3], separator.map_or(Term::int(-1), code_term))?
        && unify_text(m, a[4], Quotes::String, text.trim_matches(&pad[..]))?)
}
