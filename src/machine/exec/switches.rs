//! Instructions that look at terms and branch, and change nothing.

use super::code::Pc;
use super::{At, Cells, Handler, next, slowly};
use crate::machine::arith::Comparison;
use crate::machine::instr::{Kinds, MAX_PARTS};
use crate::machine::{Key, Machine};
use crate::term::{Functor, Tag, Term};

/// The words of a switch before its table: the handler, the slot, the labels for a variable, for a list and for a
/// missing key, the table's size, and the first slot for arguments. The table pairs keys with labels.
const HEAD: usize = 7;
/// A table with more keys than this is hashed, and so is one with the key of a box.
pub const MAX_LINEAR_KEYS: usize = 4;

/// Where the search for a key starts, in a table whose size is a power of two.
#[inline(always)]
pub fn home(key: Key, size: usize) -> usize {
    (key.0.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as usize & (size - 1)
}

/// The coarse key of a dereferenced term that is not a variable.
#[inline(always)]
fn key_of(heap: Cells, term: Term) -> Key {
    if !term.is_pointer() {
        Key(term.bits())
    } else if term.tag() == Tag::Struct {
        Key(heap.field(term, Tag::Struct, 0).bits())
    } else if term.tag() == Tag::List {
        Key::LIST
    } else {
        Key::BOXED
    }
}

/// As `next`, but does a switch on a list itself, since that is how most loops begin.
#[inline(always)]
pub fn next_or_list_switch(m: &mut Machine, at: At, heap: Cells) -> Pc {
    if std::ptr::fn_addr_eq(at.pc.handler(), switch::<false> as Handler) && at.slot(1).tag() == Tag::List {
        return take_list_branch(m, at, heap, at.slot(1));
    }
    next(m, at, heap)
}

#[inline(always)]
fn take_list_branch(m: &mut Machine, at: At, heap: Cells, list: Term) -> Pc {
    let parts = at.pc.bits(6);
    at.frame.store(parts, heap.field(list, Tag::List, 0));
    at.frame.store(parts + 8, heap.field(list, Tag::List, 1));
    next(m, at.follow(3), heap)
}

#[inline(never)]
pub fn switch<const HASHED: bool>(m: &mut Machine, at: At, heap: Cells) -> Pc {
    let mut term = at.slot(1);
    while term.is_var() {
        let value = heap.load(term.bits() & !1);
        if value == term {
            return next(m, at.follow(2), heap);
        }
        // No choice point protects the frame yet, so the slot can be shortened in place.
        at.set_slot(1, value);
        term = value;
    }
    if term.tag() == Tag::List {
        return take_list_branch(m, at, heap, term);
    }
    let mut key = Key(term.bits());
    if term.tag() == Tag::Struct {
        let functor = Functor::from_cell(heap.field(term, Tag::Struct, 0));
        key = Key(functor.cell().bits());
        let (parts, arity) = (at.pc.bits(6), functor.arity());
        // Unrolled in full, since a vector loop would be slow on so few.
        for position in 0..MAX_PARTS {
            at.frame.store(parts + 8 * position as u64, heap.field(term, Tag::Struct, 1 + position));
            if position + 1 == arity {
                break;
            }
        }
    } else if HASHED && term.tag() == Tag::Boxed {
        return slowly(m, at, heap, switch_on_box);
    }
    next(m, At { pc: look_up::<HASHED>(at.pc, key), ..at }, heap)
}

#[inline(never)]
fn switch_on_box(m: &mut Machine, pc: Pc) -> Pc {
    look_up::<true>(pc, Key::of(&m.heap.cells, m.frame.load(pc.bits(1))))
}

/// The label that a switch has for a key.
#[inline(always)]
fn look_up<const HASHED: bool>(pc: Pc, key: Key) -> Pc {
    let size = pc.bits(5) as usize;
    let mut position = if HASHED { home(key, size) } else { 0 };
    loop {
        let found = Key(pc.bits(HEAD + 2 * position));
        if found == key {
            return pc.target(HEAD + 2 * position + 1);
        }
        if found == Key::ANY {
            return pc.target(4);
        }
        position = if HASHED { (position + 1) & (size - 1) } else { position + 1 };
    }
}

/// `probe slot key succeeds fails unknown`
pub fn probe_key<const IS_SHELL: bool>(m: &mut Machine, at: At, heap: Cells) -> Pc {
    let term = heap.deref(at.slot(1));
    if term.is_var() {
        next(m, at.follow(if term.is_attributed() { 5 } else { 3 }), heap)
    } else if key_of(heap, term) != Key(at.pc.bits(2)) {
        next(m, at.follow(4), heap)
    } else if IS_SHELL || !term.is_pointer() {
        next(m, at.follow(3), heap)
    } else {
        next(m, at.follow(5), heap)
    }
}

/// `probe slot slot succeeds fails unknown`
pub fn probe_slot(m: &mut Machine, at: At, heap: Cells) -> Pc {
    let (left, right) = (heap.deref(at.slot(1)), heap.deref(at.slot(2)));
    if left == right || left.tag() == Tag::Ref || right.tag() == Tag::Ref {
        next(m, at.follow(3), heap)
    } else if !left.is_var() && !right.is_var() && key_of(heap, left) != key_of(heap, right) {
        next(m, at.follow(4), heap)
    } else {
        next(m, at.follow(5), heap)
    }
}

/// `test slot kinds otherwise`
pub fn test(m: &mut Machine, at: At, heap: Cells) -> Pc {
    let term = heap.deref(at.slot(1));
    if Kinds(at.pc.bits(2) as u16).contains(term.tag(), || heap.field(term, Tag::Boxed, 0).box_kind()) {
        next(m, at.skip(4), heap)
    } else {
        next(m, at.follow(3), heap)
    }
}

/// `identical slot operand otherwise`
pub fn identical<const EXPECTED: bool>(m: &mut Machine, at: At, heap: Cells) -> Pc {
    let (left, right) = (heap.deref(at.slot(1)), heap.deref(at.term(2)));
    if left != right && left.tag() == right.tag() && left.is_pointer() && !left.is_var() {
        return slowly(m, at, heap, identical_generally::<EXPECTED>);
    }
    if (left == right) == EXPECTED { next(m, at.skip(4), heap) } else { next(m, at.follow(3), heap) }
}

#[inline(never)]
fn identical_generally<const EXPECTED: bool>(m: &mut Machine, pc: Pc) -> Pc {
    let at = At { pc, frame: m.frame };
    if m.identical(at.slot(1), at.term(2)) == EXPECTED { pc.skip(4) } else { pc.target(3) }
}

/// `order slot operand otherwise comparison`
pub fn order(m: &mut Machine, at: At, heap: Cells) -> Pc {
    let (left, right) = (heap.deref(at.slot(1)), heap.deref(at.term(2)));
    let (Some(left), Some(right)) = (left.as_int(), right.as_int()) else {
        return slowly(m, at, heap, order_generally);
    };
    if Comparison::mask_accepts(at.pc.bits(4), left.cmp(&right)) {
        next(m, at.skip(5), heap)
    } else {
        next(m, at.follow(3), heap)
    }
}

#[inline(never)]
fn order_generally(m: &mut Machine, pc: Pc) -> Pc {
    let at = At { pc, frame: m.frame };
    if Comparison::mask_accepts(pc.bits(4), m.compare(at.slot(1), at.term(2))) { pc.skip(5) } else { pc.target(3) }
}
