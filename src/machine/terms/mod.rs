//! Walks over terms. None recurses far on the native stack, and all end on cyclic terms.

mod compare;
mod inspect;
mod record;
mod unify;

pub(super) use record::Bag;

use crate::term::{Tag, Term};
use rustc_hash::FxHashSet;
use std::hash::Hash;

/// Work lists that are kept between walks, to save allocating them.
#[derive(Default)]
pub(super) struct Scratch {
    pairs: Vec<(Term, Term)>,
    terms: Vec<Term>,
    cells: Vec<Term>,
    bag: Vec<Term>,
}

/// Stands in a variable's cell during a walk, to say that it has been met. It is no term.
const fn visited(index: usize) -> Term {
    Term::pointer(Tag::Header, index)
}

/// Notices that a walk is meeting the same nodes again, at almost no cost to a walk over a tree.
///
/// It samples the nodes until one repeats, which must happen on a cyclic or heavily shared term, and from then on
/// remembers them all.
pub struct Revisits<T> {
    countdown: u32,
    exact: bool,
    seen: Option<FxHashSet<T>>,
}

impl<T> Revisits<T> {
    /// The visits before the first sample.
    const UNWATCHED: u32 = 256;
}

impl<T> Default for Revisits<T> {
    #[inline]
    fn default() -> Self {
        Revisits { countdown: Self::UNWATCHED, exact: false, seen: None }
    }
}

impl<T: Hash + Eq> Revisits<T> {
    const SAMPLING_PERIOD: u32 = 61;

    /// Notes a visit. True means that the node has surely been visited before.
    #[inline]
    pub fn again(&mut self, node: T) -> bool {
        self.countdown -= 1;
        self.countdown == 0 && self.sample(node)
    }

    #[cold]
    fn sample(&mut self, node: T) -> bool {
        let again = !self.seen.get_or_insert_default().insert(node);
        self.exact |= again;
        self.countdown = if self.exact { 1 } else { Self::SAMPLING_PERIOD };
        again
    }
}
