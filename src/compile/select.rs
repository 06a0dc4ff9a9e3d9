//! Choosing among the clauses of a static predicate: a switch on an argument, or else the clauses in turn.

use super::goal::{Kind, Parsed};
use super::head::Position;
use super::{Compiler, State};
use crate::machine::arith::Comparison;
use crate::machine::instr::{Branch, Instr, Label, Program, Selection, Slot};
use crate::machine::{Clause, Key, Machine, Result};
use crate::term::{Functor, Tag, Term, atom};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::cmp::Ordering;

const MAX_SWITCHED_ARGS: usize = 16;

pub fn compile_selection(m: &mut Machine, selection: &Selection) -> Result<Program> {
    let arity = m.predicate(selection.pred).functor.arity();
    if let Some(arg) =
        (selection.next_arg..arity.min(MAX_SWITCHED_ARGS)).find(|&arg| is_worth_switching(selection, arg))
    {
        return Ok(switch(selection, arg));
    }
    let top = m.heap.top();
    let program = chain(m, selection, arity)?;
    m.heap.truncate(top);
    Ok(program)
}

fn distinct_keys(selection: &Selection, arg: usize) -> IndexSet<Key, FxBuildHasher> {
    selection.clauses.iter().map(|clause| clause.key(arg).coarse()).filter(|&key| key != Key::ANY).collect()
}

fn is_worth_switching(selection: &Selection, arg: usize) -> bool {
    let [first, .., last] = &selection.clauses[..] else { return false };
    let keys = distinct_keys(selection, arg).len();
    // What is left to tell these apart is most likely an output.
    if selection.matched != 0 && selection.clauses.len() == 2 && opens_with_cut(first) {
        return false;
    }
    keys > 1 || keys == 1 && (arg == 0 || last.key(arg) != Key::ANY)
}

fn opens_with_cut(clause: &Clause) -> bool {
    let cells = clause.record.cells();
    let body = cells[1];
    let is_conjunction = body.tag() == Tag::Struct && cells[body.index()] == Functor::new(atom::COMMA, 2).cell();
    (if is_conjunction { cells[body.index() + 1] } else { body }) == atom::CUT.into()
}

fn switch(selection: &Selection, arg: usize) -> Program {
    let mut branches = Vec::new();
    let mut branch = |matched: u64, keeps: &dyn Fn(Key) -> bool| {
        let clauses = selection.clauses.iter().filter(|clause| keeps(clause.key(arg).coarse())).cloned().collect();
        branches.push(Selection { pred: selection.pred, clauses, next_arg: arg + 1, matched });
        Branch(branches.len() - 1)
    };
    let unbound = branch(selection.matched, &|_| true);
    let default = branch(selection.matched, &|key| key == Key::ANY);
    let case = |key: Key| (key, branch(selection.matched | 1 << arg, &|other| other == key || other == Key::ANY));
    let cases = distinct_keys(selection, arg).into_iter().map(case).collect();
    Program { instrs: vec![Instr::Switch { arg: Slot(arg), unbound, cases, default }], live: Vec::new(), branches }
}

/// An operand of a clause's first comparison, in terms that mean the same in every clause.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Source {
    Arg(usize),
    /// An argument of an argument whose functor is known.
    Part(usize, usize),
    Int(i64),
}

/// The comparison that a clause opens with, with its operands in a standard order.
fn opening_comparison(m: &Machine, clause: &Parsed, matched: u64) -> Option<(Comparison, Source, Source)> {
    let Kind::Compare(comparison, left, right) = clause.body.first()?.kind else { return None };
    let args = m.heap.args(clause.head);
    let position_in = |terms: &[Term], wanted: Term| terms.iter().position(|&term| m.deref(term) == wanted);
    let source = |term: Term| {
        let mut known = (0..args.len().min(MAX_SWITCHED_ARGS)).filter(|&arg| matched >> arg & 1 == 1);
        let part = || known.find_map(|arg| Some(Source::Part(arg, position_in(m.heap.args(args[arg]), term)?)));
        if term.is_var() {
            position_in(args, term).map(Source::Arg).or_else(part)
        } else {
            term.as_int().map(Source::Int)
        }
    };
    let (left, right) = (source(left)?, source(right)?);
    Some(if left <= right { (comparison, left, right) } else { (comparison.mirrored(), right, left) })
}

fn are_exclusive(first: Comparison, second: Comparison) -> bool {
    let orders = [Ordering::Less, Ordering::Equal, Ordering::Greater].map(Some);
    !orders.into_iter().any(|order| first.accepts(order) && second.accepts(order))
}

fn chain(m: &mut Machine, selection: &Selection, arity: usize) -> Result<Program> {
    let (module, matched) = (m.predicate(selection.pred).module, selection.matched);
    let known_integer = |arg: usize| {
        let mut keys = selection.clauses.iter().map(|clause| Term::from_bits(clause.key(arg).0));
        keys.find_map(Term::as_int).filter(|_| arg < MAX_SWITCHED_ARGS && matched >> arg & 1 == 1)
    };
    let mut clauses = Vec::new();
    for clause in &selection.clauses {
        let [head, body] = m.instantiate_roots(&clause.record);
        let clause = Parsed::new(m, module, head, body)?;
        let opening = opening_comparison(m, &clause, matched);
        // `count(0)` and `count(N) :- N > 0` leave no choice between them.
        if let Some((comparison, Source::Arg(arg), Source::Int(bound))) = opening
            && known_integer(arg).is_some_and(|value| !comparison.accepts(Some(value.cmp(&bound))))
        {
            continue;
        }
        clauses.push((clause, opening));
    }

    let openings: Vec<_> = clauses.iter().map(|&(_, opening)| opening).collect();
    let mut compiler = Compiler::new(m);
    if clauses.is_empty() {
        compiler.emit(Instr::Jump(Label::FAIL));
    }
    for (number, (clause, opening)) in clauses.into_iter().enumerate() {
        let later = &openings[number + 1..];
        let excludes_rest = later.iter().all(|&other| {
            opening
                .zip(other)
                .is_some_and(|(this, other)| (this.1, this.2) == (other.1, other.2) && are_exclusive(this.0, other.0))
        });
        let alternative = (!later.is_empty()).then(|| compiler.new_label());
        compiler.state = State::default();
        compiler.clause(clause, Position { alternative, matched, excludes_rest });
        if let Some(label) = alternative {
            let here = compiler.here();
            compiler.program.live.extend((0..arity).map(|arg| (Slot(arg), here..=here)));
            compiler.emit(Instr::Alternative(label));
        }
    }
    Ok(compiler.program)
}
