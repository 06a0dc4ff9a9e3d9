//! Copies of interval variables, by `findall/3`, `copy_term/2` and exceptions, keep their domains.
//!
//! In transit a domain is `clpBNR(IsInteger, IsUndeclared, Lower, Upper, GapEnds)`. An end is `Value-IsOpen`, or `[]`
//! if it is infinite.

use super::{attach, attribute_variable};
use crate::machine::Machine;
use crate::solver::network::{Domain, Limit, Solved};
use crate::solver::store::Flag;
use crate::term::{Term, atom};

pub fn export(m: &mut Machine, attribute: Term) -> Term {
    let Some(var) = attribute_variable(m, attribute) else { return Term::NIL };
    let domain = m.solver.domain(var);
    let [lower, upper] = [domain.lower, domain.upper].map(|limit| {
        limit.map_or(Term::NIL, |limit| {
            let value = m.heap.number(&limit.value.into());
            m.heap.compound(atom::MINUS, &[value, Term::boolean(limit.strict)])
        })
    });
    let ends: Vec<i64> = m.solver.store().gaps(var).flat_map(<[i64; 2]>::from).collect();
    let ends: Vec<Term> = ends.into_iter().map(|end| m.heap.integer(end)).collect();
    let (gaps, undeclared) = (m.heap.list(&ends), m.solver.store().has(var, Flag::UNDECLARED));
    m.heap.compound(atom::CLPBNR, &[Term::boolean(domain.integer), Term::boolean(undeclared), lower, upper, gaps])
}

pub fn import(m: &mut Machine, term: Term, exported: Term) {
    // An exported domain has more than one value, so nothing here can fail.
    let _ = try_import(m, term, exported);
}

fn try_import(m: &mut Machine, term: Term, exported: Term) -> Solved {
    let Some([integer, undeclared, lower, upper, gaps]) = m.heap.matches(exported, atom::CLPBNR) else { return Ok(()) };
    let [lower, upper] = [lower, upper].map(|end| {
        let [value, strict] = m.heap.matches(end, atom::MINUS)?;
        Some(Limit { value: m.heap.as_number(value)?.to_rational()?, strict: strict == Term::TRUE })
    });
    let ends: Vec<i64> = m.heap.list_items(gaps).0.into_iter().filter_map(|end| m.get_int(end).ok()).collect();
    let var = m.solver_mut().new_declared(&Domain { integer: integer == Term::TRUE, lower, upper })?;
    attach(m, term, var);
    m.solver.set_flag(var, Flag::UNDECLARED, undeclared == Term::TRUE);
    ends.chunks_exact(2).try_for_each(|gap| m.solver.remove_values(var, gap[0], gap[1]))?;
    m.solver.propagate()
}
