//! Finds in a program's text what a message speaks of.

use super::diagnostic::{Place, report};
use super::read::read_options;
use crate::builtins::load::loaded_files;
use crate::machine::{Machine, Result};
use crate::syntax::chars::is_alphanumeric;
use crate::syntax::{ReadOptions, Reader, Sentence, Span, decode, read_whole};
use crate::term::{Functor, Term, atom};

/// Files beyond this size hold data, and reading them again would delay the message.
const SEARCHED_BYTES: u64 = 1 << 21;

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
    loaded_files(m).into_iter().find_map(|(file, ..)| {
        let file = m.name(file).to_owned();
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

/// Warns of `{X <= 3}` in a clause or a query. It is a valid constraint, but not the one that was meant.
pub fn check_inclusions(m: &mut Machine, place: Place) -> Result<()> {
    let text = &place.text[place.span.start..place.span.end];
    if !text.contains("<=") {
        return Ok(());
    }
    let options = ReadOptions { spans: true, ..read_options(m) };
    let Ok(Sentence { spans, .. }) = read_whole(text, &mut m.heap, &mut m.atoms, &m.ops, options) else {
        return Ok(());
    };
    let inclusion = m.atoms.intern("<=");
    let mut braces = None::<Span>;
    // Backwards, each term comes before those within it.
    let mistake = spans.into_iter().rev().filter(|&(term, span)| {
        braces =
            braces.filter(|outer| outer.start <= span.start).or(m.heap.matches::<1>(term, atom::CURLY).map(|_| span));
        let sides = m.heap.matches::<2>(term, inclusion);
        braces.is_some() && sides.is_some_and(|sides| sides.iter().any(|&side| m.heap.is_number(side)))
    });
    let Some(Span { start, end }) = mistake.last().and_then(|(_, span)| find_word(text, span, "<=")) else {
        return Ok(());
    };
    let words = ["in a constraint, <= means inclusion", "\"less than or equal\" is written =<"]
        .map(|words| m.heap.string(words));
    let message = m.compound("hinted", &words);
    let span = Span { start: place.span.start + start, end: place.span.start + end };
    report(m, "warning", message, Some(Place { span, ..place }))
}
