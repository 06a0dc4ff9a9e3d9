//! Declarations about predicates, and the exports and imports of modules.

use super::database::{definable, static_procedure};
use crate::machine::{Builtin, Error, Machine, PredId, Predicate, Result};
use crate::term::{Atom, Functor, Term, View, atom};

pub const TABLE: &[Builtin] = &[
    Builtin::new(
        "dynamic",
        1,
        dynamic,
        "dynamic(+Indicators): these predicates may change while the program runs, and may have no clauses.",
    )
    .meta(":"),
    Builtin::new("thread_local", 1, dynamic, "thread_local(+Indicators): the same as dynamic/1.").meta(":"),
    Builtin::new(
        "discontiguous",
        1,
        |m, a| declare(m, a[0], |it| it.discontiguous = true),
        "discontiguous(+Indicators): the clauses of these predicates may be scattered over a file.",
    )
    .meta(":"),
    Builtin::new(
        "multifile",
        1,
        |m, a| declare(m, a[0], |it| it.multifile = true),
        "multifile(+Indicators): several files may give clauses for these predicates.",
    )
    .meta(":"),
    Builtin::new("public", 1, |_, _| Ok(true), "public(+Indicators): accepted, with no effect."),
    Builtin::new(
        "meta_predicate",
        1,
        meta_predicate,
        "meta_predicate(+Heads): arguments marked 0 to 9, :, ^ or // arrive qualified by the caller's module.",
    )
    .meta(":"),
    Builtin::new("export", 1, export, "export(+Indicators): adds to the exports of the calling module.").meta(":"),
    Builtin::new(
        "import",
        1,
        import_one,
        "import(+Module:Name/Arity): makes another module's predicate visible in the calling one.",
    )
    .meta(":"),
    Builtin::new(
        "strip_module",
        3,
        strip_module,
        "strip_module(+Term, -Module, -Plain): takes Module: off a term. The module defaults to the caller's.",
    ),
    Builtin::new(
        "context_module",
        1,
        |m, a| m.unify(a[0], m.context_module().into()),
        "context_module(-Module): the calling module.",
    ),
    Builtin::new("current_module", 1, current_module, "current_module(?Module): each module that has been declared."),
    Builtin::new("dynamic", 2, dynamic_with_options, "dynamic(+Indicators, +Options): dynamic/1. With incremental(true), changing one of them makes tables be computed afresh.").meta(":?"),
    Builtin::new("compile_predicates", 1, compile_predicates, "compile_predicates(+Indicators): makes these dynamic predicates static.").meta(":"),
    Builtin::new("module_transparent", 1, |_, _| Ok(true), "module_transparent(+Indicators): accepted, with no effect: goals that these are given run in their own module, and so see only it and user. Use meta_predicate/1."),
    Builtin::new("volatile", 1, |_, _| Ok(true), "volatile(+Indicators): accepted, with no effect."),
    Builtin::new("det", 1, |_, _| Ok(true), "det(+Indicators): accepted, with no effect."),
];

/// Reads `Name/Arity` or `Name//Arity`.
pub fn get_indicator(m: &Machine, module: Atom, term: Term) -> Result<(Atom, Functor)> {
    let (module, term) = m.strip_module_in(module, term);
    let (name, arity, hidden) = match m.view(term) {
        View::Compound(atom::SLASH, &[name, arity]) => (name, arity, 0),
        View::Compound(atom::DOUBLE_SLASH, &[name, arity]) => (name, arity, 2),
        _ => return Err(Error::expected("predicate_indicator", term)),
    };
    let (module, name) = m.strip_module_in(module, name);
    if m.deref(arity).is_var() {
        return Err(Error::instantiation());
    }
    match (m.get_atom(name)?, m.get_natural(arity)? + hidden) {
        (name, arity @ ..=Functor::MAX_ARITY) => Ok((module, Functor::new(name, arity))),
        _ => Err(Error::representation("max_arity")),
    }
}

/// The items of a declaration, which come in lists and conjunctions, each with its module.
pub fn declared_items(m: &Machine, term: Term) -> Result<Vec<(Atom, Term)>> {
    if m.is_cyclic(term) {
        return Err(Error::type_error("acyclic_term", term));
    }
    let (mut items, mut waiting) = (Vec::new(), vec![(m.context_module(), term)]);
    while let Some((module, term)) = waiting.pop() {
        let (module, term) = m.strip_module_in(module, term);
        match m.view(term) {
            View::Atom(atom::NIL) => {}
            View::Compound(atom::COMMA | atom::DOT, &[first, rest]) => {
                waiting.extend([(module, rest), (module, first)])
            }
            View::Compound(name, &[subject, _options]) if m.name(name) == "as" => waiting.push((module, subject)),
            _ => items.push((module, term)),
        }
    }
    Ok(items)
}

fn declared_predicates(m: &mut Machine, term: Term) -> Result<Vec<PredId>> {
    let items = declared_items(m, term)?;
    let predicate =
        |(module, item)| get_indicator(m, module, item).and_then(|(module, functor)| definable(m, module, functor));
    items.into_iter().map(predicate).collect()
}

fn declare(m: &mut Machine, term: Term, change: fn(&mut Predicate)) -> Result {
    for pred in declared_predicates(m, term)? {
        m.declare(pred, |predicate| {
            predicate.defined = true;
            change(predicate);
        });
    }
    Ok(true)
}

fn dynamic(m: &mut Machine, a: &[Term]) -> Result {
    for pred in declared_predicates(m, a[0])? {
        let predicate = m.predicate(pred);
        if m.flags.iso && !predicate.dynamic && predicate.clause_count() > 0 {
            return Err(static_procedure(m, predicate.functor));
        }
    }
    let [with, incremental] = ["as", "incremental"].map(|name| m.atoms.intern(name));
    if let Some([_, options]) = m.heap.matches(m.strip_module(a[0]).1, with)
        && declared_items(m, options)?.iter().any(|&(_, option)| option == incremental.into())
    {
        declare(m, a[0], |predicate| predicate.incremental = true)?;
    }
    declare(m, a[0], |predicate| predicate.dynamic = true)
}

fn dynamic_with_options(m: &mut Machine, a: &[Term]) -> Result {
    let incremental = m.compound("incremental", &[Term::TRUE]);
    if m.get_list(a[1])?.into_iter().any(|option| m.identical(option, incremental)) {
        declare(m, a[0], |predicate| predicate.incremental = true)?;
    }
    dynamic(m, a)
}

fn compile_predicates(m: &mut Machine, a: &[Term]) -> Result {
    declare(m, a[0], |predicate| predicate.dynamic = false)
}

fn meta_predicate(m: &mut Machine, a: &[Term]) -> Result {
    for (module, head) in declared_items(m, a[0])? {
        let letter = |&arg: &Term| match m.view(arg) {
            View::Int(extra @ 0..=9) => Ok(char::from(b'0' + extra as u8)),
            View::Atom(atom::COLON) => Ok(':'),
            View::Atom(atom::CARET) => Ok('^'),
            View::Atom(atom::DOUBLE_SLASH) => Ok('/'),
            View::Atom(atom::PLUS) => Ok('+'),
            View::Atom(atom::MINUS) => Ok('-'),
            View::Atom(name) if matches!(m.name(name), "?" | "*" | "@" | "++" | "--") => Ok('?'),
            View::Var(_) => Err(Error::instantiation()),
            _ => Err(Error::domain("meta_argument_specifier", arg)),
        };
        let spec = m.heap.args(head).iter().map(letter).collect::<Result<String>>()?;
        let pred = definable(m, module, m.get_callable(head)?)?;
        m.declare(pred, |predicate| predicate.meta = Some(spec.into()));
    }
    Ok(true)
}

fn export(m: &mut Machine, a: &[Term]) -> Result {
    for (module, item) in declared_items(m, a[0])? {
        let (module, functor) = get_indicator(m, module, item)?;
        let exports = &mut m.module_mut(module).exports;
        if !exports.contains(&functor) {
            exports.push(functor);
        }
    }
    Ok(true)
}

/// Makes a predicate of one module visible in another, perhaps by another name. A module's own definition hides it.
pub fn import(m: &mut Machine, from: Atom, functor: Functor, into: Atom, name: Atom) {
    let (source, link) = (m.pred_id(from, functor), m.pred_id(into, Functor::new(name, functor.arity())));
    if source != link {
        m.declare(link, |predicate| predicate.import = Some(source));
    }
}

fn import_one(m: &mut Machine, a: &[Term]) -> Result {
    let into = m.context_module();
    let (from, functor) = get_indicator(m, into, a[0])?;
    import(m, from, functor, into, functor.name());
    Ok(true)
}

fn strip_module(m: &mut Machine, a: &[Term]) -> Result {
    let (module, plain) = m.strip_module(a[0]);
    Ok(m.unifies(a[1], module.into()) && m.unifies(a[2], plain))
}

fn current_module(m: &mut Machine, a: &[Term]) -> Result {
    let mut names = m.module_names();
    names.sort_unstable();
    m.unify_any(a[0], &names.into_iter().map(Term::atom).collect::<Vec<_>>())
}
