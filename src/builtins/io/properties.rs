//! Asking about streams, and moving within them.

use super::input::EofAction;
use super::output::Buffering;
use super::position::{Encoding, Position};
use super::streams::{Channel, Content, StreamId, checked, fill_until, input_stream, resolve, stream, streams};
use crate::machine::{Builtin, Error, Machine, Result};
use crate::term::{Term, atom};
use std::io::IsTerminal;

pub const TABLE: &[Builtin] = &[
    Builtin::new(
        "stream_property",
        2,
        stream_property,
        "stream_property(?Stream, ?Property): enumerates open streams and their properties.",
    ),
    Builtin::new("is_stream", 1, |m, a| Ok(resolve(m, a[0]).is_ok()), "is_stream(@Term): Term names an open stream."),
    Builtin::new("at_end_of_stream", 0, at_end_of_stream, "at_end_of_stream: the current input has nothing left."),
    Builtin::new("at_end_of_stream", 1, at_end_of_stream, "at_end_of_stream(+Stream): the stream has nothing left."),
    Builtin::new(
        "set_stream_position",
        2,
        set_stream_position,
        "set_stream_position(+Stream, +Position): returns to a position that stream_property/2 gave.",
    ),
    Builtin::new(
        "line_count",
        2,
        |m, a| count(m, a, |position| position.line),
        "line_count(+Stream, -Line): the current line, from 1.",
    ),
    Builtin::new(
        "line_position",
        2,
        |m, a| count(m, a, |position| position.column),
        "line_position(+Stream, -Column): the current column, from 0.",
    ),
    Builtin::new(
        "character_count",
        2,
        |m, a| count(m, a, |position| position.characters),
        "character_count(+Stream, -Count): how many characters have been read or written.",
    ),
];

const PROPERTIES: [&str; 11] = [
    "file_name",
    "mode",
    "alias",
    "position",
    "end_of_stream",
    "eof_action",
    "reposition",
    "type",
    "encoding",
    "buffer",
    "tty",
];

fn stream_property(m: &mut Machine, a: &[Term]) -> Result {
    let ids: Vec<_> = match a[0].is_var() {
        true => streams(m).open.keys().copied().collect(),
        false => vec![resolve(m, a[0]).map_err(|_| Error::domain("stream", a[0]))?],
    };
    let wanted = m.heap.functor(a[1]).map(|functor| (m.atoms.shared_name(functor.name()), functor.arity()));
    let names = match &wanted {
        None if a[1].is_var() => [&PROPERTIES[..], &["input", "output"]].concat(),
        Some((name, 0)) if matches!(&**name, "input" | "output") => vec![&**name],
        Some((name, 1)) if PROPERTIES.contains(&&**name) => vec![&**name],
        _ => return Err(Error::domain("stream_property", a[1])),
    };
    let mut answers = Vec::new();
    for id in ids {
        let named = if a[0].is_var() { id.term(m) } else { a[0] };
        for name in &names {
            let found = properties(m, id, name)?;
            answers.extend(found.into_iter().map(|property| m.heap.compound(atom::MINUS, &[named, property])));
        }
    }
    let target = m.heap.compound(atom::MINUS, a);
    m.unify_any(target, &answers)
}

/// The properties of a stream that have this name.
fn properties(m: &mut Machine, id: StreamId, name: &str) -> Result<Vec<Term>> {
    let stream = stream(m, id)?;
    let word = match (name, &stream.channel) {
        ("input", Channel::Input(_)) | ("output", Channel::Output(_)) => return Ok(vec![m.atom(name)]),
        ("file_name", _) => {
            return Ok(stream.file_name.map(|file| m.compound(name, &[file.into()])).into_iter().collect());
        }
        ("alias", _) => {
            let aliases = streams(m).aliases.clone().into_iter().filter(|&(_, aliased)| aliased == id);
            return Ok(aliases.map(|(alias, _)| property(m, name, &alias)).collect());
        }
        ("position", _) => {
            let position = stream.position().term(m);
            return Ok(vec![m.compound(name, &[position])]);
        }
        ("mode", Channel::Input(_)) => "read",
        ("mode", _) if stream.appends => "append",
        ("mode", _) => "write",
        ("end_of_stream", Channel::Input(input)) if input.is_past_end => "past",
        // Looking ahead on standard input could block.
        ("end_of_stream", Channel::Input(_)) => {
            if id != StreamId::STDIN && is_at_end(m, id)? {
                "at"
            } else {
                "not"
            }
        }
        ("eof_action", Channel::Input(input)) if input.eof_action == EofAction::Error => "error",
        ("eof_action", Channel::Input(input)) if input.eof_action == EofAction::EofCode => "eof_code",
        ("eof_action", _) => "reset",
        ("reposition", _) if stream.can_reposition => "true",
        ("reposition", _) => "false",
        ("type", _) if stream.is_binary => "binary",
        ("type", _) => "text",
        ("encoding", _) if stream.is_binary => "octet",
        ("encoding", Channel::Input(input)) if input.encoding == Encoding::Latin1 => "iso_latin_1",
        ("encoding", Channel::Output(output)) if output.encoding == Encoding::Latin1 => "iso_latin_1",
        ("encoding", _) => "utf8",
        ("buffer", Channel::Output(output)) => match output.buffering {
            Buffering::Full => "full",
            Buffering::Line => "line",
            Buffering::None => "false",
        },
        ("tty", _) if is_terminal(id) => "true",
        _ => return Ok(Vec::new()),
    };
    Ok(vec![property(m, name, word)])
}

fn property(m: &mut Machine, name: &str, value: &str) -> Term {
    let value = m.atom(value);
    m.compound(name, &[value])
}

fn is_terminal(id: StreamId) -> bool {
    match id {
        StreamId::STDIN => std::io::stdin().is_terminal(),
        StreamId::STDOUT => std::io::stdout().is_terminal(),
        StreamId::STDERR => std::io::stderr().is_terminal(),
        _ => false,
    }
}

fn is_at_end(m: &mut Machine, id: StreamId) -> Result {
    Ok(fill_until(m, id, |text| text.chars().next())?.is_none())
}

fn at_end_of_stream(m: &mut Machine, a: &[Term]) -> Result {
    let id = input_stream(m, a.first().copied(), Content::Any)?;
    is_at_end(m, id)
}

fn count(m: &mut Machine, a: &[Term], field: fn(Position) -> usize) -> Result {
    let id = resolve(m, a[0])?;
    let value = field(stream(m, id)?.position());
    m.unify_int(a[1], value as i64)
}

fn set_stream_position(m: &mut Machine, a: &[Term]) -> Result {
    if a[1].is_var() {
        return Err(Error::instantiation());
    }
    let id = resolve(m, a[0])?;
    let target = Position::of_term(m, a[1]).ok_or_else(|| Error::domain("stream_position", a[1]))?;
    let stream = stream(m, id)?;
    let outcome = match &mut stream.channel {
        _ if !stream.can_reposition => return Err(Error::permission("reposition", "stream", a[0])),
        Channel::Input(input) => input.seek(target),
        Channel::Output(output) => output.seek(target),
    };
    checked(m, id, "seek", outcome).map(|()| true)
}
