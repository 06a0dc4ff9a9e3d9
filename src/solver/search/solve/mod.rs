//! Branch and prune: every solution of a system, each once, with a proof where there is one.

mod answers;
mod explore;
mod jobs;
mod patience;
#[cfg(test)]
mod tests;

use crate::interval::Interval;
use crate::solver::function::{Effort, Interrupted, Problem};
use crate::solver::graph::connected_parts;
pub use crate::solver::model::Status;
use crate::solver::model::{Consistency, System};
use answers::Answers;
use explore::{Explorer, Job, Subbox};
use jobs::Jobs;
use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

const THREAD_LIMIT: usize = 256;

#[derive(Clone, Debug)]
pub struct Options {
    /// The significant digits to which a continuum is divided. Isolated solutions get all that can be had.
    pub digits: u32,
    /// Whether a continuum in several variables is reported box by box, rather than as one answer.
    pub divides_continua: bool,
    pub threads: usize,
    pub consistency: Consistency,
    pub interrupt: Arc<AtomicBool>,
}

impl Default for Options {
    fn default() -> Self {
        let (consistency, interrupt) = (Consistency::Auto, Arc::default());
        Self { digits: 8, divides_continua: true, threads: 1, consistency, interrupt }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Answer {
    pub domains: Vec<Interval>,
    pub status: Status,
    /// Whether it is proved to hold at most one solution.
    pub is_isolated: bool,
    /// The variables whose upper bound belongs to the next answer instead.
    pub open_above: Vec<usize>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counters {
    /// The boxes visited.
    pub nodes: u64,
    pub splits: u64,
    /// The work done, in units of about one interval operation.
    pub operations: u64,
}

#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub counters: Counters,
    /// The part of the tree that is done, counting the two sides of a split as equal.
    pub fraction: f64,
}

/// The search of one connected part of the system.
struct Part {
    places: Vec<usize>,
    problem: Problem,
    jobs: Jobs,
    /// The boxes that the outcomes so far leave to be searched, the next one last.
    pending: Vec<Subbox>,
    answers: Answers,
    /// The answers taken so far, if they are to be combined with those of other parts again, and else the last.
    taken: Vec<Answer>,
    current: usize,
}

impl Part {
    fn new((places, system): (Vec<usize>, System), options: &Options) -> Self {
        let effort = Effort::new(options.interrupt.clone());
        let problem = Problem {
            precision: 0.1f64.powi(options.digits.min(16) as i32),
            divides_continua: options.divides_continua,
            ..Problem::new(system, options.consistency, &effort)
        };
        let root = problem.root().map(Job::root);
        let pending = root.iter().map(|job| job.subbox.clone()).collect();
        let jobs = Jobs::new(root, Explorer::new(&problem, effort), options.threads.min(THREAD_LIMIT));
        Self { places, problem, jobs, pending, answers: Answers::default(), taken: Vec::new(), current: 0 }
    }

    fn is_on_last(&self) -> bool {
        self.current + 1 == self.taken.len() && self.pending.is_empty() && self.answers.ready.is_empty()
    }

    /// Adds the next answer to `taken`, and returns false if there is none.
    fn take(&mut self, counters: &mut Counters, report: &mut dyn FnMut(Progress)) -> Result<bool, Interrupted> {
        while self.answers.ready.is_empty() {
            let Some(outcome) = self.jobs.next(&self.problem)? else { return Ok(false) };
            counters.nodes += outcome.counters.nodes;
            counters.splits += outcome.counters.splits;
            counters.operations += outcome.counters.operations;
            self.pending.pop();
            self.pending.extend(outcome.rest.into_iter().rev().map(|job| job.subbox));
            let (problem, explorer) = (&self.problem, self.jobs.explorer());
            for leaf in outcome.leaves {
                self.answers.add(problem, leaf, |domains| explorer.has_one_root(problem, domains));
            }
            self.answers.release(problem, self.pending.iter().rev().map(|subbox| &subbox.values[..self.places.len()]));
            let left: f64 = self.pending.iter().map(|subbox| 0.5f64.powi(subbox.depth as i32)).sum();
            if !self.places.is_empty() {
                report(Progress { counters: *counters, fraction: 1.0 - left });
            }
        }
        self.taken.extend(self.answers.ready.pop_front());
        Ok(true)
    }
}

/// A lazy search. Its answers are the same, in the same order, on every run and for any number of threads.
pub struct Search {
    /// Parts that share no variable are searched once each, and their answers are combined.
    parts: Vec<Part>,
    /// The parts that are not compiled yet, which takes time and so must wait for a call that may be interrupted.
    waiting: VecDeque<(Vec<usize>, System)>,
    options: Options,
    variables: usize,
    counters: Counters,
    started: bool,
}

impl Search {
    pub fn new(system: System, options: Options) -> Self {
        let variables = system.variables.len();
        let waiting = connected_parts(system).into();
        Self { parts: Vec::new(), waiting, options, variables, counters: Counters::default(), started: false }
    }

    pub fn counters(&self) -> Counters {
        self.counters
    }

    /// Whether it is already known that the last answer has been given.
    pub fn is_exhausted(&self) -> bool {
        self.parts.iter().all(Part::is_on_last)
    }

    /// The next answer, or `None` if every solution lies in an earlier one. `report` is called every so often.
    pub fn next_answer(&mut self, report: &mut dyn FnMut(Progress)) -> Result<Option<Answer>, Interrupted> {
        let found = if self.started { self.advance(report)? } else { self.start(report)? };
        self.started = true;
        if !found {
            self.parts.clear();
            return Ok(None);
        }
        let domains = vec![Interval::EMPTY; self.variables];
        let mut whole = Answer { domains, status: Status::Unique, is_isolated: true, open_above: Vec::new() };
        for part in &self.parts {
            let answer = &part.taken[part.current];
            part.places.iter().zip(&answer.domains).for_each(|(&place, &domain)| whole.domains[place] = domain);
            whole.status = whole.status.max(answer.status);
            whole.open_above.extend(answer.open_above.iter().map(|&variable| part.places[variable]));
            whole.is_isolated &= answer.is_isolated;
        }
        Ok(Some(whole))
    }

    fn start(&mut self, report: &mut dyn FnMut(Progress)) -> Result<bool, Interrupted> {
        while let Some(system) = self.waiting.front() {
            let part = Part::new(system.clone(), &self.options);
            Effort::new(self.options.interrupt.clone()).check()?;
            self.waiting.pop_front();
            self.parts.push(part);
        }
        for part in self.parts.iter_mut().filter(|part| part.taken.is_empty()) {
            if !part.take(&mut self.counters, report)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Steps like an odometer, the last part fastest.
    fn advance(&mut self, report: &mut dyn FnMut(Progress)) -> Result<bool, Interrupted> {
        for position in (0..self.parts.len()).rev() {
            let (earlier, rest) = self.parts.split_at_mut(position);
            let part = &mut rest[0];
            if part.current + 1 < part.taken.len() || part.take(&mut self.counters, report)? {
                part.current += 1;
                if earlier.iter().all(Part::is_on_last) {
                    // Nothing will come back to these, and a continuum has too many to keep.
                    part.taken.drain(..std::mem::take(&mut part.current));
                }
                rest[1..].iter_mut().for_each(|later| later.current = 0);
                return Ok(true);
            }
        }
        Ok(false)
    }
}
