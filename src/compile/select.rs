//! Choosing among the clauses of a predicate: a tree of switches, whose leaves try the clauses in turn.

use super::chain::chain;
use crate::machine::arith::Comparison;
use crate::machine::instr::{Branch, Column, Instr, MAX_PARTS, Program, Selection, Slot};
use crate::machine::{Clause, Key, Machine, Result};
use crate::term::{Functor, Tag, Term, atom};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

/// Bounds the depth to which switches look.
const MAX_ADDED_COLUMNS: usize = 32;
/// A clause with a variable is in every branch, so a tree could otherwise grow exponentially.
const PIECES_PER_CLAUSE: usize = 16;

pub fn compile_selection(m: &mut Machine, selection: &Selection) -> Result<Program> {
    let arity = m.predicate(selection.pred).functor.arity();
    let columns = &selection.columns;
    // The parts of a bound argument are more likely to be bound than the next argument is.
    let mut candidates = (arity..columns.len()).chain(0..arity).filter(|&column| !columns[column].is_settled);
    let predicate = m.predicate(selection.pred);
    let may_grow = predicate.piece_count() < PIECES_PER_CLAUSE * (predicate.clause_count() + 8);
    let may_switch = selection.clauses.len() > 1 && columns.len() <= arity + MAX_ADDED_COLUMNS && may_grow;
    if may_switch && let Some(column) = candidates.find(|&column| is_worth_switching(selection, column)) {
        return Ok(switch(selection, column));
    }
    let top = m.heap.top();
    let program = chain(m, selection)?;
    m.heap.truncate(top);
    Ok(program)
}

/// The functor and the arguments of a record's term, if it is a structure.
fn structure(cells: &[Term], term: Term) -> Option<(Functor, &[Term])> {
    let functor = (term.tag() == Tag::Struct).then(|| Functor::from_cell(cells[term.index()]))?;
    Some((functor, &cells[term.index() + 1..][..functor.arity()]))
}

/// The goals of a clause's outermost conjunction, as cells of its record.
fn goals(clause: &Clause) -> impl Iterator<Item = Term> {
    let cells = clause.record.cells();
    let mut rest = Some(cells[1]);
    std::iter::from_fn(move || {
        let body = rest.take()?;
        match structure(cells, body) {
            Some((functor, &[first, others])) if functor.name() == atom::COMMA => {
                rest = Some(others);
                Some(first)
            }
            _ => Some(body),
        }
    })
}

/// What a clause asks of a column: in its head, or in the unifications that open its body.
fn pattern(selection: &Selection, clause: &Clause, column: usize) -> Option<Term> {
    let cells = clause.record.cells();
    let term = match selection.columns[column].parent {
        None => clause.arg(column),
        Some((parent, position)) => {
            let parent = pattern(selection, clause, parent)?;
            cells[parent.index() + usize::from(parent.tag() == Tag::Struct) + position]
        }
    };
    if !term.is_var() || selection.is_quoted {
        return Some(term).filter(|term| !term.is_var());
    }
    let mut equations = goals(clause).map_while(|goal| match structure(cells, goal)? {
        (functor, &[left, right]) if functor.name() == atom::EQUAL => Some((left, right)),
        _ => None,
    });
    equations.find(|&(left, right)| left == term && !right.is_var()).map(|(_, right)| right)
}

fn key(selection: &Selection, clause: &Clause, column: usize) -> Key {
    pattern(selection, clause, column).map_or(Key::ANY, |term| Key::of(clause.record.cells(), term))
}

fn is_worth_switching(selection: &Selection, column: usize) -> bool {
    let keys: Vec<Key> = selection.clauses.iter().map(|clause| key(selection, clause, column)).collect();
    let Some(&first) = keys.iter().find(|&&key| key != Key::ANY) else { return false };
    let is_part = selection.columns[column].parent.is_some();
    // What is left to tell these apart is most likely an output.
    let is_matched = selection.columns.iter().any(|column| column.key.is_some());
    if is_matched && !is_part && keys.len() == 2 && commits_at_once(&selection.clauses[0]) {
        return false;
    }
    keys.iter().any(|&key| key != first && key != Key::ANY)
        || column == 0
        || is_part && keys.contains(&Key::ANY)
        || keys.last() != Some(&Key::ANY) && (!is_part || first.functor().is_some())
}

/// Whether nothing but unifications and comparisons comes before a cut.
fn commits_at_once(clause: &Clause) -> bool {
    let is_test = |&goal: &Term| {
        structure(clause.record.cells(), goal).is_some_and(|(functor, args)| {
            let is_comparison = Comparison::named(functor.name()).is_some();
            args.len() == 2 && (is_comparison || matches!(functor.name(), atom::EQUAL | atom::IDENTICAL))
        })
    };
    goals(clause).find(|goal| !is_test(goal)) == Some(atom::CUT.into())
}

/// Whether a clause could change a column's term with `nb_setarg/3` and fail, before a later one looks inside it.
fn may_change(selection: &Selection, column: usize) -> bool {
    let is_open = |clause: &Clause| pattern(selection, clause, column).is_none();
    let is_harmless = |clause: &Clause| selection.is_quoted || clause.is_fact() || commits_at_once(clause);
    let mut clauses = selection.clauses.iter();
    clauses.any(|clause| is_open(clause) && !is_harmless(clause)) && clauses.any(|clause| !is_open(clause))
}

/// What is left of a selection once a column is known to be unbound (`None`), or to have a key. `Key::ANY` stands
/// for a key that no clause has.
fn narrowed(selection: &Selection, column: usize, keys: &[Key], found: Option<Key>) -> Selection {
    let is_kept = |key: Key| found.is_none_or(|found| key == found || key == Key::ANY);
    let kept = selection.clauses.iter().zip(keys).filter(|&(_, &key)| is_kept(key));
    let (clauses, columns) = (kept.map(|(clause, _)| clause.clone()).collect(), selection.columns.clone());
    let mut rest = Selection { clauses, columns, ..*selection };
    let key = found.filter(|&key| key != Key::ANY);
    (rest.columns[column].is_settled, rest.columns[column].key) = (true, key);
    if let Some(functor) = key.and_then(Key::functor)
        && functor.arity() <= MAX_PARTS
        && !may_change(&rest, column)
    {
        rest.columns[column].first_part = Some(rest.columns.len());
        let part = |position| Column { parent: Some((column, position)), ..Column::default() };
        rest.columns.extend((0..functor.arity()).map(part));
    }
    rest
}

fn switch(selection: &Selection, column: usize) -> Program {
    let keys: Vec<Key> = selection.clauses.iter().map(|clause| key(selection, clause, column)).collect();
    let mut branches = Vec::new();
    let mut branch = |found| {
        branches.push(narrowed(selection, column, &keys, found));
        Branch(branches.len() - 1)
    };
    let (unbound, default) = (branch(None), branch(Some(Key::ANY)));
    let distinct: IndexSet<Key, FxBuildHasher> = keys.iter().copied().filter(|&key| key != Key::ANY).collect();
    let cases = distinct.into_iter().map(|key| (key, branch(Some(key)))).collect();
    let parts = Slot(selection.columns.len());
    let switch = Instr::Switch { arg: Slot(column), parts, unbound, cases, default };
    Program { instrs: vec![Instr::Frame(parts.0 + MAX_PARTS), switch], branches, ..Program::default() }
}
