//! Code in memory: assembled pieces, predicates' entries, and the fixed stubs.
//!
//! Every place where a frame can resume is preceded by two words: a mask of its first 64 live slots, and the address
//! of its `Code`, which is null for a stub.

use super::{Handler, calls, choices};
use crate::machine::instr::Selection;
use crate::machine::invariant::{Region, check_owned};
use crate::machine::roots::for_each_bit;
use crate::machine::{Builtin, PredId, Record};
use crate::term::Charge;
use std::cell::Cell;
use std::ops::RangeInclusive;

#[derive(Clone, Copy)]
pub(super) union Word {
    pub handler: Handler,
    pub bits: u64,
    pub address: *const (),
}

// SAFETY: the only shared words are the constant stubs.
unsafe impl Sync for Word {}

impl Word {
    pub fn pointing_to<T>(target: *const T) -> Word {
        Word { address: target.cast() }
    }
}

/// The address of an instruction. The machine keeps code alive for as long as it holds such an address.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub(in crate::machine) struct Pc(pub(super) *const Word);

/// A stub that a frame can resume at.
const fn resumable(live: u64, handler: Handler) -> [Word; 3] {
    [Word { bits: live }, Word { address: std::ptr::null() }, Word { handler }]
}

macro_rules! stubs {
    ($($(#[$doc:meta])* $name:ident = $words:expr;)*) => {
        impl Pc {
            $($(#[$doc])* #[inline(always)] pub fn $name() -> Pc {
                static WORDS: [Word; 3] = $words;
                Pc(WORDS.as_ptr().wrapping_add(2))
            })*
        }

        /// The start and the end of the stub that has a word at this address.
        pub(in crate::machine) fn stub_region(address: usize) -> Option<(usize, usize)> {
            let regions = [$(Pc::$name()),*].map(|pc| (pc.0.wrapping_sub(2).addr(), pc.skip(1).0.addr()));
            regions.into_iter().find(|&(start, end)| (start..end).contains(&address))
        }
    };
}

stubs! {
    fail = resumable(0, choices::fail);
    proceed = resumable(0, calls::proceed);
    /// The continuation of a query.
    stop_succeeded = resumable(0, calls::stop);
    /// The alternative of a query.
    stop_failed = resumable(0, calls::stop);
    /// The alternative of a choice point that has a resource. All of its frame is live.
    retry = resumable(0, choices::retry);
    /// The alternative of `between/3`, whose frame holds the variable, its next value and its last.
    count = resumable(0b1, choices::count);
    /// The alternative of `catch/3`, whose frame holds the catcher and the recovery.
    catch = resumable(0b11, choices::fail);
    exit_catch = resumable(0, choices::exit_catch);
    exit_cleanup = resumable(0, choices::exit_cleanup);
}

impl Pc {
    pub(super) const STOP: Pc = Pc(std::ptr::null());

    pub(super) fn is_stop(self) -> bool {
        self.0.is_null()
    }

    #[inline(always)]
    fn word(self, position: isize) -> Word {
        check_owned(self.0.wrapping_offset(position));
        // SAFETY: by the invariant the code is alive, and handlers read only the words of their own instruction.
        unsafe { self.0.offset(position).read() }
    }

    #[inline(always)]
    pub(super) fn handler(self) -> Handler {
        // SAFETY: every instruction begins with its handler.
        unsafe { self.word(0).handler }
    }

    #[inline(always)]
    pub(super) fn bits(self, position: usize) -> u64 {
        // SAFETY: every word is initialized.
        unsafe { self.word(position as isize).bits }
    }

    #[inline(always)]
    pub(super) fn target(self, position: usize) -> Pc {
        // SAFETY: every word is initialized.
        Pc(unsafe { self.word(position as isize).address }.cast())
    }

    /// What an operand points to.
    ///
    /// # Safety
    /// The assembler must have put the address of a `T` there.
    #[inline(always)]
    pub(super) unsafe fn object<'a, T>(self, position: usize) -> &'a T {
        // SAFETY: the code or the machine owns the object, and outlives the instruction.
        unsafe { &*self.target(position).0.cast() }
    }

    #[inline(always)]
    pub(super) fn skip(self, words: usize) -> Pc {
        Pc(self.0.wrapping_add(words))
    }

    fn resumed_code<'a>(self) -> Option<&'a Code> {
        // SAFETY: the word before a place of resumption is null or the address of its code, which is still alive.
        unsafe { self.word(-1).address.cast::<Code>().as_ref() }
    }

    /// The predicate that resumes here.
    pub fn owner(self) -> Option<PredId> {
        self.resumed_code()?.pred
    }

    /// Visits the slots that a frame needs in order to resume here.
    #[inline]
    pub fn for_each_live_slot(self, mut visit: impl FnMut(usize)) {
        for_each_bit(Pc(self.0.wrapping_sub(2)).bits(0), &mut visit);
        if let Some(code) = self.resumed_code() {
            let position = (self.0.addr() - code.start().0.addr()) / 8;
            code.far_slots.iter().filter(|(_, live)| live.contains(&position)).for_each(|&(slot, _)| visit(slot));
        }
    }
}

/// An assembled program, with all that its instructions point to.
pub(in crate::machine) struct Code {
    pub(super) words: Box<[Cell<Word>]>,
    pub pred: Option<PredId>,
    /// The slots beyond the masks' reach, with the positions at which each is live.
    pub(super) far_slots: Vec<(usize, RangeInclusive<usize>)>,
    pub(super) literals: Vec<Record>,
    pub(super) branches: Vec<Selection>,
    /// The temporary atoms among the words, since code may outlive the clauses that it came from.
    pub(super) _atoms: Option<Record>,
    pub(super) _charge: Charge,
    pub(super) _region: Region,
}

impl Code {
    #[inline]
    pub fn start(&self) -> Pc {
        Pc(self.words.as_ptr().cast())
    }

    pub fn contains(&self, pc: Pc) -> bool {
        (self.start()..=self.start().skip(self.words.len())).contains(&pc)
    }

    /// Redirects every jump to `old`.
    pub(super) fn patch(&self, old: Pc, new: Pc) {
        for (position, word) in self.words.iter().enumerate() {
            if self.start().target(position) == old {
                word.set(Word::pointing_to(new.0));
            }
        }
    }
}

/// What an entry does when it has no compiled code to go to.
pub(in crate::machine) enum Stub {
    Resolve,
    Builtin(&'static Builtin),
    /// Qualifies the goal arguments, and enters this predicate.
    Qualify(PredId),
}

/// Where calls to a predicate go. Its address never changes, so code holds it.
pub(in crate::machine) struct Entry {
    pc: Cell<Pc>,
    pub(super) pred: PredId,
    stub: [Cell<Word>; 3],
    /// The instruction that chooses the predicate's clauses at run time.
    table: [Word; 2],
    regions: [Region; 2],
}

impl Entry {
    pub fn new(pred: PredId) -> Box<Entry> {
        let id = Word { bits: pred.0.into() };
        let table = [Word { handler: calls::clauses }, id];
        let (pc, stub) = (Cell::new(Pc::STOP), [id; 3].map(Cell::new));
        let mut entry = Box::new(Entry { pc, pred, stub, table, regions: Default::default() });
        entry.regions = [Region::new(entry.stub.as_ptr_range()), Region::new(entry.table.as_ptr_range())];
        entry.set_stub(Stub::Resolve);
        entry
    }

    #[inline(always)]
    pub fn pc(&self) -> Pc {
        self.pc.get()
    }

    pub fn set_pc(&self, pc: Pc) {
        self.pc.set(pc);
    }

    pub fn table_pc(&self) -> Pc {
        Pc(self.table.as_ptr())
    }

    pub fn set_stub(&self, stub: Stub) {
        let (handler, operand): (Handler, Word) = match stub {
            Stub::Resolve => (calls::resolve, Word { bits: 0 }),
            Stub::Builtin(builtin) => (calls::builtin_handler(builtin), Word::pointing_to(builtin)),
            Stub::Qualify(target) => (calls::qualify, Word { bits: target.0.into() }),
        };
        self.stub[0].set(Word { handler });
        self.stub[2].set(operand);
        self.pc.set(Pc(self.stub.as_ptr().cast()));
    }
}
