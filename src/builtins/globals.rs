//! Prolog flags, global variables and counters.

use crate::machine::{Builtin, Error, Flag, Machine, Record, Result};
use crate::term::{Atom, Functor, Term, atom, for_each_atom};
use rustc_hash::FxHashMap;

pub const TABLE: &[Builtin] = &[
    Builtin::new("current_prolog_flag", 2, current_flag, "current_prolog_flag(?Flag, ?Value): the value of a flag."),
    Builtin::new("set_prolog_flag", 2, set_flag, "set_prolog_flag(+Flag, +Value): changes a flag."),
    Builtin::new(
        "create_prolog_flag",
        3,
        create_flag,
        "create_prolog_flag(+Flag, +Value, +Options): makes a flag. With keep(true), one that exists keeps its value.",
    ),
    Builtin::new(
        "b_setval",
        2,
        |m, a| set(m, a, Machine::set_global),
        "b_setval(+Name, ?Value): sets a global variable, until backtracking.",
    ),
    Builtin::new(
        "nb_setval",
        2,
        |m, a| set(m, a, Machine::set_global_forever),
        "nb_setval(+Name, ?Value): sets a global variable to a copy of Value that survives backtracking.",
    ),
    Builtin::new("b_getval", 2, get, "b_getval(+Name, -Value): the value of a global variable."),
    Builtin::new("nb_getval", 2, get, "nb_getval(+Name, -Value): the value of a global variable."),
    Builtin::new("nb_current", 2, current, "nb_current(?Name, ?Value): each global variable that has a value."),
    Builtin::new(
        "nb_delete",
        1,
        |m, a| m.peek_atom(a[0]).map(|name| m.delete_global(name)).map(|()| true),
        "nb_delete(+Name): removes a global variable.",
    ),
    Builtin::new(
        "flag",
        3,
        counter,
        "flag(+Key, -Old, +New): reads a counter, which starts at 0, and sets it to an atom or to the value of New.",
    ),
    Builtin::new(
        "nb_linkval",
        2,
        |m, a| set(m, a, Machine::link_global_forever),
        "nb_linkval(+Name, ?Value): as nb_setval/2, with no copy.",
    ),
];

/// Unifies `Name-Value` with each name that has a value, or with the one that is given.
fn enumerate(
    m: &mut Machine,
    a: &[Term],
    all: fn(&Machine) -> Vec<Atom>,
    value: fn(&mut Machine, Atom) -> Option<Term>,
) -> Result {
    if !a[0].is_var() {
        return Ok(value(m, m.peek_atom(a[0])?).is_some_and(|value| m.unifies(a[1], value)));
    }
    let names = all(m);
    let pair = |name: Atom| value(m, name).map(|value| m.heap.compound(atom::MINUS, &[name.into(), value]));
    let pairs: Vec<Term> = names.into_iter().filter_map(pair).collect();
    let target = m.heap.compound(atom::MINUS, a);
    m.unify_any(target, &pairs)
}

fn current_flag(m: &mut Machine, a: &[Term]) -> Result {
    if m.flags.iso && a[0].as_atom().is_some_and(|name| m.flags.get(name).is_none()) {
        return Err(Error::domain("prolog_flag", a[0]));
    }
    enumerate(
        m,
        a,
        |m| m.flags.names().collect(),
        |m, name| m.flags.get(name).cloned().map(|flag| m.flag_to_term(&flag)),
    )
}

fn set_flag(m: &mut Machine, a: &[Term]) -> Result {
    if a[1].is_var() {
        return Err(Error::instantiation());
    }
    let name = m.get_atom(a[0])?;
    // Programs set flags that only other systems have.
    if m.flags.get(name).is_none() && !m.flags.iso {
        return create_flag(m, &[a[0], a[1], Term::NIL]);
    }
    m.assign_flag(name, a[1]).map(|()| true)
}

fn create_flag(m: &mut Machine, a: &[Term]) -> Result {
    let (name, options) = (m.get_atom(a[0])?, m.get_list(a[2])?);
    let term = m.atom("term");
    let [keep, any_term] = [("keep", Term::TRUE), ("type", term)].map(|(option, value)| {
        let wanted = m.compound(option, &[value]);
        options.iter().any(|&option| m.identical(option, wanted))
    });
    if m.flags.get(name).is_some() {
        return Ok(keep || m.assign_flag(name, a[1]).map(|()| true)?);
    }
    m.make_room()?;
    let value = if any_term { Flag::Term(m.record(a[1]).into()) } else { m.term_to_flag(a[1]) };
    m.set_flag(&m.atoms.shared_name(name), value);
    Ok(true)
}

fn set(m: &mut Machine, a: &[Term], assign: fn(&mut Machine, Atom, Term)) -> Result {
    let name = m.peek_atom(a[0])?;
    if m.is_database_full() && m.global(name).is_none() {
        m.check_room()?;
    }
    assign(m, name, a[1]);
    Ok(true)
}

fn get(m: &mut Machine, a: &[Term]) -> Result {
    let value = m.global(m.peek_atom(a[0])?).ok_or_else(|| Error::existence("variable", a[0]))?;
    m.unify(a[1], value)
}

fn current(m: &mut Machine, a: &[Term]) -> Result {
    enumerate(m, a, Machine::global_names, Machine::global)
}

/// Keyed by a constant or a functor's cell.
#[derive(Default)]
struct Counters(FxHashMap<Term, Record>);

fn counter(m: &mut Machine, a: &[Term]) -> Result {
    let key = m.heap.functor(a[0]).map(Functor::cell).or(a[0].as_int().map(Term::int));
    let key = key.ok_or_else(|| Error::expected("key", a[0]))?;
    let old = match m.state::<Counters>().0.get(&key).cloned() {
        Some(old) => m.instantiate(&old),
        None => {
            m.check_room()?;
            for_each_atom(&[key], |name| _ = m.atoms.pin(name));
            Term::int(0)
        }
    };
    if !m.unifies(a[1], old) {
        return Ok(false);
    }
    let new = m.deref(a[2]);
    let new = if new.as_atom().is_some() { new } else { m.eval(new).map(|value| m.heap.number(&value))? };
    let new = m.record_plain(&[new]);
    m.state::<Counters>().0.insert(key, new);
    Ok(true)
}
