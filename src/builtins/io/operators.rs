//! `op/3` and `current_op/3`.

use crate::machine::{Builtin, Error, Machine, Result};
use crate::syntax::{Fixity, Specifier};
use crate::term::{Atom, Term, atom};

pub const TABLE: &[Builtin] = &[
    Builtin::new("op", 3, op, "op(+Priority, +Specifier, +Names): declares operators, or removes them at priority 0."),
    Builtin::new("current_op", 3, current_op, "current_op(?Priority, ?Specifier, ?Name): enumerates the operators."),
];

fn priority_of(term: Term) -> Result<u16> {
    let priority = term.as_int().and_then(|priority| u16::try_from(priority).ok());
    priority.filter(|&priority| priority <= 1200).ok_or_else(|| Error::domain("operator_priority", term))
}

fn specifier_of(m: &Machine, term: Term) -> Result<Specifier> {
    Specifier::named(m.name(m.get_atom(term)?)).ok_or_else(|| Error::domain("operator_specifier", term))
}

fn op(m: &mut Machine, a: &[Term]) -> Result {
    m.get_int(a[0])?;
    let (specifier, priority) = (specifier_of(m, a[1])?, priority_of(a[0])?);
    let (_, names) = m.strip_module(a[2]);
    let names = if names.as_atom().is_some() && names != Term::NIL { vec![names] } else { m.get_list(names)? };
    let names = names.into_iter().map(|name| m.get_atom(m.strip_module(name).1)).collect::<Result<Vec<_>>>()?;
    names.iter().try_for_each(|&name| check_allowed(m, name, priority, specifier.fixity()))?;
    names.into_iter().for_each(|name| m.ops.define(name, priority, specifier));
    Ok(true)
}

fn check_allowed(m: &Machine, name: Atom, priority: u16, fixity: Fixity) -> Result<()> {
    let is_refused = match (name, fixity) {
        (atom::COMMA, _) => return Err(Error::permission("modify", "operator", name.into())),
        (atom::NIL | atom::CURLY, _) => true,
        (atom::BAR, _) => fixity != Fixity::Infix || (1..=1000).contains(&priority),
        (_, Fixity::Infix) => priority > 0 && m.ops.get(name, Fixity::Postfix).is_some(),
        (_, Fixity::Postfix) => priority > 0 && m.ops.get(name, Fixity::Infix).is_some(),
        (_, Fixity::Prefix) => false,
    };
    if is_refused { Err(Error::permission("create", "operator", name.into())) } else { Ok(()) }
}

fn current_op(m: &mut Machine, a: &[Term]) -> Result {
    let (_, wanted) = m.strip_module(a[2]);
    let bound = |term: Term| (!term.is_var()).then_some(term);
    let priority = bound(a[0]).map(priority_of).transpose()?;
    let specifier = bound(a[1]).map(|term| specifier_of(m, term)).transpose()?;
    let name = bound(wanted).map(|term| m.get_atom(term)).transpose()?;
    let mut found: Vec<_> = m.ops.iter().collect();
    found.retain(|(its_name, operator)| {
        name.is_none_or(|name| name == *its_name)
            && priority.is_none_or(|priority| priority == operator.priority)
            && specifier.is_none_or(|specifier| specifier == operator.specifier)
    });
    found.sort_by_key(|&(name, operator)| (std::cmp::Reverse(operator.priority), name));
    let mut answers = Vec::new();
    for (name, operator) in found {
        let row = [Term::int(operator.priority.into()), m.atom(operator.specifier.name()), name.into()];
        answers.push(m.heap.list(&row));
    }
    let target = m.heap.list(&[a[0], a[1], wanted]);
    m.unify_any(target, &answers)
}
