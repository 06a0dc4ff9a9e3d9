//! The copy that a lambda makes of itself at each call, and the warning when that parts a variable from its constraints.
//!
//! A *suspect* is a copied variable, neither a parameter nor shared, that has constraints or that the clause also uses
//! outside the lambda. It is reported if the body states a constraint on it, or if running the body affects its copy.

mod sites;
mod warning;

pub use sites::{Origin, forget_lambdas, note_lambdas, note_query_lambdas};

use rustc_hash::FxHashSet;

use crate::machine::{Builtin, Error, Machine, Result};
use crate::term::{ListEnd, Term, atom};
use sites::Lambda;

pub const TABLE: &[Builtin] = &[
    Builtin::new(
        "$enter_lambda",
        6,
        enter_lambda,
        "$enter_lambda(+Head, +Body, +Arguments, -Goal, -Rest, -Watched): binds a copy's parameters, and gives its body, \
         the arguments left over, and [] or Originals-Copies to check later.",
    ),
    Builtin::new(
        "$check_lambda",
        4,
        check_lambda,
        "$check_lambda(+Head, +Body, +Watched, +Arguments): warns if the call has affected a watched copy.",
    ),
];

fn enter_lambda(m: &mut Machine, a: &[Term]) -> Result {
    let lambda = Lambda { head: a[0], body: a[1] };
    let (copy, watched) = copy_and_watch(m, lambda)?;
    if !m.unifies(copy.shared(m), lambda.shared(m)) {
        return Ok(false);
    }
    let (mut parameters, mut arguments) = (copy.parameters(m), a[2]);
    if m.heap.skip_list(parameters).1 != ListEnd::Nil {
        m.get_list(parameters)?;
    }
    while let Some((parameter, later)) = m.heap.as_cons(parameters) {
        let Some((argument, rest)) = m.heap.as_cons(arguments) else {
            return Err(Error::domain("lambda_parameters", m.compound(">>", &a[..2])));
        };
        if !m.unifies(parameter, argument) {
            return Ok(false);
        }
        (parameters, arguments) = (later, rest);
    }
    Ok(m.unifies(a[3], copy.body) && m.unifies(a[4], arguments) && m.unifies(a[5], watched))
}

/// A fresh copy, and `[]` or the `Originals-Copies` of the variables to check after the call.
fn copy_and_watch(m: &mut Machine, lambda: Lambda) -> Result<(Lambda, Term)> {
    let record = m.record_plain(&[lambda.head, lambda.body]);
    let is_variable = |&(at, cell): &(usize, &Term)| cell.is_var() && cell.index() == at;
    let variable_count = || record.cells().iter().enumerate().filter(is_variable).count();
    let watched = if sites::is_clear(m, lambda, variable_count) { Vec::new() } else { watched_variables(m, lambda)? };
    if watched.is_empty() {
        let [head, body] = m.instantiate_roots(&record);
        return Ok((Lambda { head, body }, Term::NIL));
    }
    let originals = m.heap.list(&watched);
    let record = m.record_plain(&[lambda.head, lambda.body, originals]);
    let [head, body, copies] = m.instantiate_roots(&record);
    Ok((Lambda { head, body }, m.heap.compound(atom::MINUS, &[originals, copies])))
}

/// The suspects that only running the body can clear. One that it plainly constrains is reported at once, since the
/// constraint may fail or be undone.
fn watched_variables(m: &mut Machine, lambda: Lambda) -> Result<Vec<Term>> {
    let mut suspects = copied_variables(m, lambda);
    if suspects.is_empty() {
        return Ok(suspects);
    }
    let outer = sites::outer_variables(m, lambda);
    suspects.retain(|var| var.is_attributed() || outer.contains(var));
    if suspects.is_empty() || warning::was_given(m, lambda) {
        return Ok(Vec::new());
    }
    let (constrained, inner_parameters) = survey(m, lambda.body);
    suspects.retain(|var| !inner_parameters.contains(var));
    let culprits: FxHashSet<Term> = suspects.iter().copied().filter(|var| constrained.contains(var)).collect();
    if culprits.is_empty() { Ok(suspects) } else { warning::give(m, lambda, &culprits).map(|()| Vec::new()) }
}

/// The variables of the body that the head does not have.
fn copied_variables(m: &mut Machine, lambda: Lambda) -> Vec<Term> {
    let parts = m.heap.cons(lambda.head, lambda.body);
    let mut variables = m.term_variables(parts);
    variables.drain(..m.term_variables(lambda.head).len());
    variables
}

/// The variables of the constraints that stand in a body, and the parameters of the lambdas within it.
fn survey(m: &mut Machine, body: Term) -> (FxHashSet<Term>, FxHashSet<Term>) {
    /// A body may be cyclic. What lies beyond this is still checked after the call.
    const MAX_GOALS: usize = 1000;
    let (mut constrained, mut parameters, mut goals) = (FxHashSet::default(), FxHashSet::default(), vec![body]);
    for _ in 0..MAX_GOALS {
        let Some(goal) = goals.pop() else { break };
        let Some((name, args)) = m.heap.as_compound(goal) else { continue };
        match (m.name(name), args.len()) {
            _ if let Some(inner) = Lambda::of(m, goal) => {
                parameters.extend(m.term_variables(inner.parameters(m)));
                goals.push(inner.body);
            }
            ("{}", 1) | ("::" | "#=" | "#\\=" | "#<" | "#>" | "#=<" | "#>=", 2) => {
                constrained.extend(m.term_variables(goal));
            }
            ("," | ";" | "->" | "*->" | ":" | "forall", 2) | ("\\+" | "not" | "once" | "ignore" | "call", 1) => {
                goals.extend(args);
            }
            ("findall" | "aggregate_all", 3) => goals.push(args[1]),
            _ => goals.extend(args.iter().filter(|&&arg| Lambda::of(m, arg).is_some())),
        }
    }
    (constrained, parameters)
}

fn check_lambda(m: &mut Machine, a: &[Term]) -> Result {
    let lambda = Lambda { head: a[0], body: a[1] };
    let Some([originals, copies]) = m.heap.matches(a[2], atom::MINUS) else { return Ok(true) };
    let pairs: Vec<_> = m.get_list(originals)?.into_iter().zip(m.get_list(copies)?).collect();
    let mut reachable = FxHashSet::default();
    if pairs.iter().any(|(original, _)| original.is_attributed()) {
        let results = m.heap.cons(lambda.shared(m), a[3]);
        reachable.extend(m.term_variables(results));
    }
    // A plain variable may be copied and bound at will. The copy of a constrained one must not be bound, merged with
    // another or handed out.
    let is_affected = |&(original, copy): &(Term, Term)| {
        copy.is_attributed() || original.is_attributed() && (!copy.is_var() || !reachable.insert(copy))
    };
    let culprits: FxHashSet<Term> = pairs.into_iter().filter(is_affected).map(|(original, _)| original).collect();
    if !culprits.is_empty() && !warning::was_given(m, lambda) {
        warning::give(m, lambda, &culprits)?;
    }
    Ok(true)
}
