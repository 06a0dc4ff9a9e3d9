//! Consulting text and running queries.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{Error, ErrorKind, Interval, Proof, Value};
use crate::builtins::lambda::note_query_lambdas;
use crate::builtins::messages::{CollectedErrors, Place};
use crate::builtins::{io, load, new_machine};
use crate::clp::dialect::translate_query;
use crate::clp::next_answer;
use crate::clp::proof::proofs;
use crate::machine::{self, Machine, Query};
use crate::syntax::read_whole;
use crate::term::Term;

/// A Prolog with a database, flags, a solver and a working directory of its own. It writes to the process's standard
/// streams.
pub struct Engine {
    pub(super) m: Box<Machine>,
    texts: usize,
}

/// Stops an engine or a model from any thread, as Ctrl-C does.
///
/// ```
/// let mut engine = bnrlog::Engine::new();
/// let interrupter = engine.interrupter();
/// let mut answers = engine.query("repeat, fail")?;
/// std::thread::spawn(move || interrupter.interrupt());
/// assert_eq!(answers.next().unwrap().unwrap_err().kind(), &bnrlog::ErrorKind::Interrupted);
/// # Ok::<(), bnrlog::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Interrupter(Arc<AtomicBool>);

/// The answers of a query, each found when it is asked for. Dropping this ends the query and undoes its bindings.
pub struct Answers<'e> {
    m: &'e mut Machine,
    /// Holds the goal's terms. The query is nested within it.
    scope: Query,
    query: Query,
    variables: Vec<(String, Term)>,
}

/// The values of a query's variables in one answer.
#[derive(Clone, Debug, PartialEq)]
pub struct Answer {
    pub(super) bindings: Vec<(String, Value, Option<Interval>)>,
    proof: Option<Proof>,
}

impl Default for Engine {
    fn default() -> Self {
        Self::new()
    }
}

impl Engine {
    /// An engine with no program. Libraries load on first use.
    pub fn new() -> Self {
        Self { m: Box::new(new_machine()), texts: 0 }
    }

    /// Loads a text as if it were a new file. Warnings go to standard error.
    ///
    /// ```
    /// let mut engine = bnrlog::Engine::new();
    /// let error = engine.consult("good(1).\nbad(.\n").unwrap_err();
    /// assert!(error.to_string().contains("syntax error"));
    /// assert_eq!(engine.query("good(X)")?.count(), 1);
    /// # Ok::<(), bnrlog::Error>(())
    /// ```
    pub fn consult(&mut self, text: &str) -> Result<(), Error> {
        self.texts += 1;
        let name = format!("text {}", self.texts);
        self.load(|m| load::consult_text(m, &name, text))
    }

    /// Loads a file, or loads it again.
    pub fn consult_file(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.load(|m| load::consult_file(m, path.as_ref()))
    }

    fn load(&mut self, work: impl FnOnce(&mut Machine) -> machine::Result<()>) -> Result<(), Error> {
        self.forget_interrupt();
        self.m.tidy_between_queries();
        self.m.state::<CollectedErrors>().0 = Some(String::new());
        let outcome =
            self.m.scoped(|m| work(m).and_then(|()| io::flush_all(m)).map_err(|it| Error::from_machine(m, it)));
        let errors = self.m.state::<CollectedErrors>().0.take().filter(|errors| !errors.is_empty());
        outcome.and(errors.map_or(Ok(()), |errors| Err(Error::new(ErrorKind::Load, errors.trim_end()))))
    }

    /// Starts a query, written as at the top level. The full stop may be left out.
    ///
    /// ```
    /// use bnrlog::{Engine, Value};
    ///
    /// let mut engine = Engine::new();
    /// let first = engine.query("X::integer(1, 9), {X*X > 10}, enumerate(X)")?.next().unwrap()?;
    /// assert_eq!(first.get("X"), Some(&Value::Integer(4)));
    /// # Ok::<(), bnrlog::Error>(())
    /// ```
    pub fn query(&mut self, text: &str) -> Result<Answers<'_>, Error> {
        self.start(|m| {
            let options = io::read_options(m);
            let sentence = read_whole(text, &mut m.heap, &mut m.atoms, &m.ops, options);
            let sentence = sentence.map_err(|error| io::syntax_error(m, &error, text, None))?;
            let named = sentence.variables.iter().filter(|variable| !variable.name.starts_with('_'));
            let variables = named.map(|variable| (variable.name.to_owned(), variable.term)).collect();
            let goal = translate_query(m, sentence.term, &sentence.variables)?;
            note_query_lambdas(m, Place::new("query", text, sentence.span), &sentence, goal)?;
            Ok((goal, variables))
        })
    }

    /// Starts the goal that `build` gives, with its named variables.
    pub(super) fn start(
        &mut self,
        build: impl FnOnce(&mut Machine) -> machine::Result<(Term, Vec<(String, Term)>)>,
    ) -> Result<Answers<'_>, Error> {
        self.forget_interrupt();
        let m = &mut *self.m;
        m.tidy_between_queries();
        let mut scope = m.query(Term::TRUE);
        match build(m) {
            Ok((goal, variables)) => Ok(Answers { query: m.query(goal), m, scope, variables }),
            Err(error) => {
                let error = Error::from_machine(m, error);
                // Nothing ran, so there is no cleanup handler to fail.
                _ = scope.close(m);
                Err(error)
            }
        }
    }

    /// A handle that stops whatever this engine is doing. It has no effect on work that starts later.
    pub fn interrupter(&self) -> Interrupter {
        Interrupter(self.m.interrupt_flag())
    }

    fn forget_interrupt(&self) {
        self.m.interrupt_flag().store(false, Ordering::SeqCst);
    }
}

impl Interrupter {
    /// Makes the work end with [`ErrorKind::Interrupted`]. The engine stays usable.
    pub fn interrupt(&self) {
        self.0.store(true, Ordering::SeqCst);
    }
}

impl Answers<'_> {
    fn find(&mut self) -> machine::Result<Option<Answer>> {
        let m = &mut *self.m;
        let is_found = next_answer(m, &mut self.query)?;
        io::flush_all(m)?;
        if !is_found {
            return Ok(None);
        }
        let binding = |(name, term): &(String, Term)| Ok((name.clone(), Value::of(m, *term)?, Interval::of(m, *term)));
        let bindings = self.variables.iter().map(binding).collect::<machine::Result<_>>()?;
        Ok(Some(Answer { bindings, proof: proofs(m).into_iter().map(|proof| proof.0).max().map(Proof::of) }))
    }
}

impl Iterator for Answers<'_> {
    type Item = Result<Answer, Error>;

    /// An error is the last item.
    fn next(&mut self) -> Option<Self::Item> {
        let found = self.find().map_err(|error| Error::from_machine(self.m, error));
        if found.is_err() {
            // An error of a cleanup handler yields to this one.
            _ = self.query.close(self.m);
        }
        found.transpose()
    }
}

impl Drop for Answers<'_> {
    fn drop(&mut self) {
        // Nobody is left to take an error of a cleanup handler.
        _ = (self.query.close(self.m), self.scope.close(self.m), io::flush_all(self.m));
    }
}

impl Answer {
    /// The value of the variable with this name. Those that start with `_` have none.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.iter().find(|binding| binding.0 == name).map(|binding| binding.1)
    }

    /// An enclosure of a variable, if it is an interval or a number.
    pub fn interval(&self, name: &str) -> Option<Interval> {
        self.bindings.iter().find(|binding| binding.0 == name)?.2
    }

    /// Each variable and its value, in the order of the query.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.bindings.iter().map(|(name, value, _)| (name.as_str(), value))
    }

    /// The least that the calls of `solve/1,2` behind this answer have proved, if there were any.
    pub fn proof(&self) -> Option<Proof> {
        self.proof
    }
}
