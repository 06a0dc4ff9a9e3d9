//! Adding, erasing, finding and running clauses that are chosen at run time.

use super::index::Call;
use super::{Clause, Cursor, Key, PredId};
use crate::machine::{Machine, Result, Step};
use crate::term::{Atom, Term};
use smallvec::SmallVec;
use std::rc::Rc;

impl Machine {
    /// Adds a clause, whose head is unqualified and whose body has been checked.
    pub fn add_clause(
        &mut self,
        pred: PredId,
        [head, body]: [Term; 2],
        at_front: bool,
        source: Option<(Atom, u32)>,
    ) -> Rc<Clause> {
        self.database.generation += 1;
        let clause = Rc::new(Clause::new(self.record_plain(&[head, body]), self.database.generation, source));
        let predicate = self.predicate_mut(pred);
        predicate.clauses.insert(&clause, at_front);
        if !predicate.defined || !predicate.dynamic {
            self.declare(pred, |predicate| predicate.defined = true);
        }
        clause
    }

    /// Removes a clause from its predicate. Calls that have begun still see it.
    pub fn erase(&mut self, pred: PredId, clause: &Clause) {
        if clause.is_erased() {
            return;
        }
        self.database.generation += 1;
        clause.erase(self.database.generation);
        self.predicate_mut(pred).clauses.note_erased(clause);
        if !self.predicate(pred).dynamic {
            self.unlink(pred);
        }
    }

    /// Ends a built-in by trying each clause whose head may unify with the first of `terms`, one for each argument.
    /// `visit` gets the current form of all the `terms`, and says whether it has an answer.
    #[inline]
    pub fn try_clauses(
        &mut self,
        pred: PredId,
        terms: &[Term],
        visit: impl Fn(&mut Machine, &Rc<Clause>, &[Term]) -> Result + 'static,
    ) -> Result {
        let mut keys = SmallVec::new();
        let mut cursor = self.select_clauses(pred, terms, &mut keys);
        if !cursor.has_several() {
            return cursor.into_first().map_or(Ok(false), |clause| visit(self, &clause, terms));
        }
        self.choices(terms, move |m, terms| match cursor.advance(&keys) {
            Some((clause, more)) => Ok(Step::new(visit(m, &clause, terms)?, more)),
            None => Ok(Step::Last(false)),
        })
    }

    #[inline]
    fn select_clauses(&mut self, pred: PredId, terms: &[Term], keys: &mut SmallVec<[Key; 8]>) -> Cursor {
        let predicate = &mut self.database.predicates[pred.0 as usize];
        let (cells, args) = (&self.heap.cells, &terms[..predicate.functor.arity()]);
        for &arg in args {
            keys.push(Key::of(cells, arg));
        }
        predicate.clauses.select(&Call { cells, args, keys: keys, generation: self.database.generation })
    }

    /// The clauses whose heads may unify with these dereferenced arguments.
    pub fn candidate_clauses(&mut self, pred: PredId, args: &[Term]) -> impl Iterator<Item = Rc<Clause>> + use<> {
        let mut keys = SmallVec::new();
        let mut cursor = self.select_clauses(pred, args, &mut keys);
        std::iter::from_fn(move || cursor.advance(&keys).map(|(clause, _)| clause))
    }

    /// Unifies arguments with the head of a fresh copy of a clause, and gives that copy's body.
    #[inline]
    pub fn unify_head(&mut self, clause: &Clause, args: &[Term]) -> Option<Term> {
        // A record that is only two roots, a functor and the arguments points to nothing unless it has variables.
        let cells = clause.record.cells();
        let is_flat = cells.len() <= 3 + args.len() && cells[1..].iter().all(|cell| !cell.is_pointer());
        if is_flat {
            return args.iter().enumerate().all(|(at, &arg)| self.unifies(arg, clause.arg(at))).then_some(cells[1]);
        }
        let [head, body] = self.instantiate_roots(&clause.record);
        let first = head.index() + usize::from(head.tag() == crate::term::Tag::Struct);
        args.iter().zip(first..).all(|(&arg, at)| self.unifies(arg, self.heap.cells[at])).then_some(body)
    }

    /// Calls a dynamic or large predicate, whose arguments are in the current frame.
    #[inline]
    pub(in crate::machine) fn call_clauses(&mut self, pred: PredId) -> Result {
        let arity = self.predicate(pred).functor.arity();
        let mut args = SmallVec::<[Term; 8]>::new();
        for slot in 0..arity {
            args.push(self.deref(self.frame.get(slot)));
        }
        self.frame_end = self.frame.end(arity);
        self.try_clauses(pred, &args, move |m, clause, args| {
            if clause.is_fact() {
                return Ok(m.unify_head(clause, args).is_some());
            }
            m.next = match clause.code.get() {
                Some(code) => code.start(),
                None => {
                    let program = (m.services.compile_clause)(m, pred, clause)?;
                    let code = m.assemble(Some(pred), program);
                    clause.code.get_or_init(|| code).start()
                }
            };
            Ok(true)
        })
    }
}
