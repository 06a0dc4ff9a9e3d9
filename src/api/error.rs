//! Errors, as text that outlives the engine's terms.

use std::fmt;

use crate::builtins::io::text_with;
use crate::builtins::messages::describe;
use crate::machine::{self, Machine};
use crate::syntax::{Names, WriteOptions};

/// Why a text was not loaded whole, or a query did not finish. It displays as the top level's message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The kinds of [`Error`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Some clauses or directives had errors. The others were loaded.
    Load,
    /// An exception was not caught. This is its term, as `writeq/1` writes it.
    Exception(String),
    /// An [`Interrupter`](super::Interrupter) stopped the work.
    Interrupted,
    /// The program called `halt/0,1` with this status.
    Halt(i32),
    /// A model was given a variable of another one.
    ForeignVariable,
}

impl Error {
    /// What went wrong.
    pub fn kind(&self) -> &ErrorKind {
        &self.kind
    }

    pub(super) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }

    /// The error's terms must still be on the heap.
    pub(super) fn from_machine(m: &mut Machine, error: machine::Error) -> Self {
        if let Some(status) = error.halt_code() {
            return Self::new(ErrorKind::Halt(status), format!("the program halted with status {status}"));
        }
        let ball = m.error_term(error);
        let options = WriteOptions { max_depth: 20, ..WriteOptions::QUOTED };
        let term = text_with(m, ball, options, &Names::default()).unwrap_or_default();
        let message = describe(m, ball).map_or_else(|_| term.clone(), |message| message.text);
        Self::new(if term == "unwind(abort)" { ErrorKind::Interrupted } else { ErrorKind::Exception(term) }, message)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
