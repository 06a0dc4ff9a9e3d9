//! Global minimization with proofs at both ends, and paving of solution sets.
//!
//! The lower bound comes from branch and bound, and the upper from a point that is proved to be a solution.

mod branch;
mod define;
mod envelope;
mod local;
mod monotone;
mod network;
mod pave;
mod polytope;
mod program;
mod prune;
mod scout;
mod search;
mod separate;
#[cfg(test)]
mod tests;
mod tree;
mod witness;
mod worker;

pub use network::Reached;
pub use pave::{PavingError, pave};

use super::expr::Expr;
use super::real::Interrupted;
use super::real::effort::Effort;
use crate::interval::Interval;
use network::Scope;
use program::Program;
use search::Search;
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
    Scope { mut system, limits, mut network }: Scope,
    objective: &Expr,
    options: &Options,
    report: &mut dyn FnMut(Interval, u64),
) -> Result<Option<Minimum>, Interrupted> {
    let count = system.variables.len();
    let parts = if network.is_some() {
        vec![separate::Part { places: (0..count).collect(), system, objective: objective.clone() }]
    } else {
        let (objective, removed) = define::remove_defined(&mut system, &limits, objective);
        let mut parts = separate::independent_parts(system, &objective);
        parts.retain(|part| part.places.first().is_none_or(|&place| !removed[place]));
        // A large part must not use up the time before the small ones have had their turn.
        parts.sort_by_key(|part| part.places.len());
        parts
    };
    let compile = |separate::Part { places, system, objective }| {
        let limits = places.iter().map(|&place| limits[place].clone()).collect();
        let is_wanted = !options.interrupt.load(Ordering::Relaxed);
        is_wanted.then(|| (places, Program::new(system, limits, objective))).ok_or(Interrupted)
    };
    let (places, programs): (Vec<_>, Vec<_>) = parts.into_iter().map(compile).collect::<Result<_, _>>()?;
    let stop = if options.time_limit.is_some() { Arc::default() } else { options.interrupt.clone() };
    let effort = Effort::new(Arc::clone(&stop));
    let threads = if network.is_some() { 1 } else { options.threads };
    let mut searches: Vec<Search> = programs
        .iter()
        .map(|program| Search::new(program, threads, options.memory / programs.len(), &effort))
        .collect();
    let precision = 0.1f64.powi(options.digits.min(MOST_DIGITS) as i32);
    let tolerance = |value: Interval| precision * value.mig().max(1.0);
    let total = |searches: &[Search]| searches.iter().fold(Interval::ZERO, |sum, search| sum + search.enclosure());
    let nodes = |searches: &[Search]| searches.iter().map(Search::nodes).sum();
    let mut region = vec![Interval::ENTIRE; count];
    with_alarm(options, &stop, || {
        loop {
            let value = total(&searches);
            if value.is_empty() || searches.iter().all(Search::is_finished) {
                break;
            }
            report(value, nodes(&searches));
            let share = 0.9 * tolerance(value) / searches.len() as f64;
            searches.iter_mut().for_each(|search| search.advance(share, &mut network));
            if effort.is_interrupted() {
                break;
            }
        }
        // One part may exceed its own minimum by as much as the whole gap.
        let value = total(&searches);
        let gap = Interval::point(value.hi()) - Interval::point(value.lo());
        for (search, places) in searches.iter_mut().zip(&places).filter(|_| value.is_bounded()) {
            let ceiling = (Interval::point(search.enclosure().lo()) + gap).hi();
            places.iter().zip(search.region(ceiling, &mut network)).for_each(|(&place, x)| region[place] = x);
        }
    });
    if options.interrupt.load(Ordering::Relaxed) {
        return Err(Interrupted);
    }
    let value = total(&searches);
    let witness =
        searches.iter().zip(&places).try_fold(vec![Interval::ENTIRE; count], |mut whole, (search, places)| {
            places.iter().zip(search.witness()?).for_each(|(&place, &x)| whole[place] = x);
            Some(whole)
        });
    let status = match witness {
        None => Status::Unknown,
        Some(_) if value.lo() == f64::NEG_INFINITY && value.hi() < -UNBOUNDED => Status::Unbounded,
        Some(_) if value.width() <= tolerance(value) => Status::Optimal,
        Some(_) => Status::Feasible,
    };
    Ok((!value.is_empty()).then_some(Minimum { value, status, witness, region, nodes: nodes(&searches) }))
}

/// Does the work. If there is a time limit, sets `stop` once that passes or the interrupt comes.
fn with_alarm(options: &Options, stop: &AtomicBool, work: impl FnOnce()) {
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
        work();
    });
}
