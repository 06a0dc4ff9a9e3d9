//! Instructions that look at terms and branch, and change nothing.

use super::code::Pc;
use super::{At, Cells, next, slowly};
use crate::machine::instr::Kinds;
use crate::machine::{Key, Machine};
use crate::term::{Tag, Term};

/// The words of a switch before its table: the handler, the slot, the labels for a variable, for a list and for a
/// missing key, and the table's size. The table pairs keys with labels.
pub const HEAD: usize = 6;
/// A table with more keys than this is hashed.
pub const MAX_LINEAR_KEYS: usize = 4;

/// Where the search for a key starts, in a table whose size is a power of two.
#[inline(always)]
pub fn home(key: Key, size: usize) -> usize {
    (key.0.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as usize & (size - 1)
}

/// The coarse key of a dereferenced term that is not a variable.
#[inline(always)]
fn key_of(heap: Cells, term: Term) -> Key {
    match term.tag() {
        Tag::Struct => Key(heap.field(term, Tag::Struct, 0).bits()),
        Tag::List => Key::LIST,
        Tag::Boxed => Key::BOXED,
        _ => Key(term.bits()),
    }
}

pub fn switch<const HASHED: bool>(m: &mut Machine, at: At, heap: Cells) -> Pc {
    let mut term = at.slot(1);
    if term.is_var() {
        // No choice point protects the frame yet, so the argument can be shortened in place.
        term = heap.deref(term);
        at.set_slot(1, term);
        if term.is_var() {
            return next(m, at.follow(2), heap);
        }
    }
    if term.tag() == Tag::List {
        return next(m, at.follow(3), heap);
    }
    let key = if term.tag() == Tag::Struct {
        Key(heap.field(term, Tag::Struct, 0).bits())
    } else if term.tag() == Tag::Boxed {
        Key::BOXED
    } else {
        Key(term.bits())
    };
    let size = at.pc.bits(5) as usize;
    let mut position = if HASHED { home(key, size) } else { 0 };
    loop {
        let found = Key(at.pc.bits(HEAD + 2 * position));
        if found == key {
            return next(m, at.follow(HEAD + 2 * position + 1), heap);
        }
        if found == Key::ANY {
            return next(m, at.follow(4), heap);
        }
        position = if HASHED { (position + 1) & (size - 1) } else { position + 1 };
    }
}

/// `probe slot key succeeds fails unknown`
pub fn probe_key(m: &mut Machine, at: At, heap: Cells) -> Pc {
    let (term, key) = (heap.deref(at.slot(1)), Key(at.pc.bits(2)));
    if term.tag() == Tag::Ref || !term.is_pointer() && term.bits() == key.0 {
        next(m, at.follow(3), heap)
    } else if !term.is_var() && key_of(heap, term) != key {
        next(m, at.follow(4), heap)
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
