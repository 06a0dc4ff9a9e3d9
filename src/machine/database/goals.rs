//! Calling a term as a goal.
//!
//! A control construct is compiled by its shape, with the arguments of its goals as parameters. So no term is copied,
//! and the code serves every goal of that shape.

use crate::machine::exec::Pc;
use crate::machine::{Error, Machine, Result, Revisits};
use crate::term::{Atom, Functor, Term, atom, for_each_atom};
use smallvec::SmallVec;

/// About what compiling takes for each functor and argument of a goal.
const COMPILED_CELLS_PER_PART: usize = 16;
const MAX_CACHED_SHAPES: usize = 4096;
const MAX_CACHED_SHAPE_SIZE: usize = 256;

/// Whether the arguments of a goal with this functor are part of the clause's body.
#[inline]
pub fn is_control(functor: Functor) -> bool {
    match functor.name() {
        atom::COMMA | atom::SEMICOLON | atom::BAR | atom::ARROW | atom::SOFT_ARROW => functor.arity() == 2,
        atom::NOT => functor.arity() == 1,
        _ => false,
    }
}

impl Machine {
    /// Whether every goal inside the control constructs of a term is callable or a variable.
    pub fn is_body(&self, term: Term) -> bool {
        let mut waiting = SmallVec::<[Term; 16]>::from_slice(&[term]);
        let mut revisits = Revisits::default();
        while let Some(part) = waiting.pop() {
            let (_, part) = self.strip_module_in(atom::USER, part);
            match self.heap.functor(part) {
                Some(functor) if is_control(functor) && functor.name() != atom::NOT && !revisits.again(part) => {
                    waiting.extend_from_slice(self.heap.args(part));
                }
                None if !part.is_var() => return false,
                _ => {}
            }
        }
        true
    }

    /// Ends a built-in as `call/N` does: the goal, with more arguments, takes over its frame.
    #[inline]
    pub fn transfer(&mut self, module: Atom, goal: Term, extra: &[Term]) -> Result {
        let (module, goal) = self.strip_module_in(module, goal);
        let given = self.get_callable(goal)?;
        let functor = Functor::new(given.name(), (given.arity() + extra.len()).min(Functor::MAX_ARITY));
        if is_control(functor) || self.has_pending_goals() {
            return self.transfer_whole(module, goal, extra);
        }
        let pred = self.called_pred(module, functor)?;
        self.load_frame(goal, extra);
        let entry = &self.database.predicates[pred.0 as usize].entry;
        // `Module:Goal` is taken apart before it is looked up.
        if functor.name() != atom::COLON {
            self.call_cache.insert(module, functor, entry);
        }
        self.enter(pred)
    }

    /// Makes the current frame hold the arguments of a term, and then some more.
    #[inline(always)]
    pub(super) fn load_frame(&mut self, term: Term, extra: &[Term]) {
        debug_assert!(extra.iter().chain([&term]).all(|&term| self.heap.is_valid(term)));
        let arity = self.heap.args(term).len();
        self.renew_frame(arity + extra.len());
        self.heap.args(term).iter().enumerate().for_each(|(slot, &arg)| self.frame.set(slot, arg));
        extra.iter().zip(arity..).for_each(|(&arg, slot)| self.frame.set(slot, arg));
    }

    fn transfer_whole(&mut self, module: Atom, mut goal: Term, extra: &[Term]) -> Result {
        if !extra.is_empty() {
            let args = [self.heap.args(goal), extra].concat();
            goal = self.heap.compound(self.get_callable(goal)?.name(), &args);
        }
        if self.has_pending_goals() {
            let goal = self.qualify(module, goal);
            self.schedule(goal);
            return Ok(true);
        }
        let mut shape = SmallVec::<[Term; 16]>::from_slice(&[module.into()]);
        let mut parameters = SmallVec::<[Term; 32]>::new();
        let mut waiting = SmallVec::<[Term; 16]>::from_slice(&[goal]);
        while let Some(part) = waiting.pop() {
            let part = self.deref(part);
            let Some(functor) = self.heap.functor(part) else {
                if !part.is_var() {
                    return Err(Error::type_error("callable", goal));
                }
                shape.push(Functor::new(atom::CALL, 1).cell());
                parameters.push(part);
                continue;
            };
            shape.push(functor.cell());
            if is_control(functor) {
                waiting.extend(self.heap.args(part).iter().rev().copied());
            } else {
                parameters.extend_from_slice(self.heap.args(part));
            }
            // A cyclic goal has no end, and one that shares its parts may have none in sight.
            if shape.len() > MAX_CACHED_SHAPE_SIZE {
                self.poll()?;
                self.reserve(COMPILED_CELLS_PER_PART * (shape.len() + parameters.len()))?;
            }
        }
        let start = self.code_for_shape(module, &shape, parameters.len())?;
        self.fill_frame(&parameters);
        self.next = start;
        Ok(true)
    }

    /// The code for a module and the functors of a goal, in prefix order.
    fn code_for_shape(&mut self, module: Atom, shape: &[Term], parameter_count: usize) -> Result<Pc> {
        if let Some(code) = self.database.goals.get(shape) {
            return Ok(code.start());
        }
        let top = self.heap.top();
        let head = self.heap.skeleton(Functor::new(atom::CALL, parameter_count));
        let (mut parameters, mut parts) = (self.heap.args(head).to_vec(), Vec::new());
        for functor in shape[1..].iter().rev().map(|&cell| Functor::from_cell(cell)) {
            let args: Vec<Term> = if is_control(functor) {
                parts.drain(parts.len() - functor.arity()..).rev().collect()
            } else {
                parameters.split_off(parameters.len() - functor.arity())
            };
            parts.push(self.heap.compound(functor.name(), &args));
        }
        let program = (self.services.compile_goal)(self, module, head, parts[0])?;
        self.heap.truncate(top);
        let code = self.assemble(None, program);
        let start = code.start();
        if self.database.goals.len() >= MAX_CACHED_SHAPES {
            self.database.goals.clear();
        }
        if shape.len() <= MAX_CACHED_SHAPE_SIZE {
            for_each_atom(shape, |name| _ = self.atoms.pin(name));
            self.database.goals.insert(shape.into(), code);
        }
        Ok(start)
    }
}
