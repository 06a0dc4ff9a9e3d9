//! Finds in a program's text what a message speaks of.

use indexmap::IndexSet;

use crate::builtins::io::read_options;
use crate::machine::Machine;
use crate::syntax::chars::is_alphanumeric;
use crate::syntax::{ReadOptions, Reader, Sentence, Span, decode};
use crate::term::{Functor, Term, atom};

/// Files beyond this size hold data, and reading them again would delay the message.
const SEARCHED_BYTES: u64 = 1 << 21;

/// A stretch of a source text.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub file: &'a str,
    pub text: &'a str,
    /// The line of the file on which the text starts.
    pub first_line: usize,
    pub span: Span,
}

impl<'a> Place<'a> {
    /// A place in the whole text of a file.
    pub fn new(file: &'a str, text: &'a str, span: Span) -> Self {
        Place { file, text, first_line: 1, span }
    }
}

/// The files that have been loaded from disk, in order.
#[derive(Default)]
struct SourceFiles(IndexSet<String>);

/// Adds a file to those in which a message's subject is sought.
pub fn note_source_file(m: &mut Machine, file: &str) {
    m.state::<SourceFiles>().0.insert(file.to_owned());
}

/// Where a rule of a loaded file uses a name.
pub(super) struct Use {
    file: String,
    text: String,
    span: Span,
}

impl Use {
    pub fn place(&self) -> Place<'_> {
        Place::new(&self.file, &self.text, self.span)
    }
}

/// The first use of a predicate or a function in the body of a rule. Compiled clauses keep no positions, so the files
/// are read again.
pub(super) fn first_use(m: &mut Machine, functor: Functor) -> Option<Use> {
    m.state::<SourceFiles>().0.clone().into_iter().find_map(|file| {
        std::fs::metadata(&file).ok().filter(|found| found.is_file() && found.len() <= SEARCHED_BYTES)?;
        let text = std::fs::read(&file).ok().map(decode).filter(|text| text.contains(m.name(functor.name())))?;
        let span = m.scoped(|m| {
            let (mut reader, options) = (Reader::new(&text), ReadOptions { spans: true, ..read_options(m) });
            loop {
                if let Ok(sentence) = reader.read(&mut m.heap, &mut m.atoms, &m.ops, options).transpose()?
                    && let Some(span) = use_in(m, &text, &sentence, functor)
                {
                    return Some(span);
                }
            }
        })?;
        Some(Use { file, text, span })
    })
}

fn use_in(m: &Machine, text: &str, sentence: &Sentence, wanted: Functor) -> Option<Span> {
    let (neck, &[_, _]) = m.heap.as_compound(sentence.term)? else { return None };
    let hidden = match neck {
        atom::NECK | atom::SSU_ARROW => 0,
        atom::DCG_ARROW => 2,
        _ => return None,
    };
    let body_start = sentence.span.start + text[sentence.span.start..sentence.span.end].find(m.name(neck))?;
    let is_wanted = |term: Term| {
        let fits = |found: Functor| [0, hidden].map(|more| found.arity() + more).contains(&wanted.arity());
        m.heap.functor(term).is_some_and(|found| found.name() == wanted.name() && fits(found))
    };
    // An atom has no span of its own, so it is sought in the text of the term that holds it.
    sentence.spans.iter().filter(|(_, span)| span.end > body_start).find_map(|&(term, span)| {
        let holds_it = m.heap.args(term).iter().any(|&arg| !arg.is_compound() && is_wanted(arg));
        let span = Span { start: span.start.max(body_start), ..span };
        (is_wanted(term) || holds_it).then(|| find_word(text, span, m.name(wanted.name()))).flatten()
    })
}

/// The first occurrence of a name within a span, unless it is only part of a longer one.
pub(super) fn find_word(text: &str, within: Span, name: &str) -> Option<Span> {
    let found = text[within.start..within.end].match_indices(name);
    let mut spans = found.map(|(at, _)| Span { start: within.start + at, end: within.start + at + name.len() });
    spans.find(|span| {
        !name.starts_with(is_alphanumeric)
            || !(text[..span.start].ends_with(is_alphanumeric) || text[span.end..].starts_with(is_alphanumeric))
    })
}
