//! The tables of tabled predicates. `prolog/control/tabling.pl` drives them.
//!
//! A call runs its clauses again and again until a round finds no new answer. A recursive call takes the answers found
//! so far, and any that arrive while it is taking them. Calls that depend on one another complete together, when the
//! oldest of them, their leader, has had a round in which none of them grew.
//!
//! While no derivation of a call uses two incomplete tables, an answer that it took in one round can give it nothing new,
//! so the next round skips that answer.

use super::database::{definable, erase_clauses};
use super::declarations::declared_items;
use crate::machine::{Builtin, Error, Machine, Record, Result, Step};
use crate::term::{Charge, Functor, Term, atom};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::cell::{Cell, RefCell};
use std::rc::Rc;

pub const TABLE: &[Builtin] = &[
    Builtin::new("table", 1, table, "table(+Specifications): these predicates remember their answers, so left recursion ends. A head such as path(_,_,min) keeps only the best answer: modes are min, max, first, last, lattice(Name/3) and po(Name/2).").meta(":"),
    Builtin::new("abolish_all_tables", 0, abolish, "abolish_all_tables: forgets the answers of all tabled predicates."),
    Builtin::new("$table_enter", 4, enter, "$table_enter(+Variant, -Variables, -Table, -Action): Action is evaluate or consume."),
    Builtin::new("$table_add", 3, add, "$table_add(+Table, +Key, +Values): sets the answer for Key."),
    Builtin::new("$table_get", 3, get, "$table_get(+Table, +Key, -Values): the answer for Key."),
    Builtin::new("$table_settled", 1, settled, "$table_settled(+Table): ends a round, and fails if another is needed."),
    Builtin::new("$table_abandon", 1, abandon, "$table_abandon(+Table): an exception has left its evaluation."),
    Builtin::new("$table_answer", 3, answer, "$table_answer(+Table, ?Key, ?Values): each answer."),
    Builtin::new("abolish_table_subgoals", 1, abolish_matching, "abolish_table_subgoals(:Goal): forgets the answers of the tabled calls that unify with Goal.").meta(":"),
    Builtin::new("$table_incomplete", 1, is_incomplete, "$table_incomplete(+Variant): its table may still grow."),
];

#[derive(Clone, Copy, PartialEq)]
enum Status {
    /// It is being evaluated, at this depth.
    Active(usize),
    /// It was evaluated in this round of the call that it waits for.
    Waiting {
        depth: usize,
        round: u64,
    },
    Complete,
}

/// A table besides its records, with the first blocks of its list of answers.
const TABLE_BYTES: usize = size_of::<Table>() + 256;

type Positions = FxHashMap<usize, usize>;

struct Table {
    /// The bindings of the call's variables, each with the values of the moded arguments, if there are any.
    answers: RefCell<IndexMap<Record, Option<Rc<Record>>, FxBuildHasher>>,
    status: Cell<Status>,
    /// A recursive call has run out of answers, so it has missed any that come later.
    was_drained: Cell<bool>,
    /// For each table, how many of its answers this one's last round took. `None` if no answer may be skipped.
    taken: RefCell<Option<Positions>>,
    _charge: Charge,
}

/// A call that is being evaluated.
struct Evaluation {
    table: usize,
    /// Numbers the present round, among all rounds.
    round: u64,
    first_round: u64,
    /// The depth of the oldest evaluation that it depends on.
    oldest: usize,
    /// Some call has missed an answer in this round.
    is_unsettled: bool,
    /// The tables that complete with it.
    followers: Vec<usize>,
    /// For each incomplete table, the fewest answers that a call of it has taken in this round.
    taken: Positions,
    /// The calls of incomplete tables that have not run out of answers.
    open_calls: usize,
}

#[derive(Default)]
struct Tables {
    by_variant: FxHashMap<Record, usize>,
    tables: FxHashMap<usize, Rc<Table>>,
    stack: Vec<Evaluation>,
    /// Numbers both tables and rounds.
    clock: u64,
    /// The changes to incremental predicates that the tables have taken in.
    changes: u64,
}

impl Tables {
    fn tick(&mut self) -> u64 {
        self.clock += 1;
        self.clock
    }

    fn depend_on(&mut self, depth: usize) {
        if let Some(current) = self.stack.last_mut() {
            current.oldest = current.oldest.min(depth);
        }
    }

    /// Notes that the running evaluation calls an incomplete table, and gives the number of answers to skip.
    fn open_call(&mut self, id: usize) -> usize {
        let Some(current) = self.stack.last_mut() else { return 0 };
        current.open_calls += 1;
        let Some(caller) = self.tables.get(&current.table) else { return 0 };
        if current.open_calls > 1 {
            caller.taken.take();
        }
        caller.taken.borrow().as_ref().and_then(|taken| taken.get(&id).copied()).unwrap_or(0)
    }

    /// That call has run out of answers, and a later one may skip so many.
    fn close_call(&mut self, id: usize, count: usize) {
        if let Some(current) = self.stack.last_mut() {
            current.open_calls = current.open_calls.saturating_sub(1);
            current.taken.entry(id).and_modify(|fewest| *fewest = count.min(*fewest)).or_insert(count);
        }
    }

    /// If a waiting table was evaluated in the present round of its leader, the depth of an evaluation to depend on.
    fn waits_for(&self, depth: usize, round: u64) -> Option<usize> {
        // Rounds rise with depth. These evaluations were in their present rounds when the table was evaluated.
        let unchanged = self.stack.partition_point(|evaluation| evaluation.round <= round);
        let newest = unchanged.checked_sub(1)?;
        // If the evaluation that it waited for has ended, that one waits in turn, and has told its caller for what.
        let leader = if depth <= newest { depth } else { self.stack[newest].oldest };
        let has_restarted = self.stack.get(unchanged).is_some_and(|evaluation| evaluation.first_round <= round);
        (leader <= newest && !has_restarted).then_some(leader)
    }
}

/// Forgets every table that no running call needs.
pub fn abolish_all(m: &mut Machine) {
    let is_running = !m.state::<Tables>().stack.is_empty();
    retain(m, |table| is_running && table.status.get() != Status::Complete);
}

fn retain(m: &mut Machine, is_kept: impl Fn(&Table) -> bool) {
    let Tables { by_variant, tables, .. } = m.state::<Tables>();
    tables.retain(|_, table| is_kept(table));
    by_variant.retain(|_, id| tables.contains_key(id));
    tables.shrink_to(2 * tables.len());
    by_variant.shrink_to(2 * tables.len());
}

fn abolish(m: &mut Machine, _: &[Term]) -> Result {
    abolish_all(m);
    Ok(true)
}

fn table_of(m: &mut Machine, id: Term) -> Result<Rc<Table>> {
    let number = m.get_natural(id)?;
    m.state::<Tables>().tables.get(&number).cloned().ok_or_else(|| Error::existence("table", id))
}

fn abolish_matching(m: &mut Machine, a: &[Term]) -> Result {
    let pattern = m.qualify(m.context_module(), a[0]);
    let variants: Vec<_> = m.state::<Tables>().by_variant.iter().map(|(variant, &id)| (variant.clone(), id)).collect();
    for (variant, id) in variants {
        let (call, table) = (m.instantiate(&variant), table_of(m, Term::int(id as i64))?);
        if table.status.get() == Status::Complete && m.can_unify(pattern, call) {
            let state = m.state::<Tables>();
            state.by_variant.remove(&variant);
            state.tables.remove(&id);
        }
    }
    Ok(true)
}

fn is_incomplete(m: &mut Machine, a: &[Term]) -> Result {
    let variant = m.record_variant(a[0])?;
    let state = m.state::<Tables>();
    let table = state.by_variant.get(&variant).and_then(|id| state.tables.get(id));
    Ok(table.is_some_and(|table| table.status.get() != Status::Complete))
}

fn enter(m: &mut Machine, a: &[Term]) -> Result {
    let changes = m.incremental_changes();
    if std::mem::replace(&mut m.state::<Tables>().changes, changes) != changes {
        abolish_all(m);
    }
    let (variant, variables) = (m.record_variant(a[0])?, m.term_variables(a[0]));
    let account = m.table_account.clone();
    let state = m.state::<Tables>();
    let round = state.tick();
    let id = *state.by_variant.entry(variant).or_insert(round as usize);
    let fresh = Status::Waiting { depth: usize::MAX, round: 0 };
    let new = || {
        Rc::new(Table {
            answers: RefCell::default(),
            status: Cell::new(fresh),
            was_drained: Cell::new(false),
            taken: RefCell::new(Some(Positions::default())),
            _charge: Charge::new(&account, TABLE_BYTES),
        })
    };
    let table = state.tables.entry(id).or_insert_with(new).clone();
    let dependency = match table.status.get() {
        Status::Complete => Some(usize::MAX),
        Status::Active(depth) => Some(depth),
        Status::Waiting { depth, round } => state.waits_for(depth, round),
    };
    if let Some(depth) = dependency {
        state.depend_on(depth);
    } else {
        table.status.set(Status::Active(state.stack.len()));
        table.was_drained.set(false);
        state.stack.push(Evaluation {
            table: id,
            round,
            first_round: round,
            oldest: usize::MAX,
            is_unsettled: false,
            followers: Vec::new(),
            taken: Positions::default(),
            open_calls: 0,
        });
    }
    let variables = m.heap.compound(atom::MINUS, &variables);
    let action = if dependency.is_some() { "consume" } else { "evaluate" };
    Ok(m.unifies(a[1], variables) && m.unify_int(a[2], id as i64)? && m.unify_atom(a[3], action)?)
}

fn add(m: &mut Machine, a: &[Term]) -> Result {
    let (table, key) = (table_of(m, a[0])?, m.record_variant(a[1])?);
    let values = (a[2] != Term::NIL).then(|| m.record_variant(a[2]).map(Rc::new)).transpose()?;
    let is_missed = match table.answers.borrow_mut().insert(key, values.clone()) {
        None => table.was_drained.get(),
        Some(old) => old != values,
    };
    if is_missed && let Some(current) = m.state::<Tables>().stack.last_mut() {
        current.is_unsettled = true;
    }
    Ok(true)
}

fn get(m: &mut Machine, a: &[Term]) -> Result {
    let (table, key) = (table_of(m, a[0])?, m.record_variant(a[1])?);
    let values = table.answers.borrow().get(&key).and_then(Option::as_ref).map(|values| m.instantiate(values));
    Ok(values.is_some_and(|values| m.unifies(a[2], values)))
}

fn settled(m: &mut Machine, a: &[Term]) -> Result {
    let table = table_of(m, a[0])?;
    let state = m.state::<Tables>();
    let Some(mut done) = state.stack.pop() else { return Ok(true) };
    let depth = state.stack.len();
    // A call that is still open was cut.
    let (taken, was_cut) = (std::mem::take(&mut done.taken), std::mem::take(&mut done.open_calls) > 0);
    table.taken.replace_with(|old| (old.is_some() && !was_cut).then_some(taken));
    if let Some(caller) = state.stack.last_mut().filter(|_| done.oldest < depth) {
        // Its leader will go round again if need be.
        table.status.set(Status::Waiting { depth: done.oldest, round: done.round });
        caller.oldest = caller.oldest.min(done.oldest);
        caller.is_unsettled |= done.is_unsettled;
        if caller.followers.len() < done.followers.len() {
            std::mem::swap(&mut caller.followers, &mut done.followers);
        }
        caller.followers.extend(done.followers.into_iter().chain([done.table]));
        return Ok(true);
    }
    if done.is_unsettled && done.oldest == depth {
        table.was_drained.set(false);
        let round = state.tick();
        state.stack.push(Evaluation { round, is_unsettled: false, followers: Vec::new(), ..done });
        return Ok(false);
    }
    for id in done.followers.into_iter().chain([done.table]) {
        state.tables.get(&id).inspect(|table| table.status.set(Status::Complete));
    }
    Ok(true)
}

/// Gives up the evaluations that a halt has left without unwinding them.
pub fn abandon_all(m: &mut Machine) {
    if let Some(outermost) = m.state::<Tables>().stack.first().map(|evaluation| evaluation.table) {
        _ = abandon(m, &[Term::int(outermost as i64)]);
    }
}

fn abandon(m: &mut Machine, a: &[Term]) -> Result {
    let id = m.get_natural(a[0])?;
    let state = m.state::<Tables>();
    let Some(depth) = state.stack.iter().rposition(|evaluation| evaluation.table == id) else { return Ok(true) };
    // Their answers are true but perhaps not all, so the next call evaluates them again.
    for evaluation in state.stack.split_off(depth) {
        for id in evaluation.followers.into_iter().chain([evaluation.table]) {
            state.tables.get(&id).inspect(|table| table.status.set(Status::Waiting { depth: usize::MAX, round: 0 }));
        }
    }
    // A leader that goes on needs them to grow steadily. Without one, they may be what ran away.
    if depth == 0 {
        retain(m, |table| table.status.get() == Status::Complete);
    }
    Ok(true)
}

fn answer(m: &mut Machine, a: &[Term]) -> Result {
    let (table, id, is_moded) = (table_of(m, a[0])?, m.get_natural(a[0])?, a[2] != Term::NIL);
    let is_growing = table.status.get() != Status::Complete;
    let mut position = if is_growing { m.state::<Tables>().open_call(id) } else { 0 };
    m.choices(&a[1..], move |m, terms| {
        let answers = table.answers.borrow();
        let Some((key, values)) = answers.get_index(position) else {
            table.was_drained.set(true);
            if is_growing {
                // A moded answer may yet change in its place.
                m.state::<Tables>().close_call(id, if is_moded { 0 } else { position });
            }
            return Ok(Step::Last(false));
        };
        position += 1;
        let (key, values) = (m.instantiate(key), values.as_ref().map_or(Term::NIL, |values| m.instantiate(values)));
        Ok(Step::new(m.unifies(terms[0], key) && m.unifies(terms[1], values), is_growing || position < answers.len()))
    })
}

/// Gives each predicate one clause, which calls the driver, and sends the program's clauses to another name.
fn table(m: &mut Machine, a: &[Term]) -> Result {
    for (module, item) in declared_items(m, a[0])? {
        let is_indicator = matches!(m.heap.as_compound(item), Some((atom::SLASH | atom::DOUBLE_SLASH, [_, _])));
        let (module, functor) = if is_indicator {
            super::declarations::get_indicator(m, module, item)?
        } else {
            (module, m.get_callable(item)?)
        };
        let modes = if is_indicator { m.heap.skeleton(functor) } else { item };
        let name = m.atoms.intern(&format!("{} tabled", m.name(functor.name())));
        let (head, body) = (m.heap.skeleton(functor), m.heap.var());
        m.call_pred("$table_wrapper", &[module.into(), name.into(), modes, head, body])?;

        let (pred, worker) = (definable(m, module, functor)?, m.pred_id(module, Functor::new(name, functor.arity())));
        if m.predicate(pred).tabled_as.is_none() {
            for clause in m.predicate(pred).clauses() {
                let [head, body] = m.instantiate_roots(&clause.record);
                let head = m.heap.renamed(head, name);
                m.add_clause(worker, [head, body], false, clause.source());
            }
        }
        erase_clauses(m, pred, |_| true);
        m.add_clause(pred, [head, body], false, None);
        m.declare(pred, |predicate| predicate.tabled_as = Some(name));
        let discontiguous = m.predicate(pred).discontiguous;
        m.declare(worker, |predicate| (predicate.defined, predicate.discontiguous) = (true, discontiguous));
    }
    Ok(true)
}
