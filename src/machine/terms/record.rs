//! Copies of terms that live off the heap: clauses, exceptions and the answers of `findall/3`.

use super::{Revisits, visited};
use crate::machine::{Error, Machine, Result};
use crate::term::{Account, Functor, Record, Tag, Term, atom};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::rc::Rc;

/// A work list of up to this size is kept for the next time.
const KEPT_CELLS: usize = 1 << 12;
/// A larger bag grows by quarters, since doubling could take twice the stack limit.
const HUGE_CELLS: usize = 1 << 24;

/// The answers that a `findall/3` has collected, laid out as a list whose root is the first cell.
pub(in crate::machine) struct Bag {
    /// The number of choice points when it was opened.
    pub height: usize,
    pub cells: Vec<Term>,
    /// The cell that ends the list.
    tail: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Attributes {
    Drop,
    /// As `Drop`, and copy a shared part each time that it is met.
    Unshare,
    Keep,
    /// Give up on meeting any, since interval attributes must be exported first.
    Refuse,
}

enum Obstacle {
    Attributes,
    Sharing,
}

impl Machine {
    /// An off-heap copy of a term, with its attributes.
    pub fn record(&mut self, term: Term) -> Record {
        self.record_in(|m| m.atoms.account(), &[term], Attributes::Refuse)
    }

    /// An off-heap copy of some terms, without attributes.
    pub fn record_plain(&mut self, roots: &[Term]) -> Record {
        self.record_in(|m| m.atoms.account(), roots, Attributes::Drop)
    }

    /// The record of a clause. A fact with only constants for arguments, the commonest kind, needs no walk.
    #[inline]
    pub(in crate::machine) fn record_clause(&mut self, [head, body]: [Term; 2]) -> Record {
        let head = self.deref(head);
        if body != Term::TRUE || head.tag() != Tag::Struct {
            return self.record_plain(&[head, body]);
        }
        let (functor, args) = (self.heap.cells[head.index()], self.heap.args(head));
        let mut cells = SmallVec::from_buf_and_len([Term::pointer(Tag::Struct, 2), body, functor, body, body], 3);
        for &arg in args {
            let arg = self.deref(arg);
            if arg.is_pointer() {
                return self.record_plain(&[head, body]);
            }
            if cells.len() == cells.inline_size() {
                cells.grow(3 + args.len());
            }
            cells.push(arg);
        }
        Record::new(cells, self.atoms.account())
    }

    /// An off-heap copy without attributes, which is equal to that of any variant. It counts as part of the tables.
    pub fn record_variant(&mut self, term: Term) -> Result<Record> {
        let record = self.record_in(|m| &m.table_account, &[term], Attributes::Drop);
        // A copy that has met too few nodes to notice shared ones has shared none.
        if record.cells().len() < Revisits::<Term>::UNWATCHED as usize {
            return Ok(record);
        }
        if self.is_cyclic(term) {
            return Err(Error::type_error("acyclic_term", term));
        }
        let (mut waiting, mut size) = (vec![term], 0);
        while let Some(part) = waiting.pop() {
            waiting.extend(self.heap.args(part));
            size += 2;
            self.poll().and_then(|()| self.reserve(size))?;
        }
        Ok(self.record_in(|m| &m.table_account, &[term], Attributes::Unshare))
    }

    #[inline]
    fn record_in(&mut self, account: impl Fn(&Machine) -> &Rc<Account>, roots: &[Term], mode: Attributes) -> Record {
        self.with_copy(roots, mode, |m, cells| {
            // A large copy is not made twice.
            let cells = if cells.len() > KEPT_CELLS {
                cells.shrink_to_fit();
                SmallVec::from_vec(std::mem::take(cells))
            } else {
                SmallVec::from_slice(cells)
            };
            Record::new(cells, account(m))
        })
    }

    /// A fresh copy of a record's first root.
    pub fn instantiate(&mut self, record: &Record) -> Term {
        self.instantiate_cells(record.cells())
    }

    /// A fresh copy of the roots of a record that has no attributes.
    #[inline]
    pub fn instantiate_roots<const N: usize>(&mut self, record: &Record) -> [Term; N] {
        let start = self.heap.top();
        self.append_relocated(record.cells());
        std::array::from_fn(|root| self.heap.cells[start + root])
    }

    /// A copy with fresh variables, which have copies of the attributes.
    pub fn copy_term(&mut self, term: Term) -> Term {
        self.with_copy(&[term], Attributes::Refuse, |m, cells| m.instantiate_cells(cells))
    }

    /// A copy with fresh, plain variables.
    pub fn copy_term_plain(&mut self, term: Term) -> Term {
        self.with_copy(&[term], Attributes::Drop, |m, cells| m.instantiate_cells(cells))
    }

    /// Starts collecting answers, and gives the bag's handle.
    pub fn open_bag(&mut self) -> usize {
        let mut cells = std::mem::take(&mut self.scratch.bag);
        cells.push(Term::NIL);
        self.bags.push(Bag { height: self.choices.len(), cells, tail: 0 });
        self.bags.len() - 1
    }

    /// The goal that does the work of `findall/4` with an open bag: `\+ (Goal, add(Template)), close(List, Tail)`.
    pub fn bag_filler(&mut self, bag: Term, [template, goal, list, tail]: [Term; 4]) -> Term {
        let add = self.heap.compound(atom::ADD_TO_BAG, &[bag, template]);
        let search = self.heap.compound(atom::COMMA, &[goal, add]);
        let exhaust = self.heap.compound(atom::NOT, &[search]);
        let close = self.heap.compound(atom::CLOSE_BAG, &[bag, list, tail]);
        self.heap.compound(atom::COMMA, &[exhaust, close])
    }

    /// Adds a copy of a term to a bag, if that is open.
    pub fn add_to_bag(&mut self, handle: usize, term: Term) -> Result<()> {
        let term = self.deref(term);
        let Some(bag) = self.bags.get_mut(handle) else { return Ok(()) };
        let head = bag.cells.len();
        if head > HUGE_CELLS && bag.cells.capacity() - head < head / 16 {
            bag.cells.reserve_exact(head / 4);
        }
        bag.cells[std::mem::replace(&mut bag.tail, head + 1)] = Term::pointer(Tag::List, head);
        bag.cells.extend([term, Term::NIL]);
        if term.is_pointer() {
            let mut cells = std::mem::take(&mut bag.cells);
            self.copy_out(&mut cells, head, Attributes::Refuse);
            self.note_growth(size_of_val(&cells[head..]));
            self.bags[handle].cells = cells;
        }
        self.reserve(self.bags[handle].cells.len())
    }

    /// Ends a bag, and gives its answers as a list with this tail.
    pub fn close_bag(&mut self, handle: usize, tail: Term) -> Result<Option<Term>> {
        self.bags.truncate(handle.saturating_add(1));
        let is_open = handle < self.bags.len();
        let Some(Bag { mut cells, tail: end, .. }) = self.bags.pop_if(|_| is_open) else { return Ok(None) };
        self.reserve(cells.len())?;
        let (start, mut list) = (self.heap.top(), tail);
        if end != 0 {
            list = self.instantiate_cells(&cells);
            self.heap.cells[start + end] = tail;
        }
        if cells.capacity() <= KEPT_CELLS {
            cells.clear();
            self.scratch.bag = cells;
        }
        Ok(Some(list))
    }

    fn with_copy<T>(
        &mut self,
        roots: &[Term],
        mode: Attributes,
        then: impl FnOnce(&mut Machine, &mut Vec<Term>) -> T,
    ) -> T {
        let mut cells = std::mem::take(&mut self.scratch.cells);
        cells.extend_from_slice(roots);
        self.copy_out(&mut cells, 0, mode);
        self.note_growth(size_of_val(&cells[..]));
        let result = then(self, &mut cells);
        if cells.capacity() <= KEPT_CELLS {
            cells.clear();
            self.scratch.cells = cells;
        }
        result
    }

    /// Replaces the heap terms in `cells[first..]` by copies, which it appends.
    fn copy_out(&mut self, cells: &mut Vec<Term>, first: usize, mut mode: Attributes) {
        let roots = SmallVec::<[Term; 2]>::from_slice(&cells[first..]);
        let (mut copies, mut exported) = (None, Vec::new());
        loop {
            let outcome = self.scan(cells, first, mode, copies.as_mut());
            while let Some(var) = self.scratch.terms.pop() {
                self.heap.cells[var.index()] = var;
            }
            match outcome {
                Ok(()) => break,
                Err(Obstacle::Attributes) => {
                    mode = Attributes::Keep;
                    exported = self.export_intervals(roots[0]);
                    copies = None;
                }
                Err(Obstacle::Sharing) => copies = Some(FxHashMap::default()),
            }
            cells.truncate(first);
            cells.extend_from_slice(&roots);
        }
        for (index, attribute) in exported {
            self.heap.cells[index] = attribute;
        }
    }

    /// Cheney's copy. It marks the variables on the heap and lists them in the scratch list.
    fn scan(
        &mut self,
        cells: &mut Vec<Term>,
        mut at: usize,
        mode: Attributes,
        mut copies: Option<&mut FxHashMap<Term, Term>>,
    ) -> std::result::Result<(), Obstacle> {
        let mut revisits = Revisits::default();
        while at < cells.len() {
            let cell = cells[at];
            if cell.is_box_header() {
                at += cell.box_cells();
                continue;
            }
            if !cell.is_pointer() {
                at += 1;
                continue;
            }
            let term = self.deref(cell);
            let (from, to) = (term.index(), cells.len());
            cells[at] = if term.tag() == Tag::Header {
                cells[from]
            } else if !term.is_pointer() {
                term
            } else if term.is_var() {
                let keeps_attributes = term.is_attributed() && mode == Attributes::Keep;
                if term.is_attributed() && mode == Attributes::Refuse {
                    return Err(Obstacle::Attributes);
                }
                if keeps_attributes {
                    // The copy of the variable is filled in when the scan reaches it and finds the mark.
                    cells.extend([term, self.heap.cells[from + 1]]);
                }
                self.scratch.terms.push(term);
                self.heap.cells[from] = visited(at);
                if keeps_attributes { Term::pointer(Tag::Attributed, to) } else { Term::pointer(Tag::Ref, at) }
            } else {
                let fresh = Term::pointer(term.tag(), to);
                let copy = match &mut copies {
                    Some(copies) => *copies.entry(term).or_insert(fresh),
                    None if term.is_compound() && revisits.again(term) && mode != Attributes::Unshare => {
                        return Err(Obstacle::Sharing);
                    }
                    None => fresh,
                };
                if copy == fresh {
                    self.append_node(cells, term);
                }
                copy
            };
            at += 1;
        }
        Ok(())
    }

    /// Appends the cells that a term points to.
    #[inline(always)]
    fn append_node(&self, cells: &mut Vec<Term>, term: Term) {
        let (heap, from) = (&self.heap.cells[..], term.index());
        // An argument's cell may be the home of a marked variable: point to it instead.
        let arg = |at: usize| if heap[at].tag() == Tag::Header { Term::pointer(Tag::Ref, at) } else { heap[at] };
        if term.tag() == Tag::List {
            cells.extend([arg(from), arg(from + 1)]);
        } else if term.tag() == Tag::Struct {
            cells.push(heap[from]);
            (1..=Functor::from_cell(heap[from]).arity()).for_each(|position| cells.push(arg(from + position)));
        } else {
            cells.extend_from_slice(self.heap.box_cells(term));
        }
    }

    /// Puts domains in place of the interval attributes of a term, and gives the cells to restore.
    fn export_intervals(&mut self, term: Term) -> Vec<(usize, Term)> {
        let Some(export) = self.hooks.export_interval else { return Vec::new() };
        let variables = self.term_attvars(term);
        let links: Vec<Term> = variables.iter().filter_map(|&var| self.attribute_link(var, atom::CLPBNR)).collect();
        let mut changes: Vec<_> =
            links.iter().map(|&link| (link.index() + 2, export(self, self.heap.arg(link, 1)))).collect();
        for (index, value) in &mut changes {
            std::mem::swap(&mut self.heap.cells[*index], value);
        }
        changes
    }

    /// Appends cells to the heap, and says whether any is an attributed variable.
    #[inline]
    fn append_relocated(&mut self, cells: &[Term]) -> bool {
        let (start, shift) = (self.heap.top(), self.heap_offset());
        self.heap.cells.extend_from_slice(cells);
        let copy = &mut self.heap.cells[start..];
        let (mut at, mut attributed) = (0, false);
        while let Some(cell) = copy.get_mut(at) {
            if cell.is_box_header() {
                at += cell.box_cells();
                continue;
            }
            attributed |= cell.is_attributed();
            *cell = Term::from_bits(cell.bits() + if cell.is_pointer() { shift } else { 0 });
            at += 1;
        }
        attributed
    }

    fn instantiate_cells(&mut self, cells: &[Term]) -> Term {
        if !cells[0].is_pointer() {
            return cells[0];
        }
        let start = self.heap.top();
        if self.append_relocated(cells)
            && let Some(import) = self.hooks.import_interval
        {
            for var in self.term_attvars(self.heap.cells[start]) {
                if let Some(domain) = self.get_attr(var, atom::CLPBNR) {
                    self.del_attr(var, atom::CLPBNR);
                    import(self, self.deref(var), domain);
                }
            }
        }
        self.heap.cells[start]
    }
}
