//! Adding, erasing, finding and running clauses that are chosen at run time.

use super::clauses::Candidates;
use super::index::Call;
use super::{Clause, MAX_COMPILED_CLAUSES, PredId};
use crate::machine::{Machine, Result, Step};
use crate::term::{Atom, Term};
use std::rc::Rc;

/// Compiling a clause costs about as much as this many calls lose by choosing clauses at run time.
const USES_PER_CLAUSE: usize = 200;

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
        let clause = Rc::new(Clause::new(self.record_clause([head, body]), self.database.generation, source));
        let predicate = self.predicate_mut(pred);
        predicate.clauses.insert(&clause, at_front);
        predicate.uses = 0;
        let is_incremental = predicate.incremental;
        if !predicate.defined || !predicate.dynamic || !predicate.code.is_empty() {
            self.declare(pred, |predicate| predicate.defined = true);
        }
        self.database.incremental_changes += u64::from(is_incremental);
        clause
    }

    /// Removes a clause from its predicate. Calls that have begun still see it.
    pub fn erase(&mut self, pred: PredId, clause: &Clause) {
        if clause.is_erased() {
            return;
        }
        self.database.generation += 1;
        clause.erase(self.database.generation);
        let predicate = self.predicate_mut(pred);
        predicate.clauses.note_erased(clause);
        predicate.uses = 0;
        if !predicate.dynamic || !predicate.code.is_empty() {
            self.unlink(pred);
        }
        self.database.incremental_changes += u64::from(self.predicate(pred).incremental);
    }

    /// Counts the changes to the predicates that are declared `incremental`.
    pub fn incremental_changes(&self) -> u64 {
        self.database.incremental_changes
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
        match self.select_clauses(pred, terms) {
            Candidates::None => Ok(false),
            Candidates::One(clause) => visit(self, &clause, terms),
            Candidates::Several(first, mut others) => {
                let mut first = Some(first);
                self.choices(terms, move |m, terms| match first.take().or_else(|| others.next()) {
                    Some(clause) => Ok(Step::new(visit(m, &clause, terms)?, others.has_more())),
                    None => Ok(Step::Last(false)),
                })
            }
        }
    }

    #[inline]
    fn select_clauses(&mut self, pred: PredId, terms: &[Term]) -> Candidates {
        let predicate = &mut self.database.predicates[pred.0 as usize];
        let (cells, args) = (&self.heap.cells, &terms[..predicate.functor.arity()]);
        let (atoms, flags) = (&self.atoms, &self.flags);
        predicate.clauses.select(&Call { cells, args, generation: self.database.generation, atoms, flags })
    }

    /// The clauses whose heads may unify with these dereferenced arguments.
    pub fn candidate_clauses(&mut self, pred: PredId, args: &[Term]) -> impl Iterator<Item = Rc<Clause>> + use<> {
        let (first, others) = match self.select_clauses(pred, args) {
            Candidates::None => (None, None),
            Candidates::One(clause) => (Some(clause), None),
            Candidates::Several(first, others) => (Some(first), Some(others)),
        };
        first.into_iter().chain(others.into_iter().flatten())
    }

    /// Counts a use of a predicate's clauses, and says whether they have stood long enough to be worth compiling.
    #[inline]
    fn is_settled(&mut self, pred: PredId) -> bool {
        let predicate = self.predicate_mut(pred);
        predicate.uses += 1;
        let count = predicate.clause_count();
        predicate.uses > USES_PER_CLAUSE * (count + 1) && count <= MAX_COMPILED_CLAUSES
    }

    /// Ends `clause/2` by running compiled code, if the predicate is worth compiling. The head is dereferenced.
    #[inline]
    pub fn transfer_to_quoted(&mut self, pred: PredId, head: Term, body: Term) -> Result {
        let compiled = self.predicate(pred).quoted_start;
        let start = match compiled {
            Some(start) => start,
            None if self.is_settled(pred) => self.compile_predicate(pred, true)?,
            None => return Ok(false),
        };
        self.load_frame(head, &[body]);
        self.next = start;
        Ok(true)
    }

    /// Unifies arguments with the head of a fresh copy of a clause, and gives that copy's body.
    #[inline]
    pub fn unify_head(&mut self, clause: &Clause, args: &[Term]) -> Option<Term> {
        if clause.is_flat() {
            let constants = &clause.record.cells()[clause.record.cells().len() - args.len()..];
            return args
                .iter()
                .zip(constants)
                .all(|(&arg, &value)| self.unifies_constant(arg, value))
                .then_some(Term::TRUE);
        }
        let [head, body] = self.instantiate_roots(&clause.record);
        let first = head.index() + usize::from(head.tag() == crate::term::Tag::Struct);
        args.iter().zip(first..).all(|(&arg, at)| self.unifies(arg, self.heap.cells[at])).then_some(body)
    }

    /// Calls a dynamic or large predicate, whose arguments are in the current frame.
    #[inline]
    pub(in crate::machine) fn call_clauses(&mut self, pred: PredId) -> Result {
        if self.is_settled(pred) {
            // Callers go straight to the code from now on.
            self.unlink(pred);
            self.frame_end = self.frame.end(self.predicate(pred).functor.arity());
            self.next = self.compile_predicate(pred, false)?;
            return Ok(true);
        }
        let predicate = self.predicate(pred);
        if predicate.functor.arity() == 1
            && let Some(is_member) = predicate.clauses.set_contains(self.deref(self.frame.get(0)))
        {
            return Ok(is_member);
        }
        self.with_slots(self.predicate(pred).functor.arity(), |m, args| {
            m.try_clauses(pred, args, move |m, clause, args| {
                if clause.is_fact() { Ok(m.unify_head(clause, args).is_some()) } else { m.enter_clause(pred, clause) }
            })
        })
    }

    fn enter_clause(&mut self, pred: PredId, clause: &Clause) -> Result {
        let code = match clause.code.take() {
            Some(code) => code,
            None => {
                let program = (self.services.compile_clause)(self, pred, clause)?;
                self.assemble(Some(pred), program)
            }
        };
        self.next = code.start();
        clause.code.set(Some(code));
        Ok(true)
    }
}
