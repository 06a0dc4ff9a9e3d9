//! A set of nodes that is emptied from either end, so that a sweep visits operands before users or the reverse.

#[derive(Clone, Default)]
pub struct Agenda {
    words: Vec<u64>,
    /// Every member lies in the words from `low` to just before `high`.
    low: usize,
    high: usize,
}

impl Agenda {
    pub fn new(nodes: usize) -> Self {
        Self { words: vec![0; nodes.div_ceil(64)], low: usize::MAX, high: 0 }
    }

    #[inline(always)]
    pub fn insert(&mut self, node: usize) {
        self.words[node / 64] |= 1 << (node % 64);
        (self.low, self.high) = (self.low.min(node / 64), self.high.max(node / 64 + 1));
    }

    #[inline(always)]
    pub fn pop_first(&mut self) -> Option<usize> {
        while self.low < self.high {
            let word = &mut self.words[self.low];
            if *word != 0 {
                let bit = word.trailing_zeros() as usize;
                *word &= *word - 1;
                return Some(64 * self.low + bit);
            }
            self.low += 1;
        }
        (self.low, self.high) = (usize::MAX, 0);
        None
    }

    #[inline(always)]
    pub fn pop_last(&mut self) -> Option<usize> {
        while self.low < self.high {
            let word = &mut self.words[self.high - 1];
            if *word != 0 {
                let bit = word.ilog2() as usize;
                *word ^= 1 << bit;
                return Some(64 * (self.high - 1) + bit);
            }
            self.high -= 1;
        }
        (self.low, self.high) = (usize::MAX, 0);
        None
    }

    #[inline]
    pub fn clear(&mut self) {
        if self.low < self.high {
            self.words[self.low..self.high].fill(0);
        }
        (self.low, self.high) = (usize::MAX, 0);
    }
}
