//! Attributed variables.

use crate::machine::{Builtin, Error, Machine, Result};
use crate::term::{Atom, Term, atom};

pub const TABLE: &[Builtin] = &[
    Builtin::new("attvar", 1, |_, a| Ok(a[0].is_attributed()), "attvar(@Term): Term is a variable with attributes."),
    Builtin::new(
        "get_attr",
        3,
        get_attr,
        "get_attr(@Variable, +Module, -Value): the attribute that Module keeps on Variable.",
    ),
    Builtin::new(
        "put_attr",
        3,
        put_attr,
        "put_attr(+Variable, +Module, +Value): sets an attribute, until backtracking. Binding Variable then calls Module:attr_unify_hook(Value, Other).",
    ),
    Builtin::new("del_attr", 2, del_attr, "del_attr(@Variable, +Module): removes an attribute, if it is there."),
    Builtin::new(
        "get_attrs",
        2,
        get_attrs,
        "get_attrs(@Variable, -Attributes): all the attributes, as att(Module, Value, More).",
    ),
    Builtin::new("put_attrs", 2, put_attrs, "put_attrs(+Variable, +Attributes): replaces all the attributes."),
    Builtin::new(
        "del_attrs",
        1,
        |m, a| Ok(!a[0].is_var() || put_attrs(m, &[a[0], Term::NIL])?),
        "del_attrs(@Variable): removes all the attributes.",
    ),
    Builtin::new(
        "term_attvars",
        2,
        term_attvars,
        "term_attvars(@Term, -Variables): the attributed variables of Term, and of their attributes.",
    ),
    Builtin::new(
        "$watched",
        2,
        watched,
        "$watched(-Old, +New): the variables that have gained attributes, or true if they are not listed.",
    ),
];

fn watched(m: &mut Machine, a: &[Term]) -> Result {
    let old = m.exchange_watched(a[1]);
    m.unify(a[0], old)
}

fn get_attr(m: &mut Machine, a: &[Term]) -> Result {
    Ok(m.get_attr(a[0], m.peek_atom(a[1])?).is_some_and(|value| m.unifies(a[2], value)))
}

fn get_attrs(m: &mut Machine, a: &[Term]) -> Result {
    let chain = m.exposed_attributes(a[0]);
    Ok(a[0].is_attributed() && m.unifies(a[1], chain))
}

fn unbound(term: Term) -> Result<Term> {
    if term.is_var() { Ok(term) } else { Err(Error::uninstantiation(term)) }
}

/// The solver's attribute is an index into its store, which a program must not forge.
fn own_module(m: &Machine, module: Term) -> Result<Atom> {
    match m.peek_atom(module)? {
        atom::CLPBNR => Err(Error::permission("modify", "attribute", module)),
        module => Ok(module),
    }
}

fn put_attr(m: &mut Machine, a: &[Term]) -> Result {
    m.put_attr(unbound(a[0])?, own_module(m, a[1])?, a[2]);
    Ok(true)
}

fn del_attr(m: &mut Machine, a: &[Term]) -> Result {
    m.del_attr(a[0], m.peek_atom(a[1])?);
    Ok(true)
}

fn put_attrs(m: &mut Machine, a: &[Term]) -> Result {
    let (var, mut rest, mut attributes) = (unbound(a[0])?, a[1], Vec::new());
    while rest != Term::NIL {
        let link = m.heap.matches(rest, atom::ATT).filter(|_| attributes.len() <= m.heap.top());
        let [module, value, more] = link.ok_or_else(|| Error::expected("attributes", rest))?;
        let is_unchanged = m.get_attr(var, m.get_atom(module)?) == Some(value);
        attributes.push((if is_unchanged { m.get_atom(module)? } else { own_module(m, module)? }, value));
        rest = more;
    }
    let link = |rest, &(module, value): &(Atom, Term)| m.heap.compound(atom::ATT, &[module.into(), value, rest]);
    let chain = attributes.iter().rfold(Term::NIL, link);
    m.has_foreign_attributes = true;
    m.put_attribute_chain(var, chain);
    Ok(true)
}

fn term_attvars(m: &mut Machine, a: &[Term]) -> Result {
    let variables = m.term_attvars(a[0]);
    m.unify_list(a[1], &variables)
}
