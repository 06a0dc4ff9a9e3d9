//! Unifying, comparing, building and copying terms.

use crate::clp::variable_of;
use crate::machine::{Builtin, Error, Machine, Result, Revisits, Step};
use crate::term::{Functor, Term, atom};
use rustc_hash::{FxHashMap, FxHashSet, FxHasher};
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

pub const TABLE: &[Builtin] = &[
    Builtin::new("=", 2, |m, a| m.unify(a[0], a[1]), "?A = ?B: unifies A and B."),
    Builtin::new("\\=", 2, not_unifiable, "@A \\= @B: A and B do not unify."),
    Builtin::new(
        "unify_with_occurs_check",
        2,
        unify_finitely,
        "unify_with_occurs_check(?A, ?B): unifies A and B, unless that makes a cyclic term.",
    ),
    Builtin::new(
        "unifiable",
        3,
        unifiable,
        "unifiable(@A, @B, -Unifier): the list of Variable=Value that would make A and B identical.",
    ),
    Builtin::new(
        "?=",
        2,
        |m, a| Ok(m.unifier(a[0], a[1]).is_none_or(|bindings| bindings.is_empty())),
        "?=(@A, @B): A and B are identical, or cannot unify.",
    ),
    Builtin::new(
        "subsumes_term",
        2,
        subsumes,
        "subsumes_term(@General, @Specific): binding only variables of General makes it identical to Specific.",
    ),
    Builtin::new("==", 2, |m, a| Ok(m.identical(a[0], a[1])), "@A == @B: A and B are identical."),
    Builtin::new("\\==", 2, |m, a| Ok(!m.identical(a[0], a[1])), "@A \\== @B: A and B are not identical."),
    Builtin::new(
        "=@=",
        2,
        |m, a| Ok(m.is_variant(a[0], a[1])),
        "@A =@= @B: A and B differ only in the names of their variables.",
    ),
    Builtin::new("\\=@=", 2, |m, a| Ok(!m.is_variant(a[0], a[1])), "@A \\=@= @B: A and B are not variants."),
    Builtin::new(
        "same_term",
        2,
        |m, a| Ok(a[0] == a[1] || a[0].is_atomic() && m.identical(a[0], a[1])),
        "same_term(@A, @B): A and B are the same term in memory.",
    ),
    Builtin::new("@<", 2, |m, a| Ok(m.compare(a[0], a[1]).is_lt()), "@A @< @B: A is before B in the standard order."),
    Builtin::new("@>", 2, |m, a| Ok(m.compare(a[0], a[1]).is_gt()), "@A @> @B: A is after B in the standard order."),
    Builtin::new(
        "@=<",
        2,
        |m, a| Ok(m.compare(a[0], a[1]).is_le()),
        "@A @=< @B: A is not after B in the standard order.",
    ),
    Builtin::new(
        "@>=",
        2,
        |m, a| Ok(m.compare(a[0], a[1]).is_ge()),
        "@A @>= @B: A is not before B in the standard order.",
    ),
    Builtin::new(
        "compare",
        3,
        compare,
        "compare(?Order, @A, @B): Order is <, = or >, in the standard order: variables, numbers, strings, atoms, compound terms.",
    ),
    Builtin::new("functor", 3, functor, "functor(?Term, ?Name, ?Arity): Term has this name and number of arguments."),
    Builtin::new(
        "compound_name_arity",
        3,
        |m, a| compound_only(a[0]).and_then(|()| functor(m, a)),
        "compound_name_arity(?Compound, ?Name, ?Arity): functor/3 for compound terms.",
    ),
    Builtin::new("arg", 3, arg, "arg(?N, +Term, ?Argument): the Nth argument of Term, counted from 1."),
    Builtin::new("=..", 2, univ, "?Term =.. ?List: List is the name of Term and then its arguments."),
    Builtin::new(
        "compound_name_arguments",
        3,
        name_and_arguments,
        "compound_name_arguments(?Compound, ?Name, ?Arguments): the name and the list of arguments of a compound term.",
    ),
    Builtin::new(
        "setarg",
        3,
        |m, a| set_argument(m, a, Machine::set_arg),
        "setarg(+N, +Term, ?Value): replaces the Nth argument of Term, until backtracking.",
    ),
    Builtin::new(
        "nb_setarg",
        3,
        |m, a| set_argument(m, a, Machine::set_arg_forever),
        "nb_setarg(+N, +Term, ?Value): replaces the Nth argument of Term by a copy of Value that survives backtracking.",
    ),
    Builtin::new(
        "copy_term",
        2,
        copy_constrained,
        "copy_term(@Term, -Copy): a copy with fresh variables, which keep their attributes, domains and constraints.",
    ),
    Builtin::new("duplicate_term", 2, copy, "duplicate_term(@Term, -Copy): a copy that shares nothing with Term."),
    Builtin::new(
        "copy_term_nat",
        2,
        copy_plain,
        "copy_term_nat(@Term, -Copy): a copy with fresh variables and no attributes.",
    ),
    Builtin::new(
        "term_variables",
        2,
        |m, a| m.check_partial_list(a[1]).and_then(|()| variables(m, a, Term::NIL)),
        "term_variables(@Term, -Variables): the distinct variables of Term, from left to right.",
    ),
    Builtin::new(
        "term_variables",
        3,
        |m, a| variables(m, a, a[2]),
        "term_variables(@Term, -Variables, ?Tail): as term_variables/2, with a list that ends in Tail.",
    ),
    Builtin::new(
        "nonground",
        2,
        |m, a| Ok(m.find_variable(a[0], |_| true).is_some_and(|var| m.unifies(a[1], var))),
        "nonground(@Term, -Variable): the first variable of Term.",
    ),
    Builtin::new(
        "numbervars",
        1,
        |m, a| number_variables(m, a[0], 0).map(|_| true),
        "numbervars(?Term): numbervars/3, from 0.",
    ),
    Builtin::new(
        "numbervars",
        3,
        numbervars,
        "numbervars(?Term, +Start, -End): binds the variables of Term to '$VAR'(Start) and so on, which print as A, B and so on.",
    ),
    Builtin::new(
        "term_hash",
        2,
        term_hash,
        "term_hash(@Term, -Hash): a 24-bit hash of a ground term. Otherwise Hash stays unbound.",
    ),
    Builtin::new(
        "variant_hash",
        2,
        variant_hash,
        "variant_hash(@Term, -Hash): a 24-bit hash that is the same for all variants of Term.",
    ),
    Builtin::new(
        "term_singletons",
        2,
        singletons,
        "term_singletons(@Term, -Variables): the variables that occur just once in Term.",
    ),
    Builtin::new(
        "$free_variables",
        4,
        free_variables,
        "$free_variables(@Template, :Quantified, -Goal, -Variables): what bagof/3 groups by.",
    ),
    Builtin::new(
        "nb_linkarg",
        3,
        |m, a| set_argument(m, a, Machine::link_arg_forever),
        "nb_linkarg(+N, +Term, ?Value): as nb_setarg/3, with no copy.",
    ),
    Builtin::new("term_size", 2, term_size, "term_size(@Term, -Cells): the heap cells that a copy of Term takes."),
];

fn not_unifiable(m: &mut Machine, a: &[Term]) -> Result {
    // Only a goal can tell whether the hooks of attributed variables agree.
    let mut wakes = false;
    let mut unifies = false;
    m.tentatively(|m| {
        unifies = m.unifies(a[0], a[1]);
        wakes = m.has_pending_goals();
        false
    });
    if unifies && wakes {
        let equation = m.heap.compound(atom::EQUAL, a);
        return m.transfer(atom::SYSTEM, atom::NOT.into(), &[equation]);
    }
    Ok(!unifies)
}

fn unify_finitely(m: &mut Machine, a: &[Term]) -> Result {
    let was_checking = std::mem::replace(&mut m.flags.occurs_check, true);
    let unifies = m.unifies(a[0], a[1]);
    m.flags.occurs_check = was_checking;
    Ok(unifies)
}

fn unifiable(m: &mut Machine, a: &[Term]) -> Result {
    let Some(bindings) = m.unifier(a[0], a[1]) else { return Ok(false) };
    let equations: Vec<_> =
        bindings.iter().rev().map(|&(var, value)| m.heap.compound(atom::EQUAL, &[var, value])).collect();
    m.unify_list(a[2], &equations)
}

fn subsumes(m: &mut Machine, a: &[Term]) -> Result {
    let (variables, mut subsumes) = (m.term_variables(a[1]), false);
    m.tentatively(|m| {
        let mut seen = FxHashSet::default();
        subsumes = m.unifies(a[0], a[1])
            && variables.iter().map(|&var| m.deref(var)).all(|var| var.is_var() && seen.insert(var));
        false
    });
    Ok(subsumes)
}

fn compare(m: &mut Machine, a: &[Term]) -> Result {
    if !a[0].is_var() && !matches!(m.peek_atom(a[0])?, atom::LESS | atom::EQUAL | atom::GREATER) {
        return Err(Error::domain("order", a[0]));
    }
    let order = match m.compare(a[1], a[2]) {
        Ordering::Less => atom::LESS,
        Ordering::Equal => atom::EQUAL,
        Ordering::Greater => atom::GREATER,
    };
    m.unify(a[0], order.into())
}

fn compound_only(term: Term) -> Result<()> {
    if term.is_atomic() { Err(Error::type_error("compound", term)) } else { Ok(()) }
}

/// The functor for a dereferenced name and at least one argument.
fn new_functor(m: &mut Machine, name: Term, arity: usize) -> Result<Functor> {
    if arity > Functor::MAX_ARITY {
        return Err(Error::representation("max_arity"));
    }
    m.reserve(arity)?;
    Ok(Functor::new(m.peek_atom(name)?, arity))
}

fn functor(m: &mut Machine, a: &[Term]) -> Result {
    if !a[0].is_var() {
        let (name, arity) = m.heap.functor(a[0]).map_or((a[0], 0), |functor| (functor.name().into(), functor.arity()));
        return Ok(m.unifies(a[1], name) && m.unifies(a[2], Term::int(arity as i64)));
    }
    if a[2].is_var() {
        return Err(Error::instantiation());
    }
    if !a[1].is_atomic() {
        return Err(Error::expected("atomic", a[1]));
    }
    let term = match m.get_natural(a[2])? {
        0 => a[1],
        arity => new_functor(m, a[1], arity).map(|functor| m.heap.skeleton(functor))?,
    };
    m.unify(a[0], term)
}

fn arg(m: &mut Machine, a: &[Term]) -> Result {
    let Some((_, args)) = m.heap.as_compound(a[1]) else { return Err(Error::expected("compound", a[1])) };
    match a[0].as_int() {
        Some(..0) => Err(Error::domain("not_less_than_zero", a[0])),
        Some(number) => Ok(args.get((number - 1) as usize).copied().is_some_and(|arg| m.unifies(a[2], arg))),
        None if m.heap.is_integer(a[0]) => Ok(false),
        None if !a[0].is_var() || m.flags.iso => Err(Error::expected("integer", a[0])),
        None => {
            let (arity, mut number) = (args.len(), 0);
            m.choices(a, move |m, a| {
                number += 1;
                let found = m.unifies(a[2], m.heap.arg(a[1], number - 1)) && m.unifies(a[0], Term::int(number as i64));
                Ok(Step::new(found, number < arity))
            })
        }
    }
}

fn univ(m: &mut Machine, a: &[Term]) -> Result {
    if !a[1].is_var() {
        m.check_partial_list(a[1])?;
    }
    if !a[0].is_var() {
        let name = m.heap.functor(a[0]).map_or(a[0], |functor| functor.name().into());
        let args = smallvec::SmallVec::<[Term; 8]>::from_slice(m.heap.args(a[0]));
        let list = m.heap.list_with_tail(std::iter::once(name).chain(args), Term::NIL);
        return m.unify(a[1], list);
    }
    let term = match m.get_list(a[1])?[..] {
        [] => return Err(Error::domain("non_empty_list", a[1])),
        [name] if !name.is_atomic() => return Err(Error::expected("atomic", name)),
        [name] => name,
        [name, ref args @ ..] => {
            new_functor(m, name, args.len()).map(|functor| m.heap.compound(functor.name(), args))?
        }
    };
    m.unify(a[0], term)
}

fn name_and_arguments(m: &mut Machine, a: &[Term]) -> Result {
    compound_only(a[0])?;
    let list = m.heap.cons(a[1], a[2]);
    univ(m, &[a[0], list])
}

#[inline]
fn set_argument(m: &mut Machine, a: &[Term], set: impl Fn(&mut Machine, Term, usize, Term)) -> Result {
    let number = m.get_natural(a[0])?;
    if !a[1].is_compound() {
        return Err(Error::expected("compound", a[1]));
    }
    let exists = (1..=m.heap.args(a[1]).len()).contains(&number);
    if exists {
        set(m, a[1], number - 1, a[2]);
    }
    Ok(exists)
}

fn copy(m: &mut Machine, a: &[Term]) -> Result {
    let copy = m.copy_term(a[0]);
    m.unify(a[1], copy)
}

fn copy_constrained(m: &mut Machine, a: &[Term]) -> Result {
    let is_constrained = |m: &Machine, variable: Term| {
        variable_of(m, variable).is_some_and(|var| !m.solver.constraints_on(var).is_empty())
    };
    if m.solver.constraint_count() == 0 || !m.term_variables(a[0]).into_iter().any(|it| is_constrained(m, it)) {
        return copy(m, a);
    }
    let goal = m.compound("$copy_constrained", a);
    m.schedule(goal);
    Ok(true)
}

fn copy_plain(m: &mut Machine, a: &[Term]) -> Result {
    let copy = m.copy_term_plain(a[0]);
    m.unify(a[1], copy)
}

fn variables(m: &mut Machine, a: &[Term], tail: Term) -> Result {
    let variables = m.term_variables(a[0]);
    let list = m.heap.list_with_tail(variables, tail);
    m.unify(a[1], list)
}

fn number_variables(m: &mut Machine, term: Term, mut number: i64) -> Result<i64> {
    for var in m.term_variables(term) {
        let index = m.heap.integer(number);
        let name = m.heap.compound(atom::DOLLAR_VAR, &[index]);
        m.bind(var, name);
        number = number.checked_add(1).ok_or_else(|| Error::representation("max_integer"))?;
    }
    Ok(number)
}

fn numbervars(m: &mut Machine, a: &[Term]) -> Result {
    let end = number_variables(m, a[0], m.get_int(a[1])?)?;
    m.unify_int(a[2], end)
}

fn term_hash(m: &mut Machine, a: &[Term]) -> Result {
    Ok(!m.is_ground(a[0]) || variant_hash(m, a)?)
}

/// Hashes names and not atoms, so that every run gives the same value.
fn variant_hash(m: &mut Machine, a: &[Term]) -> Result {
    const MAX_NODES: usize = 1 << 16;
    let (mut hasher, mut waiting) = (FxHasher::default(), vec![a[0]]);
    for _ in 0..MAX_NODES {
        let Some(term) = waiting.pop().map(|term| m.deref(term)) else { break };
        match m.heap.functor(term) {
            Some(functor) => (m.name(functor.name()), functor.arity()).hash(&mut hasher),
            None if term.is_var() => hasher.write_u8(0),
            None if term.is_pointer() => m.heap.box_cells(term).hash(&mut hasher),
            None => term.hash(&mut hasher),
        }
        waiting.extend(m.heap.args(term).iter().take(MAX_NODES.saturating_sub(waiting.len())));
    }
    m.unify_int(a[1], (hasher.finish() >> 8 & 0xff_ffff) as i64)
}

fn singletons(m: &mut Machine, a: &[Term]) -> Result {
    let (mut visits, mut waiting) = (FxHashMap::<Term, u8>::default(), vec![a[0]]);
    while let Some(term) = waiting.pop().map(|term| m.deref(term)) {
        // Going through a shared part twice shows its variables to be repeated.
        let count = visits.entry(term).or_default();
        if *count < 2 {
            *count += 1;
            waiting.extend(m.heap.args(term).iter().filter(|arg| !arg.is_atomic()));
        }
    }
    let mut variables = m.term_variables(a[0]);
    variables.retain(|var| visits.get(var) == Some(&1));
    m.unify_list(a[1], &variables)
}

fn free_variables(m: &mut Machine, a: &[Term]) -> Result {
    let (mut module, mut goal) = m.strip_module(a[1]);
    let (mut bound, mut revisits) = (vec![a[0]], Revisits::default());
    while let Some([variable, inner]) = m.heap.matches(goal, atom::CARET) {
        if revisits.again(goal) {
            return Err(Error::type_error("callable", a[1]));
        }
        bound.push(variable);
        (module, goal) = m.strip_module_in(module, inner);
    }
    let bound = m.heap.list(&bound);
    let (skipped, both) = (m.term_variables(bound).len(), m.heap.cons(bound, goal));
    let (free, goal) = (m.term_variables(both), m.qualify(module, goal));
    Ok(m.unifies(a[2], goal) && m.unify_list(a[3], &free[skipped..])?)
}

fn term_size(m: &mut Machine, a: &[Term]) -> Result {
    let cells = m.record_plain(&a[..1]).cells().len() - 1;
    m.unify_int(a[1], cells as i64)
}
