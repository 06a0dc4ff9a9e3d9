//! Hash indexes on a predicate's clauses, each made when a call first needs it.

use super::clauses::{Candidates, Clause, Filter, Sequence};
use crate::machine::Flags;
use crate::term::{Atoms, Charge, Functor, Tag, Term};
use rustc_hash::{FxBuildHasher, FxHasher};
use smallvec::SmallVec;
use std::collections::hash_map::{Entry, HashMap};
use std::hash::{BuildHasher, BuildHasherDefault, Hasher};
use std::rc::Rc;

/// So few clauses are as quickly scanned as looked up.
const FEW: usize = 8;
const MAX_INDEXES: usize = 12;
/// A deep key covers this many nodes of an argument, breadth first.
const DEEP_NODES: usize = 8;
/// A place in an index's table, which is at most seven eighths full.
const BUCKET_BYTES: usize = (size_of::<(u64, Bucket)>() + 1) * 8 / 7;
const SPARE_BUCKETS: usize = 1024;
/// A sequence of a few clauses, and each further clause in one.
const SEQUENCE_BYTES: usize = 144;
const MEMBER_BYTES: usize = 12;
/// An index is measured again whenever the number of clauses is a multiple of this.
const MEASURING_PERIOD: usize = 32;
/// A predicate with up to so many clauses gets its indexes even in a full database.
const ALWAYS_INDEXED: usize = 1024;

/// The principal functor or constant of a term. Terms with different keys do not unify.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Default)]
pub struct Key(pub u64);

impl Key {
    /// The key of a variable.
    pub const ANY: Key = Key(0);
    pub const LIST: Key = Key(Functor::LIST.cell().bits());
    /// The coarse key of all floats, big numbers and strings.
    pub const BOXED: Key = Key(Tag::Boxed as u64);

    /// The key of a dereferenced term, given the cells of its heap or record.
    #[inline]
    pub fn of(cells: &[Term], term: Term) -> Key {
        let at = term.index();
        if !term.is_pointer() {
            Key(term.bits())
        } else if term.is_var() {
            Key::ANY
        } else if term.is_compound() {
            if term.tag() == Tag::List { Key::LIST } else { Key(cells[at].bits()) }
        } else {
            Key(FxBuildHasher.hash_one(&cells[at..at + cells[at].box_cells()]) << 3 | Key::BOXED.0)
        }
    }

    /// The key that a probe tells terms apart by.
    pub fn coarse(self) -> Key {
        if self.0 & 7 == Key::BOXED.0 { Key::BOXED } else { self }
    }

    /// The small integer that this is the key of.
    pub fn as_int(self) -> Option<i64> {
        Term::from_bits(self.0).as_int()
    }

    /// The functor, if this is the key of a compound term.
    pub fn functor(self) -> Option<Functor> {
        let cell = Term::from_bits(self.0);
        (cell.tag() == Tag::Header).then(|| Functor::from_cell(cell))
    }
}

/// What an index looks at.
#[derive(Clone, Copy, PartialEq)]
struct Shape {
    /// A bit for each argument.
    args: u64,
    /// Whether it looks inside compound arguments.
    deep: bool,
}

impl Shape {
    /// The hash of some arguments, unless there is a variable where this index looks.
    #[inline]
    fn hash(self, cells: &[Term], arg: impl Fn(usize) -> Term) -> Option<u64> {
        if self.args.is_power_of_two() && !self.deep {
            return Some(Key::of(cells, arg(self.args.trailing_zeros() as usize)).0).filter(|&key| key != Key::ANY.0);
        }
        let (mut hasher, mut remaining) = (FxHasher::default(), self.args);
        while remaining != 0 {
            let term = arg(remaining.trailing_zeros() as usize);
            remaining &= remaining - 1;
            if self.deep {
                hash_deeply(cells, term, &mut hasher)?;
            } else {
                hasher.write_u64(Some(Key::of(cells, term)).filter(|&key| key != Key::ANY)?.0);
            }
        }
        Some(hasher.finish())
    }

    fn hash_clause(self, clause: &Clause) -> Option<u64> {
        self.hash(clause.record.cells(), |position| clause.arg(position))
    }
}

fn hash_deeply(cells: &[Term], term: Term, hasher: &mut FxHasher) -> Option<()> {
    let mut nodes = SmallVec::<[Term; DEEP_NODES]>::from_slice(&[term]);
    let mut next = 0;
    while let Some(&(mut node)) = nodes.get(next) {
        while node.is_var() {
            node = Some(cells[node.index()]).filter(|&value| value != node)?;
        }
        hasher.write_u64(Key::of(cells, node).0);
        let args = match node.tag() {
            Tag::List => &cells[node.index()..][..2],
            Tag::Struct => &cells[node.index() + 1..][..Functor::from_cell(cells[node.index()]).arity()],
            _ => &[],
        };
        nodes.extend_from_slice(&args[..args.len().min(DEEP_NODES - nodes.len())]);
        next += 1;
    }
    Some(())
}

/// Spreads keys over a table, but keeps runs of neighbouring integers or atoms together, for the sake of the cache.
#[derive(Default)]
struct NeighbourHasher(u64);

impl Hasher for NeighbourHasher {
    fn write(&mut self, bytes: &[u8]) {
        self.write_u64(FxBuildHasher.hash_one(bytes));
    }

    #[inline]
    fn write_u64(&mut self, key: u64) {
        // An atom's number is in its upper half.
        let key = if key & 7 == Tag::Atom as u64 { key.rotate_right(29) } else { key };
        // The table takes the place from the low bits, and a tag from the top seven.
        let within_run = key >> 3 & 7;
        self.0 = FxBuildHasher.hash_one(key & !0o70).wrapping_add(within_run | within_run << 57);
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}

enum Bucket {
    One(Rc<Clause>),
    Many(Rc<Sequence>),
}

impl Bucket {
    fn len(&self) -> usize {
        match self {
            Bucket::One(_) => 1,
            Bucket::Many(sequence) => sequence.len(),
        }
    }

    fn insert(&mut self, clause: Rc<Clause>, at_front: bool) {
        if let Bucket::One(only) = self {
            *self = Bucket::Many(Sequence::of([only.clone()]));
        }
        if let Bucket::Many(sequence) = self {
            sequence.insert(clause, at_front);
        }
    }
}

struct Index {
    shape: Shape,
    /// Each bucket also holds the open clauses.
    buckets: HashMap<u64, Bucket, BuildHasherDefault<NeighbourHasher>>,
    /// The clauses that have a variable where this index looks.
    open: Rc<Sequence>,
    /// If set, the index is empty: it had too many open clauses, and is not tried again below this size.
    useless_below: Option<usize>,
    charge: Charge,
}

impl Index {
    fn build(shape: Shape, all: &Sequence, charge: Charge) -> Index {
        let mut index = Index { shape, buckets: HashMap::default(), open: Rc::default(), useless_below: None, charge };
        let size = all.len();
        all.for_each(|clause| _ = index.insert(clause, false, size));
        index.measure(size);
        index
    }

    /// Estimates the memory of an index on so many clauses, from above, after giving up most of an emptied table.
    #[cold]
    fn measure(&mut self, size: usize) {
        let buckets = self.buckets.len();
        if self.buckets.capacity() > 8 * buckets + SPARE_BUCKETS {
            self.buckets.shrink_to(2 * buckets);
        }
        let sharing = if buckets == 0 { 0 } else { (size + self.open.len() * buckets).saturating_sub(buckets) };
        let sequences = SEQUENCE_BYTES * (1 + sharing.min(buckets)) + MEMBER_BYTES * sharing;
        self.charge.set(size_of::<Index>() + BUCKET_BYTES * self.buckets.capacity() + sequences);
    }

    /// Adds a clause. False if the index is useless, because the buckets would hold too many copies of open clauses.
    fn insert(&mut self, clause: &Rc<Clause>, at_front: bool, size: usize) -> bool {
        if self.useless_below.is_some() {
            return false;
        }
        match self.shape.hash_clause(clause).map(|hash| self.buckets.entry(hash)) {
            Some(Entry::Occupied(bucket)) => bucket.into_mut().insert(clause.clone(), at_front),
            Some(Entry::Vacant(place)) if self.open.len() == 0 => _ = place.insert(Bucket::One(clause.clone())),
            Some(Entry::Vacant(place)) => {
                place.insert(Bucket::Many(Sequence::of(self.open.to_vec()))).insert(clause.clone(), at_front);
            }
            None => {
                self.open.insert(clause.clone(), at_front);
                self.buckets.values_mut().for_each(|bucket| bucket.insert(clause.clone(), at_front));
            }
        }
        if self.open.len() * self.buckets.len() > 8 * size + 64 {
            (self.buckets, self.open, self.useless_below) = (HashMap::default(), Rc::default(), Some(2 * size));
        }
        self.useless_below.is_none()
    }

    fn note_erased(&mut self, clause: &Clause) {
        if self.useless_below.is_some() {
            return;
        }
        let is_spent = |bucket: &mut Bucket| match bucket {
            Bucket::One(_) => true,
            Bucket::Many(sequence) => {
                sequence.note_erased();
                sequence.len() == 0
            }
        };
        match self.shape.hash_clause(clause).map(|hash| self.buckets.entry(hash)) {
            Some(Entry::Occupied(mut bucket)) => {
                if is_spent(bucket.get_mut()) {
                    bucket.remove();
                }
            }
            Some(Entry::Vacant(_)) => {}
            None => {
                self.open.note_erased();
                self.buckets.retain(|_, bucket| !is_spent(bucket));
            }
        }
    }
}

/// A predicate's clauses with their indexes.
#[derive(Default)]
pub(super) struct ClauseTable {
    all: Option<Rc<Sequence>>,
    indexes: Vec<Index>,
    /// The number of clauses that are not flat facts.
    not_flat: usize,
}

/// The arguments of a call.
pub(super) struct Call<'a> {
    pub cells: &'a [Term],
    /// Dereferenced.
    pub args: &'a [Term],
    pub generation: u64,
    pub atoms: &'a Atoms,
    pub flags: &'a Flags,
}

impl Call<'_> {
    /// A full database must still be searched, so that a program can choose what to retract. It is scanned.
    fn has_room_for_index(&self) -> bool {
        self.atoms.account().bytes() < self.flags.database_limit - self.flags.database_limit / 64
    }
}

impl ClauseTable {
    #[inline]
    pub fn len(&self) -> usize {
        self.all.as_ref().map_or(0, |all| all.len())
    }

    pub fn to_vec(&self) -> Vec<Rc<Clause>> {
        self.all.as_ref().map_or(Vec::new(), |all| all.to_vec())
    }

    pub fn insert(&mut self, clause: &Rc<Clause>, at_front: bool) {
        self.all.get_or_insert_default().insert(clause.clone(), at_front);
        self.not_flat += usize::from(!clause.is_flat());
        let size = self.len();
        self.indexes.retain_mut(|index| index.insert(clause, at_front, size) || index.useless_below > Some(size));
        self.measure_indexes(size);
    }

    #[inline(always)]
    fn measure_indexes(&mut self, size: usize) {
        if size.is_multiple_of(MEASURING_PERIOD) {
            self.indexes.iter_mut().for_each(|index| index.measure(size));
        }
    }

    pub fn note_erased(&mut self, clause: &Clause) {
        self.all.iter_mut().for_each(Sequence::note_erased);
        self.not_flat -= usize::from(!clause.is_flat());
        let size = self.len();
        if size == 0 {
            self.indexes.clear();
        }
        self.indexes.iter_mut().for_each(|index| index.note_erased(clause));
        self.measure_indexes(size);
    }

    /// For a predicate of one argument, whether it holds of a constant, if its index alone can tell. Such a predicate
    /// is a set, and a large one is slow to look into.
    #[inline]
    pub fn set_contains(&self, term: Term) -> Option<bool> {
        let index = self.indexes.first().filter(|_| self.not_flat == 0 && !term.is_pointer())?;
        match index.buckets.get(&term.bits()) {
            _ if index.shape.deep || index.useless_below.is_some() => None,
            None => Some(false),
            Some(bucket) => matches!(bucket, Bucket::One(_)).then_some(true),
        }
    }

    /// The clauses that may match a call, from the index that leaves the fewest.
    #[inline]
    pub fn select(&mut self, call: &Call) -> Candidates {
        // The first index mostly serves, and then one look-up is enough.
        if let Some(index) = self.indexes.first().filter(|index| index.useless_below.is_none())
            && let Some(hash) = index.shape.hash(call.cells, |position| call.args[position])
        {
            match index.buckets.get(&hash) {
                Some(Bucket::One(clause)) => return Candidates::One(clause.clone()),
                None if index.open.len() == 0 => return Candidates::None,
                _ => {}
            }
        }
        let sequence = match if self.len() > FEW { self.choose_index(call) } else { None } {
            None => self.all.as_mut(),
            Some((position, hash)) => {
                let index = &mut self.indexes[position];
                match index.buckets.get_mut(&hash) {
                    Some(Bucket::One(clause)) => return Candidates::One(clause.clone()),
                    Some(Bucket::Many(sequence)) => Some(sequence),
                    None => Some(&mut index.open),
                }
            }
        };
        sequence.map_or(Candidates::None, |sequence| {
            sequence.compact_if_wasteful();
            sequence.candidates(call.generation, Filter::new(call.cells, call.args))
        })
    }

    /// Tries each bound argument, then all of them together, then their insides, until few clauses are left.
    fn choose_index(&mut self, call: &Call) -> Option<(usize, u64)> {
        let (mut best, mut fewest) = (None, self.len());
        let mut settles = |args: u64, deep: bool| {
            if let Some((choice, size)) = self.look_up(Shape { args, deep }, call)
                && size < fewest
            {
                (best, fewest) = (Some(choice), size);
            }
            fewest <= FEW
        };
        let args = || call.args.iter().take(64).enumerate().map(|(position, arg)| (1_u64 << position, arg));
        let bound = || args().filter(|(_, arg)| !arg.is_var()).map(|(bit, _)| bit);
        let compound = || args().filter(|(_, arg)| arg.is_compound()).map(|(bit, _)| bit);
        let several = || bound().count() > 1;
        let _ = bound().any(|bit| settles(bit, false))
            || several() && settles(bound().sum(), false)
            || compound().any(|bit| settles(bit, true))
            || several() && compound().count() > 0 && settles(bound().sum(), true);
        best
    }

    /// The index and the bucket for a call, and the number of clauses there.
    #[inline]
    fn look_up(&mut self, shape: Shape, call: &Call) -> Option<((usize, u64), usize)> {
        let hash = shape.hash(call.cells, |position| call.args[position])?;
        let position = match self.indexes.iter().position(|index| index.shape == shape) {
            Some(position) => position,
            None if self.indexes.len() == MAX_INDEXES => return None,
            None if self.len() > ALWAYS_INDEXED && !call.has_room_for_index() => return None,
            None => {
                self.indexes.push(Index::build(shape, self.all.as_ref()?, Charge::new(call.atoms.account(), 0)));
                self.indexes.len() - 1
            }
        };
        let index = &self.indexes[position];
        let size = index.buckets.get(&hash).map_or_else(|| index.open.len(), Bucket::len);
        index.useless_below.is_none().then_some(((position, hash), size))
    }
}
