//! What to do when a variable changes. The commonest integer constraints live in the watches alone,
//! with no propagator to queue and call.

use super::slot::PropagatorId;
use super::{Solver, Undo};
use crate::solver::model::VarId;
use crate::solver::propagators::global::all_different::GroupId;
use crate::solver::propagators::integer::rows::RowId;
use crate::solver::store::{Interest, View};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// The lower bound of an integer view rose.
    Raised(View),
    Fixed(VarId),
    /// Any change, and the only event before a real variable is fixed.
    Changed(VarId),
    /// Any change to an integer, for the `Equals` watches that are in ascending order of value.
    Lost(VarId),
}

impl Event {
    #[inline(always)]
    fn place(self) -> (VarId, usize) {
        match self {
            Self::Raised(view) => (view.var(), view.side()),
            Self::Fixed(var) => (var, 2),
            Self::Changed(var) => (var, 3),
            Self::Lost(var) => (var, 4),
        }
    }

    fn interest(self) -> Interest {
        match self {
            Self::Raised(view) => Interest::raised(view),
            Self::Fixed(_) => Interest::FIXED,
            Self::Changed(_) => Interest::CHANGED,
            Self::Lost(_) => Interest::LOST,
        }
    }

    pub fn all_of(var: VarId) -> [Self; 5] {
        let view = View::of(var);
        [Self::Raised(view), Self::Raised(-view), Self::Fixed(var), Self::Changed(var), Self::Lost(var)]
    }
}

/// In the comments `this` is the view or variable being watched.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Watch {
    /// Any event: the propagator is queued.
    Wake(PropagatorId),
    /// Raised: `coefficient * this` is a term of the row.
    Term { row: RowId, coefficient: i64 },
    /// Raised: `this` is the literal that guards the row.
    Guard(RowId),
    /// Raised: `this + gap <= later`.
    Precedes { later: View, gap: i64 },
    /// Raised: `this + gap <= later` if `guard`.
    PrecedesIf { later: View, guard: View, gap: i32 },
    /// Raised: `earlier + gap <= later` if `this`.
    Orders { earlier: View, later: View, gap: i32 },
    /// Raised: `this + second + third <= limit`.
    Triple { second: View, third: View, limit: i32 },
    /// Raised, a half-reified equation: `var == value` if `this`.
    EqualIf { var: VarId, value: i64 },
    /// Raised, a half-reified disequality: `var != value` if `this`.
    UnequalIf { var: VarId, value: i64 },
    /// Fixed: `other != this + offset + i` for each bit `i` of `set`.
    Differs { other: VarId, offset: i32, set: u32 },
    /// Fixed: `this` differs from the rest of the group.
    Distinct(GroupId),
    /// Changed or Lost: `truth` is true just where `this == value`.
    Equals { truth: View, value: i64 },
    /// Changed: `other == this + offset`. It carries the holes, and `Precedes` the bounds.
    Mirror { other: VarId, offset: i64 },
    /// Changed: `other == this + offset`, where both domains are small enough for this to carry the bounds too.
    Twin { other: VarId, offset: i64 },
}

impl Watch {
    /// The value of an `Equals`.
    #[inline(always)]
    pub fn awaited_value(&self) -> i64 {
        if let Self::Equals { value, .. } = *self { value } else { i64::MIN }
    }
}

/// A stretch of the pool whose capacity is its length rounded up to a power of two.
#[derive(Clone, Copy, Debug, Default)]
pub struct List {
    start: u32,
    length: u32,
}

impl List {
    #[inline(always)]
    pub fn positions(self) -> std::ops::Range<usize> {
        self.start as usize..self.start as usize + self.length as usize
    }
}

#[derive(Clone, Copy)]
pub struct ListChange {
    var: VarId,
    which: u8,
    old: List,
}

/// All lists share one pool that grows like a stack, so backtracking frees them by truncation.
#[derive(Debug, Default)]
pub struct Watches {
    lists: Vec<[List; 5]>,
    pool: Vec<Watch>,
}

impl Watches {
    #[inline(always)]
    fn lists(&self, var: VarId) -> &[List; 5] {
        self.lists.get(var.index()).unwrap_or(&[List { start: 0, length: 0 }; 5])
    }

    #[inline(always)]
    pub fn on(&self, event: Event) -> &[Watch] {
        let (var, which) = event.place();
        &self.pool[self.lists(var)[which].positions()]
    }

    pub fn count(&self, var: VarId) -> usize {
        self.lists(var).iter().map(|list| list.length as usize).sum()
    }

    /// The watches that are constraints in themselves.
    pub fn inline_count(&self) -> usize {
        use Watch::{Distinct, Guard, Term, Wake};
        let all = self.lists.iter().flatten().flat_map(|list| &self.pool[list.positions()]);
        all.filter(|watch| !matches!(watch, Wake(_) | Term { .. } | Guard(_) | Distinct(_))).count()
    }

    pub fn size(&self) -> u32 {
        self.pool.len() as u32
    }

    pub fn memory(&self) -> usize {
        size_of_val(&self.lists[..]) + size_of_val(&self.pool[..])
    }

    pub fn truncate(&mut self, size: u32) {
        self.pool.truncate(size as usize);
    }

    #[inline]
    pub fn keep_variables(&mut self, count: usize) {
        self.lists.truncate(count);
    }

    pub fn undo(&mut self, change: ListChange) {
        self.lists[change.var.index()][change.which as usize] = change.old;
    }

    fn push(&mut self, event: Event, watch: Watch) -> ListChange {
        let (var, which) = event.place();
        if self.lists.len() <= var.index() {
            self.lists.resize(var.index() + 1, Default::default());
        }
        let list = &mut self.lists[var.index()][which];
        let old = *list;
        if old.length == 0 || old.length.is_power_of_two() {
            list.start = self.pool.len() as u32;
            self.pool.extend_from_within(old.positions());
            self.pool.resize(self.pool.len() + old.length.max(1) as usize, watch);
        } else {
            self.pool[old.positions().end] = watch;
        }
        list.length += 1;
        ListChange { var, which: which as u8, old }
    }
}

impl Solver {
    /// Whether backtracking drops the variable, so that nothing about it needs trailing.
    fn is_new(&self, var: VarId) -> bool {
        self.levels.last().is_none_or(|level| var.0 >= level.store.variables)
    }

    pub(super) fn watch(&mut self, event: Event, watch: Watch) {
        self.before_growth();
        self.store.add_interest(event.place().0, event.interest());
        let change = self.watches.push(event, watch);
        if !self.is_new(change.var) {
            self.trail.push(Undo::Watch(change));
        }
    }

    /// Watches `var` to keep `truth` true just where it equals `value`.
    pub(super) fn watch_equals(&mut self, var: VarId, value: i64, truth: View) {
        let is_in_order = self.watches.on(Event::Lost(var)).last().is_none_or(|last| last.awaited_value() <= value);
        self.watch(if is_in_order { Event::Lost(var) } else { Event::Changed(var) }, Watch::Equals { truth, value });
    }

    /// Watches `var` to keep `other != var + offset`. Disequalities posted in a row on one pair share a watch.
    pub(super) fn watch_differs(&mut self, var: VarId, other: VarId, offset: i32) {
        let last = self.watches.lists(var)[2].positions().last();
        if let Some(position) = last.filter(|_| self.is_new(var) || self.was_added_at_this_level(var))
            && let Watch::Differs { other: known, offset: first, set } = &mut self.watches.pool[position]
            && *known == other
        {
            let least = offset.min(*first);
            let (old_shift, new_shift) = (first.abs_diff(least), offset.abs_diff(least));
            if old_shift <= set.leading_zeros() && new_shift < u32::BITS {
                (*first, *set) = (least, *set << old_shift | 1 << new_shift);
                return;
            }
        }
        self.watch(Event::Fixed(var), Watch::Differs { other, offset, set: 1 });
    }

    /// Whether the last watch on the fixing of `var` is among the newest things that backtracking undoes.
    fn was_added_at_this_level(&self, var: VarId) -> bool {
        let start = self.levels.last().map_or(0, |level| level.trail as usize);
        let mut newest = self.trail[start..].iter().rev().take(4);
        newest.any(|undo| matches!(undo, Undo::Watch(change) if change.var == var && change.which == 2))
    }
}
