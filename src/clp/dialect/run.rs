//! What a bare comparison of the paper dialect does when it runs.

use crate::clp::post::post;
use crate::clp::variable_of;
use crate::clp::vocabulary::{Vocabulary, Word};
use crate::machine::{Machine, Result, arith};
use crate::solver::model::{Binary, Unary};
use crate::term::{Atom, Term, atom};

/// A walk longer than this may be going round a cycle or through shared subterms, which posting will find out.
const LONGEST_WALK: usize = 1 << 24;

/// What terms are made of, from the narrowest class to the widest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shape {
    /// Variables, integers, and operations that take integers to integers.
    Whole,
    Arithmetic,
    /// Arithmetic with comparisons or connectives in it.
    Logical,
    Other,
}

pub fn shape(m: &mut Machine, terms: &[Term]) -> Shape {
    let words = Vocabulary::of(m);
    let (mut shape, mut pending) = (Shape::Whole, terms.to_vec());
    for step in 0..LONGEST_WALK {
        let Some(term) = pending.pop().map(|term| m.deref(term)) else { break };
        if step == 0x1_0000 && terms.iter().any(|&term| m.is_cyclic(term)) {
            return Shape::Other;
        }
        let functor = m.heap.functor(term);
        shape = shape.max(match functor.and_then(|functor| words.word(functor)) {
            None if term.is_var() || m.heap.is_integer(term) => Shape::Whole,
            None if m.heap.is_number(term) => Shape::Arithmetic,
            _ if functor.is_none_or(|functor| functor.name() == atom::COMMA) => return Shape::Other,
            None => return Shape::Other,
            Some(Word::Binary(Binary::Add | Binary::Sub | Binary::Mul | Binary::Min | Binary::Max)) => Shape::Whole,
            Some(Word::Binary(Binary::Quotient | Binary::FloorDiv | Binary::Mod | Binary::Rem)) => Shape::Whole,
            Some(Word::Unary(Unary::Neg | Unary::Abs) | Word::Identity) => Shape::Whole,
            // These names mean nothing to `is/2`, or something else.
            Some(_) if matches!(functor.map(|functor| m.name(functor.name())), Some("ln" | "sig")) => Shape::Logical,
            Some(word) if word.is_test() && word != Word::IsWhole => Shape::Logical,
            Some(_) => Shape::Arithmetic,
        });
        if term.is_compound() {
            pending.extend(m.heap.args(term));
        }
    }
    shape
}

/// Runs `left name right`: term identity, plain arithmetic or a constraint.
pub fn compare(m: &mut Machine, name: Atom, left: Term, right: Term) -> Result {
    let shape = shape(m, &[left, right]);
    if name == atom::IDENTICAL && shape == Shape::Other {
        return Ok(m.identical(left, right));
    }
    if name != atom::IDENTICAL && shape != Shape::Logical && m.is_ground(right) {
        if name == atom::IS && left.is_var() && variable_of(m, left).is_none() {
            let value = m.eval(right).map(|value| m.heap.number(&value))?;
            return m.unify(left, value);
        }
        if m.is_ground(left) {
            let order = arith::compare(&m.eval(left)?, &m.eval(right)?);
            return Ok(match m.name(name) {
                "<" => order.is_some_and(|order| order.is_lt()),
                "=<" => order.is_some_and(|order| order.is_le()),
                ">" => order.is_some_and(|order| order.is_gt()),
                ">=" => order.is_some_and(|order| order.is_ge()),
                "is" | "=:=" => order.is_some_and(|order| order.is_eq()),
                _ => order.is_none_or(|order| order.is_ne()),
            });
        }
    }
    let constraint = m.heap.compound(name, &[left, right]);
    post(m, constraint)
}
