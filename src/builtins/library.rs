//! The Prolog files that are embedded in the binary, and loading them on first use.

use super::load;
use crate::machine::{Machine, Result};
use crate::term::{Atom, Functor};

pub struct LibraryFile {
    /// Its path in the source tree, such as `lib/lists.pl`.
    pub name: &'static str,
    pub text: &'static str,
    pub exports: &'static [(&'static str, usize)],
}

include!(concat!(env!("OUT_DIR"), "/library.rs"));

/// Libraries of other systems whose everyday predicates need no loading here.
const BUILT_IN: &[&str] = &[
    "ansi_term",
    "apply_macros",
    "arithmetic",
    "between",
    "charsio",
    "ctypes",
    "dcg",
    "dcgs",
    "dialect",
    "edinburgh",
    "format",
    "iso_ext",
    "prolog_stack",
    "pio",
    "quintus",
    "sort",
    "statistics",
    "strings",
    "system",
    "tabling",
    "time",
    "writef",
];

/// Whether a file's predicates count as built-ins.
pub fn is_prelude(file: &str) -> bool {
    file.starts_with("prolog/")
}

/// What `library(Name)` refers to.
pub enum Library {
    File(&'static LibraryFile),
    BuiltIn,
}

pub fn find(name: &str) -> Option<Library> {
    let name = name.strip_suffix(".pl").unwrap_or(name);
    let in_folder = |folder| {
        FILES.iter().find(|file| file.name.strip_prefix(folder).and_then(|it| it.strip_suffix(".pl")) == Some(name))
    };
    let file = in_folder("lib/").or_else(|| in_folder("prolog/"));
    file.map(Library::File).or(BUILT_IN.contains(&name).then_some(Library::BuiltIn))
}

/// Loads the file that exports a predicate, and gives its module.
pub fn autoload(m: &mut Machine, functor: Functor) -> Result<Option<Atom>> {
    let wanted = (m.name(functor.name()), functor.arity());
    match INDEX.binary_search_by(|(export, _)| export.cmp(&wanted)) {
        Ok(position) => load::load_library(m, &FILES[INDEX[position].1]),
        Err(_) => Ok(None),
    }
}
