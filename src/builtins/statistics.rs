//! Clocks, counters and memory.

use crate::machine::{Builtin, Error, Machine, Result, clock};
use crate::term::Term;
use std::time::{Duration, Instant};

pub const TABLE: &[Builtin] = &[
    Builtin::new(
        "statistics",
        2,
        statistics,
        "statistics(+Key, -Value): cputime in seconds; inferences; runtime or walltime as [Milliseconds, SinceLastAsked]; globalused, localused, trailused, stack, table_space_used, database or atom_space in bytes; garbage_collection as [Count, BytesFreed, Milliseconds]; atoms; predicates.",
    ),
    Builtin::new(
        "get_time",
        1,
        |m, a| unify_seconds(m, a[0], clock::wall_time()),
        "get_time(-Seconds): the time since the start of 1970, as a float.",
    ),
    Builtin::new("sleep", 1, sleep, "sleep(+Seconds): waits."),
    Builtin::new("garbage_collect", 0, collect, "garbage_collect: collects the heap's garbage now."),
    Builtin::new(
        "garbage_collect_atoms",
        0,
        collect_atoms,
        "garbage_collect_atoms: frees now the unused atoms that the running query has made.",
    ),
];

struct Timers {
    started: Instant,
    /// The totals when each was last asked for.
    runtime: i64,
    walltime: i64,
    real_time: i64,
}

impl Default for Timers {
    fn default() -> Timers {
        Timers { started: Instant::now(), runtime: 0, walltime: 0, real_time: clock::wall_time().as_secs() as i64 }
    }
}

/// Starts the wall clock.
pub fn install(m: &mut Machine) {
    m.state::<Timers>();
}

fn unify_seconds(m: &mut Machine, term: Term, time: Duration) -> Result {
    let seconds = m.heap.float(time.as_secs_f64());
    m.unify(term, seconds)
}

fn statistics(m: &mut Machine, a: &[Term]) -> Result {
    let (key, counters) = (m.atoms.shared_name(m.get_atom(a[0])?), m.statistics());
    let timers = m.state::<Timers>();
    let lap = |last: &mut i64, now: i64| vec![now, now - std::mem::replace(last, now)];
    let values = match &*key {
        "cputime" | "process_cputime" => return unify_seconds(m, a[1], clock::cpu_time()),
        "runtime" => lap(&mut timers.runtime, clock::cpu_time().as_millis() as i64),
        "walltime" => lap(&mut timers.walltime, timers.started.elapsed().as_millis() as i64),
        "real_time" => lap(&mut timers.real_time, clock::wall_time().as_secs() as i64),
        "inferences" => vec![counters.inferences as i64],
        "globalused" => vec![counters.heap as i64],
        "localused" => vec![counters.local as i64],
        "trailused" => vec![counters.trail as i64],
        "stack" => vec![counters.total as i64],
        "stack_limit" => vec![m.flags.stack_limit as i64],
        "memory" => vec![counters.total as i64, m.flags.stack_limit.saturating_sub(counters.total) as i64],
        "garbage_collection" => {
            vec![
                counters.collections as i64,
                counters.collected_bytes as i64,
                counters.collection_time.as_millis() as i64,
            ]
        }
        "global_stack" => vec![counters.heap as i64, m.flags.stack_limit.saturating_sub(counters.total) as i64],
        "local_stack" => vec![counters.local as i64, m.flags.stack_limit.saturating_sub(counters.total) as i64],
        "epoch" => {
            let started = clock::wall_time().saturating_sub(timers.started.elapsed());
            return unify_seconds(m, a[1], started);
        }
        "atoms" => vec![m.atoms.count() as i64],
        "atom_space" => vec![m.atoms.bytes() as i64],
        "database" => vec![m.atoms.account().bytes() as i64],
        "table_space_used" => vec![m.table_account.bytes() as i64],
        "predicates" => vec![m.defined_predicates().count() as i64],
        _ => return Err(Error::domain("key", a[0])),
    };
    match values.into_iter().map(|value| m.heap.integer(value)).collect::<Vec<_>>()[..] {
        [only] => m.unify(a[1], only),
        ref several => m.unify_list(a[1], several),
    }
}

fn sleep(m: &mut Machine, a: &[Term]) -> Result {
    const NAP: Duration = Duration::from_millis(20);
    let wanted = Duration::try_from_secs_f64(m.get_number(a[0])?.to_f64().max(0.0)).unwrap_or(Duration::MAX);
    let started = Instant::now();
    while let Some(left) = wanted.checked_sub(started.elapsed()) {
        std::thread::sleep(left.min(NAP));
        m.poll()?;
    }
    Ok(true)
}

fn collect_atoms(m: &mut Machine, _: &[Term]) -> Result {
    m.request_review();
    Ok(true)
}

fn collect(m: &mut Machine, _: &[Term]) -> Result {
    m.request_collection();
    Ok(true)
}
