//! The frame stack.
//!
//! A frame is a continuation, the distance to the caller's frame, and slots: first the arguments, then the clause's
//! variables. Frames hold no addresses of other frames, so the stack can move when it grows.
//!
//! To keep the invariant of `invariant.rs`, the machine checks `Frames::limit` at each call, and relocates its frames
//! after `Frames::resize`.

use super::Machine;
use super::exec::Pc;
use super::invariant::{Region, UNWRITTEN, check_owned};
use super::memory::spare_room;
use crate::term::{Tag, Term};
use std::alloc::{Layout, alloc, dealloc, handle_alloc_error, realloc};

const HEADER_WORDS: usize = 2;
const INITIAL_WORDS: usize = 1 << 13;

/// The address of a frame.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub(super) struct Frame(*mut u64);

/// The byte offset of a slot in its frame, which is also the size of a frame with that many slots.
pub(super) const fn slot_offset(slot: usize) -> u64 {
    8 * (HEADER_WORDS + slot) as u64
}

impl Frame {
    #[inline(always)]
    pub fn add(self, bytes: u64) -> Frame {
        Frame(self.0.wrapping_byte_add(bytes as usize))
    }

    /// The end of this frame, if it has so many slots.
    #[inline(always)]
    pub fn end(self, slots: usize) -> Frame {
        self.add(slot_offset(slots))
    }

    /// The number of slots from here to `end`.
    pub fn slots_until(self, end: Frame) -> usize {
        end.bytes_above(self) / 8 - HEADER_WORDS
    }

    #[inline(always)]
    pub fn bytes_above(self, lower: Frame) -> usize {
        self.0.addr() - lower.0.addr()
    }

    /// The address of the word at a byte offset. Every access goes through here.
    #[inline(always)]
    fn word(self, offset: u64) -> *mut u64 {
        let word = self.add(offset).0;
        check_owned(word);
        word
    }

    #[inline(always)]
    pub fn load(self, offset: u64) -> Term {
        // SAFETY: by the invariant the slot is inside the stack, and has been written.
        let term = Term::from_bits(unsafe { self.word(offset).read() });
        debug_assert!(term.tag() != Tag::Header, "a slot holds no term");
        term
    }

    #[inline(always)]
    pub fn store(self, offset: u64, value: Term) {
        // SAFETY: by the invariant the slot is inside the stack.
        unsafe { self.word(offset).write(value.bits()) }
    }

    #[inline(always)]
    pub fn get(self, slot: usize) -> Term {
        self.load(slot_offset(slot))
    }

    #[inline(always)]
    pub fn set(self, slot: usize, value: Term) {
        self.store(slot_offset(slot), value);
    }

    /// Writes the header.
    #[inline(always)]
    pub fn link(self, caller: Frame, continuation: Pc) {
        // SAFETY: by the invariant the header is inside the stack.
        unsafe {
            self.word(0).cast::<Pc>().write(continuation);
            self.word(8).write(self.bytes_above(caller) as u64);
        }
    }

    #[inline(always)]
    pub fn continuation(self) -> Pc {
        // SAFETY: by the invariant this is a frame, which was linked when it was made.
        unsafe { self.word(0).cast::<Pc>().read() }
    }

    /// The caller's frame. The first frame of a query is its own caller.
    #[inline(always)]
    pub fn caller(self) -> Frame {
        // SAFETY: as for `continuation`.
        Frame(self.0.wrapping_byte_sub(unsafe { self.word(8).read() } as usize))
    }
}

pub(super) struct Frames {
    bottom: Frame,
    words: usize,
    /// The words that any frame at or below `limit` can count on.
    margin: usize,
    pub limit: Frame,
    region: Region,
}

fn layout(words: usize) -> Layout {
    Layout::array::<u64>(words).expect("the stack limit keeps the size addressable")
}

impl Frames {
    pub fn new() -> Frames {
        // SAFETY: the layout is not empty.
        let bottom = Frame(unsafe { alloc(layout(INITIAL_WORDS)) }.cast());
        if bottom.0.is_null() {
            handle_alloc_error(layout(INITIAL_WORDS));
        }
        let mut frames = Frames { bottom, words: INITIAL_WORDS, margin: 256, limit: bottom, region: Region::default() };
        frames.take_over(0);
        frames.set_limit();
        bottom.link(bottom, Pc::stop_failed());
        frames
    }

    pub fn bottom(&self) -> Frame {
        self.bottom
    }

    pub fn margin(&self) -> usize {
        self.margin
    }

    fn set_limit(&mut self) {
        self.limit = self.bottom.add(8 * (self.words - self.margin) as u64);
    }

    fn resize(&mut self, words: usize) {
        // SAFETY: the block was allocated with this layout, and the new size is not zero.
        let moved = unsafe { realloc(self.bottom.0.cast(), layout(self.words), layout(words).size()) };
        if moved.is_null() {
            handle_alloc_error(layout(words));
        }
        let old_words = self.words;
        (self.bottom, self.words) = (Frame(moved.cast()), words);
        self.take_over(old_words);
    }

    /// Tells the checks of a new block, of which only so many words have been written.
    fn take_over(&mut self, written: usize) {
        // The old region goes first, since it may start at the same address.
        self.region = Region::default();
        self.region = Region::new(self.bottom.0.cast_const()..self.bottom.0.wrapping_add(self.words));
        if cfg!(debug_assertions) {
            (written..self.words).for_each(|word| self.bottom.store(8 * word as u64, UNWRITTEN));
        }
    }
}

impl Drop for Frames {
    fn drop(&mut self) {
        // SAFETY: the block was allocated with this layout.
        unsafe { dealloc(self.bottom.0.cast(), layout(self.words)) }
    }
}

impl Machine {
    /// Makes sure that from now on any frame may have this many slots.
    #[inline]
    pub(super) fn allow_frame_size(&mut self, slots: usize) {
        // A frame at the limit builds its callee's frame before the check.
        let margin = 4 * (slots + HEADER_WORDS);
        if margin > self.frames.margin {
            self.frames.margin = margin;
            self.fit_frames();
        }
    }

    /// Makes room above the frames in use.
    #[inline]
    pub(super) fn ensure_frames(&mut self) {
        if self.frames_in_use() > self.frames.limit {
            self.fit_frames();
        }
    }

    pub(super) fn frames_in_use(&self) -> Frame {
        self.frame.max(self.frame_end).max(self.protected)
    }

    /// Grows or shrinks the stack to suit the frames in use.
    #[cold]
    pub(super) fn fit_frames(&mut self) {
        let old = self.frames.bottom;
        let needed = self.frames_in_use().bytes_above(old) / 8 + 2 * self.frames.margin;
        if needed > self.frames.words || needed * 8 < self.frames.words {
            self.frames.resize((needed + spare_room(needed)).max(INITIAL_WORDS));
        }
        self.frames.set_limit();
        let new = self.frames.bottom;
        if new == old {
            return;
        }
        let choices = self.choices.iter_mut().flat_map(|choice| [&mut choice.frame, &mut choice.protected]);
        for frame in choices.chain([&mut self.frame, &mut self.frame_end, &mut self.protected]) {
            *frame = new.add(frame.bytes_above(old) as u64);
        }
    }
}
