//! Finding what the stacks still need: the live slots of frames, and the code that frames return to.

use super::Machine;
use super::exec::Pc;
use super::frames::Frame;
use std::rc::Rc;

/// A set of small numbers.
pub(super) struct Bits(pub Vec<u64>);

impl Bits {
    /// An empty set that can hold the numbers up to `last`.
    pub fn new(last: usize) -> Bits {
        Bits(vec![0; last / 64 + 1])
    }

    /// Adds a number, and says whether it is new.
    #[inline(always)]
    pub fn insert(&mut self, number: usize) -> bool {
        let (word, bit) = (&mut self.0[number / 64], 1 << (number % 64));
        let new = *word & bit == 0;
        *word |= bit;
        new
    }

    #[inline(always)]
    pub fn contains(&self, number: usize) -> bool {
        self.0[number / 64] >> (number % 64) & 1 == 1
    }

    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(usize)) {
        for (position, &word) in self.0.iter().enumerate() {
            for_each_bit(word, |bit| visit(64 * position + bit));
        }
    }
}

#[inline(always)]
pub(super) fn for_each_bit(mut word: u64, mut visit: impl FnMut(usize)) {
    while word != 0 {
        visit(word.trailing_zeros() as usize);
        word &= word - 1;
    }
}

impl Machine {
    /// Visits each place where a frame will resume: after a call, or at a choice point from this level up.
    /// The frames must all be at or above `base`.
    fn for_each_resumption(&self, level: usize, base: Frame, mut visit: impl FnMut(Frame, Pc)) {
        let mut followed = Bits::new(self.frames_in_use().bytes_above(base) / 8);
        let choices = &self.choices[level..];
        for choice in choices {
            visit(choice.frame, choice.alternative);
        }
        for mut frame in choices.iter().map(|choice| choice.frame).chain([self.frame]) {
            while followed.insert(frame.bytes_above(base) / 8) {
                visit(frame.caller(), frame.continuation());
                frame = frame.caller();
            }
        }
    }

    /// The running query's first frame, and the words above it that hold live terms.
    pub(super) fn live_slots(&self, arity: usize) -> (Frame, Bits) {
        let base = self.choices[self.query_level].protected;
        let mut live = Bits::new(self.frames_in_use().bytes_above(base) / 8 + self.frames.margin());
        let mut keep = |frame: Frame, slot: usize| _ = live.insert(frame.end(slot).bytes_above(base) / 8);
        (0..arity).for_each(|slot| keep(self.frame, slot));
        for choice in &self.choices[self.query_level + 1..] {
            if choice.alternative == Pc::retry() {
                (0..choice.frame.slots_until(choice.protected)).for_each(|slot| keep(choice.frame, slot));
            }
        }
        self.for_each_resumption(self.query_level + 1, base, |frame, pc| {
            pc.for_each_live_slot(|slot| keep(frame, slot));
        });
        (base, live)
    }

    /// Frees the code that nothing owns and no frame returns to. Gives a measure of the work done.
    pub(super) fn sweep_code(&mut self) -> usize {
        let mut wanted = self.suspended.clone();
        self.for_each_resumption(0, self.frames.bottom(), |_, pc| {
            if wanted.last() != Some(&pc) {
                wanted.push(pc);
            }
        });
        wanted.sort_unstable();
        self.code.retain(|code| {
            let first = wanted.partition_point(|&pc| pc < code.start());
            Rc::strong_count(code) > 1 || wanted.get(first).is_some_and(|&pc| code.contains(pc))
        });
        self.frames_in_use().bytes_above(self.frames.bottom()) / 32
    }
}
