//! Streams, reading and writing, files and messages.

mod characters;
mod diagnostic;
mod files;
mod format;
mod format_number;
mod input;
mod manual;
mod messages;
mod open;
mod operators;
mod output;
mod properties;
mod read;
mod sources;
mod streams;
mod suggestions;
mod terminal;
mod write;

pub use diagnostic::{CollectedErrors, Place, has_printed, report, report_in_query, report_syntax_error, with_callers};
pub use messages::describe;
pub use read::{read_options, syntax_error};
pub use sources::check_inclusions;
pub use streams::{StreamId, divert_output_to_stderr, flush_all, next_clause, put_text, start_line};
pub use suggestions::known_predicates;
pub use terminal::{read_key, wants_colour};
pub use write::text_with;

use crate::machine::{Builtin, Error, Flag, Machine, Result};
use crate::term::{Term, atom};

pub const TABLES: &[&[Builtin]] = &[
    characters::TABLE,
    diagnostic::TABLE,
    files::TABLE,
    format::TABLE,
    manual::TABLE,
    open::TABLE,
    operators::TABLE,
    properties::TABLE,
    read::TABLE,
    write::TABLE,
];

/// Defines the flags of this family.
pub fn install(m: &mut Machine) {
    let normal = m.atoms.intern("normal");
    m.define_flag("verbose", Flag::Atom(normal), &["normal", "silent"]);
}

/// One item of an option list, written `name(Value)` or `name=Value`.
struct Setting {
    name: std::rc::Rc<str>,
    value: Term,
    term: Term,
    domain: &'static str,
}

impl Setting {
    fn list(m: &Machine, list: Term, domain: &'static str) -> Result<Vec<Setting>> {
        m.get_list(list)?.into_iter().map(|term| Setting::new(m, term, domain)).collect()
    }

    fn new(m: &Machine, term: Term, domain: &'static str) -> Result<Setting> {
        let (name, value) = match m.heap.as_compound(term) {
            Some((name, &[value])) => (Some(name), value),
            Some((atom::EQUAL, &[name, value])) => (m.deref(name).as_atom(), value),
            _ if term.is_var() => return Err(Error::instantiation()),
            _ => (None, term),
        };
        let name = name.ok_or_else(|| Error::domain(domain, term))?;
        Ok(Setting { name: m.atoms.shared_name(name), value: m.deref(value), term, domain })
    }

    fn invalid(&self) -> Error {
        if self.value.is_var() { Error::instantiation() } else { Error::domain(self.domain, self.term) }
    }

    /// The value, which must be an atom that `meaning` knows.
    fn choice<T>(&self, m: &Machine, meaning: impl FnOnce(&str) -> Option<T>) -> Result<T> {
        self.value.as_atom().and_then(|name| meaning(m.name(name))).ok_or_else(|| self.invalid())
    }

    fn boolean(&self, m: &Machine) -> Result {
        self.choice(m, |name| name.parse().ok())
    }

    fn natural(&self) -> Result<usize> {
        self.value.as_int().and_then(|value| value.try_into().ok()).ok_or_else(|| self.invalid())
    }

    /// As in SWI-Prolog, an option that is not understood is an error only under the flag `iso`.
    fn unknown(&self, m: &Machine) -> Result<()> {
        if m.flags.iso { Err(Error::domain(self.domain, self.term)) } else { Ok(()) }
    }
}
