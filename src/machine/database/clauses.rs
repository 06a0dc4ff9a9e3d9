//! Clauses, and sequences of them that can change while they are being walked.

use super::Key;
use crate::machine::Record;
use crate::machine::exec::Code;
use crate::term::{Atom, Tag, Term};
use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::num::NonZeroU32;
use std::rc::Rc;

const NEVER: u64 = u64::MAX;
/// The room that a sequence may keep when it has emptied.
const SPARE_PLACES: usize = 1024;

/// It is packed so that it fits, with its counts, in a block of 112 bytes.
pub struct Clause {
    /// The roots are the head and the body.
    pub record: Record,
    /// The generation in which it was added, above a bit that says whether it is flat.
    stamp: u64,
    source: Option<(Atom, NonZeroU32)>,
    /// The generation in which it was removed.
    erased: Cell<u64>,
    pub(super) code: Cell<Option<Rc<Code>>>,
}

impl Clause {
    pub(super) fn new(record: Record, id: u64, source: Option<(Atom, u32)>) -> Clause {
        let is_flat = record.cells()[1] == Term::TRUE && record.cells()[2..].iter().all(|cell| !cell.is_pointer());
        let source = source.map(|(file, line)| (file, NonZeroU32::new(line).unwrap_or(NonZeroU32::MIN)));
        Clause { record, stamp: id << 1 | u64::from(is_flat), source, erased: Cell::new(NEVER), code: Cell::new(None) }
    }

    /// The generation in which it was added. No other clause has the same.
    pub fn id(&self) -> u64 {
        self.stamp >> 1
    }

    /// The file and the line that it was read from.
    pub fn source(&self) -> Option<(Atom, u32)> {
        self.source.map(|(file, line)| (file, line.get()))
    }

    /// Whether its head has only atoms and small integers for arguments, and it has no body.
    #[inline]
    pub(super) fn is_flat(&self) -> bool {
        self.stamp & 1 == 1
    }

    pub fn is_erased(&self) -> bool {
        self.erased.get() != NEVER
    }

    pub(super) fn erase(&self, generation: u64) {
        self.erased.set(generation);
    }

    #[inline]
    pub fn is_fact(&self) -> bool {
        self.record.cells()[1] == Term::TRUE
    }

    /// An argument of the head, as a cell of the record.
    #[inline]
    pub fn arg(&self, position: usize) -> Term {
        let cells = self.record.cells();
        cells[cells[0].index() + usize::from(cells[0].tag() == Tag::Struct) + position]
    }

    /// The key of an argument of the head.
    #[inline]
    pub fn key(&self, position: usize) -> Key {
        Key::of(self.record.cells(), self.arg(position))
    }
}

/// The keys of a call's first few bound arguments.
#[derive(Clone, Copy, Default)]
pub(super) struct Filter {
    keys: [Key; 3],
    positions: [u8; 3],
    count: u8,
}

impl Filter {
    /// The arguments are dereferenced.
    #[inline]
    pub fn new(cells: &[Term], args: &[Term]) -> Filter {
        let mut filter = Filter::default();
        let bound = args.iter().zip(0..=u8::MAX).filter(|(arg, _)| !arg.is_var());
        for ((&arg, position), at) in bound.zip(0..3) {
            (filter.keys[at], filter.positions[at], filter.count) = (Key::of(cells, arg), position, at as u8 + 1);
        }
        filter
    }

    /// False if the head surely does not unify with the call.
    #[inline]
    fn passes(&self, clause: &Clause) -> bool {
        let mut tests = self.keys.iter().zip(&self.positions).take(self.count.into());
        tests.all(|(&key, &position)| [key, Key::ANY].contains(&clause.key(position.into())))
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

    /// Visits the clauses that are not erased.
    pub fn for_each(&self, visit: impl FnMut(&Rc<Clause>)) {
        self.clauses.borrow().iter().filter(|clause| !clause.is_erased()).for_each(visit);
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
            if clauses.capacity() > 4 * clauses.len() + SPARE_PLACES {
                clauses.shrink_to(2 * clauses.len());
            }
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

    /// The clauses that are not erased now, and that may match a call.
    #[inline]
    pub fn candidates(self: &Rc<Sequence>, generation: u64, filter: Filter) -> Candidates {
        let (clauses, origin) = (self.clauses.borrow(), self.origin.get());
        let mut position = self.first_live.get();
        if self.erased.get() > 0 {
            while clauses.get((position - origin) as usize).is_some_and(|clause| clause.is_erased()) {
                position += 1;
            }
            self.wasted.update(|steps| steps + (position - self.first_live.replace(position)) as usize);
        }
        let mut walk = Walk { position, end: origin + clauses.len() as isize, generation, filter };
        let Some(first) = walk.find(self) else { return Candidates::None };
        match walk.find(self) {
            None => Candidates::One(first),
            Some(second) => Candidates::Several(first, Cursor { upcoming: Some(second), sequence: self.clone(), walk }),
        }
    }
}

struct Walk {
    position: isize,
    end: isize,
    generation: u64,
    filter: Filter,
}

impl Walk {
    #[inline(always)]
    fn find(&mut self, sequence: &Sequence) -> Option<Rc<Clause>> {
        let (clauses, origin) = (sequence.clauses.borrow(), sequence.origin.get());
        while self.position < self.end {
            let clause = &clauses[(self.position - origin) as usize];
            self.position += 1;
            if clause.erased.get() <= self.generation {
                sequence.wasted.update(|steps| steps + 1);
            } else if self.filter.passes(clause) {
                return Some(clause.clone());
            }
        }
        None
    }
}

/// The clauses that may match a call, as they were when it began.
pub(super) enum Candidates {
    None,
    One(Rc<Clause>),
    /// The first, and the others.
    Several(Rc<Clause>, Cursor),
}

/// It looks one clause ahead, to spare choice points.
pub(super) struct Cursor {
    upcoming: Option<Rc<Clause>>,
    sequence: Rc<Sequence>,
    walk: Walk,
}

impl Cursor {
    #[inline]
    pub fn has_more(&self) -> bool {
        self.upcoming.is_some()
    }
}

impl Iterator for Cursor {
    type Item = Rc<Clause>;

    #[inline(always)]
    fn next(&mut self) -> Option<Rc<Clause>> {
        let clause = self.upcoming.take()?;
        self.upcoming = self.walk.find(&self.sequence);
        Some(clause)
    }
}
