//! Positions in text, and what can be wrong with it.

use std::fmt;

/// A range of byte offsets into the text that was read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    /// The line and the column, in characters, at which the span starts. Both count from 1.
    pub fn line_and_column(self, text: &str) -> (usize, usize) {
        let before = &text[..self.start];
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        (count_newlines(before) + 1, before[line_start..].chars().count() + 1)
    }
}

pub(super) fn count_newlines(text: &str) -> usize {
    text.bytes().filter(|&byte| byte == b'\n').count()
}

/// The kinds of syntax error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Problem {
    EndOfFile,
    EndOfClause,
    EndOfClauseExpected,
    UnclosedComment,
    UnclosedQuote,
    IllegalCharacter,
    IllegalNumber,
    UndefinedEscape,
    OperatorExpected,
    PriorityClash,
    TermExpected,
    Unbalanced,
    TooManyArguments,
}

impl Problem {
    const ALL: [Problem; 13] = [
        Problem::EndOfFile,
        Problem::EndOfClause,
        Problem::EndOfClauseExpected,
        Problem::UnclosedComment,
        Problem::UnclosedQuote,
        Problem::IllegalCharacter,
        Problem::IllegalNumber,
        Problem::UndefinedEscape,
        Problem::OperatorExpected,
        Problem::PriorityClash,
        Problem::TermExpected,
        Problem::Unbalanced,
        Problem::TooManyArguments,
    ];

    /// The argument of the `syntax_error/1` term.
    pub fn name(self) -> &'static str {
        self.wording().0
    }

    /// The problem that has this [`name`](Self::name).
    pub fn named(name: &str) -> Option<Problem> {
        Self::ALL.into_iter().find(|problem| problem.name() == name)
    }

    fn wording(self) -> (&'static str, &'static str) {
        match self {
            Problem::EndOfFile => ("end_of_file", "the text ends in the middle of a clause"),
            Problem::EndOfClause => ("end_of_clause", "the clause ends too early"),
            Problem::EndOfClauseExpected => ("end_of_clause_expected", "there is more text after the term"),
            Problem::UnclosedComment => ("end_of_file_in_block_comment", "this comment is never closed"),
            Problem::UnclosedQuote => ("end_of_file_in_quoted", "this quote is never closed"),
            Problem::IllegalCharacter => ("illegal_character", "illegal character"),
            Problem::IllegalNumber => ("illegal_number", "illegal number"),
            Problem::UndefinedEscape => ("undefined_char_escape", "unknown escape sequence"),
            Problem::OperatorExpected => ("operator_expected", "operator expected"),
            Problem::PriorityClash => ("operator_clash", "operator priority clash"),
            Problem::TermExpected => ("cannot_start_term", "a term is missing"),
            Problem::Unbalanced => ("unbalanced_bracket", "brackets do not match"),
            Problem::TooManyArguments => ("too_many_arguments", "too many arguments"),
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.wording().1)
    }
}

/// A syntax error: what is wrong, where, and its likely cause if one is known.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    pub problem: Problem,
    pub span: Span,
    pub hint: Option<String>,
}

impl SyntaxError {
    pub(super) fn new(problem: Problem, span: Span) -> Self {
        SyntaxError { problem, span, hint: None }
    }

    pub(super) fn with_hint(self, hint: impl Into<String>) -> Self {
        SyntaxError { hint: Some(hint.into()), ..self }
    }
}

impl fmt::Display for SyntaxError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "syntax error: {}", self.problem)?;
        self.hint.as_ref().map_or(Ok(()), |hint| write!(f, " ({hint})"))
    }
}
