//! Reads text one clause at a time: gathers a clause's tokens, has them parsed, and recovers from errors.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::chars::needs_quotes;
use super::error::{Problem, Span, SyntaxError, count_newlines};
use super::hints;
use super::lexer::{Lexeme, Lexer, clause_length};
use super::operators::Operators;
use super::parser::{Kind, Parser, Stacks, Token};
use crate::term::{Atoms, Heap, Term};

/// What quoted text stands for.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Quotes {
    Codes,
    Chars,
    Atom,
    String,
}

impl Quotes {
    pub fn named(name: &str) -> Option<Quotes> {
        match name {
            "codes" => Some(Quotes::Codes),
            "chars" => Some(Quotes::Chars),
            "atom" => Some(Quotes::Atom),
            "string" => Some(Quotes::String),
            _ => None,
        }
    }

    /// The term that stands for this text.
    pub fn term(self, text: &str, heap: &mut Heap, atoms: &mut Atoms) -> Term {
        match self {
            Quotes::Codes => heap.list_with_tail(text.chars().map(|c| Term::int(u32::from(c).into())), Term::NIL),
            Quotes::Chars => heap.list_with_tail(text.chars().map(|c| atoms.of_char(c).into()), Term::NIL),
            Quotes::Atom => atoms.temporary(text).into(),
            Quotes::String => heap.string(text),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct ReadOptions {
    pub double_quotes: Quotes,
    pub back_quotes: Quotes,
    /// Refuses what SWI-Prolog accepts and ISO does not, such as `f(a:-b)` and `X = -`.
    pub iso: bool,
    /// Records where each compound subterm is.
    pub spans: bool,
}

impl Default for ReadOptions {
    fn default() -> Self {
        ReadOptions { double_quotes: Quotes::String, back_quotes: Quotes::Codes, iso: false, spans: false }
    }
}

/// A named variable. `_` has no name.
#[derive(Clone, Copy, Debug)]
pub struct Variable<'a> {
    pub name: &'a str,
    pub term: Term,
    /// Its first occurrence.
    pub span: Span,
    pub occurrences: usize,
}

/// A term that was read, up to its full stop.
#[derive(Debug)]
pub struct Sentence<'a> {
    pub term: Term,
    /// In order of first occurrence.
    pub variables: Vec<Variable<'a>>,
    /// From the first token to the last before the full stop.
    pub span: Span,
    /// The line of the first token, from 1.
    pub line: usize,
    /// Each compound subterm and its text, innermost first, if the options asked for them. A list is one subterm.
    pub spans: Vec<(Term, Span)>,
}

/// A position in a text of clauses.
pub struct Reader<'a> {
    lexer: Lexer<'a>,
    /// The line at the lexer's offset.
    line: usize,
    tokens: Vec<Token>,
    variables: IndexMap<&'a str, Variable<'a>, FxBuildHasher>,
    stacks: Stacks,
    full_stop_optional: bool,
}

impl<'a> Reader<'a> {
    /// Starts at the beginning, or after a first line that starts with `#!`.
    pub fn new(text: &'a str) -> Self {
        Self::resume(text, if text.starts_with("#!") { text.find('\n').unwrap_or(text.len()) } else { 0 }, 1)
    }

    /// Starts at an offset, which is on this line.
    pub fn resume(text: &'a str, offset: usize, line: usize) -> Self {
        let (tokens, variables, stacks) = Default::default();
        Reader {
            lexer: Lexer { offset, ..Lexer::new(text) },
            line,
            tokens,
            variables,
            stacks,
            full_stop_optional: false,
        }
    }

    /// The line up to which the text has been read.
    pub fn line(&self) -> usize {
        self.line
    }

    /// Reads the next clause, or `None` at the end. After an error, the reader stands at the clause that follows.
    pub fn read(
        &mut self,
        heap: &mut Heap,
        atoms: &mut Atoms,
        operators: &Operators,
        options: ReadOptions,
    ) -> Result<Option<Sentence<'a>>, SyntaxError> {
        let (text, start, top) = (self.lexer.text, self.lexer.offset, heap.top());
        let outcome = self.tokenize(heap, atoms, options).and_then(|()| self.parse(heap, operators, options));
        let outcome = outcome.map_err(|error| {
            heap.truncate(top);
            self.blame_open_quote(&error).unwrap_or_else(|| hints::explain(error, text, &self.tokens))
        });
        let first = self.tokens.first().map_or(start, |token| token.span.start);
        let line = self.line + count_newlines(&text[start..first]);
        self.line = line + count_newlines(&text[first..self.lexer.offset]);
        Ok(outcome?.map(|term| Sentence {
            term,
            variables: self.variables.values().copied().collect(),
            span: Span { start: first, end: self.tokens[self.tokens.len() - 2].span.end },
            line,
            spans: std::mem::take(&mut self.stacks.spans),
        }))
    }

    fn tokenize(&mut self, heap: &mut Heap, atoms: &mut Atoms, options: ReadOptions) -> Result<(), SyntaxError> {
        self.tokens.clear();
        self.variables.clear();
        self.lexer.iso = options.iso;
        loop {
            let (lexeme, span) = self.lexer.next().inspect_err(|_| self.skip_clause())?;
            let is_literal = matches!(&lexeme, Lexeme::Quoted(b'\'', name) if !needs_quotes(name));
            let kind = match lexeme {
                Lexeme::Name(name) => Kind::Name(atoms.temporary(name)),
                Lexeme::Quoted(b'\'', name) => Kind::Name(atoms.temporary(&name)),
                Lexeme::Quoted(b'"', text) => Kind::Text(options.double_quotes.term(&text, heap, atoms)),
                Lexeme::Quoted(_, text) => Kind::Text(options.back_quotes.term(&text, heap, atoms)),
                Lexeme::Variable("_") => Kind::Variable(heap.var()),
                Lexeme::Variable(name) => {
                    let fresh = || Variable { name, term: heap.var(), span, occurrences: 0 };
                    let variable = self.variables.entry(name).or_insert_with(fresh);
                    variable.occurrences += 1;
                    Kind::Variable(variable.term)
                }
                Lexeme::Number(number) => Kind::Number(heap.number(&number)),
                Lexeme::Punctuation(mark) => Kind::Punctuation(mark),
                Lexeme::End => Kind::End,
                Lexeme::EndOfText => return self.end_of_text(),
            };
            self.tokens.push(Token { kind, span, is_literal });
            if kind == Kind::End {
                return Ok(());
            }
        }
    }

    fn end_of_text(&mut self) -> Result<(), SyntaxError> {
        let Some(&Token { span, .. }) = self.tokens.last() else { return Ok(()) };
        if !self.full_stop_optional {
            return Err(SyntaxError::new(Problem::EndOfFile, span).with_hint("a clause ends with a full stop"));
        }
        self.tokens.push(Token { kind: Kind::End, span: Span { start: span.end, end: span.end }, is_literal: false });
        Ok(())
    }

    fn parse(
        &mut self,
        heap: &mut Heap,
        operators: &Operators,
        options: ReadOptions,
    ) -> Result<Option<Term>, SyntaxError> {
        if self.tokens.is_empty() {
            return Ok(None);
        }
        Parser::new(&self.tokens, heap, operators, options, &mut self.stacks).parse().map(Some)
    }

    fn skip_clause(&mut self) {
        self.lexer.offset += clause_length(self.lexer.rest()).unwrap_or(self.lexer.rest().len());
    }

    /// A quotation may span lines, but if an error follows one, a closing quote is the likelier thing to be missing.
    /// Reading then goes on after the first line that ends a clause, so that one slip does not swallow the file.
    fn blame_open_quote(&mut self, error: &SyntaxError) -> Option<SyntaxError> {
        let text = self.lexer.text;
        let spans_lines = |token: &[Token]| {
            let is_adjacent = token.get(1).is_none_or(|next| !matches!(next.kind, Kind::Punctuation(_) | Kind::End));
            is_adjacent && text[token[0].span.start..token[0].span.end].contains('\n')
        };
        let suspect = (0..self.tokens.len()).map(|at| &self.tokens[at..]).find(|rest| spans_lines(rest));
        let opening = match suspect.map(|rest| rest[0].span.start) {
            Some(start) if start < error.span.start => start,
            _ if error.problem == Problem::UnclosedQuote => error.span.start,
            _ => return None,
        };
        self.lexer.offset = text[opening..].find(".\n").map_or(text.len(), |stop| opening + stop + 1);
        Some(SyntaxError::new(Problem::UnclosedQuote, Span { start: opening, end: opening + 1 }))
    }
}

/// Reads text that holds exactly one term, with or without a full stop.
pub fn read_whole<'a>(
    text: &'a str,
    heap: &mut Heap,
    atoms: &mut Atoms,
    operators: &Operators,
    options: ReadOptions,
) -> Result<Sentence<'a>, SyntaxError> {
    let mut reader = Reader { full_stop_optional: true, ..Reader::resume(text, 0, 1) };
    let end = Span { start: text.len(), end: text.len() };
    let sentence = reader.read(heap, atoms, operators, options)?.ok_or(SyntaxError::new(Problem::TermExpected, end))?;
    match reader.lexer.next()? {
        (Lexeme::EndOfText, _) => Ok(sentence),
        (_, span) => Err(SyntaxError::new(Problem::EndOfClauseExpected, span)),
    }
}
