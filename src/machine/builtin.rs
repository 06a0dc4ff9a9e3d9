//! What built-in predicates are written with: their table entries, checked arguments and several answers.

use super::{Error, Machine, Result};
use crate::term::{Atom, Functor, ListEnd, Number, Tag, Term, View, atom};

/// A predicate written in Rust.
pub struct Builtin {
    pub name: &'static str,
    pub arity: usize,
    /// Takes the dereferenced arguments.
    pub function: fn(&mut Machine, &[Term]) -> Result,
    /// A line for `help/1`: the modes, a colon, and what it does.
    pub doc: &'static str,
    /// A character for each argument, as in `meta_predicate/1`, with `/` for `//`. Empty if no argument is a goal.
    pub meta: &'static str,
}

impl Builtin {
    pub const MAX_ARITY: usize = 10;

    pub const fn new(
        name: &'static str,
        arity: usize,
        function: fn(&mut Machine, &[Term]) -> Result,
        doc: &'static str,
    ) -> Builtin {
        assert!(arity <= Builtin::MAX_ARITY);
        Builtin { name, arity, function, doc, meta: "" }
    }

    /// Says which arguments are goals.
    pub const fn meta(mut self, spec: &'static str) -> Builtin {
        assert!(spec.len() == self.arity);
        self.meta = spec;
        self
    }
}

/// The outcome of one attempt by a built-in that has several answers. The flag says whether it succeeded.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Step {
    /// Try again on backtracking.
    More(bool),
    Last(bool),
}

impl Step {
    /// `More` if there is more to try, else `Last`.
    pub fn new(succeeded: bool, more: bool) -> Step {
        if more { Step::More(succeeded) } else { Step::Last(succeeded) }
    }
}

impl Machine {
    #[inline(always)]
    pub fn deref(&self, term: Term) -> Term {
        self.heap.deref(term)
    }

    #[inline]
    pub fn view(&self, term: Term) -> View<'_> {
        self.heap.view(term)
    }

    pub fn name(&self, atom: Atom) -> &str {
        self.atoms.name(atom)
    }

    /// An atom that is never freed. For a name that comes from the program's data, use `unify_atom`.
    pub fn atom(&mut self, name: &str) -> Term {
        Term::atom(self.atoms.intern(name))
    }

    pub fn compound(&mut self, name: &str, args: &[Term]) -> Term {
        self.heap.compound(self.atoms.intern(name), args)
    }

    /// `Name/Arity`
    pub fn indicator(&mut self, functor: Functor) -> Term {
        self.heap.compound(atom::SLASH, &[functor.name().into(), Term::int(functor.arity() as i64)])
    }

    pub fn unify_int(&mut self, term: Term, value: i64) -> Result {
        let value = self.heap.integer(value);
        self.unify(term, value)
    }

    pub fn unify_atom(&mut self, term: Term, name: &str) -> Result {
        let value = self.atoms.temporary(name).into();
        self.unify(term, value)
    }

    pub fn unify_list(&mut self, term: Term, items: &[Term]) -> Result {
        let list = self.heap.list(items);
        self.unify(term, list)
    }

    /// Ends a built-in with an answer for each item that unifies with the target.
    pub fn unify_any(&mut self, target: Term, items: &[Term]) -> Result {
        let matching: Vec<Term> = items.iter().copied().filter(|&item| self.can_unify(target, item)).collect();
        let count = matching.len();
        if count <= 1 {
            return Ok(count == 1 && self.unifies(target, matching[0]));
        }
        let (holder, mut position) = (self.heap.compound(atom::ATT, &matching), 0);
        self.choices(&[target, holder], move |m, terms| {
            position += 1;
            Ok(Step::new(m.unifies(terms[0], m.heap.arg(terms[1], position - 1)), position < count))
        })
    }

    /// An atom that may be kept anywhere, since it is never freed from now on.
    #[inline]
    pub fn get_atom(&self, term: Term) -> Result<Atom> {
        self.peek_atom(term).map(|atom| self.atoms.pin(atom))
    }

    /// An atom that will be kept only in a term or a record.
    #[inline]
    pub fn peek_atom(&self, term: Term) -> Result<Atom> {
        let term = self.deref(term);
        term.as_atom().ok_or_else(|| Error::expected("atom", term))
    }

    /// An integer that fits an `i64`.
    #[inline]
    pub fn get_int(&self, term: Term) -> Result<i64> {
        if let Some(value) = term.as_int() {
            return Ok(value);
        }
        match self.heap.as_number(term) {
            Some(Number::Int(value)) => Ok(value),
            Some(Number::Big(_)) => Err(Error::representation("max_integer")),
            _ => Err(Error::expected("integer", self.deref(term))),
        }
    }

    /// An integer that is not negative.
    #[inline]
    pub fn get_natural(&self, term: Term) -> Result<usize> {
        usize::try_from(self.get_int(term)?).map_err(|_| Error::domain("not_less_than_zero", term))
    }

    pub fn get_number(&self, term: Term) -> Result<Number> {
        self.heap.as_number(term).ok_or_else(|| Error::expected("number", self.deref(term)))
    }

    pub fn get_bool(&self, term: Term) -> Result {
        match self.deref(term).as_atom().map(|value| self.name(value)) {
            Some("true" | "on") => Ok(true),
            Some("false" | "off") => Ok(false),
            _ => Err(Error::expected("bool", self.deref(term))),
        }
    }

    #[inline(always)]
    pub fn get_callable(&self, term: Term) -> Result<Functor> {
        self.heap.functor(term).ok_or_else(|| Error::expected("callable", self.deref(term)))
    }

    /// The dereferenced items of a proper list.
    pub fn get_list(&self, term: Term) -> Result<Vec<Term>> {
        match self.heap.list_items(term) {
            (items, ListEnd::Nil) => Ok(items),
            (_, ListEnd::Var(_)) => Err(Error::instantiation()),
            (_, ListEnd::Other(_)) => Err(Error::type_error("list", term)),
        }
    }

    /// Checks that a term could become a list.
    pub fn check_partial_list(&self, term: Term) -> Result<()> {
        match self.heap.skip_list(term).1 {
            ListEnd::Other(_) => Err(Error::type_error("list", term)),
            _ => Ok(()),
        }
    }

    /// The module of the running built-in's caller.
    #[inline]
    pub fn context_module(&self) -> Atom {
        self.current.map_or(atom::USER, |pred| self.predicate(pred).module)
    }

    /// Takes the qualifiers off `Module:Term`. The module defaults to the caller's.
    #[inline]
    pub fn strip_module(&self, term: Term) -> (Atom, Term) {
        self.strip_module_in(self.context_module(), term)
    }

    /// Takes the qualifiers off `Module:Term`, given the module that it is in.
    #[inline(always)]
    pub fn strip_module_in(&self, mut module: Atom, term: Term) -> (Atom, Term) {
        let mut term = self.deref(term);
        // A longer chain of qualifiers than the heap has cells is a cycle.
        for _ in 0..self.heap.top() {
            if term.tag() != Tag::Struct || self.heap.cells[term.index()] != Functor::new(atom::COLON, 2).cell() {
                break;
            }
            // `[]:real` declares no intervals, and names no module.
            let inner = self.deref(self.heap.cells[term.index() + 1]).as_atom();
            let Some(inner) = inner.filter(|&inner| inner != atom::NIL) else { break };
            (module, term) = (inner, self.deref(self.heap.cells[term.index() + 2]));
        }
        (module, term)
    }

    /// `Module:Term`, unless the term names its module already.
    #[inline]
    pub fn qualify(&mut self, module: Atom, term: Term) -> Term {
        match self.heap.matches(term, atom::COLON) {
            Some([inner, _]) if inner.as_atom().is_some_and(|inner| inner != atom::NIL) => term,
            _ => self.heap.compound(atom::COLON, &[module.into(), term]),
        }
    }
}
