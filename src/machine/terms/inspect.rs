//! Questions about a whole term.

use super::{Revisits, visited};
use crate::machine::Machine;
use crate::term::Term;
use rustc_hash::FxHashMap;

/// Most clauses have no more compound terms than this, and are seen to be acyclic without a work list.
const SMALL_TREE: usize = 48;

impl Machine {
    /// The distinct variables of a term, depth first and from left to right.
    pub fn term_variables(&mut self, term: Term) -> Vec<Term> {
        self.variables(term, false)
    }

    /// The attributed variables of a term, and those of their attributes in turn.
    pub fn term_attvars(&mut self, term: Term) -> Vec<Term> {
        let mut variables = self.variables(term, true);
        variables.retain(|var| var.is_attributed());
        variables
    }

    fn variables(&mut self, term: Term, through_attributes: bool) -> Vec<Term> {
        let (mut variables, mut revisits) = (Vec::new(), Revisits::default());
        let mut waiting = std::mem::take(&mut self.scratch.terms);
        waiting.push(term);
        while let Some(term) = waiting.pop() {
            let term = self.deref(term);
            if term.is_var() {
                if through_attributes {
                    waiting.push(self.attribute_chain(term));
                }
                variables.push(term);
                self.heap.cells[term.index()] = visited(0);
            } else if term.is_compound() && !revisits.again(term) {
                waiting.extend(self.heap.args(term).iter().rev().filter(|arg| !arg.is_atomic()));
            }
        }
        for &var in &variables {
            self.heap.cells[var.index()] = var;
        }
        self.scratch.terms = waiting;
        variables
    }

    /// The first variable of a term that passes a test.
    pub fn find_variable(&self, term: Term, mut wanted: impl FnMut(Term) -> bool) -> Option<Term> {
        let (mut waiting, mut revisits) = (smallvec::SmallVec::<[Term; 32]>::new(), Revisits::default());
        waiting.push(term);
        while let Some(term) = waiting.pop() {
            let term = self.deref(term);
            if term.is_var() && wanted(term) {
                return Some(term);
            }
            if term.is_compound() && !revisits.again(term) {
                waiting.extend(self.heap.args(term).iter().rev().filter(|arg| !arg.is_atomic()).copied());
            }
        }
        None
    }

    pub fn is_ground(&self, term: Term) -> bool {
        self.find_variable(term, |_| true).is_none()
    }

    #[inline]
    pub fn is_cyclic(&self, term: Term) -> bool {
        self.budget_after(term, SMALL_TREE).is_none() && self.is_large_and_cyclic(term)
    }

    /// What is left of a budget that pays for each compound term inside a term, and so bounds the recursion.
    fn budget_after(&self, term: Term, mut budget: usize) -> Option<usize> {
        for &arg in self.heap.args(term) {
            if !arg.is_atomic() && self.deref(arg).is_compound() {
                budget = self.budget_after(arg, budget.checked_sub(1)?)?;
            }
        }
        Some(budget)
    }

    fn is_large_and_cyclic(&self, term: Term) -> bool {
        let (mut waiting, mut revisits) = (smallvec::SmallVec::<[Term; 32]>::new(), Revisits::default());
        waiting.push(term);
        while let Some(part) = waiting.pop() {
            if part.is_compound() && revisits.again(part) {
                return self.has_back_edge(term);
            }
            let args = self.heap.args(part).iter().rev();
            waiting.extend(args.map(|&arg| self.deref(arg)).filter(|arg| arg.is_compound()));
        }
        false
    }

    /// The exact test, for a term that shares parts.
    fn has_back_edge(&self, term: Term) -> bool {
        let root = self.deref(term);
        let mut on_path = FxHashMap::from_iter([(root, true)]);
        let mut path = vec![(root, self.heap.args(root).iter())];
        while let Some((parent, args)) = path.last_mut() {
            let Some(&arg) = args.next() else {
                on_path.insert(*parent, false);
                path.pop();
                continue;
            };
            let arg = self.deref(arg);
            match on_path.get(&arg) {
                Some(true) => return true,
                None if arg.is_compound() => {
                    on_path.insert(arg, true);
                    path.push((arg, self.heap.args(arg).iter()));
                }
                _ => {}
            }
        }
        false
    }
}
