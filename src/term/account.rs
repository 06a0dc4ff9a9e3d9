//! What is kept off the heap: its size, and the atoms that it holds. Both are given back when it is dropped.

use super::{Atom, Term};
use smallvec::SmallVec;
use std::cell::{Cell, RefCell};
use std::hash::{Hash, Hasher};
use std::rc::Rc;

/// A record with what holds it: the rest of a clause and its place in a sequence, or an entry of a hash table.
const RECORD_BYTES: usize = 128;
/// What the allocator adds to a block, with its rounding.
pub(super) const BLOCK_BYTES: usize = 16;
/// A count of holders that reaches this stays there, so its atom lasts as long as the engine.
pub(super) const PINNED: u32 = u32::MAX;

/// The bytes that one kind of thing takes in one engine.
#[derive(Default)]
pub struct Account {
    bytes: Cell<usize>,
    /// For each atom, how often records name it. The accounts of an engine share this.
    pub(super) holders: Rc<RefCell<Vec<u32>>>,
}

impl Account {
    /// An empty account of the same engine.
    pub fn sibling(&self) -> Rc<Account> {
        Rc::new(Account { bytes: Cell::new(0), holders: self.holders.clone() })
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        self.bytes.get()
    }

    /// Counts bytes of something that is never freed, or whose owner calls `subtract`. Otherwise use a `Charge`.
    #[inline]
    pub fn add(&self, bytes: usize) {
        self.bytes.update(|old| old + bytes);
    }

    #[inline]
    pub fn subtract(&self, bytes: usize) {
        self.bytes.update(|old| old - bytes);
    }

    #[inline]
    fn count_holders(&self, cells: &[Term], change: i32) {
        let mut holders = self.holders.borrow_mut();
        for_each_atom(cells, |atom| {
            let count = &mut holders[atom.index()];
            if *count != PINNED {
                *count = count.wrapping_add_signed(change);
            }
        });
    }
}

/// Bytes that count in an account until this is dropped.
pub struct Charge {
    account: Rc<Account>,
    bytes: usize,
}

impl Charge {
    pub fn new(account: &Rc<Account>, bytes: usize) -> Charge {
        account.add(bytes);
        Charge { account: account.clone(), bytes }
    }

    pub fn set(&mut self, bytes: usize) {
        self.account.subtract(std::mem::replace(&mut self.bytes, bytes));
        self.account.add(bytes);
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.account.subtract(self.bytes);
    }
}

/// A term laid out as a small heap of its own, whose first cells are its roots. Wherever a record is kept, its atoms
/// are kept too.
pub struct Record {
    cells: SmallVec<[Term; 5]>,
    account: Rc<Account>,
}

impl Record {
    #[inline]
    pub fn new(cells: SmallVec<[Term; 5]>, account: &Rc<Account>) -> Record {
        let record = Record { cells, account: account.clone() };
        account.add(record.bytes());
        account.count_holders(&record.cells, 1);
        record
    }

    #[inline]
    pub fn cells(&self) -> &[Term] {
        &self.cells
    }

    #[inline]
    fn bytes(&self) -> usize {
        RECORD_BYTES + if self.cells.spilled() { BLOCK_BYTES + size_of_val(self.cells()) } else { 0 }
    }
}

impl Drop for Record {
    #[inline]
    fn drop(&mut self) {
        self.account.subtract(self.bytes());
        self.account.count_holders(&self.cells, -1);
    }
}

impl Clone for Record {
    fn clone(&self) -> Record {
        Record::new(SmallVec::from_slice(&self.cells), &self.account)
    }
}

impl PartialEq for Record {
    fn eq(&self, other: &Record) -> bool {
        self.cells == other.cells
    }
}

impl Eq for Record {}

impl Hash for Record {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.cells.hash(hasher);
    }
}

impl std::fmt::Debug for Record {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.cells.fmt(formatter)
    }
}

/// Visits the atoms and the names of the functors in a run of cells that holds only whole boxes.
#[inline]
pub fn for_each_atom(cells: &[Term], mut visit: impl FnMut(Atom)) {
    let mut at = 0;
    while let Some(&cell) = cells.get(at) {
        if let Some(atom) = cell.named_atom() {
            visit(atom);
        } else if cell.is_box_header() {
            at += cell.box_cells() - 1;
        }
        at += 1;
    }
}
