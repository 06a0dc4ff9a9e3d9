//! The search of one program, in rounds of fixed effort, so that it is the same on every run.

use super::network::Network;
use super::program::Program;
use super::tree::{Cell, Tree};
use super::worker::{Worker, cutoff};
use crate::interval::Interval;
use crate::solver::real::effort::Effort;

/// The effort of the first round and of the longest, which takes a few milliseconds.
const FIRST_QUANTUM: u64 = 1 << 10;
const LAST_QUANTUM: u64 = 1 << 21;

/// The best cells that each thread takes in a round.
const HAND: usize = 32;
const THREAD_LIMIT: usize = 256;

/// Once the gap seems unable to close, the search goes on for this much effort, and as much as it took so far.
const PATIENCE: u64 = 1 << 24;

pub struct Search<'a> {
    program: &'a Program,
    tree: Tree,
    workers: Vec<Worker<'a>>,
    threads: usize,
    quantum: u64,
    enclosure: Interval,
    /// The effort at which to give up.
    deadline: Option<u64>,
    is_finished: bool,
}

impl<'a> Search<'a> {
    pub fn new(program: &'a Program, threads: usize, memory: usize, effort: &Effort) -> Self {
        let mut tree =
            Tree::new(memory / (2 * size_of::<Cell>() + program.model().nodes().len() * size_of::<Interval>()));
        if let Some(values) = program.root() {
            tree.push(Cell { values: values.into(), lower: f64::NEG_INFINITY, split: None, depth: 0, pause: 0 });
        }
        let (workers, threads) = (vec![Worker::new(program, 0, effort.clone())], threads.clamp(1, THREAD_LIMIT));
        Self {
            program,
            tree,
            workers,
            threads,
            quantum: FIRST_QUANTUM,
            enclosure: Interval::ENTIRE,
            deadline: None,
            is_finished: false,
        }
    }

    /// Encloses the minimum if there is a solution. Empty proves that there is none.
    pub fn enclosure(&self) -> Interval {
        self.enclosure
    }

    pub fn witness(&self) -> Option<&[Interval]> {
        Some(&self.tree.incumbent.as_ref()?.witness.domains)
    }

    pub fn nodes(&self) -> u64 {
        self.tree.nodes
    }

    pub fn is_finished(&self) -> bool {
        self.is_finished
    }

    /// A box that holds every solution whose value is at most `ceiling`. Finding it may raise the lower bound.
    pub fn region(&mut self, ceiling: f64, network: &mut Option<Network>) -> Vec<Interval> {
        let mut values = self.program.root().unwrap_or_default();
        let wanted = Interval::new(self.enclosure.lo(), ceiling);
        if values.is_empty() || self.workers[0].shrink(&mut values, wanted, network).is_err() {
            return Vec::new();
        }
        self.enclosure = self.enclosure.intersect(values[self.program.count] + Interval::NON_NEGATIVE);
        values.truncate(self.program.count);
        values
    }

    /// Searches for one round, toward a gap of `tolerance`.
    pub fn advance(&mut self, tolerance: f64, network: &mut Option<Network>) {
        if self.is_finished {
            return;
        }
        if self.threads > 1 && self.quantum == LAST_QUANTUM && self.tree.len() > 1 {
            self.run_threads(tolerance);
        } else {
            self.workers[0].run(&mut self.tree, tolerance, self.quantum, network);
        }
        self.quantum = (2 * self.quantum).min(LAST_QUANTUM);
        let (tree, spent) = (&mut self.tree, self.workers[0].effort.spent);
        self.enclosure = self.enclosure.intersect(Interval::new(tree.lower(), tree.upper()));
        let (open, cutoff) = (tree.open_bound(), cutoff(self.program, tree, tolerance));
        if tree.lower() > tree.estimate + tolerance {
            tree.estimate = f64::INFINITY;
        }
        if tree.stuck.min(tree.estimate - tolerance) < cutoff
            && open >= tree.stuck.min(tree.estimate - tolerance) - tolerance
        {
            self.deadline.get_or_insert(2 * spent + PATIENCE);
        } else {
            self.deadline = None;
        }
        self.is_finished = open >= cutoff || self.deadline.is_some_and(|deadline| spent > deadline);
    }

    fn run_threads(&mut self, tolerance: f64) {
        while self.workers.len() < self.threads {
            self.workers.push(Worker::new(self.program, self.workers.len() as u64, self.workers[0].effort.clone()));
        }
        let mut hands = self.tree.deal(self.threads, HAND);
        std::thread::scope(|scope| {
            let mut jobs = self
                .workers
                .iter_mut()
                .zip(&mut hands)
                .map(|(worker, hand)| move || worker.run(hand, tolerance, LAST_QUANTUM, &mut None));
            let own = jobs.next();
            jobs.for_each(|job| drop(scope.spawn(job)));
            own.into_iter().for_each(|mut job| job());
        });
        hands.into_iter().for_each(|hand| self.tree.merge(hand));
    }
}
