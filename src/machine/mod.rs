//! The abstract machine: frames, choice points, the trail, the clause database and the collector.
//!
//! `docs/engine.md` describes the design, and `invariant.rs` what the `unsafe` code rests on.

pub mod arith;
mod attributes;
mod builtin;
mod callers;
pub mod clock;
mod control;
mod database;
mod error;
mod exec;
mod flags;
mod frames;
mod gc;
mod globals;
pub mod instr;
mod interrupt;
mod invariant;
mod memory;
mod query;
mod reclaim;
mod roots;
mod terms;
mod trail;

pub use builtin::{Builtin, Step};
pub use database::{Clause, Definition, Key, PredId, Predicate, is_control};
pub use error::{Error, Result};
pub use flags::{Flag, Flags};
pub use interrupt::Supervisor;
pub use query::Query;
pub use terms::Revisits;

pub use crate::term::Record;

use crate::solver::network::{Mark, Solver};
use crate::syntax::Operators;
use crate::term::{Account, Atom, Atoms, Functor, Heap, Number, Term};
use exec::{Code, Pc};
use frames::{Frame, Frames};
use rustc_hash::{FxHashMap, FxHashSet};
use std::any::{Any, TypeId};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// How the constraint bridge handles the `clpBNR` attribute, which the machine cannot read.
#[derive(Default, Clone, Copy)]
pub struct Hooks {
    /// The variable with this attribute has been bound to the other term.
    pub unify_interval: Option<fn(&mut Machine, Term, Term) -> Result>,
    /// Turns the attribute into a ground term, for a copy that leaves the heap.
    pub export_interval: Option<fn(&mut Machine, Term) -> Term>,
    /// Gives a fresh variable the domain that was exported.
    pub import_interval: Option<fn(&mut Machine, Term, Term)>,
    /// Evaluates a function that the machine does not know.
    pub evaluate: Option<Evaluator>,
    /// Whether `{}/1` hands its constraints to Prolog, which reports and then posts them.
    pub traces_constraints: bool,
}

/// Gives the value of a term, or `None` if it is not evaluable.
pub type Evaluator = fn(&mut Machine, Term) -> Result<Option<Number>>;

/// What the machine asks of the layers above it, since code is compiled and loaded on first use.
#[derive(Clone, Copy)]
pub struct Services {
    /// Compiles the choice among some of a static predicate's clauses.
    pub compile_selection: fn(&mut Machine, &instr::Selection) -> Result<instr::Program>,
    /// Compiles one clause of a predicate whose clauses are chosen at run time.
    pub compile_clause: fn(&mut Machine, PredId, &Clause) -> Result<instr::Program>,
    /// Compiles a head and a body that are on the heap, for a module.
    pub compile_goal: fn(&mut Machine, Atom, Term, Term) -> Result<instr::Program>,
    /// Loads the library that exports a predicate, and gives its module.
    pub autoload: fn(&mut Machine, Functor) -> Result<Option<Atom>>,
}

/// One Prolog engine. It shares nothing with any other.
pub struct Machine {
    pub heap: Heap,
    pub atoms: Atoms,
    pub ops: Operators,
    pub flags: Flags,
    pub hooks: Hooks,
    pub solver: Solver,
    /// The attributed variable of each solver variable.
    pub solver_terms: Vec<Term>,
    /// Whether a variable has ever had an attribute besides the solver's.
    pub has_foreign_attributes: bool,

    /// The tables of tabled predicates, and the text of streams in memory. The stack limit covers both.
    pub table_account: Rc<Account>,
    pub stream_account: Rc<Account>,

    frames: Frames,
    /// The current frame, whenever control is outside the instruction handlers.
    frame: Frame,
    /// The end of the current frame while a built-in runs: nested queries start above it.
    frame_end: Frame,
    choices: Vec<control::Choice>,
    /// The frames below this one belong to a choice point.
    protected: Frame,
    /// Rust state and cleanup handlers, each tied to a choice point.
    resources: Vec<control::Resource>,
    /// A cut that leaves fewer choice points than this drops a resource.
    resource_height: usize,
    trail: Vec<trail::Entry>,
    /// Bindings of cells below this byte offset are trailed.
    barrier: u64,
    /// Backtracking keeps the heap below this byte offset, where non-backtrackable values live.
    frozen: u64,
    /// Cells that were assigned without trailing, and may point to newer ones.
    remembered: FxHashSet<usize>,
    solver_marks: Vec<Mark>,
    /// The trail's length after the newest solver mark was pushed, or 0.
    solver_trailed: usize,
    /// Global variables. The first two are `PENDING` and `WATCHED`.
    globals: Vec<Term>,
    global_names: globals::GlobalNames,
    bags: Vec<terms::Bag>,

    /// Calls and returns stop for service once the heap passes this byte offset. Zero asks for service at once.
    heap_limit: u64,
    /// Calls left until the next service.
    fuel: i64,
    is_tracing: bool,
    memory: memory::Memory,
    reclaim: reclaim::Reclaim,
    interrupt: Arc<AtomicBool>,
    alarms: Vec<interrupt::Alarm>,

    database: database::Database,
    call_cache: exec::CallCache,
    /// The caller's view of the built-in that is running, which names it and its context module.
    current: Option<PredId>,
    /// Where to go when the running built-in succeeds.
    next: Pc,
    /// The level of the choice point under the innermost running query.
    query_level: usize,
    query_depth: usize,
    uncaught: Option<query::Uncaught>,
    origin: callers::Origin,
    /// All code that a frame may still return to.
    code: Vec<Rc<Code>>,
    /// Instructions that wait for a nested query, and whose code must therefore be kept.
    suspended: Vec<Pc>,
    services: Services,
    scratch: terms::Scratch,
    functions: FxHashMap<Functor, arith::Function>,
    /// The source of `random/1` and its kin.
    pub random: fastrand::Rng,
    states: Vec<(TypeId, Box<dyn Any>)>,
}

impl Machine {
    /// A machine with no predicates.
    pub fn new(services: Services) -> Machine {
        let interrupt = Arc::new(AtomicBool::new(false));
        let mut atoms = Atoms::new();
        let frames = Frames::new();
        let bottom = frames.bottom();
        let mut machine = Machine {
            heap: Heap::new(),
            ops: Operators::new(&mut atoms),
            flags: Flags::new(&mut atoms),
            table_account: atoms.account().sibling(),
            stream_account: atoms.account().sibling(),
            atoms,
            hooks: Hooks::default(),
            solver: Solver::new(interrupt.clone()),
            solver_terms: Vec::new(),
            has_foreign_attributes: false,
            frames,
            frame: bottom,
            frame_end: bottom,
            choices: Vec::with_capacity(64),
            protected: bottom,
            resources: Vec::new(),
            resource_height: 0,
            trail: Vec::with_capacity(256),
            barrier: 0,
            frozen: 0,
            remembered: FxHashSet::default(),
            solver_marks: Vec::new(),
            solver_trailed: 0,
            globals: vec![Term::NIL, Term::TRUE],
            global_names: globals::GlobalNames::default(),
            bags: Vec::new(),
            heap_limit: 0,
            fuel: memory::FUEL,
            is_tracing: false,
            memory: memory::Memory::default(),
            reclaim: reclaim::Reclaim::default(),
            interrupt,
            alarms: Vec::new(),
            database: database::Database::default(),
            call_cache: exec::CallCache::default(),
            current: None,
            next: Pc::proceed(),
            query_level: 0,
            query_depth: 0,
            uncaught: None,
            origin: callers::Origin::default(),
            code: Vec::new(),
            suspended: Vec::new(),
            services,
            scratch: terms::Scratch::default(),
            functions: FxHashMap::default(),
            random: fastrand::Rng::new(),
            states: Vec::new(),
        };
        // There is always a newest choice point.
        machine.push_choice(Pc::stop_failed(), bottom);
        machine.update_heap_limit();
        machine
    }

    /// This engine's value of a type that a higher layer defines, made on first use.
    ///
    /// It may hold records, and the atoms of `Atoms::intern` and `get_atom`, but no term and no atom read from one.
    pub fn state<T: Default + 'static>(&mut self) -> &mut T {
        let position = self.states.iter().position(|state| state.0 == TypeId::of::<T>()).unwrap_or_else(|| {
            self.states.push((TypeId::of::<T>(), Box::new(T::default())));
            self.states.len() - 1
        });
        self.states[position].1.downcast_mut().expect("the state was found by its type")
    }

    /// Removes a state, so that it can be used beside the machine. Return it with `put_state`.
    pub fn take_state<T: Default + 'static>(&mut self) -> Box<T> {
        let position = self.states.iter().position(|state| state.0 == TypeId::of::<T>());
        position.and_then(|position| self.states.swap_remove(position).1.downcast().ok()).unwrap_or_default()
    }

    /// Sets a state.
    pub fn put_state<T: 'static>(&mut self, state: Box<T>) {
        self.states.retain(|old| old.0 != TypeId::of::<T>());
        self.states.push((TypeId::of::<T>(), state));
    }
}
