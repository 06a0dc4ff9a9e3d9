//! The Prolog files that are embedded in the binary, and what they export.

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

/// Files of the prelude that released programs may import by another name.
const FORMER_NAMES: &[(&str, &str)] =
    &[("clp_minimize", "clp_best_answer"), ("clp_optimise", "clp_global_optimum"), ("clp_search", "clp_labeling")];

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
    let name = FORMER_NAMES.iter().find(|(former, _)| *former == name).map_or(name, |(_, current)| current);
    let is_named = |path: Option<&str>| path.and_then(|path| path.strip_suffix(".pl")) == Some(name);
    let library = FILES.iter().find(|file| is_named(file.name.strip_prefix("lib/")));
    // The folders of the prelude only group its files, and are no part of their names.
    let in_prelude = |file: &&LibraryFile| is_prelude(file.name) && is_named(file.name.rsplit('/').next());
    let file = library.or_else(|| FILES.iter().find(in_prelude));
    file.map(Library::File).or(BUILT_IN.contains(&name).then_some(Library::BuiltIn))
}

/// The file that is loaded when this predicate is first called.
pub fn exporter(name: &str, arity: usize) -> Option<&'static LibraryFile> {
    let position = INDEX.binary_search_by(|(export, _)| export.cmp(&(name, arity))).ok()?;
    Some(&FILES[INDEX[position].1])
}
