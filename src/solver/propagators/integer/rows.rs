//! Linear inequalities over small integers, kept incrementally. Clauses and cardinality constraints are rows too.
//!
//! A row is `sum(coefficient * view) <= limit` with positive coefficients. Its slack is the limit minus the sum at
//! the lower bounds. A raised bound only subtracts from the slack, and the terms are read only once the slack is less
//! than the widest of them, so an entailed row is never read again.

use crate::solver::store::stack::Stack;
use crate::solver::store::{Empty, Narrowed, Store, View};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct RowId(u32);

#[derive(Clone, Copy, Debug)]
pub struct RowTerm {
    pub coefficient: i64,
    pub view: View,
    /// Neither this term nor a later one could rise by more when the row was added. `u32::MAX` sets no limit.
    ceiling: u32,
}

impl RowTerm {
    pub fn new(coefficient: i64, view: View) -> Self {
        Self { coefficient, view, ceiling: u32::MAX }
    }

    #[inline(always)]
    fn width(&self, store: &Store) -> i64 {
        let [lower, negated_upper] = store.both_lowers(self.view.var());
        self.coefficient * -(lower + negated_upper)
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct State {
    slack: i64,
    /// No term can rise by more than this.
    widest: i64,
    /// The level at which this was made or last trailed.
    level: u32,
    /// The terms before this position among all are fixed.
    first_open: u32,
}

#[derive(Debug)]
struct Row {
    state: State,
    first: u32,
    length: u32,
    limit: i64,
    /// The row holds if this literal is true.
    guard: Option<View>,
    queued: bool,
}

#[derive(Debug, Default)]
pub struct Rows {
    rows: Vec<Row>,
    /// Each row's terms, the wide ones first.
    terms: Vec<RowTerm>,
    trail: Stack<(RowId, State)>,
    /// The rows that may narrow a term, the next one last.
    queue: Stack<RowId>,
}

impl Rows {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn memory(&self) -> usize {
        size_of_val(&self.rows[..]) + size_of_val(&self.terms[..]) + size_of_val(&self.trail[..])
    }

    /// Adds and queues a row. The store must have no unseen change, or it would be subtracted twice.
    pub fn add(&mut self, store: &Store, terms: &[RowTerm], limit: i64, guard: Option<View>) -> RowId {
        debug_assert!(!store.has_changes());
        let least: i64 = terms.iter().map(|term| term.coefficient * store.lower(term.view)).sum();
        let (first, length) = (self.terms.len() as u32, terms.len() as u32);
        let state = State { slack: limit - least, widest: i64::MAX, level: store.level(), first_open: first };
        let id = RowId(self.rows.len() as u32);
        self.rows.push(Row { state, first, length, limit, guard, queued: true });
        self.terms.extend(terms);
        // Terms of like width keep their order, which is often the order in which a search fixes them.
        let own = &mut self.terms[first as usize..];
        own.sort_by_key(|term| term.width(store).leading_zeros() / 2);
        let mut ceiling = 0;
        for term in own.iter_mut().rev() {
            ceiling = ceiling.max(u32::try_from(term.width(store)).unwrap_or(u32::MAX));
            term.ceiling = ceiling;
        }
        self.queue.push_if(true, id);
        id
    }

    pub fn parts(&self, id: RowId) -> (&[RowTerm], i64, Option<View>) {
        let row = &self.rows[id.0 as usize];
        (&self.terms[row.first as usize..][..row.length as usize], row.limit, row.guard)
    }

    #[inline(always)]
    fn trailed(&mut self, id: RowId, level: u32) -> &mut Row {
        let row = &mut self.rows[id.0 as usize];
        self.trail.fill_if(row.state.level != level, |(trailed, old)| {
            *trailed = id;
            *old = row.state;
        });
        row.state.level = level;
        row
    }

    /// Takes account of a term that rose by `rise`. Unless `wake`, only a violation has any effect.
    #[inline(always)]
    pub fn spend(&mut self, store: &mut Store, id: RowId, rise: i64, wake: bool) -> Narrowed {
        let row = self.trailed(id, store.level());
        row.state.slack -= rise;
        if row.state.slack < 0 {
            return row.guard.map_or(Err(Empty), |guard| store.make_true(-guard));
        }
        if wake {
            self.wake(store, id);
        }
        Ok(())
    }

    #[inline(always)]
    pub fn wake(&mut self, store: &Store, id: RowId) {
        let row = &mut self.rows[id.0 as usize];
        let is_tight = (row.state.slack < row.state.widest) & row.guard.is_none_or(|guard| store.is_true(guard));
        self.queue.push_if(is_tight & !row.queued, id);
        row.queued |= is_tight;
    }

    #[inline(always)]
    pub fn next_queued(&mut self) -> Option<RowId> {
        let id = *self.queue.last()?;
        self.queue.truncate(self.queue.len() - 1);
        self.rows[id.0 as usize].queued = false;
        Some(id)
    }

    /// Lowers every upper bound to what the slack allows.
    #[inline]
    pub fn narrow(&mut self, store: &mut Store, id: RowId) -> Narrowed {
        let Row { state: State { slack, mut first_open, .. }, first, length, guard, .. } = self.rows[id.0 as usize];
        match guard {
            Some(guard) if slack < 0 => return store.make_true(-guard),
            Some(guard) if !store.is_true(guard) => return Ok(()),
            None if slack < 0 => return Err(Empty),
            _ => {}
        }
        let mut terms = &self.terms[first_open as usize..(first + length) as usize];
        while let [term, rest @ ..] = terms
            && term.width(store) == 0
        {
            (terms, first_open) = (rest, first_open + 1);
        }
        let (mut widest, harmless) = (0, slack.min(i64::from(u32::MAX) - 1));
        for term @ &RowTerm { coefficient, view, ceiling } in terms {
            // A sum of Booleans that equals one wide variable needs a look at that variable alone.
            if i64::from(ceiling) <= harmless {
                widest = widest.max(ceiling.into());
                break;
            }
            let mut width = term.width(store);
            if width > slack {
                let room = if coefficient == 1 { slack } else { slack / coefficient };
                store.raise(-view, -(store.lower(view) + room))?;
                width = coefficient * room;
            }
            widest = widest.max(width);
        }
        let state = &mut self.trailed(id, store.level()).state;
        (state.widest, state.first_open) = (widest, first_open);
        Ok(())
    }

    #[inline]
    pub fn trail_length(&self) -> u32 {
        self.trail.len() as u32
    }

    #[inline]
    pub fn undo(&mut self, trail_length: u32) {
        for &(id, state) in self.trail[trail_length as usize..].iter().rev() {
            self.rows[id.0 as usize].state = state;
        }
        self.trail.truncate(trail_length as usize);
    }

    pub fn truncate(&mut self, count: u32) {
        if let Some(row) = self.rows.get(count as usize) {
            self.terms.truncate(row.first as usize);
            self.rows.truncate(count as usize);
        }
    }
}
