//! Adding, reading and removing clauses.

use super::declarations::get_indicator;
use super::iso::is_standard;
use crate::machine::{Builtin, Clause, Definition, Error, Machine, PredId, Result, is_control};
use crate::term::{Atom, Charge, Functor, Term, atom};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::rc::{Rc, Weak};

pub const TABLE: &[Builtin] = &[
    Builtin::new(
        "assertz",
        1,
        |m, a| assert(m, a, false),
        "assertz(+Clause): adds a clause at the end of a dynamic predicate.",
    )
    .meta(":"),
    Builtin::new("assert", 1, |m, a| assert(m, a, false), "assert(+Clause): the same as assertz/1.").meta(":"),
    Builtin::new(
        "asserta",
        1,
        |m, a| assert(m, a, true),
        "asserta(+Clause): adds a clause at the start of a dynamic predicate.",
    )
    .meta(":"),
    Builtin::new(
        "assertz",
        2,
        |m, a| assert(m, a, false),
        "assertz(+Clause, -Reference): as assertz/1, and names the clause for erase/1.",
    )
    .meta(":-"),
    Builtin::new("assert", 2, |m, a| assert(m, a, false), "assert(+Clause, -Reference): the same as assertz/2.")
        .meta(":-"),
    Builtin::new(
        "asserta",
        2,
        |m, a| assert(m, a, true),
        "asserta(+Clause, -Reference): as asserta/1, and names the clause for erase/1.",
    )
    .meta(":-"),
    Builtin::new("clause", 2, clause, "clause(:Head, ?Body): each clause of a predicate. The body of a fact is true.")
        .meta(":?"),
    Builtin::new(
        "clause",
        3,
        clause_with_reference,
        "clause(:Head, ?Body, ?Reference): as clause/2, with the clause's reference.",
    )
    .meta(":??"),
    Builtin::new(
        "retract",
        1,
        retract,
        "retract(+Clause): removes a clause that unifies with Clause, and another on each backtrack.",
    )
    .meta(":"),
    Builtin::new(
        "retractall",
        1,
        retract_all,
        "retractall(+Head): removes every clause whose head unifies with Head. A new predicate becomes dynamic.",
    )
    .meta(":"),
    Builtin::new("erase", 1, erase, "erase(+Reference): removes a clause or a record."),
    Builtin::new("abolish", 1, abolish, "abolish(+Name/Arity): removes a predicate with all its clauses.").meta(":"),
    Builtin::new("abolish", 2, abolish_named, "abolish(+Name, +Arity): the same as abolish(Name/Arity)."),
    Builtin::new("$clauses", 2, clauses, "$clauses(:Head, -Clauses): Module:List, with Head-Body for each clause of a program's predicate that may match. It fails for any other predicate.").meta(":?"),
    Builtin::new("clause_property", 2, clause_property, "clause_property(+Reference, ?Property): fact, erased, predicate(Module:Name/Arity), file(File) or line_count(Line)."),
];

/// A clause, taken apart.
pub struct Parts {
    pub module: Atom,
    pub functor: Functor,
    pub head: Term,
    pub body: Term,
    /// The module that the body is in.
    context: Atom,
}

impl Parts {
    #[inline]
    fn of(m: &Machine, module: Atom, clause: Term) -> Result<Parts> {
        let (context, clause) = m.strip_module_in(module, clause);
        let [head, body] = m.heap.matches(clause, atom::NECK).unwrap_or([clause, Term::TRUE]);
        let (module, head) = m.strip_module_in(context, head);
        Ok(Parts { module, functor: m.get_callable(head)?, head, body, context })
    }

    /// Checks a clause that is to be stored, and converts its body as ISO asks.
    #[inline]
    pub fn for_storing(m: &mut Machine, module: Atom, clause: Term) -> Result<Parts> {
        let mut parts = Parts::of(m, module, clause)?;
        if m.is_cyclic(clause) {
            return Err(Error::representation("cyclic_term"));
        }
        if parts.body != Term::TRUE {
            if !m.is_body(parts.body) {
                return Err(Error::type_error("callable", parts.body));
            }
            parts.body = with_variables_called(m, parts.body);
            if parts.context != parts.module {
                parts.body = m.qualify(parts.context, parts.body);
            }
        }
        Ok(parts)
    }
}

/// A copy of a body's control constructs, with `call(V)` for each goal that is a variable.
fn with_variables_called(m: &mut Machine, body: Term) -> Term {
    let root = m.heap.var();
    let mut waiting = SmallVec::<[(Term, Term); 8]>::from_slice(&[(root, body)]);
    while let Some((hole, goal)) = waiting.pop() {
        let converted = match m.heap.functor(goal) {
            Some(functor) if is_control(functor) && functor.name() != atom::NOT => {
                let copy = m.heap.skeleton(functor);
                waiting.extend((0..2).rev().map(|position| (m.heap.arg(copy, position), m.heap.arg(goal, position))));
                copy
            }
            Some(_) => goal,
            None => m.heap.compound(atom::CALL, &[goal]),
        };
        m.bind(hole, converted);
    }
    m.deref(root)
}

pub fn static_procedure(m: &mut Machine, functor: Functor) -> Error {
    Error::permission("modify", "static_procedure", m.indicator(functor))
}

/// A module's own predicate, which may be given a definition. It hides any that the module could see before.
pub fn definable(m: &mut Machine, module: Atom, functor: Functor) -> Result<PredId> {
    if is_standard(m, functor) && !m.is_library(module) {
        return Err(static_procedure(m, functor));
    }
    if m.find_pred(module, functor).is_none() {
        m.check_room()?;
    }
    m.module_mut(module);
    Ok(m.pred_id(module, functor))
}

/// The dynamic predicate that a module has or imports, made if there is none.
#[inline]
fn dynamic_predicate(m: &mut Machine, module: Atom, functor: Functor) -> Result<PredId> {
    match m.own_definition(module, functor).map(|pred| (pred, m.predicate(pred))) {
        Some((pred, predicate)) if predicate.dynamic => return Ok(pred),
        Some((_, predicate)) if predicate.clause_count() > 0 && !m.is_library(predicate.module) => {
            return Err(static_procedure(m, functor));
        }
        _ => {}
    }
    let pred = definable(m, module, functor)?;
    m.declare(pred, |predicate| (predicate.defined, predicate.dynamic) = (true, true));
    Ok(pred)
}

fn assert(m: &mut Machine, a: &[Term], at_front: bool) -> Result {
    if let Some(&reference) = a.get(1).filter(|reference| !reference.is_var()) {
        return Err(Error::uninstantiation(reference));
    }
    let Parts { module, functor, head, body, .. } = Parts::for_storing(m, m.context_module(), a[0])?;
    let pred = dynamic_predicate(m, module, functor)?;
    let clause = m.add_clause(pred, [head, body], at_front, None);
    m.make_room().inspect_err(|_| m.erase(pred, &clause))?;
    Ok(a.get(1).is_none_or(|&reference| unify_reference(m, reference, pred, &clause)))
}

/// The dereferenced arguments of a head, and then some other terms.
#[inline]
fn args_then(m: &Machine, head: Term, others: &[Term]) -> SmallVec<[Term; 8]> {
    let mut terms = SmallVec::new();
    for &term in m.heap.args(head).iter().chain(others) {
        terms.push(m.deref(term));
    }
    terms
}

/// Unifies the arguments of a head, and then a body, with a clause.
#[inline]
fn matches_clause(m: &mut Machine, clause: &Clause, terms: &[Term], arity: usize) -> bool {
    m.unify_head(clause, &terms[..arity]).is_some_and(|body| m.unifies(terms[arity], body))
}

/// With a third argument, also gives the reference.
fn clause(m: &mut Machine, a: &[Term]) -> Result {
    let (module, head) = m.strip_module(a[0]);
    let functor = m.get_callable(head)?;
    if !a[1].is_var() {
        m.get_callable(a[1])?;
    }
    let is_public = |m: &Machine, pred: PredId| m.predicate(pred).dynamic || !m.flags.iso && !is_standard(m, functor);
    let pred = match m.definition(module, functor)? {
        None => return Ok(false),
        Some(Definition::Clauses(pred)) if is_public(m, pred) => pred,
        Some(_) => return Err(Error::permission("access", "private_procedure", m.indicator(functor))),
    };
    if a.len() == 2 && m.transfer_to_quoted(pred, head, a[1])? {
        return Ok(true);
    }
    let arity = functor.arity();
    m.try_clauses(pred, &args_then(m, head, &a[1..]), move |m, clause, terms| {
        let reference = terms.get(arity + 1);
        Ok(matches_clause(m, clause, terms, arity) && reference.is_none_or(|&it| unify_reference(m, it, pred, clause)))
    })
}

fn clause_with_reference(m: &mut Machine, a: &[Term]) -> Result {
    if a[2].is_var() {
        return clause(m, a);
    }
    let Some((pred, clause)) = referenced(m, a[2])? else { return Ok(false) };
    let ([mut head, body], (module, wanted)) = (m.instantiate_roots(&clause.record), m.strip_module(a[0]));
    let home = m.predicate(pred).module;
    if wanted.is_var() && home != module {
        head = m.qualify(home, head);
    }
    Ok(m.unifies(wanted, head) && m.unifies(a[1], body))
}

/// The predicate to remove clauses from, if it exists.
#[inline]
fn erasable(m: &mut Machine, module: Atom, functor: Functor) -> Result<Option<PredId>> {
    match m.loaded_definition(module, functor) {
        Some(Definition::Clauses(pred)) if m.predicate(pred).dynamic => Ok(Some(pred)),
        Some(Definition::Clauses(pred)) if !m.is_library(m.predicate(pred).module) => Err(static_procedure(m, functor)),
        _ if is_standard(m, functor) => Err(static_procedure(m, functor)),
        _ => Ok(None),
    }
}

fn retract(m: &mut Machine, a: &[Term]) -> Result {
    let Parts { module, functor, head, body, .. } = Parts::of(m, m.context_module(), a[0])?;
    let Some(pred) = erasable(m, module, functor)? else { return Ok(false) };
    m.try_clauses(pred, &args_then(m, head, &[body]), move |m, clause, terms| {
        if !matches_clause(m, clause, terms, functor.arity()) || m.has_pending_goals() && !m.once_pending()? {
            return Ok(false);
        }
        m.erase(pred, clause);
        Ok(true)
    })
}

fn retract_all(m: &mut Machine, a: &[Term]) -> Result {
    let (module, head) = m.strip_module(a[0]);
    let functor = m.get_callable(head)?;
    let Some(pred) = erasable(m, module, functor)? else { return dynamic_predicate(m, module, functor).map(|_| true) };
    let args = args_then(m, head, &[]);
    for clause in m.candidate_clauses(pred, &args) {
        m.poll()?;
        let (top, mut matches) = (m.heap.top(), false);
        m.tentatively(|m| {
            matches = m.unify_head(&clause, &args).is_some();
            false
        });
        m.heap.truncate(top);
        if matches {
            m.erase(pred, &clause);
        }
    }
    Ok(true)
}

pub fn erase_clauses(m: &mut Machine, pred: PredId, doomed: impl Fn(&Clause) -> bool) {
    for clause in m.predicate(pred).clauses().iter().filter(|clause| doomed(clause)) {
        m.erase(pred, clause);
    }
}

fn abolish(m: &mut Machine, a: &[Term]) -> Result {
    let (module, functor) = get_indicator(m, m.context_module(), a[0])?;
    let pred = definable(m, module, functor)?;
    if m.flags.iso && m.predicate(pred).defined && !m.predicate(pred).dynamic {
        return Err(static_procedure(m, functor));
    }
    erase_clauses(m, pred, |_| true);
    m.declare(pred, |predicate| (predicate.defined, predicate.dynamic, predicate.file) = (false, false, None));
    Ok(true)
}

fn abolish_named(m: &mut Machine, a: &[Term]) -> Result {
    let indicator = m.heap.compound(atom::SLASH, a);
    abolish(m, &[indicator])
}

/// An entry of `References`, with the spare room of the table.
const REFERENCE_BYTES: usize = 40;

/// The clauses whose references have been handed out.
#[derive(Default)]
struct References {
    clauses: FxHashMap<u64, (PredId, Weak<Clause>)>,
    /// The size at which those that are gone are next forgotten.
    tidy_at: usize,
    charge: Option<Charge>,
}

fn unify_reference(m: &mut Machine, term: Term, pred: PredId, clause: &Rc<Clause>) -> bool {
    let mut references = m.state::<References>();
    if references.clauses.len() >= references.tidy_at {
        references.clauses.retain(|_, (_, clause)| clause.strong_count() > 0);
        references.tidy_at = 2 * references.clauses.len() + 64;
        references.clauses.shrink_to(references.tidy_at);
        let bytes = REFERENCE_BYTES * references.tidy_at;
        let charge = Charge::new(m.atoms.account(), bytes);
        references = m.state::<References>();
        references.charge = Some(charge);
    }
    references.clauses.insert(clause.id(), (pred, Rc::downgrade(clause)));
    let reference = m.heap.compound(atom::CLAUSE_REFERENCE, &[Term::int(clause.id() as i64)]);
    m.unifies(term, reference)
}

/// The clause that a reference names, unless it has been erased.
fn referenced(m: &mut Machine, reference: Term) -> Result<Option<(PredId, Rc<Clause>)>> {
    let id = m.heap.matches(reference, atom::CLAUSE_REFERENCE).and_then(|[id]| id.as_int());
    let id = id.ok_or_else(|| Error::expected("db_reference", reference))? as u64;
    let found = m.state::<References>().clauses.get(&id).and_then(|(pred, clause)| Some((*pred, clause.upgrade()?)));
    Ok(found.filter(|(_, clause)| !clause.is_erased()))
}

fn erase(m: &mut Machine, a: &[Term]) -> Result {
    let (pred, clause) = referenced(m, a[0])?.ok_or_else(|| Error::existence("db_reference", a[0]))?;
    if !m.predicate(pred).dynamic {
        return Err(static_procedure(m, m.predicate(pred).functor));
    }
    m.erase(pred, &clause);
    Ok(true)
}

fn clauses(m: &mut Machine, a: &[Term]) -> Result {
    let (module, head) = m.strip_module(a[0]);
    let Some(Definition::Clauses(pred)) = m.loaded_definition(module, m.get_callable(head)?) else { return Ok(false) };
    let home = m.predicate(pred).module;
    if m.is_library(home) {
        return Ok(false);
    }
    let mut copies = Vec::new();
    for clause in m.candidate_clauses(pred, &args_then(m, head, &[])) {
        let parts: [Term; 2] = m.instantiate_roots(&clause.record);
        copies.push(m.heap.compound(atom::MINUS, &parts));
        m.poll()?;
    }
    let copies = m.heap.list(&copies);
    let qualified = m.heap.compound(atom::COLON, &[home.into(), copies]);
    m.unify(a[1], qualified)
}

fn clause_property(m: &mut Machine, a: &[Term]) -> Result {
    let Some((pred, clause)) = referenced(m, a[0])? else { return m.unify_atom(a[1], "erased") };
    let indicator = m.indicator(m.predicate(pred).functor);
    let indicator = m.qualify(m.predicate(pred).module, indicator);
    let mut properties = vec![m.compound("predicate", &[indicator])];
    properties.extend(clause.is_fact().then(|| m.atom("fact")));
    if let Some((file, line)) = clause.source() {
        properties.extend([m.compound("file", &[file.into()]), m.compound("line_count", &[Term::int(line.into())])]);
    }
    m.unify_any(a[1], &properties)
}
