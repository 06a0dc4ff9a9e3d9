//! Operands in code, and handlers specialized by the kinds of their operands.
//!
//! An operand is a word: a slot's byte offset, that offset plus one for a fresh variable, or a constant's cell.
//! A specialized handler has the kinds in a constant, an octal digit each, with the first operand's lowest.

use super::{At, Cells, Handler};
use crate::machine::frames::slot_offset;
use crate::machine::instr::Operand;
use crate::term::Term;

const SLOT: u32 = 0;
const FRESH: u32 = 1;
const CONST: u32 = 2;
pub const ONLY_SLOTS: u32 = SLOT;
pub const SLOT_THEN_FRESH: u32 = FRESH << 3 | SLOT;
/// Every operand's kind is to be found at run time.
pub const ANY_KINDS: u32 = 0o33_333_333;
/// The number of operands is to be found at run time.
pub const ANY_COUNT: usize = usize::MAX;

pub fn encode(operand: Operand) -> u64 {
    match operand {
        Operand::Slot(slot) => slot_offset(slot.0),
        Operand::Fresh(slot) => slot_offset(slot.0) + 1,
        Operand::Const(term) => term.bits(),
    }
}

pub enum Decoded {
    Term(Term),
    /// The byte offset of the slot to fill.
    Fresh(u64),
}

impl At {
    /// Decodes one of the operands that start at word `first`.
    #[inline(always)]
    pub(super) fn operand<const KINDS: u32>(self, first: usize, position: usize) -> Decoded {
        let word = self.pc.bits(first + position);
        let kind = if KINDS == ANY_KINDS { (word as u32 & 7).min(CONST) } else { KINDS >> (3 * position) & 7 };
        match kind {
            SLOT => Decoded::Term(self.frame.load(word)),
            FRESH => Decoded::Fresh(word - 1),
            _ => Decoded::Term(Term::from_bits(word)),
        }
    }

    /// An operand's term. A fresh variable is made on the heap.
    #[inline(always)]
    pub(super) fn value<const KINDS: u32>(self, heap: &mut Cells, first: usize, position: usize) -> Term {
        match self.operand::<KINDS>(first, position) {
            Decoded::Term(term) => term,
            Decoded::Fresh(offset) => {
                let var = heap.new_var();
                self.frame.store(offset, var);
                var
            }
        }
    }

    /// The term of an operand that is a slot or a constant.
    #[inline(always)]
    pub(super) fn term(self, operand: usize) -> Term {
        let word = self.pc.bits(operand);
        if word & 7 == 0 { self.frame.load(word) } else { Term::from_bits(word) }
    }

    /// As `term`, when the handler knows which it is.
    #[inline(always)]
    pub(super) fn known<const IS_CONST: bool>(self, operand: usize) -> Term {
        if IS_CONST { Term::from_bits(self.pc.bits(operand)) } else { self.slot(operand) }
    }
}

/// A handler that is generic over the number and kinds of its operands.
pub trait Family {
    fn handler<const N: usize, const KINDS: u32>() -> Handler;
}

fn kinds(operands: &[Operand]) -> u32 {
    let kind = |operand: &Operand| match operand {
        Operand::Slot(_) => SLOT,
        Operand::Fresh(_) => FRESH,
        Operand::Const(_) => CONST,
    };
    operands.iter().take(8).rfold(0, |later, operand| later << 3 | kind(operand))
}

macro_rules! choose {
    ($family:ident, $operands:ident, $($count:literal: $($kinds:literal)*;)*) => {
        match ($operands.len(), kinds($operands)) {
            $($(($count, $kinds) => $family::handler::<$count, $kinds>(),)*)*
            (3, _) => $family::handler::<3, ANY_KINDS>(),
            (4, _) => $family::handler::<4, ANY_KINDS>(),
            (5, _) => $family::handler::<5, ANY_KINDS>(),
            (6, _) => $family::handler::<6, ANY_KINDS>(),
            _ => $family::handler::<ANY_COUNT, ANY_KINDS>(),
        }
    };
}

/// The most specialized handler for these operands. The shapes listed are those that programs use most.
pub fn specialize<F: Family>(operands: &[Operand]) -> Handler {
    choose! { F, operands,
        0: 0o0;
        1: 0o0 0o1 0o2;
        2: 0o00 0o01 0o02 0o10 0o11 0o12 0o20 0o21 0o22;
        3: 0o000 0o001 0o010 0o011 0o100 0o101 0o110 0o111 0o002 0o020 0o200;
        4: 0o0000 0o0010 0o0100 0o1000 0o1100 0o1111;
        5: 0o00000 0o10000 0o11000;
        6: 0o000000 0o100000;
        7: 0o0000000;
        8: 0o00000000;
    }
}

/// As `specialize`, for the two operands of a list cell.
pub fn specialize_pair<F: Family>(operands: &[Operand]) -> Handler {
    match kinds(operands) {
        0o00 => F::handler::<2, 0o00>(),
        0o01 => F::handler::<2, 0o01>(),
        0o10 => F::handler::<2, 0o10>(),
        0o11 => F::handler::<2, 0o11>(),
        0o12 => F::handler::<2, 0o12>(),
        0o20 => F::handler::<2, 0o20>(),
        0o21 => F::handler::<2, 0o21>(),
        _ => F::handler::<2, ANY_KINDS>(),
    }
}
