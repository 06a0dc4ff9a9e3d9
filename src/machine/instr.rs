//! The instruction set, as the compiler produces it.

use super::arith::Comparison;
use super::{Clause, Key, PredId, Record};
use crate::term::{Atom, BoxKind, Functor, Tag, Term, atom};
use std::ops::RangeInclusive;
use std::rc::Rc;

pub const MAX_PARTS: usize = 8;

/// A place in the frame. The arguments come first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub struct Slot(pub usize);

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Label(pub usize);

impl Label {
    /// Jumping here backtracks.
    pub const FAIL: Label = Label(0);
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Operand {
    /// The term in a slot.
    Slot(Slot),
    /// The first occurrence of a variable, which fills its slot.
    Fresh(Slot),
    /// An atom or a small integer. In arithmetic, only the latter.
    Const(Term),
}

/// A set of kinds of term: a bit for each tag, and above them one for each kind of box.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Kinds(pub u16);

impl Kinds {
    pub const VAR: Kinds = Kinds::of(&[Tag::Ref, Tag::Attributed], &[]);
    pub const ATOM: Kinds = Kinds::of(&[Tag::Atom], &[]);
    pub const INTEGER: Kinds = Kinds::of(&[Tag::Int], &[BoxKind::Positive, BoxKind::Negative]);
    pub const FLOAT: Kinds = Kinds::of(&[], &[BoxKind::Float]);
    pub const STRING: Kinds = Kinds::of(&[], &[BoxKind::String]);
    pub const RATIONAL: Kinds = Kinds::INTEGER.or(Kinds::of(&[], &[BoxKind::Rational]));
    pub const NUMBER: Kinds = Kinds::RATIONAL.or(Kinds::FLOAT);
    pub const ATOMIC: Kinds = Kinds::NUMBER.or(Kinds::ATOM).or(Kinds::STRING);
    pub const COMPOUND: Kinds = Kinds::of(&[Tag::Struct, Tag::List], &[]);
    pub const CALLABLE: Kinds = Kinds::COMPOUND.or(Kinds::ATOM);
    pub const NONVAR: Kinds = Kinds::COMPOUND.or(Kinds::ATOMIC);

    const fn of(tags: &[Tag], boxes: &[BoxKind]) -> Kinds {
        match (tags, boxes) {
            ([tag, rest @ ..], _) => Kinds(1 << *tag as u16).or(Kinds::of(rest, boxes)),
            (_, [kind, rest @ ..]) => Kinds(1 << (8 + *kind as u16)).or(Kinds::of(tags, rest)),
            _ => Kinds(0),
        }
    }

    const fn or(self, other: Kinds) -> Kinds {
        Kinds(self.0 | other.0)
    }

    /// Whether a term with this tag, and this kind of box if it is boxed, is in the set.
    #[inline(always)]
    pub fn contains(self, tag: Tag, kind: impl FnOnce() -> BoxKind) -> bool {
        let bit = if tag == Tag::Boxed { 8 + kind() as u16 } else { tag as u16 };
        self.0 >> bit & 1 == 1
    }
}

/// The arithmetic functions that have instructions of their own.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
    Quotient,
    Modulo,
    Remainder,
    FloorQuotient,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    Min,
    Max,
}

impl Operation {
    /// Each operation with its name, in the order of declaration.
    pub const ALL: [(Operation, Atom); 15] = [
        (Operation::Add, atom::PLUS),
        (Operation::Subtract, atom::MINUS),
        (Operation::Multiply, atom::STAR),
        (Operation::Divide, atom::SLASH),
        (Operation::Quotient, atom::DOUBLE_SLASH),
        (Operation::Modulo, atom::MOD),
        (Operation::Remainder, atom::REM),
        (Operation::FloorQuotient, atom::DIV),
        (Operation::And, atom::BIT_AND),
        (Operation::Or, atom::BIT_OR),
        (Operation::Xor, atom::XOR),
        (Operation::ShiftLeft, atom::SHIFT_LEFT),
        (Operation::ShiftRight, atom::SHIFT_RIGHT),
        (Operation::Min, atom::MIN),
        (Operation::Max, atom::MAX),
    ];
}

/// What a `Probe` holds an argument against.
#[derive(Clone, Copy, Debug)]
pub enum Pattern {
    Key(Key),
    /// A compound term whose arguments are all new variables, so that its key decides.
    Shell(Key),
    Slot(Slot),
}

/// An argument of a call, or a part of one that a switch has put in a slot. Its number is its slot's.
#[derive(Clone, Copy, Default)]
pub struct Column {
    /// The column that it is a part of, and its position there.
    pub parent: Option<(usize, usize)>,
    /// No switch is to look at it any more.
    pub is_settled: bool,
    /// The key that a switch has found it to have.
    pub key: Option<Key>,
    /// The first of the columns that hold its arguments.
    pub first_part: Option<usize>,
}

/// The clauses of a predicate that remain once some columns have been looked at.
#[derive(Clone)]
pub struct Selection {
    pub pred: PredId,
    pub clauses: Vec<Rc<Clause>>,
    pub columns: Vec<Column>,
    /// The code is for `clause/2`: it unifies one more argument with the body, and does not run that.
    pub is_quoted: bool,
}

/// Some of a `Switch`'s clauses. Each is compiled when it is first taken.
#[derive(Clone, Copy, Debug)]
pub struct Branch(pub usize);

pub enum Instr {
    /// The number of slots in the frame, for the instructions that follow.
    Frame(usize),
    Label(Label),
    /// A label that a choice point resumes at. Control never falls into it.
    Alternative(Label),
    Jump(Label),
    Move {
        to: Slot,
        from: Operand,
    },
    /// Copies a large or boxed term to the heap.
    Literal {
        to: Slot,
        value: Record,
    },
    /// Builds a compound term.
    Put {
        to: Slot,
        functor: Functor,
        args: Vec<Operand>,
    },
    /// Unifies a slot with a compound term.
    Get {
        from: Slot,
        functor: Functor,
        args: Vec<Operand>,
    },
    Unify {
        left: Slot,
        right: Operand,
    },
    Call {
        pred: PredId,
        args: Vec<Operand>,
    },
    /// A last call, which takes over the frame unless a choice point protects it.
    Execute {
        pred: PredId,
        args: Vec<Operand>,
    },
    Proceed,
    /// Runs the goals that bindings have woken. Calls and returns do so anyway.
    Wake,
    /// Pushes a choice point, and notes its level in `mark`.
    Try {
        alternative: Label,
        mark: Option<Slot>,
    },
    /// Drops the choice points made since the predicate was entered.
    Cut,
    /// Drops the choice points above a mark, and the marked one too unless `keep`.
    CutTo {
        mark: Slot,
        keep: bool,
    },
    /// Disables the marked choice point alone.
    SoftCut {
        mark: Slot,
    },
    Arith {
        operation: Operation,
        to: Slot,
        left: Slot,
        right: Operand,
    },
    Apply {
        functor: Functor,
        to: Slot,
        args: Vec<Operand>,
    },
    Eval {
        to: Slot,
        from: Slot,
    },
    Compare {
        comparison: Comparison,
        left: Slot,
        right: Operand,
        otherwise: Label,
    },
    /// A comparison that decides only small integers, and has no effects.
    Guard {
        comparison: Comparison,
        left: Slot,
        right: Operand,
        holds: Label,
        fails: Label,
        unknown: Label,
    },
    /// Foresees a unification: it succeeds and wakes nothing, it fails, or that is not obvious.
    Probe {
        arg: Slot,
        pattern: Pattern,
        succeeds: Label,
        fails: Label,
        unknown: Label,
    },
    Test {
        slot: Slot,
        kinds: Kinds,
        otherwise: Label,
    },
    Identical {
        left: Slot,
        right: Operand,
        expected: bool,
        otherwise: Label,
    },
    /// A comparison in the standard order of terms.
    Order {
        comparison: Comparison,
        left: Slot,
        right: Operand,
        otherwise: Label,
    },
    /// It also puts the arguments of a compound term, up to `MAX_PARTS`, in the slots from `parts` on.
    Switch {
        arg: Slot,
        parts: Slot,
        unbound: Branch,
        cases: Vec<(Key, Branch)>,
        default: Branch,
    },
}

impl Instr {
    /// Visits the slots whose terms it reads.
    pub fn for_each_read(&self, mut visit: impl FnMut(Slot)) {
        use std::slice::from_ref;
        let (slot, operands): (Option<&Slot>, &[Operand]) = match self {
            Instr::Move { from, .. } => (None, from_ref(from)),
            Instr::Get { from, args, .. } => (Some(from), args),
            Instr::Put { args, .. } | Instr::Apply { args, .. } => (None, args),
            Instr::Call { args, .. } | Instr::Execute { args, .. } => (None, args),
            Instr::Unify { left, right }
            | Instr::Arith { left, right, .. }
            | Instr::Compare { left, right, .. }
            | Instr::Guard { left, right, .. }
            | Instr::Order { left, right, .. }
            | Instr::Identical { left, right, .. } => (Some(left), from_ref(right)),
            Instr::Probe { arg, pattern: Pattern::Slot(other), .. } => (Some(arg), &[Operand::Slot(*other)]),
            Instr::Probe { arg, .. } | Instr::Switch { arg, .. } => (Some(arg), &[]),
            Instr::Eval { from: slot, .. } | Instr::Test { slot, .. } => (Some(slot), &[]),
            _ => (None, &[]),
        };
        slot.into_iter().copied().for_each(&mut visit);
        for operand in operands {
            if let Operand::Slot(slot) = operand {
                visit(*slot);
            }
        }
    }
}

/// A piece of code, ready to be assembled.
#[derive(Default)]
pub struct Program {
    pub instrs: Vec<Instr>,
    /// The instructions at which resuming needs a slot's term, so that the collector must keep it.
    pub live: Vec<(Slot, RangeInclusive<usize>)>,
    pub branches: Vec<Selection>,
    /// Unification is left to the general routine, which heeds the flag `occurs_check`.
    pub unifies_generally: bool,
}
