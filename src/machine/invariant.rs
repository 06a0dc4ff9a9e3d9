//! The one invariant that the machine's `unsafe` code rests on, and its checks.
//!
//! **Every term, frame and instruction address that the machine holds points into memory that the machine owns at that
//! moment, at an object of the kind that its tag or its type says.**
//!
//! A `Term`, a `Frame` and a `Pc` are plain words, so safe code can keep one for too long, and `Term::from_bits` can
//! make one from nothing. That is harmless until the machine is handed it. Outside `machine`, the heap is read only
//! through bounds-checked methods, and `Frame`, `Pc` and the unchecked view of the heap cannot be named.
//!
//! | who keeps the invariant | how |
//! |---|---|
//! | The assembler | Operands name slots of their frame, which are written before they are read. It raises the margins of the heap and the frames to all that one piece of code needs between two calls. |
//! | The service stop | It restores those margins, and relocates the terms and frames that it moves. It frees no code that a frame returns to. |
//! | A built-in | It uses no term after backtracking has dropped it, and keeps none once it has returned. |
//!
//! A build with debug assertions checks the invariant at every unchecked access, and panics where it is broken:
//!
//! - `Cells` checks each read against the heap's top and the object that it is part of, and each write against the
//!   heap's capacity.
//! - `Frame` and `Pc` check each address with [`check_owned`]. A slot that was never written holds [`UNWRITTEN`].
//! - `Heap::is_valid` checks each term that safe code builds on, binds or puts in a frame, and each that the collector
//!   reaches.
//!
//! A stale word that happens to point at a new object of the right kind passes. It gives a wrong answer, but reads no
//! memory outside the machine.

use crate::term::{Tag, Term};
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::ops::Range;

/// No term, so a slot that holds it cannot be read.
pub(super) const UNWRITTEN: Term = Term::pointer(Tag::Header, 0);

const RECENT_COUNT: usize = 128;

thread_local! {
    /// The end of each region of this thread's machines, by its start.
    static REGIONS: RefCell<BTreeMap<usize, usize>> = const { RefCell::new(BTreeMap::new()) };
    /// Regions that have lately been found, by a hash of the address that was sought.
    static RECENT: [Cell<(usize, usize)>; RECENT_COUNT] = const { [const { Cell::new((0, 0)) }; RECENT_COUNT] };
}

/// Lists a block of frames or of code as owned, until this is dropped. Without debug assertions it is nothing.
#[derive(Default)]
pub(super) struct Region {
    #[cfg(debug_assertions)]
    start: usize,
}

impl Region {
    #[cfg(debug_assertions)]
    pub fn new<T>(block: Range<*const T>) -> Region {
        REGIONS.with_borrow_mut(|regions| regions.insert(block.start.addr(), block.end.addr()));
        Region { start: block.start.addr() }
    }

    #[cfg(not(debug_assertions))]
    pub fn new<T>(_: Range<*const T>) -> Region {
        Region {}
    }
}

#[cfg(debug_assertions)]
impl Drop for Region {
    fn drop(&mut self) {
        if self.start == 0 {
            return;
        }
        // A machine in a thread-local variable may outlive the list.
        _ = REGIONS.try_with(|regions| regions.borrow_mut().remove(&self.start));
        RECENT.with(|recent| recent.iter().for_each(|region| region.set((0, 0))));
    }
}

/// With debug assertions, panics unless an address is that of a word in a region.
#[inline(always)]
pub(super) fn check_owned<T>(word: *const T) {
    if cfg!(debug_assertions) {
        check_address(word.addr());
    }
}

#[inline(never)]
fn check_address(address: usize) {
    RECENT.with(|recent| {
        let recent = &recent[(address >> 7) % RECENT_COUNT];
        let (start, end) = recent.get();
        if address < start || address >= end || !address.is_multiple_of(8) {
            recent.set(region_of(address));
        }
    });
}

#[cold]
fn region_of(address: usize) -> (usize, usize) {
    let nearest =
        REGIONS.try_with(|regions| regions.borrow().range(..=address).next_back().map(|(&start, &end)| (start, end)));
    let region =
        nearest.unwrap_or(Some((0, usize::MAX))).filter(|&(_, end)| address < end && address.is_multiple_of(8));
    region.or_else(|| super::exec::stub_region(address)).expect("the machine reached outside its frames and its code")
}

#[cfg(all(test, debug_assertions))]
mod tests {
    use crate::builtins::new_machine;
    use crate::machine::instr::{Instr, Program};
    use crate::term::{Tag, Term, atom};

    #[test]
    #[should_panic(expected = "outside its frames")]
    fn a_frame_is_refused_once_the_stack_has_gone() {
        let frame = new_machine().frame;
        frame.set(0, Term::NIL);
    }

    #[test]
    #[should_panic(expected = "holds no term")]
    fn a_slot_is_not_read_before_it_is_written() {
        let m = new_machine();
        m.frame.get(100);
    }

    #[test]
    #[should_panic(expected = "outside its frames and its code")]
    fn code_is_not_run_once_it_is_freed() {
        let mut m = new_machine();
        let start = m.assemble(None, Program { instrs: vec![Instr::Proceed], ..Program::default() }).start();
        m.sweep_code();
        crate::machine::exec::run(&mut m, start);
    }

    #[test]
    #[should_panic(expected = "is_valid")]
    fn a_term_is_refused_once_backtracking_has_dropped_it() {
        let mut m = new_machine();
        let var = m.heap.var();
        let stale = m.scoped(|m| m.heap.compound(atom::MINUS, &[Term::NIL]));
        m.bind(var, stale);
    }

    #[test]
    #[should_panic(expected = "outside its object")]
    fn an_instruction_does_not_follow_a_forged_term() {
        let mut m = new_machine();
        let goal = m.heap.compound(atom::CALL, &[Term::NIL]);
        let number = m.heap.float(1.5);
        m.heap.cells[goal.index() + 1] = Term::pointer(Tag::Struct, number.index());
        _ = m.once(goal);
    }
}
