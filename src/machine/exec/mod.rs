//! Threaded code: each instruction begins with the address of its handler.
//!
//! A handler does the common case with the machine's registers in its own arguments, and ends by calling the next
//! handler, which optimized builds compile to a jump. For anything else it saves the registers, calls safe code, and
//! returns the next instruction to the loop in `run`. Unoptimized builds return there after every instruction.
//!
//! The unchecked accesses here rest on the invariant of `machine/invariant.rs`.

mod arithmetic;
mod assemble;
mod calls;
mod choices;
mod code;
mod fusion;
mod operands;
mod shortcuts;
mod switches;
mod unification;

pub(super) use calls::CallCache;
pub(super) use code::{Code, Entry, Pc, Stub, stub_region};

use super::Machine;
use super::frames::Frame;
use super::trail::Entry as TrailEntry;
use crate::term::{Functor, Tag, Term};

/// Gives the instruction that `run` should go on with.
type Handler = fn(&mut Machine, At, Cells) -> Pc;

/// The current instruction and frame. A pair of words is passed in two registers.
#[derive(Clone, Copy)]
struct At {
    pc: Pc,
    frame: Frame,
}

impl At {
    /// The term in the slot that an operand names.
    #[inline(always)]
    fn slot(self, operand: usize) -> Term {
        self.frame.load(self.pc.bits(operand))
    }

    #[inline(always)]
    fn set_slot(self, operand: usize, value: Term) {
        self.frame.store(self.pc.bits(operand), value);
    }

    #[inline(always)]
    fn skip(self, words: usize) -> At {
        At { pc: self.pc.skip(words), ..self }
    }

    /// Goes to the label in an operand.
    #[inline(always)]
    fn follow(self, operand: usize) -> At {
        At { pc: self.pc.target(operand), ..self }
    }
}

/// The heap, while handlers run.
#[derive(Clone, Copy)]
struct Cells {
    base: *mut Term,
    /// In bytes, so that adding a tag makes it a term.
    top: u64,
    /// In bytes.
    #[cfg(debug_assertions)]
    capacity: u64,
}

impl Cells {
    #[inline(always)]
    fn load(self, offset: u64) -> Term {
        debug_assert!(offset < self.top && offset.is_multiple_of(8), "a read outside the heap");
        // SAFETY: the offset comes from a term, so by the invariant it is below the top.
        unsafe { self.base.byte_add(offset as usize).read() }
    }

    #[inline(always)]
    fn store(self, offset: u64, value: Term) {
        #[cfg(debug_assertions)]
        assert!(offset < self.capacity && offset.is_multiple_of(8), "a write outside the heap");
        // SAFETY: by the invariant the offset is below the top, or lies in the margin above it.
        unsafe { self.base.byte_add(offset as usize).write(value) }
    }

    /// A cell of what a pointer with a known tag points to.
    #[inline(always)]
    fn field(self, pointer: Term, tag: Tag, position: usize) -> Term {
        debug_assert!(pointer.tag() == tag && position < self.size_of(pointer), "a read outside its object");
        self.load(pointer.bits() - tag as u64 + 8 * position as u64)
    }

    /// The cells of the object that a term points to, or 0 if that is not of its kind.
    fn size_of(self, pointer: Term) -> usize {
        match (pointer.tag(), self.load(pointer.bits() & !7)) {
            (Tag::List, _) => 2,
            (Tag::Struct, first) if first.is_functor() => 1 + Functor::from_cell(first).arity(),
            (Tag::Boxed, first) if first.is_box_header() => first.box_cells(),
            _ => 0,
        }
    }

    #[inline(always)]
    fn deref(self, mut term: Term) -> Term {
        while term.is_var() {
            let value = self.load(term.bits() & !1);
            if value == term {
                break;
            }
            term = value;
        }
        term
    }

    #[inline(always)]
    fn new_var(&mut self) -> Term {
        let var = Term::from_bits(self.top);
        self.store(self.top, var);
        self.top += 8;
        var
    }

    /// Binds a plain variable. False, with nothing done, if the trail must grow first.
    #[inline(always)]
    fn bind(self, m: &mut Machine, var: Term, value: Term) -> bool {
        if var.bits() < m.barrier {
            if m.trail.len() == m.trail.capacity() {
                std::hint::cold_path();
                return false;
            }
            m.trail.push(TrailEntry { place: var.bits(), old: var });
        }
        self.store(var.bits(), value);
        true
    }
}

/// Goes on with the instruction at `at`.
#[inline(always)]
fn next(m: &mut Machine, at: At, heap: Cells) -> Pc {
    if cfg!(tail_calls) {
        at.pc.handler()(m, at, heap)
    } else {
        save(m, at, heap);
        at.pc
    }
}

/// How a handler goes on with the instruction after its own. One that knows that instruction saves a dispatch.
trait Then {
    fn go(m: &mut Machine, at: At, heap: Cells) -> Pc;
}

struct Dispatch;

impl Then for Dispatch {
    #[inline(always)]
    fn go(m: &mut Machine, at: At, heap: Cells) -> Pc {
        next(m, at, heap)
    }
}

/// Puts the registers where safe code finds them.
#[inline(always)]
fn save(m: &mut Machine, at: At, heap: Cells) {
    m.frame = at.frame;
    debug_assert!(heap.top as usize / 8 <= m.heap.cells.capacity());
    // SAFETY: handlers stay within the capacity, and write every cell that they put below the top.
    unsafe { m.heap.cells.set_len(heap.top as usize / 8) };
}

/// Leaves the current instruction to safe code.
#[inline(always)]
fn slowly(m: &mut Machine, at: At, heap: Cells, general: fn(&mut Machine, Pc) -> Pc) -> Pc {
    std::hint::cold_path();
    save(m, at, heap);
    general(m, at.pc)
}

/// Runs until the innermost query has an answer or has failed.
pub(super) fn run(m: &mut Machine, mut pc: Pc) {
    while !pc.is_stop() {
        if m.heap.cells.capacity() - m.heap.top() < m.memory.heap_margin {
            m.update_heap_limit();
        }
        let heap = Cells {
            base: m.heap.cells.as_mut_ptr(),
            top: m.heap_offset(),
            #[cfg(debug_assertions)]
            capacity: 8 * m.heap.cells.capacity() as u64,
        };
        pc = pc.handler()(m, At { pc, frame: m.frame }, heap);
    }
}
