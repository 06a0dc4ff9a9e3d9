//! The program's clauses as they were written, for `why/1`. The files are read again, so loading keeps nothing for it.

use crate::builtins::io::read_options;
use crate::clp::dialect::paper_clause;
use crate::machine::{Builtin, Definition, Machine, Result};
use crate::syntax::{ReadOptions, Reader, Sentence, decode};
use crate::term::{Term, atom};

pub const TABLE: &[Builtin] = &[
    Builtin::new(
        "$user_rules",
        3,
        user_rules,
        "The module and the clauses of a program's own predicate that has rules.",
    ),
    Builtin::new("$written", 3, written, "The sentences that start on a line of a file."),
];

/// Each clause is `stored(Head :- Body, File, Line)`. An asserted one has the file `[]`.
fn user_rules(m: &mut Machine, a: &[Term]) -> Result {
    let (module, head) = m.strip_module(a[0]);
    let Some(Definition::Clauses(pred)) = m.definition(module, m.get_callable(head)?)? else { return Ok(false) };
    let (home, clauses) = (m.predicate(pred).module, m.predicate(pred).clauses());
    if m.is_library(home) || clauses.iter().all(|clause| clause.is_fact()) {
        return Ok(false);
    }
    let mut items = Vec::new();
    for clause in clauses {
        let parts: [Term; 2] = m.instantiate_roots(&clause.record);
        let (file, line) = clause.source().unwrap_or((atom::NIL, 0));
        let parts = [m.heap.compound(atom::NECK, &parts), file.into(), Term::int(line.into())];
        items.push(m.compound("stored", &parts));
    }
    Ok(m.unifies(a[1], home.into()) && m.unify_list(a[2], &items)?)
}

fn written(m: &mut Machine, a: &[Term]) -> Result {
    let line = m.get_natural(a[1])?;
    let Ok(text) = std::fs::read(m.name(m.get_atom(a[0])?)).map(decode) else { return Ok(false) };
    let offset = text.split_inclusive('\n').take(line.saturating_sub(1)).map(str::len).sum();
    let (mut reader, mut items) = (Reader::resume(&text, offset, line), Vec::new());
    let options = ReadOptions { spans: true, ..read_options(m) };
    while reader.line() == line {
        match reader.read(&mut m.heap, &mut m.atoms, &m.ops, options) {
            Ok(Some(sentence)) => items.push(describe(m, &text, &sentence)?),
            Ok(None) => break,
            // The line may begin with the end of another clause.
            Err(_) => {}
        }
    }
    m.unify_list(a[2], &items)
}

/// `written(Clause, InPaperDialect, Names, Spans)`, where a span is `span(Subterm, Line, Text)`.
fn describe(m: &mut Machine, text: &str, sentence: &Sentence) -> Result<Term> {
    let mut names = Vec::new();
    for variable in &sentence.variables {
        let pair = [m.atom(variable.name), variable.term];
        names.push(m.compound("=", &pair));
    }
    let mut spans = Vec::new();
    for &(term, span) in
        sentence.spans.iter().filter(|span| m.heap.matches::<2>(span.0, atom::COMMA).is_none()).collect::<Vec<_>>()
    {
        let line = sentence.line + text[sentence.span.start..span.start].matches('\n').count();
        let words: Vec<&str> = text[span.start..span.end].lines().map(str::trim).collect();
        let parts = [term, Term::int(line as i64), m.heap.string(&words.join(" "))];
        spans.push(m.compound("span", &parts));
    }
    let parts = [sentence.term, paper_clause(m, sentence.term)?, m.heap.list(&names), m.heap.list(&spans)];
    Ok(m.compound("written", &parts))
}
