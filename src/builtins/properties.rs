//! Which predicates there are, and what is known of them.

use super::library;
use crate::machine::{Builtin, Definition, Error, Machine, PredId, Result};
use crate::term::{Atom, Functor, Term, atom};

pub const TABLE: &[Builtin] = &[
    Builtin::new("current_predicate", 1, current_indicator, "current_predicate(?Name/Arity): each predicate that the program defines or imports.").meta(":"),
    Builtin::new("current_predicate", 2, current_head, "current_predicate(?Name, ?Head): as current_predicate/1, with the most general head.").meta("?:"),
    Builtin::new("predicate_property", 2, property, "predicate_property(?Head, ?Property): defined, visible, iso, built_in, system, foreign, dynamic, static, multifile, discontiguous, tabled, exported, imported_from(Module), meta_predicate(Head), number_of_clauses(N), number_of_rules(N), file(File) or line_count(Line).").meta(":?"),
    Builtin::new("module_property", 2, module_property, "module_property(?Module, ?Property): exports(Indicators), file(File), or class(user) or class(library)."),
];

/// A term without its qualifiers, and its module, which may be a variable.
fn split(m: &Machine, term: Term) -> (Term, Term) {
    let (module, term) = m.strip_module(term);
    match m.heap.matches(term, atom::COLON) {
        Some([module, inner]) if module.is_var() => (module, inner),
        _ => (module.into(), term),
    }
}

/// The predicates, not from a library unless it is asked for, that a module sees, each with the module that sees it.
fn visible(m: &Machine, module: Term, wanted: Option<Functor>) -> Vec<(Atom, Functor)> {
    let Some(module) = module.as_atom() else {
        let all = m.predicate_indicators().into_iter();
        return all.filter(|&(_, functor)| wanted.is_none_or(|wanted| wanted == functor)).collect();
    };
    let seen = |functor| match m.loaded_definition(module, functor) {
        Some(Definition::Clauses(pred)) => Some(pred),
        _ => None,
    };
    let is_hook = |pred: PredId| m.predicate(pred).multifile && m.predicate(pred).clause_count() == 0;
    let candidates: Vec<PredId> = match wanted {
        Some(functor) => seen(functor).into_iter().collect(),
        None => {
            let is_own = |pred: PredId| m.predicate(pred).module == module || !m.is_library(m.predicate(pred).module);
            let is_seen = |pred: PredId| seen(m.predicate(pred).functor) == Some(pred);
            m.defined_predicates().filter(|&pred| is_own(pred) && is_seen(pred) && !is_hook(pred)).collect()
        }
    };
    candidates.into_iter().map(|pred| (module, m.predicate(pred).functor)).collect()
}

fn current_indicator(m: &mut Machine, a: &[Term]) -> Result {
    let (mut module, mut indicator) = split(m, a[0]);
    let mut wanted = None;
    if !indicator.is_var() {
        let malformed = || Error::type_error("predicate_indicator", indicator);
        let [mut name, arity] = m.heap.matches(indicator, atom::SLASH).ok_or_else(malformed)?;
        if m.heap.matches::<2>(name, atom::COLON).is_some() {
            (module, name) = split(m, name);
        }
        let count = arity.as_int().and_then(|arity| usize::try_from(arity).ok());
        if !name.is_var() && name.as_atom().is_none() || !arity.is_var() && count.is_none() {
            return Err(malformed());
        }
        wanted = name.as_atom().zip(count).map(|(name, arity)| Functor::new(name, arity.min(Functor::MAX_ARITY)));
        indicator = m.heap.compound(atom::SLASH, &[name, arity]);
    }
    let mut answers = Vec::new();
    for (module, functor) in visible(m, module, wanted) {
        let indicator = m.indicator(functor);
        answers.push(m.heap.cons(module.into(), indicator));
    }
    let target = m.heap.cons(module, indicator);
    m.unify_any(target, &answers)
}

fn current_head(m: &mut Machine, a: &[Term]) -> Result {
    let (module, head) = split(m, a[1]);
    let mut answers = Vec::new();
    for (module, functor) in visible(m, module, m.heap.functor(head)) {
        let head = m.heap.skeleton(functor);
        answers.push(m.heap.list(&[module.into(), functor.name().into(), head]));
    }
    let target = m.heap.list(&[module, a[0], head]);
    m.unify_any(target, &answers)
}

fn property(m: &mut Machine, a: &[Term]) -> Result {
    let (module, head) = split(m, a[0]);
    let predicates = match (module.as_atom(), m.heap.functor(head)) {
        (Some(module), Some(functor)) => vec![(module, functor)],
        (_, functor) if functor.is_some() || head.is_var() => visible(m, module, functor),
        _ => return Ok(false),
    };
    // It alone takes time in proportion to the clauses.
    let counts_rules = m.heap.functor(a[1]).is_none_or(|wanted| m.name(wanted.name()) == "number_of_rules");
    let mut answers = Vec::new();
    for (module, functor) in predicates {
        let Some(definition) = m.definition(module, functor)? else { continue };
        let head = m.heap.skeleton(functor);
        for property in properties(m, module, functor, definition, counts_rules) {
            answers.push(m.heap.list(&[module.into(), head, property]));
        }
    }
    let target = m.heap.list(&[module, head, a[1]]);
    m.unify_any(target, &answers)
}

fn properties(
    m: &mut Machine,
    module: Atom,
    functor: Functor,
    definition: Definition,
    counts_rules: bool,
) -> Vec<Term> {
    let mut flags = vec!["defined", "visible"];
    flags.extend(super::iso::is_standard(m, functor).then_some("iso"));
    let mut valued = Vec::new();
    match definition {
        Definition::Builtin(_) => flags.extend(["built_in", "system", "static", "foreign"]),
        Definition::Clauses(pred) => {
            let predicate = m.predicate(pred);
            let home = m.module(predicate.module);
            let is_system = home.and_then(|home| home.file).is_some_and(|file| library::is_prelude(m.name(file)));
            let conditional = [
                ("built_in", is_system),
                ("system", is_system),
                ("dynamic", predicate.dynamic),
                ("static", !predicate.dynamic),
                ("multifile", predicate.multifile),
                ("discontiguous", predicate.discontiguous),
                ("tabled", predicate.tabled_as.is_some()),
                ("exported", home.is_some_and(|home| home.exports.contains(&functor))),
            ];
            flags.extend(conditional.into_iter().filter_map(|(name, holds)| holds.then_some(name)));
            let rules = if counts_rules { predicate.clauses().iter().filter(|it| !it.is_fact()).count() } else { 0 };
            valued.extend(counts_rules.then_some(("number_of_rules", Term::int(rules as i64))));
            valued.push(("number_of_clauses", Term::int(predicate.clause_count() as i64)));
            valued.extend((predicate.module != module).then_some(("imported_from", predicate.module.into())));
            valued.extend(predicate.file.map(|file| ("file", file.into())));
            valued.extend(predicate.file.map(|_| ("line_count", Term::int(predicate.line.into()))));
        }
    }
    if let Some(spec) = m.meta_spec(module, functor) {
        let specifier = |letter: char| match letter.to_digit(10) {
            Some(extra) => Term::int(extra.into()),
            None if letter == '/' => atom::DOUBLE_SLASH.into(),
            None => m.atoms.of_char(letter).into(),
        };
        let specifiers: Vec<Term> = spec.chars().map(specifier).collect();
        valued.push(("meta_predicate", m.heap.compound(functor.name(), &specifiers)));
    }
    let mut properties: Vec<Term> = flags.into_iter().map(|name| m.atom(name)).collect();
    properties.extend(valued.into_iter().map(|(name, value)| m.compound(name, &[value])));
    properties
}

fn module_property(m: &mut Machine, a: &[Term]) -> Result {
    let mut names = m.module_names();
    names.sort_unstable();
    let mut answers = Vec::new();
    for name in names {
        let module = m.module_mut(name);
        let (exports, file, class) =
            (module.exports.clone(), module.file, if module.library { "library" } else { "user" });
        let exports: Vec<Term> = exports.into_iter().map(|functor| m.indicator(functor)).collect();
        let properties =
            [("exports", Some(m.heap.list(&exports))), ("file", file.map(Term::atom)), ("class", Some(m.atom(class)))];
        for (property, value) in properties {
            let property = value.map(|value| m.compound(property, &[value]));
            answers.extend(property.map(|property| m.heap.cons(name.into(), property)));
        }
    }
    let target = m.heap.cons(a[0], a[1]);
    m.unify_any(target, &answers)
}
