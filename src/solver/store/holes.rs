//! The missing values of an integer domain too wide for one word. Callers keep the bounds and ask only within them.

use std::collections::BTreeMap;

/// The widest domain held as a bit set; counting its values reads every word.
const WIDEST_BIT_SET: i64 = 4096;

#[derive(Debug)]
pub enum Holes {
    /// Bit `i` is set if `first + i` is present.
    Bits { first: i64, words: Box<[u64]> },
    /// Disjoint runs of missing values, as first to last. Its size is that of the holes, whatever the range.
    Gaps(BTreeMap<i64, i64>),
}

#[derive(Clone, Copy, Debug)]
pub enum HoleChange {
    Word { owner: u32, index: u32, old: u64 },
    Gap { owner: u32, first: i64, old_last: Option<i64> },
}

impl HoleChange {
    pub fn owner(self) -> usize {
        let (Self::Word { owner, .. } | Self::Gap { owner, .. }) = self;
        owner as usize
    }
}

/// The bits of word `index` that stand for the offsets `from..=to`.
fn word_mask(index: usize, from: usize, to: usize) -> u64 {
    let low = if index == from / 64 { !0 << (from % 64) } else { !0 };
    let high = if index == to / 64 { !0 >> (63 - to % 64) } else { !0 };
    low & high
}

impl Holes {
    pub fn none(lo: i64, hi: i64) -> Self {
        match hi.checked_sub(lo) {
            Some(span) if span < WIDEST_BIT_SET => {
                Self::Bits { first: lo, words: vec![!0; span as usize / 64 + 1].into() }
            }
            _ => Self::Gaps(BTreeMap::new()),
        }
    }

    fn gap_around(gaps: &BTreeMap<i64, i64>, value: i64) -> Option<(i64, i64)> {
        gaps.range(..=value).next_back().map(|(&first, &last)| (first, last)).filter(|gap| gap.1 >= value)
    }

    #[inline]
    pub fn contains(&self, value: i64) -> bool {
        match self {
            Self::Bits { first, words } => {
                let offset = (value - first) as usize;
                words[offset / 64] >> (offset % 64) & 1 != 0
            }
            Self::Gaps(gaps) => Self::gap_around(gaps, value).is_none(),
        }
    }

    /// The least present value from `value` on. There is one, since bounds are present.
    pub fn at_or_above(&self, value: i64) -> i64 {
        match self {
            Self::Bits { first, words } => {
                let mut offset = (value - first) as usize;
                while words[offset / 64] >> (offset % 64) == 0 {
                    offset = (offset | 63) + 1;
                }
                first + offset as i64 + i64::from((words[offset / 64] >> (offset % 64)).trailing_zeros())
            }
            Self::Gaps(gaps) => Self::gap_around(gaps, value).map_or(value, |(_, last)| last + 1),
        }
    }

    /// The greatest present value up to `value`.
    pub fn at_or_below(&self, value: i64) -> i64 {
        match self {
            Self::Bits { first, words } => {
                let mut offset = (value - first) as usize;
                while words[offset / 64] << (63 - offset % 64) == 0 {
                    offset = (offset & !63) - 1;
                }
                first + offset as i64 - i64::from((words[offset / 64] << (63 - offset % 64)).leading_zeros())
            }
            Self::Gaps(gaps) => Self::gap_around(gaps, value).map_or(value, |(first, _)| first - 1),
        }
    }

    /// The first missing value above the present `value` and below `hi`.
    pub fn next_missing(&self, value: i64, hi: i64) -> Option<i64> {
        match self {
            Self::Bits { .. } => (value..hi).find(|&candidate| !self.contains(candidate)),
            Self::Gaps(gaps) => gaps.range(value..hi).next().map(|(&first, _)| first),
        }
    }

    /// How many values between the present `lo` and `hi` are missing.
    pub fn missing(&self, lo: i64, hi: i64) -> u64 {
        match self {
            Self::Bits { first, words } => {
                let (from, to) = ((lo - first) as usize, (hi - first) as usize);
                (from / 64..=to / 64).map(|i| u64::from((!words[i] & word_mask(i, from, to)).count_ones())).sum()
            }
            Self::Gaps(gaps) => gaps.range(lo..hi).map(|(&first, &last)| last.abs_diff(first) + 1).sum(),
        }
    }

    /// Removes `from..=to`, which lie strictly between the bounds, and tells `record` how to undo it.
    pub fn remove(&mut self, owner: u32, from: i64, to: i64, mut record: impl FnMut(HoleChange)) {
        match self {
            Self::Bits { first, words } => {
                let (from, to) = ((from - *first) as usize, (to - *first) as usize);
                for index in from / 64..=to / 64 {
                    record(HoleChange::Word { owner, index: index as u32, old: words[index] });
                    words[index] &= !word_mask(index, from, to);
                }
            }
            Self::Gaps(gaps) => {
                // Gaps that touch are joined, so the value next to a gap is always present.
                let first = Self::gap_around(gaps, from - 1).map_or(from, |gap| gap.0);
                let mut last = to;
                while let Some((&start, &end)) = gaps.range(first..=to + 1).next() {
                    gaps.remove(&start);
                    record(HoleChange::Gap { owner, first: start, old_last: Some(end) });
                    last = last.max(end);
                }
                gaps.insert(first, last);
                record(HoleChange::Gap { owner, first, old_last: None });
            }
        }
    }

    pub fn undo(&mut self, change: HoleChange) {
        match (self, change) {
            (Self::Bits { words, .. }, HoleChange::Word { index, old, .. }) => words[index as usize] = old,
            (Self::Gaps(gaps), HoleChange::Gap { first, old_last: Some(last), .. }) => drop(gaps.insert(first, last)),
            (Self::Gaps(gaps), HoleChange::Gap { first, old_last: None, .. }) => drop(gaps.remove(&first)),
            _ => unreachable!("a change is undone in the form that recorded it"),
        }
    }
}
