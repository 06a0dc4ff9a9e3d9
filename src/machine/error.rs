//! Exceptions, described without a machine and turned into terms when they are thrown.

use super::Machine;
use crate::term::{Term, atom};

/// The outcome of a built-in: `Ok(false)` is failure.
pub type Result<T = bool> = std::result::Result<T, Error>;

/// An exception. Its terms are on the heap, so it must be thrown before the machine backtracks or runs on.
#[derive(Debug, Clone)]
pub struct Error(Box<Described>);

#[derive(Debug, Clone)]
struct Described {
    kind: Kind,
    message: Option<String>,
}

#[derive(Debug, Clone)]
enum Kind {
    /// The formal term `name(words..., culprit)`.
    Standard {
        name: &'static str,
        words: Vec<String>,
        culprit: Option<Term>,
    },
    Formal(Term),
    Ball(Term),
    /// A ball that has come out of a query.
    Rethrown(Term),
    Halt(i32),
}

impl Error {
    #[cold]
    fn new(kind: Kind) -> Error {
        Error(Box::new(Described { kind, message: None }))
    }

    #[cold]
    fn standard(name: &'static str, words: &[&str], culprit: Option<Term>) -> Error {
        Error::new(Kind::Standard { name, words: words.iter().map(|&word| word.to_owned()).collect(), culprit })
    }

    pub fn instantiation() -> Error {
        Error::standard("instantiation_error", &[], None)
    }

    pub fn uninstantiation(culprit: Term) -> Error {
        Error::standard("uninstantiation_error", &[], Some(culprit))
    }

    pub fn type_error(expected: &str, culprit: Term) -> Error {
        Error::standard("type_error", &[expected], Some(culprit))
    }

    /// A type error, or an instantiation error if the dereferenced culprit is a variable.
    pub fn expected(expected: &str, culprit: Term) -> Error {
        if culprit.is_var() { Error::instantiation() } else { Error::type_error(expected, culprit) }
    }

    pub fn domain(domain: &str, culprit: Term) -> Error {
        Error::standard("domain_error", &[domain], Some(culprit))
    }

    pub fn existence(kind: &str, culprit: Term) -> Error {
        Error::standard("existence_error", &[kind], Some(culprit))
    }

    pub fn permission(action: &str, kind: &str, culprit: Term) -> Error {
        Error::standard("permission_error", &[action, kind], Some(culprit))
    }

    pub fn representation(limit: &str) -> Error {
        Error::standard("representation_error", &[limit], None)
    }

    pub fn evaluation(what: &str) -> Error {
        Error::standard("evaluation_error", &[what], None)
    }

    pub fn resource(what: &str) -> Error {
        Error::standard("resource_error", &[what], None)
    }

    pub fn syntax(what: &str) -> Error {
        Error::standard("syntax_error", &[what], None)
    }

    /// `error(formal, context)`, where the context names the running built-in.
    pub fn formal(formal: Term) -> Error {
        Error::new(Kind::Formal(formal))
    }

    /// Any term, thrown as it is.
    pub fn ball(ball: Term) -> Error {
        Error::new(Kind::Ball(ball))
    }

    pub(super) fn rethrown(ball: Term) -> Error {
        Error::new(Kind::Rethrown(ball))
    }

    pub(super) fn is_rethrown(&self) -> bool {
        matches!(self.0.kind, Kind::Rethrown(_))
    }

    /// Ends every query. No `catch/3` stops it.
    pub fn halt(code: i32) -> Error {
        Error::new(Kind::Halt(code))
    }

    /// Adds an explanation, as the second argument of the context.
    pub fn with_message(mut self, message: impl Into<String>) -> Error {
        self.0.message = Some(message.into());
        self
    }

    /// The exit status, if this is a request to halt.
    pub fn halt_code(&self) -> Option<i32> {
        if let Kind::Halt(code) = self.0.kind { Some(code) } else { None }
    }
}

impl Machine {
    /// The term that an error throws.
    pub fn error_term(&mut self, error: Error) -> Term {
        let running = self.current.map(|pred| self.predicate(pred).functor);
        let place = running.map(|functor| self.indicator(functor));
        self.error_term_in(error, place)
    }

    /// The term that an error throws, with this predicate indicator for its context.
    pub fn error_term_in(&mut self, error: Error, place: Option<Term>) -> Term {
        let formal = match error.0.kind {
            Kind::Ball(ball) | Kind::Rethrown(ball) => return ball,
            Kind::Halt(code) => {
                let halt = self.compound("halt", &[Term::int(code.into())]);
                return self.compound("unwind", &[halt]);
            }
            Kind::Formal(formal) => formal,
            Kind::Standard { name, words, culprit } => {
                let args: Vec<Term> = words.iter().map(|word| self.atom(word)).chain(culprit).collect();
                self.compound(name, &args)
            }
        };
        let context = if place.is_none() && error.0.message.is_none() {
            self.heap.var()
        } else {
            let place = place.unwrap_or_else(|| self.heap.var());
            let message = match error.0.message {
                Some(message) => self.atoms.temporary(&message).into(),
                None => self.heap.var(),
            };
            self.heap.compound(atom::CONTEXT, &[place, message])
        };
        self.heap.compound(atom::ERROR, &[formal, context])
    }
}
