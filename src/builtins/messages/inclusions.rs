//! The warning of `<=` where `=<` was meant.

use super::diagnostic::report;
use super::sources::{Place, find_word};
use crate::builtins::io::read_options;
use crate::machine::{Machine, Result};
use crate::syntax::{ReadOptions, Sentence, Span, read_whole};
use crate::term::atom;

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
