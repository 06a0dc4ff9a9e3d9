//! The option lists of the stream predicates.

use crate::machine::{Error, Machine, Result};
use crate::term::{Term, atom};

/// One item of an option list, written `name(Value)` or `name=Value`.
pub(super) struct Setting {
    pub name: std::rc::Rc<str>,
    pub value: Term,
    pub term: Term,
    domain: &'static str,
}

impl Setting {
    pub fn list(m: &Machine, list: Term, domain: &'static str) -> Result<Vec<Setting>> {
        m.get_list(list)?.into_iter().map(|term| Setting::new(m, term, domain)).collect()
    }

    pub fn new(m: &Machine, term: Term, domain: &'static str) -> Result<Setting> {
        let (name, value) = match m.heap.as_compound(term) {
            Some((name, &[value])) => (Some(name), value),
            Some((atom::EQUAL, &[name, value])) => (m.deref(name).as_atom(), value),
            _ if term.is_var() => return Err(Error::instantiation()),
            _ => (None, term),
        };
        let name = name.ok_or_else(|| Error::domain(domain, term))?;
        Ok(Setting { name: m.atoms.shared_name(name), value: m.deref(value), term, domain })
    }

    pub fn invalid(&self) -> Error {
        if self.value.is_var() { Error::instantiation() } else { Error::domain(self.domain, self.term) }
    }

    /// The value, which must be an atom that `meaning` knows.
    pub fn choice<T>(&self, m: &Machine, meaning: impl FnOnce(&str) -> Option<T>) -> Result<T> {
        self.value.as_atom().and_then(|name| meaning(m.name(name))).ok_or_else(|| self.invalid())
    }

    pub fn boolean(&self, m: &Machine) -> Result {
        self.choice(m, |name| name.parse().ok())
    }

    pub fn natural(&self) -> Result<usize> {
        self.value.as_int().and_then(|value| value.try_into().ok()).ok_or_else(|| self.invalid())
    }

    /// As in SWI-Prolog, an option that is not understood is an error only under the flag `iso`.
    pub fn unknown(&self, m: &Machine) -> Result<()> {
        if m.flags.iso { Err(Error::domain(self.domain, self.term)) } else { Ok(()) }
    }
}
