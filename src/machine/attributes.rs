//! Attributed variables, and the goals that binding them wakes.
//!
//! The cell after an attributed variable holds a chain `att(Module, Value, Rest)`.

use super::trail::{PENDING, WATCHED};
use super::{Machine, Result};
use crate::term::{Atom, Tag, Term, atom};

impl Machine {
    /// The chain of a variable's attributes: `[]` for any other term.
    #[inline]
    pub fn attribute_chain(&self, var: Term) -> Term {
        let var = self.deref(var);
        if var.is_attributed() { self.deref(self.heap.cells[var.index() + 1]) } else { Term::NIL }
    }

    /// The links of a chain, with the module and the value of each.
    fn links(&self, mut chain: Term) -> impl Iterator<Item = (Term, Term, Term)> {
        std::iter::from_fn(move || {
            let [module, value, rest] = self.heap.matches(chain, atom::ATT)?;
            Some((std::mem::replace(&mut chain, rest), module, value))
        })
    }

    /// The `att/3` term of one attribute.
    #[inline]
    pub(super) fn attribute_link(&self, var: Term, module: Atom) -> Option<Term> {
        self.links(self.attribute_chain(var)).find(|link| link.1 == module.into()).map(|link| link.0)
    }

    #[inline]
    pub fn get_attr(&self, var: Term, module: Atom) -> Option<Term> {
        self.links(self.attribute_chain(var)).find(|link| link.1 == module.into()).map(|link| link.2)
    }

    pub fn has_other_attrs(&self, var: Term, module: Atom) -> bool {
        self.heap.has_other_attrs(var, module)
    }

    /// Sets an attribute of an unbound variable, and gives the attributed variable.
    pub fn put_attr(&mut self, var: Term, module: Atom, value: Term) -> Term {
        if let Some(link) = self.attribute_link(var, module) {
            self.set_arg(link, 1, value);
            return self.deref(var);
        }
        self.has_foreign_attributes |= module != atom::CLPBNR;
        let link = self.heap.compound(atom::ATT, &[module.into(), value, Term::NIL]);
        let Some((last, ..)) = self.links(self.attribute_chain(var)).last() else {
            return self.put_attribute_chain(var, link);
        };
        self.set_arg(last, 2, link);
        self.deref(var)
    }

    /// Replaces all the attributes of an unbound variable, and gives the variable.
    pub fn put_attribute_chain(&mut self, var: Term, chain: Term) -> Term {
        let var = self.deref(var);
        let replacement = match (var.is_attributed(), chain == Term::NIL) {
            (false, true) => return var,
            (true, false) => {
                self.assign(var.index() + 1, chain);
                return var;
            }
            (true, true) => self.heap.var(),
            (false, false) => {
                let attributed = Term::pointer(Tag::Attributed, self.heap.top());
                self.heap.cells.extend([attributed, chain]);
                if self.globals[WATCHED] != Term::TRUE {
                    let watched = self.heap.cons(attributed, self.globals[WATCHED]);
                    self.assign_global(WATCHED, watched);
                }
                attributed
            }
        };
        self.assign(var.index(), replacement);
        replacement
    }

    /// Replaces the list of the variables that have gained attributes, newest first, or `true` to keep no list.
    pub fn exchange_watched(&mut self, list: Term) -> Term {
        let old = self.globals[WATCHED];
        self.assign_global(WATCHED, list);
        old
    }

    pub fn del_attr(&mut self, var: Term, module: Atom) {
        if self.attribute_link(var, module).is_some() {
            let chain = self.chain_without(self.attribute_chain(var), module);
            self.put_attribute_chain(var, chain);
        }
    }

    /// Backtracking has left only so many solver variables, and will use the other numbers again. An interval variable
    /// that it made on the part of the heap that it keeps may still be reached, so that one loses its attribute too.
    #[inline(never)]
    pub(super) fn forget_dropped_intervals(&mut self, count: usize) {
        for position in count..self.solver_terms.len() {
            let term = self.solver_terms[position];
            if !term.is_var() || 8 * term.index() as u64 >= self.frozen {
                continue;
            }
            let var = self.deref(term);
            if !var.is_attributed() {
                continue;
            }
            // Nothing is trailed, since these cells are newer than every choice point that is left.
            let mut place = var.index() + 1;
            while let Some([module, value, rest]) = self.heap.matches(self.heap.cells[place], atom::ATT) {
                if module == atom::CLPBNR.into() && value.as_int().is_some_and(|number| number as usize >= count) {
                    self.heap.cells[place] = rest;
                } else {
                    place = self.deref(self.heap.cells[place]).index() + 3;
                }
            }
            if self.attribute_chain(var) == Term::NIL {
                self.heap.cells[var.index()] = Term::pointer(Tag::Ref, var.index());
            }
        }
    }

    /// A variable's attributes, for a program to see. It must not be able to change the solver's with `setarg/3`.
    pub fn exposed_attributes(&mut self, var: Term) -> Term {
        let chain = self.attribute_chain(var);
        if self.attribute_link(var, atom::CLPBNR).is_some() { self.copy_chain(chain, |_| true) } else { chain }
    }

    fn chain_without(&mut self, chain: Term, module: Atom) -> Term {
        self.copy_chain(chain, |owner| owner != module.into())
    }

    fn copy_chain(&mut self, chain: Term, is_kept: impl Fn(Term) -> bool) -> Term {
        let kept: Vec<_> = self.links(chain).filter(|link| is_kept(link.1)).collect();
        kept.iter().rfold(Term::NIL, |rest, link| self.heap.compound(atom::ATT, &[link.1, link.2, rest]))
    }

    /// Binds an unbound variable, and wakes all its attributes but one.
    pub fn bind_except(&mut self, var: Term, value: Term, module: Atom) {
        let var = self.deref(var);
        if self.has_other_attrs(var, module) {
            let others = self.chain_without(self.attribute_chain(var), module);
            self.push_pending(others, value);
        }
        self.assign(var.index(), value);
    }

    #[cold]
    pub(super) fn bind_attributed(&mut self, var: Term, value: Term) {
        self.push_pending(self.attribute_chain(var), value);
        self.assign(var.index(), value);
    }

    /// Runs a goal once the current built-in has succeeded, as its continuation.
    pub fn schedule(&mut self, goal: Term) {
        self.push_pending(Term::TRUE, goal);
    }

    /// An item is `att(Chain, Value, Older)` for a binding, or `att(true, Goal, Older)`.
    fn push_pending(&mut self, chain: Term, value: Term) {
        let item = self.heap.compound(atom::ATT, &[chain, value, self.globals[PENDING]]);
        self.assign_global(PENDING, item);
        self.heap_limit = 0;
    }

    /// Whether goals will be woken once the current built-in has succeeded.
    #[inline]
    pub fn has_pending_goals(&self) -> bool {
        self.globals[PENDING] != Term::NIL
    }

    /// Runs the pending goals now, once, for a built-in that must know their verdict before it has an effect.
    pub fn once_pending(&mut self) -> Result {
        let Some(goals) = self.wake()? else { return Ok(false) };
        let goals = self.heap.list(&goals);
        let goal = self.heap.compound(atom::CALL_ALL, &[goals]);
        self.once(goal)
    }

    /// Tells the solver of the pending bindings, and gives the goals to run, or `None` if the solver refuses one.
    pub(super) fn wake(&mut self) -> Result<Option<Vec<Term>>> {
        let (mut goals, mut scheduled) = (Vec::new(), Vec::new());
        while self.has_pending_goals() {
            let items: smallvec::SmallVec<[_; 4]> = self.links(self.globals[PENDING]).collect();
            self.assign_global(PENDING, Term::NIL);
            for &(_, mut chain, other) in items.iter().rev() {
                if chain == Term::TRUE {
                    scheduled.push(other);
                }
                while let Some([module, value, rest]) = self.heap.matches(chain, atom::ATT) {
                    chain = rest;
                    match self.hooks.unify_interval {
                        Some(hook) if module == atom::CLPBNR.into() => {
                            if !hook(self, value, self.deref(other))? {
                                return Ok(None);
                            }
                        }
                        _ => {
                            let hook = self.heap.compound(atom::ATTR_UNIFY_HOOK, &[value, other]);
                            goals.push(self.heap.compound(atom::COLON, &[module, hook]));
                        }
                    }
                }
            }
        }
        goals.append(&mut scheduled);
        Ok(Some(goals))
    }
}
