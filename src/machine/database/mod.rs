//! Predicates and modules, and how a call finds its code.

mod clauses;
mod goals;
mod index;
mod update;

pub use clauses::Clause;
pub use goals::is_control;
pub use index::Key;

use super::exec::{Code, Entry, Pc, Stub};
use super::instr::{Column, Selection};
use super::{Builtin, Error, Machine, Result};
use crate::term::{Atom, Functor, Term, atom};
use index::ClauseTable;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A static predicate with more clauses than this is indexed as a dynamic one is, and not compiled as a whole.
const MAX_COMPILED_CLAUSES: usize = 256;

/// A predicate in a list that doubles, with its entry, its name in a hash table and an empty sequence of clauses.
const PREDICATE_BYTES: usize = 2 * size_of::<Predicate>() + 288;
const MODULE_BYTES: usize = 2 * size_of::<(Atom, Module)>();

/// A predicate as one module sees it. Predicates are never removed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct PredId(pub(super) u32);

/// A name in a module: a definition of its own, or a link to one elsewhere.
pub struct Predicate {
    pub module: Atom,
    pub functor: Functor,
    /// It has clauses, or has been declared so that calling it is no error.
    pub defined: bool,
    pub dynamic: bool,
    pub discontiguous: bool,
    pub multifile: bool,
    /// Tables must not outlive a change to it.
    pub incremental: bool,
    /// A character for each argument, as in `Builtin::meta`.
    pub meta: Option<Rc<str>>,
    pub import: Option<PredId>,
    /// The file that defines it, and the line of its first clause there.
    pub file: Option<Atom>,
    pub line: u32,
    /// It is tabled, and this is the name that its clauses are kept under.
    pub tabled_as: Option<Atom>,
    pub(super) entry: Box<Entry>,
    clauses: ClauseTable,
    /// The predicates whose entries depend on this one's.
    dependents: Vec<PredId>,
    /// The code compiled so far from all the clauses, and where it starts for a call and for `clause/2`.
    code: Vec<Rc<Code>>,
    start: Option<Pc>,
    quoted_start: Option<Pc>,
    /// How often its clauses have been chosen at run time since they last changed.
    uses: usize,
}

impl Predicate {
    pub fn clause_count(&self) -> usize {
        self.clauses.len()
    }

    /// The number of pieces of code that have been compiled from its present clauses.
    pub fn piece_count(&self) -> usize {
        self.code.len()
    }

    /// The present clauses, in order.
    pub fn clauses(&self) -> Vec<Rc<Clause>> {
        self.clauses.to_vec()
    }
}

#[derive(Default)]
pub struct Module {
    /// A library sees nothing of `user`.
    pub library: bool,
    pub exports: Vec<Functor>,
    pub file: Option<Atom>,
}

/// What a name means in a module.
#[derive(Clone, Copy)]
pub enum Definition {
    Clauses(PredId),
    Builtin(&'static Builtin),
}

#[derive(Default)]
pub(super) struct Database {
    predicates: Vec<Predicate>,
    by_name: FxHashMap<(Atom, Functor), PredId>,
    modules: FxHashMap<Atom, Module>,
    builtins: FxHashMap<(&'static str, usize), &'static Builtin>,
    /// Counts changes, for the logical update view.
    generation: u64,
    incremental_changes: u64,
    /// Compiled control constructs, by module and shape.
    goals: FxHashMap<Box<[Term]>, Rc<Code>>,
}

impl Machine {
    pub fn register(&mut self, tables: &[&'static [Builtin]]) {
        let builtins = &mut self.database.builtins;
        builtins.reserve(tables.iter().map(|table| table.len()).sum());
        for builtin in tables.iter().copied().flatten() {
            let old = builtins.insert((builtin.name, builtin.arity), builtin);
            debug_assert!(old.is_none(), "{}/{} is defined twice", builtin.name, builtin.arity);
        }
    }

    /// Every predicate written in Rust, in no order.
    pub fn builtins(&self) -> impl Iterator<Item = &'static Builtin> {
        self.database.builtins.values().copied()
    }

    pub fn builtin(&self, functor: Functor) -> Option<&'static Builtin> {
        self.database.builtins.get(&(self.name(functor.name()), functor.arity())).copied()
    }

    #[inline]
    pub fn predicate(&self, pred: PredId) -> &Predicate {
        &self.database.predicates[pred.0 as usize]
    }

    #[inline]
    fn predicate_mut(&mut self, pred: PredId) -> &mut Predicate {
        &mut self.database.predicates[pred.0 as usize]
    }

    /// Changes a predicate's declarations. Calls made from now on see the change.
    pub fn declare(&mut self, pred: PredId, change: impl FnOnce(&mut Predicate)) {
        change(self.predicate_mut(pred));
        self.unlink(pred);
    }

    #[inline]
    pub fn find_pred(&self, module: Atom, functor: Functor) -> Option<PredId> {
        self.database.by_name.get(&(module, functor)).copied()
    }

    /// A module's name for a predicate, made if it is new.
    #[inline]
    pub fn pred_id(&mut self, module: Atom, functor: Functor) -> PredId {
        self.find_pred(module, functor).unwrap_or_else(|| self.new_predicate(module, functor))
    }

    /// As `pred_id`, for a goal made at run time. A full database takes no more names of unknown procedures.
    #[inline]
    fn called_pred(&mut self, module: Atom, functor: Functor) -> Result<PredId> {
        if let Some(pred) = self.find_pred(module, functor) {
            return Ok(pred);
        }
        if !self.is_defined(module, functor) {
            self.check_room()?;
        }
        Ok(self.new_predicate(module, functor))
    }

    fn new_predicate(&mut self, module: Atom, functor: Functor) -> PredId {
        self.atoms.pin(module);
        self.atoms.pin(functor.name());
        self.atoms.account().add(PREDICATE_BYTES);
        let pred = PredId(self.database.predicates.len() as u32);
        self.database.predicates.push(Predicate {
            module,
            functor,
            defined: false,
            dynamic: false,
            discontiguous: false,
            multifile: false,
            incremental: false,
            meta: None,
            import: None,
            file: None,
            line: 0,
            tabled_as: None,
            entry: Entry::new(pred),
            clauses: ClauseTable::default(),
            dependents: Vec::new(),
            code: Vec::new(),
            start: None,
            quoted_start: None,
            uses: 0,
        });
        self.database.by_name.insert((module, functor), pred);
        pred
    }

    /// The predicates that have a definition in Prolog, oldest first.
    pub fn defined_predicates(&self) -> impl Iterator<Item = PredId> {
        (0..self.database.predicates.len() as u32).map(PredId).filter(|&pred| self.predicate(pred).defined)
    }

    /// The module and functor of each predicate that has a definition in Prolog.
    pub fn predicate_indicators(&self) -> Vec<(Atom, Functor)> {
        self.defined_predicates().map(|pred| (self.predicate(pred).module, self.predicate(pred).functor)).collect()
    }

    pub fn module(&self, name: Atom) -> Option<&Module> {
        self.database.modules.get(&name)
    }

    pub fn module_mut(&mut self, name: Atom) -> &mut Module {
        self.database.modules.entry(name).or_insert_with(|| {
            self.atoms.pin(name);
            self.atoms.account().add(MODULE_BYTES);
            Module::default()
        })
    }

    /// The modules that have been declared, in no order.
    pub fn module_names(&self) -> Vec<Atom> {
        self.database.modules.keys().copied().collect()
    }

    pub fn is_library(&self, module: Atom) -> bool {
        module == atom::SYSTEM || self.module(module).is_some_and(|module| module.library)
    }

    /// The definition that a module has or imports.
    #[inline]
    pub fn own_definition(&self, module: Atom, functor: Functor) -> Option<PredId> {
        let mut pred = self.find_pred(module, functor)?;
        // Imports could form a cycle, and no chain without one is longer than this.
        for _ in 0..=self.database.modules.len() {
            if self.predicate(pred).defined {
                return Some(pred);
            }
            pred = self.predicate(pred).import?;
        }
        None
    }

    /// What a name means in a module, without loading anything.
    #[inline]
    pub fn loaded_definition(&self, module: Atom, functor: Functor) -> Option<Definition> {
        let inherited = || (!self.is_library(module)).then(|| self.own_definition(atom::USER, functor)).flatten();
        let pred = self.own_definition(module, functor).or_else(inherited);
        let pred = pred.or_else(|| self.own_definition(atom::SYSTEM, functor));
        pred.map(Definition::Clauses).or_else(|| self.builtin(functor).map(Definition::Builtin))
    }

    /// What a name means in a module. A library that exports it is loaded if need be.
    #[inline]
    pub fn definition(&mut self, module: Atom, functor: Functor) -> Result<Option<Definition>> {
        if let Some(definition) = self.loaded_definition(module, functor) {
            return Ok(Some(definition));
        }
        let library = (self.services.autoload)(self, functor)?;
        Ok(library.and_then(|library| self.loaded_definition(library, functor)))
    }

    /// Whether a module sees a definition, without loading anything.
    pub fn is_defined(&self, module: Atom, functor: Functor) -> bool {
        self.loaded_definition(module, functor).is_some()
    }

    /// Which arguments of a predicate are goals, as in `Builtin::meta`.
    pub fn meta_spec(&mut self, module: Atom, functor: Functor) -> Option<Rc<str>> {
        if let Some(spec) = self.find_pred(module, functor).and_then(|pred| self.predicate(pred).meta.clone()) {
            return Some(spec);
        }
        match self.definition(module, functor).ok()?? {
            Definition::Clauses(pred) => self.predicate(pred).meta.clone(),
            Definition::Builtin(builtin) => (!builtin.meta.is_empty()).then(|| builtin.meta.into()),
        }
    }

    /// Forgets a predicate's code, so that the next call looks for it anew.
    fn unlink(&mut self, pred: PredId) {
        let (mut next, mut waiting) = (Some(pred), Vec::new());
        while let Some(pred) = next.take().or_else(|| waiting.pop()) {
            let predicate = self.predicate_mut(pred);
            predicate.entry.set_stub(Stub::Resolve);
            predicate.code.clear();
            (predicate.start, predicate.quoted_start) = (None, None);
            waiting.append(&mut predicate.dependents);
        }
    }

    /// Forgets all compiled code.
    pub(super) fn unlink_all(&mut self) {
        for pred in (0..self.database.predicates.len() as u32).map(PredId) {
            self.unlink(pred);
            self.predicate(pred).clauses().iter().for_each(|clause| clause.code.set(None));
        }
        self.database.goals.clear();
    }

    fn depend(&mut self, dependent: PredId, on: PredId) {
        let dependents = &mut self.predicate_mut(on).dependents;
        if dependent != on && !dependents.contains(&dependent) {
            dependents.push(dependent);
        }
    }

    /// Links a predicate's entry on its first call, and goes on with the call.
    pub(super) fn resolve(&mut self, pred: PredId) -> Result {
        let Predicate { module, functor, .. } = *self.predicate(pred);
        self.frame_end = self.frame.end(functor.arity());
        self.current = None;
        let Some(definition) = self.definition(module, functor)? else { return self.unknown_procedure(pred) };
        if !self.is_library(module) {
            let shadow = self.pred_id(atom::USER, functor);
            self.depend(pred, shadow);
        }
        match definition {
            Definition::Builtin(builtin) => self.predicate(pred).entry.set_stub(Stub::Builtin(builtin)),
            Definition::Clauses(target) => {
                self.depend(pred, target);
                if self.predicate(target).meta.is_some() {
                    self.predicate(pred).entry.set_stub(Stub::Qualify(target));
                } else {
                    let start = self.start_of(target)?;
                    self.predicate(pred).entry.set_pc(start);
                }
            }
        }
        self.next = self.predicate(pred).entry.pc();
        Ok(true)
    }

    fn unknown_procedure(&mut self, pred: PredId) -> Result {
        let Predicate { module, functor, .. } = *self.predicate(pred);
        if self.flags.unknown == atom::FAIL {
            return Ok(false);
        }
        let mut indicator = self.indicator(functor);
        if module != atom::USER {
            indicator = self.qualify(module, indicator);
        }
        let procedure = self.atom("procedure");
        let formal = self.compound("existence_error", &[procedure, indicator]);
        let ball = self.heap.compound(atom::ERROR, &[formal, indicator]);
        if self.flags.unknown == atom::ERROR {
            return Err(Error::ball(ball));
        }
        let warning = self.atom("warning");
        self.call_pred("print_message", &[warning, ball]).map(|_| false)
    }

    /// The code that chooses among a predicate's clauses.
    fn start_of(&mut self, pred: PredId) -> Result<Pc> {
        let predicate = self.predicate(pred);
        if let Some(start) = predicate.start {
            return Ok(start);
        }
        if predicate.dynamic || predicate.multifile || predicate.clause_count() > MAX_COMPILED_CLAUSES {
            return Ok(predicate.entry.table_pc());
        }
        self.compile_predicate(pred, false)
    }

    fn compile_predicate(&mut self, pred: PredId, is_quoted: bool) -> Result<Pc> {
        let predicate = self.predicate(pred);
        let mut columns = vec![Column::default(); predicate.functor.arity()];
        columns.extend(is_quoted.then_some(Column { is_settled: true, ..Column::default() }));
        let clauses = predicate.clauses();
        let start = self.compile_selection(&Selection { pred, clauses, columns, is_quoted })?;
        let predicate = self.predicate_mut(pred);
        *(if is_quoted { &mut predicate.quoted_start } else { &mut predicate.start }) = Some(start);
        Ok(start)
    }

    pub(super) fn compile_selection(&mut self, selection: &Selection) -> Result<Pc> {
        let program = (self.services.compile_selection)(self, selection)?;
        let code = self.assemble(Some(selection.pred), program);
        let start = code.start();
        self.predicate_mut(selection.pred).code.push(code);
        Ok(start)
    }

    /// Enters a meta-predicate, once its goal arguments name the caller's module.
    pub(super) fn enter_qualified(&mut self, caller: PredId, target: PredId) -> Result {
        let module = self.predicate(caller).module;
        let spec = self.predicate(target).meta.clone().unwrap_or_default();
        for (slot, kind) in spec.bytes().enumerate() {
            if matches!(kind, b'0'..=b'9' | b':' | b'^' | b'/') {
                let qualified = self.qualify(module, self.frame.get(slot));
                self.frame.set(slot, qualified);
            }
        }
        self.frame_end = self.frame.end(spec.len());
        self.next = self.start_of(target)?;
        Ok(true)
    }
}
