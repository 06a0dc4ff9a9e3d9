//! The Rust half of `solve/1,2`: branch and prune over the part of the network that the variables reach.

use crate::clp::post::adopt_consistency;
use crate::clp::progress::Progress;
use crate::clp::{change, interruption, intervals, proof};
use crate::machine::{Builtin, Machine, Result, Step};
use crate::solver::search::solve::{Options, Search, Status};
use crate::solver::snapshot::extract::Extract;
use crate::term::{Term, atom};

pub const TABLE: &[Builtin] = &[Builtin::new(
    "$solve",
    5,
    solve,
    "'$solve'(+Xs, +Digits, +Divides, +Threads, -Status): each solution over the reals.",
)];

fn solve(m: &mut Machine, a: &[Term]) -> Result {
    adopt_consistency(m);
    let options = Options {
        digits: u32::try_from(m.get_natural(a[1])?).unwrap_or(u32::MAX),
        divides_continua: m.get_atom(a[2])? == atom::TRUE,
        threads: m.get_natural(a[3])?,
        consistency: m.solver.consistency,
        interrupt: m.interrupt_flag(),
    };
    let listed = intervals(m, a[0])?;
    let Extract { system, variables, omitted } = m.solver.extract(&listed);
    let mut search = Search::new(system, options);
    m.choices(&a[4..], move |m, terms| {
        let (mut progress, before) = (Progress::begin(m), search.counters());
        let next = search.next_answer(&mut |state| {
            progress.report(|| format!("{:.1}% searched, {} boxes", 100.0 * state.fraction, state.counters.nodes));
        });
        progress.end(m);
        m.solver.counters.splits += search.counters().splits - before.splits;
        m.solver.counters.operations += search.counters().operations - before.operations;
        let Some(found) = next.map_err(|_| interruption(m))? else { return Ok(Step::Last(false)) };
        if !change(m, |m| Ok(m.solver.adopt_box(&variables, &found.domains, found.status == Status::Unique)?))? {
            return Ok(Step::More(false));
        }
        let status = m.solver.judge(&found, &variables, &omitted).map_err(|_| interruption(m))?;
        proof::record(m, status, &variables);
        m.unify_atom(terms[0], proof::status_name(status)).map(|unifies| Step::new(unifies, !search.is_exhausted()))
    })
}
