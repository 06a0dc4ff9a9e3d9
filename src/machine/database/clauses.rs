//! Clauses, and sequences of them that can change while they are being walked.

use super::Key;
use crate::machine::Record;
use crate::machine::exec::Code;
use crate::term::{Atom, Tag, Term};
use std::cell::{Cell, OnceCell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;

const NEVER: u64 = u64::MAX;

pub struct Clause {
    /// The roots are the head and the body.
    pub record: Record,
    /// The generation in which it was added. No other clause has the same.
    pub id: u64,
    /// The file and the line that it was read from.
    pub source: Option<(Atom, u32)>,
    first_key: Key,
    /// The generation in which it was removed.
    erased: Cell<u64>,
    pub(super) code: OnceCell<Rc<Code>>,
}

impl Clause {
    pub(super) fn new(record: Record, id: u64, source: Option<(Atom, u32)>) -> Clause {
        let mut clause =
            Clause { record, id, source, first_key: Key::ANY, erased: Cell::new(NEVER), code: OnceCell::new() };
        if clause.record.cells()[0].is_compound() {
            clause.first_key = clause.key(0);
        }
        clause
    }

    pub fn is_erased(&self) -> bool {
        self.erased.get() != NEVER
    }

    pub(super) fn erase(&self, generation: u64) {
        self.erased.set(generation);
    }

    pub fn is_fact(&self) -> bool {
        self.record.cells()[1] == Term::TRUE
    }

    /// An argument of the head, as a cell of the record.
    #[inline]
    pub(super) fn arg(&self, position: usize) -> Term {
        let cells = self.record.cells();
        cells[cells[0].index() + usize::from(cells[0].tag() == Tag::Struct) + position]
    }

    /// The key of an argument of the head.
    #[inline]
    pub fn key(&self, position: usize) -> Key {
        Key::of(self.record.cells(), self.arg(position))
    }

    /// False if the head surely does not unify with arguments that have these keys.
    #[inline]
    fn may_match(&self, keys: &[Key]) -> bool {
        let Some((&first, rest)) = keys.split_first() else { return true };
        first.fits(self.first_key) && rest.iter().zip(1..).all(|(&key, at)| key == Key::ANY || key.fits(self.key(at)))
    }
}

/// Clauses in order. Positions stay valid as clauses are added at either end. Erased clauses stay in place, for
/// the cursors that still see them, until the owner replaces the whole sequence.
#[derive(Default)]
pub(super) struct Sequence {
    clauses: RefCell<VecDeque<Rc<Clause>>>,
    /// The position of the first clause, which falls as clauses are put before it.
    origin: Cell<isize>,
    /// All the clauses before this position are erased.
    first_live: Cell<isize>,
    erased: Cell<usize>,
    /// How often cursors have stepped over erased clauses.
    wasted: Cell<usize>,
}

impl Sequence {
    pub fn of(clauses: impl IntoIterator<Item = Rc<Clause>>) -> Rc<Sequence> {
        Rc::new(Sequence { clauses: RefCell::new(clauses.into_iter().collect()), ..Sequence::default() })
    }

    /// The number of clauses that are not erased.
    #[inline]
    pub fn len(&self) -> usize {
        self.clauses.borrow().len() - self.erased.get()
    }

    pub fn to_vec(&self) -> Vec<Rc<Clause>> {
        self.clauses.borrow().iter().filter(|clause| !clause.is_erased()).cloned().collect()
    }

    pub fn insert(&self, clause: Rc<Clause>, at_front: bool) {
        if at_front {
            self.clauses.borrow_mut().push_front(clause);
            self.origin.set(self.origin.get() - 1);
            self.first_live.set(self.origin.get());
        } else {
            self.clauses.borrow_mut().push_back(clause);
        }
    }

    /// Notes that one of the clauses has been erased, and sheds erased ones when that is cheap or pays.
    pub fn note_erased(self: &mut Rc<Sequence>) {
        self.erased.update(|count| count + 1);
        if let Some(unshared) = Rc::get_mut(self) {
            let clauses = unshared.clauses.get_mut();
            let before = clauses.len();
            while clauses.pop_front_if(|clause| clause.is_erased()).is_some() {}
            while clauses.pop_back_if(|clause| clause.is_erased()).is_some() {}
            unshared.erased.update(|count| count - (before - clauses.len()));
            unshared.first_live.set(unshared.origin.get());
        }
        self.compact_if_wasteful();
    }

    #[inline]
    pub fn compact_if_wasteful(self: &mut Rc<Sequence>) {
        let live = self.len();
        if self.erased.get() > live + 2 || self.wasted.get() > 2 * live + 8 {
            *self = Sequence::of(self.to_vec());
        }
    }

    /// A walk over the clauses that are not erased now.
    #[inline]
    pub fn cursor(self: &Rc<Sequence>, generation: u64, keys: &[Key]) -> Cursor {
        let (clauses, origin) = (self.clauses.borrow(), self.origin.get());
        let mut position = self.first_live.get();
        if self.erased.get() > 0 {
            while clauses.get((position - origin) as usize).is_some_and(|clause| clause.is_erased()) {
                position += 1;
            }
            self.wasted.update(|steps| steps + (position - self.first_live.replace(position)) as usize);
        }
        let mut rest = Rest { position, end: origin + clauses.len() as isize, generation };
        let first = rest.find(self, keys);
        let second = first.as_ref().and_then(|_| rest.find(self, keys));
        Cursor { upcoming: first, after: second.map(|second| (second, self.clone(), rest)) }
    }
}

struct Rest {
    position: isize,
    end: isize,
    generation: u64,
}

impl Rest {
    #[inline]
    fn find(&mut self, sequence: &Sequence, keys: &[Key]) -> Option<Rc<Clause>> {
        let (clauses, origin) = (sequence.clauses.borrow(), sequence.origin.get());
        while self.position < self.end {
            let clause = &clauses[(self.position - origin) as usize];
            self.position += 1;
            if clause.erased.get() <= self.generation {
                sequence.wasted.update(|steps| steps + 1);
            } else if clause.may_match(keys) {
                return Some(clause.clone());
            }
        }
        None
    }
}

/// The clauses that may match a call, as they were when it began. It looks ahead, to spare choice points.
#[derive(Default)]
pub struct Cursor {
    upcoming: Option<Rc<Clause>>,
    after: Option<(Rc<Clause>, Rc<Sequence>, Rest)>,
}

impl Cursor {
    #[inline]
    pub(super) fn single(clause: &Rc<Clause>, keys: &[Key]) -> Cursor {
        Cursor { upcoming: clause.may_match(keys).then(|| clause.clone()), after: None }
    }

    /// Whether more than one clause is left.
    #[inline]
    pub(super) fn has_several(&self) -> bool {
        self.after.is_some()
    }

    #[inline]
    pub(super) fn into_first(self) -> Option<Rc<Clause>> {
        self.upcoming
    }

    /// The next clause, and whether another follows.
    #[inline]
    pub(super) fn advance(&mut self, keys: &[Key]) -> Option<(Rc<Clause>, bool)> {
        let clause = self.upcoming.take()?;
        if let Some((second, sequence, mut rest)) = self.after.take() {
            self.upcoming = Some(second);
            self.after = rest.find(&sequence, keys).map(|third| (third, sequence, rest));
        }
        Some((clause, self.upcoming.is_some()))
    }
}
