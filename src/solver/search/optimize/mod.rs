//! Global minimization with proofs at both ends, and paving of solution sets.
//!
//! The lower bound comes from branch and bound, and the upper from a point that is proved to be a solution.

mod branch;
mod define;
pub mod network;
pub mod prune;
pub mod scout;
mod search;
mod separate;
#[cfg(test)]
mod tests;
mod tree;
mod worker;

pub use network::Reached;

use crate::interval::Interval;
use crate::solver::function::effort::{Effort, Interrupted};
use crate::solver::function::program::Program;
use crate::solver::model::expr::Expr;
use crate::solver::model::system::System;
use network::{Limits, Network, Scope};
use search::Search;
use separate::Part;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

const ALARM_TICK: Duration = Duration::from_millis(20);

/// Floats cannot be relied on for more digits than this, after a few hundred roundings.
const MOST_DIGITS: u32 = 12;

/// A solution with a value below minus this is taken to show that there is no least.
const UNBOUNDED: f64 = 1e100;

#[derive(Clone, Debug)]
pub struct Options {
    /// The gap must come down to `10^-digits` times the size of the minimum, or times 1 if that is smaller.
    pub digits: u32,
    pub threads: usize,
    pub time_limit: Option<Duration>,
    /// Roughly the most bytes that waiting boxes may take.
    pub memory: usize,
    pub interrupt: Arc<AtomicBool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// A solution is proved, and the enclosure is as narrow as was asked.
    Optimal,
    /// A solution is proved, but the enclosure is wider.
    Feasible,
    /// No lower bound was found, and a solution is proved whose value is hugely negative.
    Unbounded,
    /// No solution is proved, nor that there is none.
    Unknown,
}

#[derive(Clone, Debug)]
pub struct Minimum {
    /// Encloses the greatest lower bound of the objective over the solutions, if there is a solution.
    pub value: Interval,
    pub status: Status,
    /// A box that holds a solution whose value is within `value`. It is tiny but for variables that others define.
    pub witness: Option<Vec<Interval>>,
    /// A box that holds every solution whose value is within `value`.
    pub region: Vec<Interval>,
    pub nodes: u64,
}

impl Minimum {
    /// Keeps only what still holds if there are more constraints than the search knew of.
    pub fn forget_solution(&mut self) {
        (self.value, self.status, self.witness) = (self.value + Interval::NON_NEGATIVE, Status::Unknown, None);
        self.region.fill(Interval::ENTIRE);
    }
}

/// The minimum of the objective over the solutions at which it is defined, or `None` if there is none. Now and then
/// `report` gets the enclosure so far, and the number of boxes visited.
pub fn minimize(
    Scope { system, limits, mut network }: Scope,
    objective: &Expr,
    options: &Options,
    report: &mut dyn FnMut(Interval, u64),
) -> Result<Option<Minimum>, Interrupted> {
    let count = system.variables.len();
    let stop = if options.time_limit.is_some() { Arc::default() } else { options.interrupt.clone() };
    let effort = Effort::new(Arc::clone(&stop));
    let check = || if options.interrupt.load(Ordering::Relaxed) { Err(Interrupted) } else { Ok(()) };
    with_alarm(options, &stop, || {
        let (mut places, mut programs) = (Vec::new(), Vec::new());
        for part in parts(system, &limits, objective, network.is_none(), &effort) {
            check()?;
            let limits = part.places.iter().map(|&place| limits[place].clone()).collect();
            programs.push(Program::new(part.system, limits, part.objective));
            places.push(part.places);
        }
        let (threads, memory) = (if network.is_some() { 1 } else { options.threads }, options.memory / programs.len());
        let start = |program| check().map(|()| Search::new(program, threads, memory, &effort));
        let mut sum = Sum {
            searches: programs.iter().map(start).collect::<Result<_, _>>()?,
            places,
            count,
            precision: 0.1f64.powi(options.digits.min(MOST_DIGITS) as i32),
        };
        while !sum.is_finished() && !effort.is_interrupted() {
            report(sum.enclosure(), sum.nodes());
            sum.advance(&mut network);
        }
        let minimum = sum.conclude(&mut network, &effort);
        check().map(|()| minimum)
    })
}

/// The problem in parts whose minima add up, the smallest first, so that a large one cannot use up all the time.
fn parts(mut system: System, limits: &[Limits], objective: &Expr, may_divide: bool, effort: &Effort) -> Vec<Part> {
    if !may_divide {
        return vec![Part { places: (0..system.variables.len()).collect(), system, objective: objective.clone() }];
    }
    let (objective, removed) = define::remove_defined(&mut system, limits, objective, effort);
    let mut parts = separate::independent_parts(system, &objective);
    parts.retain(|part| part.places.first().is_none_or(|&place| !removed[place]));
    parts.sort_by_key(|part| part.places.len());
    parts
}

/// The searches of independent parts.
struct Sum<'a> {
    searches: Vec<Search<'a>>,
    /// The places of each part's variables among the `count` of the whole.
    places: Vec<Vec<usize>>,
    count: usize,
    precision: f64,
}

impl Sum<'_> {
    fn enclosure(&self) -> Interval {
        self.searches.iter().fold(Interval::ZERO, |sum, search| sum + search.enclosure())
    }

    fn nodes(&self) -> u64 {
        self.searches.iter().map(Search::nodes).sum()
    }

    fn tolerance(&self) -> f64 {
        self.precision * self.enclosure().mig().max(1.0)
    }

    fn is_finished(&self) -> bool {
        self.enclosure().is_empty() || self.searches.iter().all(Search::is_finished)
    }

    fn advance(&mut self, network: &mut Option<Network>) {
        let share = 0.9 * self.tolerance() / self.searches.len() as f64;
        self.searches.iter_mut().for_each(|search| search.advance(share, network));
    }

    fn conclude(mut self, network: &mut Option<Network>, effort: &Effort) -> Option<Minimum> {
        let (mut region, value) = (vec![Interval::ENTIRE; self.count], self.enclosure());
        // One part may exceed its own minimum by as much as the whole gap.
        let gap = Interval::point(value.hi()) - Interval::point(value.lo());
        let parts = self.searches.iter_mut().zip(&self.places);
        for (search, places) in parts.take_while(|_| value.is_bounded() && !effort.is_interrupted()) {
            let ceiling = (Interval::point(search.enclosure().lo()) + gap).hi();
            places.iter().zip(search.region(ceiling, network)).for_each(|(&place, x)| region[place] = x);
        }
        let mut parts = self.searches.iter().zip(&self.places);
        let witness = parts.try_fold(vec![Interval::ENTIRE; self.count], |mut whole, (search, places)| {
            places.iter().zip(search.witness()?).for_each(|(&place, &x)| whole[place] = x);
            Some(whole)
        });
        let value = self.enclosure();
        let status = match witness {
            None => Status::Unknown,
            Some(_) if value.lo() == f64::NEG_INFINITY && value.hi() < -UNBOUNDED => Status::Unbounded,
            Some(_) if value.width() <= self.tolerance() => Status::Optimal,
            Some(_) => Status::Feasible,
        };
        (!value.is_empty()).then_some(Minimum { value, status, witness, region, nodes: self.nodes() })
    }
}

/// Does the work. If there is a time limit, sets `stop` once that passes or the interrupt comes.
fn with_alarm<T>(options: &Options, stop: &AtomicBool, work: impl FnOnce() -> T) -> T {
    let Some(limit) = options.time_limit else { return work() };
    let start = Instant::now();
    std::thread::scope(|scope| {
        let (_working, done) = mpsc::channel::<()>();
        scope.spawn(move || {
            while done.recv_timeout(limit.saturating_sub(start.elapsed()).min(ALARM_TICK))
                == Err(mpsc::RecvTimeoutError::Timeout)
            {
                if start.elapsed() >= limit || options.interrupt.load(Ordering::Relaxed) {
                    return stop.store(true, Ordering::Relaxed);
                }
            }
        });
        work()
    })
}
