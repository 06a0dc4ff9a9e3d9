//! Clauses that no switch tells apart. They are tried in turn, but comparisons that exclude each other leave no choice.

use super::goal::{Kind, Parsed};
use super::head::{Leaves, Position};
use super::{Compiler, State};
use crate::machine::arith::Comparison;
use crate::machine::instr::{Instr, Label, Program, Selection, Slot};
use crate::machine::{Key, Machine, Result};
use crate::term::{Term, atom};
use std::cmp::Ordering;

/// An operand of a clause's first comparison, in terms that mean the same in every clause.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Source {
    Column(Slot),
    Int(i64),
}

type Opening = (Comparison, Source, Source);

/// The comparison that a clause opens with, with its operands in a standard order.
fn opening_comparison(clause: &Parsed, leaves: &Leaves) -> Option<Opening> {
    let Kind::Compare(comparison, left, right) = clause.body.first()?.kind else { return None };
    let source = |term: Term| match leaves.iter().find(|&&(_, leaf)| leaf == term && term.is_var()) {
        Some(&(column, _)) => Some(Source::Column(column)),
        None => term.as_int().map(Source::Int),
    };
    let (left, right) = (source(left)?, source(right)?);
    Some(if left <= right { (comparison, left, right) } else { (comparison.mirrored(), right, left) })
}

fn are_exclusive(first: Opening, second: Opening) -> bool {
    let orders = [Ordering::Less, Ordering::Equal, Ordering::Greater].map(Some);
    (first.1, first.2) == (second.1, second.2)
        && !orders.into_iter().any(|order| first.0.accepts(order) && second.0.accepts(order))
}

/// Whether a switch has found an integer that fails the comparison, as 0 fails `count(N) :- N > 0`.
fn is_refuted(selection: &Selection, opening: Opening) -> bool {
    let (comparison, Source::Column(column), Source::Int(bound)) = opening else { return false };
    let known = selection.columns[column.0].key.and_then(Key::as_int);
    known.is_some_and(|value| !comparison.accepts(Some(value.cmp(&bound))))
}

pub fn chain(m: &mut Machine, selection: &Selection) -> Result<Program> {
    let (module, columns) = (m.predicate(selection.pred).module, &selection.columns);
    let (mut clauses, mut openings) = (Vec::new(), Vec::new());
    for clause in &selection.clauses {
        let [mut head, mut body] = m.instantiate_roots(&clause.record);
        if selection.is_quoted {
            let args = [m.heap.args(head), &[std::mem::replace(&mut body, Term::TRUE)]].concat();
            head = m.heap.compound(atom::CALL, &args);
        }
        let mut clause = Parsed::new(m, module, head, body)?;
        let leaves = clause.take_leaves(m, columns);
        let opening = opening_comparison(&clause, &leaves);
        if !opening.is_some_and(|opening| is_refuted(selection, opening)) {
            clauses.push((clause, leaves));
            openings.push(opening);
        }
    }

    let mut compiler = Compiler::new(m);
    if clauses.is_empty() {
        compiler.emit(Instr::Jump(Label::FAIL));
    }
    for (number, (clause, leaves)) in clauses.into_iter().enumerate() {
        let later = &openings[number + 1..];
        let excludes = |&other| openings[number].zip(other).is_some_and(|(this, other)| are_exclusive(this, other));
        let alternative = (!later.is_empty()).then(|| compiler.new_label());
        compiler.state = State::default();
        let position = Position { alternative, excludes_rest: later.iter().all(excludes) };
        compiler.clause(clause, &leaves, columns.len(), position);
        if let Some(label) = alternative {
            let here = compiler.here();
            compiler.program.live.extend((0..columns.len()).map(|column| (Slot(column), here..=here)));
            compiler.emit(Instr::Alternative(label));
        }
    }
    Ok(compiler.program)
}
