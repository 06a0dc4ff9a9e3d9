//! The layout of a cell: three tag bits below a payload.
//!
//! A pointer's payload is a heap index, so the cell less its tag is a byte offset into the heap.

use super::atom::{self, Atom};

/// One cell. `==` compares the words: it is term identity only for dereferenced variables, atoms and small integers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Term(u64);

/// What a cell holds.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(u8)]
pub enum Tag {
    /// Points to a cell, which is unbound if it points to itself.
    Ref = 0,
    /// As `Ref`, and the next cell holds the variable's attributes.
    Attributed = 1,
    /// Points to a functor, which the arguments follow.
    Struct = 2,
    /// Points to a head and a tail.
    List = 3,
    /// Points to a box header, which raw words follow.
    Boxed = 4,
    Atom = 5,
    /// A functor or a box header: never a term.
    Header = 6,
    /// An integer of 61 bits.
    Int = 7,
}

/// What the raw words of a box mean.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum BoxKind {
    Float,
    Positive,
    Negative,
    Rational,
    String,
}

const BOX_BIT: u64 = 8;

impl Term {
    /// `[]`
    pub const NIL: Term = Term::atom(atom::NIL);
    /// `true`
    pub const TRUE: Term = Term::atom(atom::TRUE);

    /// An atom as a term.
    pub const fn atom(atom: Atom) -> Term {
        Term((atom.0 as u64) << 32 | Tag::Atom as u64)
    }

    /// An integer known to fit in 61 bits, such as a length or a character code. Otherwise use `Heap::integer`.
    pub const fn int(value: i64) -> Term {
        debug_assert!(value << 3 >> 3 == value);
        Term((value << 3) as u64 | Tag::Int as u64)
    }

    /// The integer, if it fits in a cell.
    pub const fn try_int(value: i64) -> Option<Term> {
        if value << 3 >> 3 == value { Some(Term::int(value)) } else { None }
    }

    /// The atom `true` or `false`.
    pub const fn boolean(value: bool) -> Term {
        Term::atom(if value { atom::TRUE } else { atom::FALSE })
    }

    /// Only `term` and `machine` call this or `from_bits`. What they must see to is in `machine/invariant.rs`.
    pub const fn pointer(tag: Tag, index: usize) -> Term {
        Term((index as u64) << 3 | tag as u64)
    }

    pub const fn from_bits(bits: u64) -> Term {
        Term(bits)
    }

    pub const fn bits(self) -> u64 {
        self.0
    }

    #[inline(always)]
    pub const fn tag(self) -> Tag {
        // SAFETY: `Tag` has a variant for each value of three bits. A `match` here would cost a jump table.
        unsafe { std::mem::transmute::<u8, Tag>(self.0 as u8 & 7) }
    }

    /// The heap index that a pointer holds. It names a variable (`_123`), and orders variables by age.
    pub const fn index(self) -> usize {
        (self.0 >> 3) as usize
    }

    /// Whether this dereferenced term is a variable, attributed or not.
    pub const fn is_var(self) -> bool {
        self.0 & 6 == 0
    }

    /// Whether this dereferenced term is an attributed variable.
    pub const fn is_attributed(self) -> bool {
        self.0 & 7 == Tag::Attributed as u64
    }

    /// Whether this dereferenced term is compound. List cells are.
    pub const fn is_compound(self) -> bool {
        self.0 & 6 == 2
    }

    /// Whether this dereferenced term is neither a variable nor compound.
    pub const fn is_atomic(self) -> bool {
        self.0 & 4 != 0
    }

    /// Whether the payload is a heap index.
    pub const fn is_pointer(self) -> bool {
        self.0 & 7 <= Tag::Boxed as u64
    }

    /// The atom that this dereferenced term is.
    pub const fn as_atom(self) -> Option<Atom> {
        if self.0 & 7 == Tag::Atom as u64 { Some(Atom((self.0 >> 32) as u32)) } else { None }
    }

    /// The atom that a cell is, or the name of the functor that it is.
    pub const fn named_atom(self) -> Option<Atom> {
        let low_bits = self.0 & (BOX_BIT | 7);
        if low_bits == Tag::Atom as u64 || low_bits == Tag::Header as u64 {
            Some(Atom((self.0 >> 32) as u32))
        } else {
            None
        }
    }

    /// The 61-bit integer that this dereferenced term is.
    pub const fn as_int(self) -> Option<i64> {
        if self.0 & 7 == Tag::Int as u64 { Some(self.0 as i64 >> 3) } else { None }
    }

    pub const fn box_header(kind: BoxKind, bytes: usize) -> Term {
        Term((bytes as u64) << 8 | (kind as u64) << 4 | BOX_BIT | Tag::Header as u64)
    }

    pub const fn is_functor(self) -> bool {
        self.0 & 15 == Tag::Header as u64
    }

    pub const fn is_box_header(self) -> bool {
        self.0 & 15 == BOX_BIT | Tag::Header as u64
    }

    pub const fn box_kind(self) -> BoxKind {
        match self.0 >> 4 & 15 {
            0 => BoxKind::Float,
            1 => BoxKind::Positive,
            2 => BoxKind::Negative,
            3 => BoxKind::Rational,
            _ => BoxKind::String,
        }
    }

    pub const fn box_bytes(self) -> usize {
        (self.0 >> 8) as usize
    }

    /// The cells that a box takes, this header included.
    pub const fn box_cells(self) -> usize {
        1 + self.box_bytes().div_ceil(8)
    }
}

impl From<Atom> for Term {
    fn from(atom: Atom) -> Term {
        Term::atom(atom)
    }
}

impl std::fmt::Debug for Term {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{:?}({})", self.tag(), self.0 as i64 >> 3)
    }
}

/// A name and an arity, laid out as the first cell of a structure.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Functor(u64);

impl Functor {
    /// The largest arity of a compound term.
    pub const MAX_ARITY: usize = (1 << 28) - 1;
    /// `'.'/2`
    pub const LIST: Functor = Functor::new(atom::DOT, 2);

    pub const fn new(name: Atom, arity: usize) -> Functor {
        debug_assert!(arity <= Self::MAX_ARITY);
        Functor((name.0 as u64) << 32 | (arity as u64) << 4 | Tag::Header as u64)
    }

    pub const fn from_cell(cell: Term) -> Functor {
        Functor(cell.0)
    }

    pub const fn cell(self) -> Term {
        Term(self.0)
    }

    pub const fn name(self) -> Atom {
        Atom((self.0 >> 32) as u32)
    }

    pub const fn arity(self) -> usize {
        (self.0 as u32 >> 4) as usize
    }
}
