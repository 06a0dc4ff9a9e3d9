//! Building and matching terms.

use super::choices::fail;
use super::code::Pc;
use super::operands::{ANY_COUNT, ANY_KINDS, Decoded, Family};
use super::{At, Cells, Dispatch, Handler, Then, next, save, slowly};
use crate::machine::{Machine, Record};
use crate::term::{Functor, Tag, Term};

/// The words of `get` and `put` before their operands: the handler, the slot and the functor.
const HEAD: usize = 3;
/// The depth to which handlers unify compound terms themselves.
const SHALLOW: usize = 3;

/// Unifies two terms if that takes no more than binding a plain variable.
#[inline(always)]
pub fn unify_simply(m: &mut Machine, heap: Cells, left: Term, right: Term) -> Option<bool> {
    let (left, right) = (heap.deref(left), heap.deref(right));
    if left.tag() == Tag::Ref {
        if right.tag() != Tag::Ref || left.bits() > right.bits() {
            return heap.bind(m, left, right).then_some(true);
        }
    } else if right.tag() != Tag::Ref {
        let undecided = left.is_var() || right.is_var() || left.is_pointer() && left.tag() == right.tag();
        return if left == right { Some(true) } else { (!undecided).then_some(false) };
    }
    (left == right || heap.bind(m, right, left)).then_some(true)
}

/// As `unify_simply`, and goes into compound terms that are small. What it has done is harmless to repeat.
fn unify_shallowly(m: &mut Machine, heap: Cells, left: Term, right: Term, depth: usize) -> Option<bool> {
    const MAX_ARITY: usize = 12;
    let (left, right) = (heap.deref(left), heap.deref(right));
    if depth == 0 || !left.is_compound() || left.tag() != right.tag() {
        return None;
    }
    let (mut first, mut other, mut arity) = (left.bits() & !7, right.bits() & !7, 2);
    if left.tag() == Tag::Struct {
        if heap.load(first) != heap.load(other) {
            return Some(false);
        }
        (first, other, arity) = (first + 8, other + 8, Functor::from_cell(heap.load(first)).arity());
    }
    for offset in (0..Some(arity).filter(|&arity| arity <= MAX_ARITY)?).map(|position| 8 * position as u64) {
        let (left, right) = (heap.load(first + offset), heap.load(other + offset));
        if !unify_simply(m, heap, left, right).or_else(|| unify_shallowly(m, heap, left, right, depth - 1))? {
            return Some(false);
        }
    }
    Some(true)
}

/// `move to operand`
pub fn move_to<const KINDS: u32>(m: &mut Machine, at: At, mut heap: Cells) -> Pc {
    at.set_slot(1, at.value::<KINDS>(&mut heap, 2, 0));
    next(m, at.skip(3), heap)
}

/// `literal to record`
pub fn literal(m: &mut Machine, at: At, heap: Cells) -> Pc {
    save(m, at, heap);
    // SAFETY: the assembler put it there.
    let record: &Record = unsafe { at.pc.object(2) };
    let [term] = m.instantiate_roots(record);
    at.set_slot(1, term);
    at.pc.skip(3)
}

/// `float to header bits`
pub fn float(m: &mut Machine, at: At, mut heap: Cells) -> Pc {
    at.set_slot(1, Term::from_bits(heap.top + Tag::Boxed as u64));
    heap.store(heap.top, Term::from_bits(at.pc.bits(2)));
    heap.store(heap.top + 8, Term::from_bits(at.pc.bits(3)));
    heap.top += 16;
    next(m, at.skip(4), heap)
}

/// `unify slot operand`
pub fn unify<const IS_CONST: bool, T: Then>(m: &mut Machine, at: At, heap: Cells) -> Pc {
    let (left, right) = (at.slot(1), at.known::<IS_CONST>(2));
    if IS_CONST {
        // SAFETY: a constant operand is an atom or a small integer.
        unsafe { std::hint::assert_unchecked(!right.is_pointer()) };
    }
    match unify_simply(m, heap, left, right) {
        Some(true) => T::go(m, at.skip(3), heap),
        Some(false) => fail(m, at, heap),
        None => unify_compounds(m, at, heap),
    }
}

#[inline(never)]
fn unify_compounds(m: &mut Machine, at: At, heap: Cells) -> Pc {
    match unify_shallowly(m, heap, at.slot(1), at.term(2), SHALLOW) {
        Some(true) => next(m, at.skip(3), heap),
        Some(false) => fail(m, at, heap),
        None => slowly(m, at, heap, unify_generally),
    }
}

/// `unify slot operand`
pub fn unify_slowly(m: &mut Machine, at: At, heap: Cells) -> Pc {
    slowly(m, at, heap, unify_generally)
}

#[inline(never)]
fn unify_generally(m: &mut Machine, pc: Pc) -> Pc {
    let at = At { pc, frame: m.frame };
    if m.unifies(at.slot(1), at.term(2)) { pc.skip(3) } else { Pc::fail() }
}

#[inline(always)]
fn functor(at: At) -> Functor {
    Functor::from_cell(Term::from_bits(at.pc.bits(2)))
}

#[inline(always)]
fn arity<const N: usize>(at: At) -> usize {
    if N == ANY_COUNT { functor(at).arity() } else { N }
}

const fn tag_of(is_list: bool) -> Tag {
    if is_list { Tag::List } else { Tag::Struct }
}

/// Writes the instruction's term at the top of the heap, and goes on.
#[inline(always)]
fn build<const LIST: bool, const N: usize, const KINDS: u32, T: Then>(m: &mut Machine, at: At, mut heap: Cells) -> Pc {
    if !LIST {
        heap.store(heap.top, functor(at).cell());
        heap.top += 8;
    }
    let arity = arity::<N>(at);
    for position in 0..arity {
        match at.operand::<KINDS>(HEAD, position) {
            Decoded::Fresh(offset) => at.frame.store(offset, heap.new_var()),
            Decoded::Term(term) => {
                heap.store(heap.top, term);
                heap.top += 8;
            }
        }
    }
    T::go(m, at.skip(HEAD + arity), heap)
}

pub struct Put<const LIST: bool>;

impl<const LIST: bool> Family for Put<LIST> {
    fn handler<const N: usize, const KINDS: u32>() -> Handler {
        put::<LIST, N, KINDS>
    }
}

fn put<const LIST: bool, const N: usize, const KINDS: u32>(m: &mut Machine, at: At, heap: Cells) -> Pc {
    at.set_slot(1, Term::from_bits(heap.top + tag_of(LIST) as u64));
    build::<LIST, N, KINDS, Dispatch>(m, at, heap)
}

pub struct Get<const LIST: bool>;

impl<const LIST: bool> Family for Get<LIST> {
    fn handler<const N: usize, const KINDS: u32>() -> Handler {
        get::<LIST, N, KINDS, Dispatch>
    }
}

pub fn get<const LIST: bool, const N: usize, const KINDS: u32, T: Then>(m: &mut Machine, at: At, heap: Cells) -> Pc {
    let (tag, mut term) = (tag_of(LIST), at.slot(1));
    while term.tag() == Tag::Ref {
        let value = heap.load(term.bits());
        if value == term {
            if !heap.bind(m, term, Term::from_bits(heap.top + tag as u64)) {
                return slowly(m, at, heap, get_generally);
            }
            return build::<LIST, N, KINDS, T>(m, at, heap);
        }
        term = value;
    }
    if term.tag() != tag {
        return if term.is_attributed() { slowly(m, at, heap, get_generally) } else { fail(m, at, heap) };
    }
    if !LIST && heap.field(term, tag, 0) != functor(at).cell() {
        return fail(m, at, heap);
    }
    let arity = arity::<N>(at);
    for position in 0..arity {
        let arg = heap.field(term, tag, position + usize::from(!LIST));
        match at.operand::<KINDS>(HEAD, position) {
            Decoded::Fresh(offset) => at.frame.store(offset, arg),
            Decoded::Term(expected) if expected == arg => {}
            // The handler for writing stays small if the work of reading is left to another.
            Decoded::Term(_) => return match_args::<LIST>(m, at, heap, term),
        }
    }
    next(m, at.skip(HEAD + arity), heap)
}

/// Unifies the arguments of a term that has the right functor with the operands.
#[inline(never)]
fn match_args<const LIST: bool>(m: &mut Machine, at: At, heap: Cells, term: Term) -> Pc {
    let arity = if LIST { 2 } else { functor(at).arity() };
    for position in 0..arity {
        let arg = heap.field(term, tag_of(LIST), position + usize::from(!LIST));
        match at.operand::<ANY_KINDS>(HEAD, position) {
            Decoded::Fresh(offset) => at.frame.store(offset, arg),
            Decoded::Term(expected) => match unify_simply(m, heap, expected, arg)
                .or_else(|| unify_shallowly(m, heap, expected, arg, SHALLOW))
            {
                Some(true) => {}
                Some(false) => return fail(m, at, heap),
                None => return slowly(m, at, heap, get_generally),
            },
        }
    }
    next(m, at.skip(HEAD + arity), heap)
}

/// Does a `get` from its start. Whatever the handler did of it is harmless to repeat.
#[inline(never)]
fn get_generally(m: &mut Machine, pc: Pc) -> Pc {
    let at = At { pc, frame: m.frame };
    let (functor, mut term) = (functor(at), m.deref(at.slot(1)));
    if term.is_var() {
        let skeleton = m.heap.skeleton(functor);
        m.bind(term, skeleton);
        term = skeleton;
    } else if m.heap.functor(term) != Some(functor) {
        return Pc::fail();
    }
    let first = term.index() + usize::from(term.tag() == Tag::Struct);
    for position in 0..functor.arity() {
        let arg = m.heap.cells[first + position];
        match at.operand::<ANY_KINDS>(HEAD, position) {
            Decoded::Fresh(offset) => at.frame.store(offset, arg),
            Decoded::Term(expected) if m.unifies(expected, arg) => {}
            Decoded::Term(_) => return Pc::fail(),
        }
    }
    pc.skip(HEAD + functor.arity())
}
