//! Calls of `arg/3`, `functor/3` and `compare/3`, whose common cases need no frame. No program can redefine them.

use super::calls::{self, HEAD, RESUMPTION};
use super::choices::fail;
use super::code::Pc;
use super::operands::{ANY_KINDS, Decoded};
use super::unification::unify_simply;
use super::{At, Cells, Handler, next};
use crate::machine::Machine;
use crate::machine::instr::Operand;
use crate::term::{Functor, Tag, Term, atom};
use std::cmp::Ordering;

/// The widest term that `functor/3` builds here. The heap's margin has room for it.
pub const MAX_BUILT_ARITY: usize = 16;

/// The handler that takes the place of a call's, if there is one.
pub fn handler<const IS_LAST: bool>(functor: Functor, args: &[Operand]) -> Option<Handler> {
    let is_known = |position: usize| match args[position] {
        Operand::Fresh(_) => false,
        Operand::Slot(slot) => !args.contains(&Operand::Fresh(slot)),
        Operand::Const(_) => true,
    };
    match (functor.name(), functor.arity()) {
        (atom::ARG, 3) if is_known(0) && is_known(1) => Some(arg::<IS_LAST>),
        (atom::FUNCTOR, 3) if is_known(0) => Some(functor_of::<IS_LAST>),
        (atom::FUNCTOR, 3) if is_known(1) && is_known(2) => Some(build::<IS_LAST>),
        (atom::COMPARE, 3) if is_known(1) && is_known(2) => Some(compare::<IS_LAST>),
        _ => None,
    }
}

/// Makes the call after all. Whatever the shortcut has done is harmless to repeat.
#[inline(never)]
fn call<const IS_LAST: bool>(m: &mut Machine, at: At, heap: Cells) -> Pc {
    if IS_LAST { calls::execute::<3, ANY_KINDS>(m, at, heap) } else { calls::call::<3, ANY_KINDS>(m, at, heap) }
}

/// Unifies an argument with a result, if that is simple.
#[inline(always)]
fn deliver(m: &mut Machine, at: At, heap: Cells, position: usize, value: Term) -> Option<bool> {
    match at.operand::<ANY_KINDS>(HEAD, position) {
        Decoded::Fresh(offset) => {
            at.frame.store(offset, value);
            Some(true)
        }
        Decoded::Term(term) => unify_simply(m, heap, term, value),
    }
}

/// Ends a shortcut, which is tried only if no goal waits to be woken.
#[inline(always)]
fn finish<const IS_LAST: bool>(m: &mut Machine, at: At, heap: Cells, outcome: Option<bool>) -> Pc {
    match outcome {
        Some(true) if IS_LAST => calls::proceed(m, at, heap),
        Some(true) => next(m, at.skip(HEAD + 3 + RESUMPTION), heap),
        Some(false) => fail(m, at, heap),
        None => call::<IS_LAST>(m, at, heap),
    }
}

#[inline(always)]
fn input(at: At, heap: Cells, position: usize) -> Term {
    heap.deref(at.term(HEAD + position))
}

fn arg<const IS_LAST: bool>(m: &mut Machine, at: At, heap: Cells) -> Pc {
    let (number, term) = (input(at, heap, 0).as_int().unwrap_or(0) as usize, input(at, heap, 1));
    if m.heap_limit == 0
        || term.tag() != Tag::Struct
        || !(1..=Functor::from_cell(heap.field(term, Tag::Struct, 0)).arity()).contains(&number)
    {
        return call::<IS_LAST>(m, at, heap);
    }
    let outcome = deliver(m, at, heap, 2, heap.field(term, Tag::Struct, number));
    finish::<IS_LAST>(m, at, heap, outcome)
}

fn functor_of<const IS_LAST: bool>(m: &mut Machine, at: At, heap: Cells) -> Pc {
    let term = input(at, heap, 0);
    if m.heap_limit == 0 || term.is_var() || term.tag() == Tag::List {
        return call::<IS_LAST>(m, at, heap);
    }
    let (mut name, mut arity) = (term, 0);
    if term.tag() == Tag::Struct {
        let functor = Functor::from_cell(heap.field(term, Tag::Struct, 0));
        (name, arity) = (functor.name().into(), functor.arity());
    }
    let outcome = match deliver(m, at, heap, 1, name) {
        Some(true) => deliver(m, at, heap, 2, Term::int(arity as i64)),
        other => other,
    };
    finish::<IS_LAST>(m, at, heap, outcome)
}

/// `functor/3` with a new variable for its first argument.
fn build<const IS_LAST: bool>(m: &mut Machine, at: At, mut heap: Cells) -> Pc {
    let arity = input(at, heap, 2).as_int().unwrap_or(0) as usize;
    let name = input(at, heap, 1).as_atom().filter(|&name| name != atom::DOT);
    let (Some(name), 1..=MAX_BUILT_ARITY, 1..) = (name, arity, m.heap_limit) else {
        return call::<IS_LAST>(m, at, heap);
    };
    let term = Term::from_bits(heap.top + Tag::Struct as u64);
    heap.store(heap.top, Functor::new(name, arity).cell());
    heap.top += 8;
    (0..arity).for_each(|_| _ = heap.new_var());
    let outcome = deliver(m, at, heap, 0, term);
    finish::<IS_LAST>(m, at, heap, outcome)
}

fn compare<const IS_LAST: bool>(m: &mut Machine, at: At, heap: Cells) -> Pc {
    let (Some(left), Some(right), 1..) = (input(at, heap, 1).as_int(), input(at, heap, 2).as_int(), m.heap_limit)
    else {
        return call::<IS_LAST>(m, at, heap);
    };
    let order = match left.cmp(&right) {
        Ordering::Less => atom::LESS,
        Ordering::Equal => atom::EQUAL,
        Ordering::Greater => atom::GREATER,
    };
    // A first argument that does not unify may be an error.
    let outcome = deliver(m, at, heap, 0, order.into()).filter(|&unifies| unifies);
    finish::<IS_LAST>(m, at, heap, outcome)
}
