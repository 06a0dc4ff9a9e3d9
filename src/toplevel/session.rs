//! Runs files, goals and queries on one engine, and reports what goes wrong.

use std::path::Path;
use std::rc::Rc;
use std::time::Duration;

use super::answer::Answer;
use super::arguments::Arguments;
use super::{json, progress};
use crate::builtins::io::{self, StreamId, flush_all, put_text, read_key, start_line};
use crate::builtins::messages::{self, Place, with_callers};
use crate::builtins::{load, new_machine};
use crate::clp::dialect::translate_query;
use crate::clp::next_answer;
use crate::machine::{Error, Flag, Machine, Query, Result};
use crate::syntax::chars::is_symbol;
use crate::syntax::{Sentence, Span, Variable, is_blank, read_whole};
use crate::term::{Term, atom};

/// How a file, a goal or a query ended. The number is its exit status.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Succeeded = 0,
    Failed = 1,
    Erred = 2,
    Interrupted = 130,
}

/// The methods report errors themselves, and pass on only a request to halt.
pub struct Session {
    pub m: Machine,
    /// Asks at the terminal before seeking another answer.
    pub asks_for_more: bool,
    is_json: bool,
    time_limit: Option<Duration>,
    /// The time limit that is running.
    alarm: Option<usize>,
    /// The goal or the query that is running.
    running: String,
}

impl Session {
    pub fn new(arguments: &Arguments) -> Session {
        let Arguments { is_json, time_limit, .. } = *arguments;
        Session { m: new_machine(), asks_for_more: false, is_json, time_limit, alarm: None, running: String::new() }
    }

    pub fn configure(&mut self, arguments: &Arguments) -> Result<()> {
        let m = &mut self.m;
        for (name, value) in &arguments.flags {
            let (name, value) = (m.atoms.intern(name), value.parse().map_or_else(|_| m.atom(value), Term::int));
            m.assign_flag(name, value)?;
        }
        let words: Vec<_> = arguments.argv.iter().map(|word| m.atom(word)).collect();
        let argv = m.heap.list(&words);
        let argv = Flag::Term(Rc::new(m.record(argv)));
        m.set_flag("argv", argv);
        if self.is_json {
            io::divert_output_to_stderr(m);
        }
        progress::install(m);
        Ok(())
    }

    pub fn exit_status(&mut self, outcome: Result<Outcome>) -> u8 {
        match outcome.or_else(|error| self.complain(error)) {
            Ok(outcome) => outcome as u8,
            Err(error) => error.halt_code().map_or(Outcome::Erred as u8, |code| code as u8),
        }
    }

    pub fn consult(&mut self, file: &Path) -> Result<Outcome> {
        self.guarded(|session| load::consult_file(&mut session.m, file).map(|()| Outcome::Succeeded))
    }

    /// Runs the goal of `initialization(Goal, main)`, if there is one. It halts when it is done.
    pub fn run_main(&mut self) -> Result<Outcome> {
        self.guarded(|session| {
            let outcome = session.m.call_pred("$run_main", &[]);
            with_callers(&mut session.m, outcome).map(|_| Outcome::Succeeded)
        })
    }

    pub fn run_goal(&mut self, text: &str) -> Result<Outcome> {
        self.guarded(|session| {
            let Some(sentence) = session.read(text, "-g", 1)? else { return Ok(Outcome::Erred) };
            let m = &mut session.m;
            let goal = translate_query(m, sentence.term, &sentence.variables)?;
            let outcome = m.once(goal);
            if with_callers(m, outcome)? {
                return Ok(Outcome::Succeeded);
            }
            let args = [m.heap.string("goal failed: ~s"), m.heap.string(text.trim())];
            let message = m.compound("format", &args);
            messages::report(m, "warning", message, None).map(|()| Outcome::Failed)
        })
    }

    /// Prints the answers of a query whose text starts on this line of `origin`.
    pub fn run_query(&mut self, text: &str, origin: &str, line: usize) -> Result<Outcome> {
        self.guarded(|session| {
            let Some(sentence) = session.read(text, origin, line)? else { return Ok(Outcome::Erred) };
            let m = &mut session.m;
            let goal = match m.heap.matches(sentence.term, atom::QUERY).or(m.heap.matches(sentence.term, atom::NECK)) {
                Some([pasted]) => pasted,
                None => sentence.term,
            };
            let goal = translate_query(m, goal, &sentence.variables)?;
            let mut query = m.query(goal);
            // The ball may live in the query's part of the heap, so it is reported before the query is closed.
            let outcome =
                session.print_answers(&mut query, &sentence.variables).or_else(|error| session.complain(error));
            query.close(&mut session.m).and(outcome)
        })
    }

    pub fn answer_standard_input(&mut self) -> Result<()> {
        loop {
            let (text, line) = io::next_clause(&mut self.m, StreamId::STDIN)?;
            if is_blank(&text) || text.trim() == "end_of_file." {
                return Ok(());
            }
            if self.run_query(&text, "stdin", line)? == Outcome::Interrupted {
                return Err(Error::halt(Outcome::Interrupted as i32));
            }
        }
    }

    /// Runs an action under the time limit, reports its error, and frees what it built.
    fn guarded(&mut self, action: impl FnOnce(&mut Session) -> Result<Outcome>) -> Result<Outcome> {
        let mut scope = self.m.query(Term::TRUE);
        let outcome = self.start_clock().and_then(|()| action(self));
        self.stop_clock();
        let outcome = outcome.or_else(|error| self.complain(error));
        self.running.clear();
        scope.close(&mut self.m).and(outcome)
    }

    fn start_clock(&mut self) -> Result<()> {
        self.alarm = self.time_limit.map(|limit| self.m.start_alarm(limit)).transpose()?;
        Ok(())
    }

    fn stop_clock(&mut self) {
        if let Some(alarm) = self.alarm.take() {
            self.m.stop_alarm(alarm);
        }
    }

    /// Reports an error. A request to halt is passed on.
    fn complain(&mut self, error: Error) -> Result<Outcome> {
        if error.halt_code().is_some() {
            return Err(error);
        }
        self.stop_clock();
        let ball = self.m.error_term(error);
        let is_abort = self.m.atoms.find("unwind").is_some_and(|name| self.m.heap.matches::<1>(ball, name).is_some());
        if is_abort && self.asks_for_more {
            // The terminal has echoed the key.
            put_text(&mut self.m, StreamId::STDOUT, "\n")?;
        }
        self.announce(ball)?;
        messages::report_in_query(&mut self.m, ball, &self.running)?;
        Ok(if is_abort { Outcome::Interrupted } else { Outcome::Erred })
    }

    /// Does on standard output what must come before an error's message.
    fn announce(&mut self, ball: Term) -> Result<()> {
        let m = &mut self.m;
        if self.is_json {
            let line = json::error_line(m, ball)?;
            put_text(m, StreamId::STDOUT, &line)?;
        } else if self.asks_for_more {
            start_line(m, StreamId::STDOUT)?;
        }
        Ok(())
    }

    /// Reads a goal or a query whose text starts on this line of `origin`, and reports its mistakes.
    fn read<'a>(&mut self, text: &'a str, origin: &str, line: usize) -> Result<Option<Sentence<'a>>> {
        self.running = text.to_owned();
        let (m, whole) = (&mut self.m, Span { start: 0, end: text.len() });
        let (options, place) = (io::read_options(m), Place { file: origin, text, first_line: line, span: whole });
        let error = match read_whole(text, &mut m.heap, &mut m.atoms, &m.ops, options) {
            Ok(sentence) => return messages::check_inclusions(m, place).map(|()| Some(sentence)),
            Err(error) => error,
        };
        let name = m.atom(origin);
        let ball = io::syntax_error(m, &error, text, Some((name, line)));
        let ball = m.error_term(ball);
        self.announce(ball)?;
        messages::report(&mut self.m, "error", ball, Some(Place { span: error.span, ..place })).map(|()| None)
    }

    fn print_answers(&mut self, query: &mut Query, variables: &[Variable]) -> Result<Outcome> {
        let mut outcome = Outcome::Failed;
        loop {
            let found = next_answer(&mut self.m, query);
            if !with_callers(&mut self.m, found)? {
                break;
            }
            outcome = Outcome::Succeeded;
            let is_last = query.is_last(&self.m);
            let answer = Answer::new(&mut self.m, variables)?;
            if self.is_json {
                let line = json::answer_line(&mut self.m, &answer)?;
                put_text(&mut self.m, StreamId::STDOUT, &line)?;
            } else if !self.show(&answer, is_last)? {
                return Ok(outcome);
            }
            self.m.poll()?;
        }
        if !self.is_json {
            let text = self.paint("false.", "1;31");
            start_line(&mut self.m, StreamId::STDOUT)?;
            put_text(&mut self.m, StreamId::STDOUT, &(text + "\n"))?;
        } else if outcome == Outcome::Failed {
            put_text(&mut self.m, StreamId::STDOUT, json::FAILURE_LINE)?;
        }
        Ok(outcome)
    }

    /// Prints an answer and its ending, and says whether to seek another.
    fn show(&mut self, answer: &Answer, is_last: bool) -> Result {
        let text = answer.text(&mut self.m, self.asks_for_more)?;
        let stop = if text.ends_with(is_symbol) { " .\n" } else { ".\n" };
        let proofs: String =
            answer.proofs().iter().map(|proof| self.paint(&format!("% {proof}"), "32") + "\n").collect();
        let text = proofs + &if text == "true" { self.paint(&text, "1") } else { text };
        start_line(&mut self.m, StreamId::STDOUT)?;
        put_text(&mut self.m, StreamId::STDOUT, &text)?;
        let goes_on = !is_last && (!self.asks_for_more || self.wants_more(&text)?);
        put_text(&mut self.m, StreamId::STDOUT, if goes_on { " ;\n" } else { stop })?;
        Ok(goes_on)
    }

    /// Waits for a key. The time limit starts afresh for the next answer.
    fn wants_more(&mut self, answer: &str) -> Result {
        self.stop_clock();
        let wants_more = loop {
            flush_all(&mut self.m)?;
            match read_key() {
                Some(';' | ' ' | 'n' | 'r' | '\t') => break true,
                None | Some('.' | '\n' | '\r' | 'c' | 'a' | 'q' | '\x03' | '\x04' | '\x1b') => break false,
                Some(_) => {
                    let last_line = answer.lines().next_back().unwrap_or_default();
                    let help = format!("\n% Press ; or space for another answer, Enter to stop.\n{last_line}");
                    put_text(&mut self.m, StreamId::STDOUT, &help)?;
                }
            }
        };
        self.start_clock().map(|()| wants_more)
    }

    /// Gives text an ANSI style, where colour is wanted.
    pub fn paint(&self, text: &str, style: &str) -> String {
        if io::wants_colour(&std::io::stdout()) { format!("\x1b[{style}m{text}\x1b[0m") } else { text.to_owned() }
    }
}
