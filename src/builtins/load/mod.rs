//! Loading programs: finding files, and the directives about files and modules.

mod source;

use super::database::erase_clauses;
use super::declarations::{get_indicator, import};
use super::io::{read_file, resolve_path};
use super::library::{self, Library, LibraryFile};
use super::messages::{note_source_file, report};
use super::text::text_of;
use crate::machine::{Builtin, Error, Machine, Record, Result};
use crate::syntax::{Operators, decode, refuse_binary};
use crate::term::{Atom, Functor, ListEnd, Term, View, atom};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use source::Source;
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

pub const TABLE: &[Builtin] = &[
    Builtin::new("consult", 1, |m, a| load_each(m, a[0], When::Always, None), "consult(+Files): loads a file or a list of files. Loading one again replaces its clauses.").meta(":"),
    Builtin::new(".", 2, consult_list, "[+File|+Files]: consults the files."),
    Builtin::new("ensure_loaded", 1, |m, a| load_each(m, a[0], When::New, None), "ensure_loaded(+Files): loads the files that have not been loaded.").meta(":"),
    Builtin::new("use_module", 1, |m, a| load_each(m, a[0], When::New, None), "use_module(+Files): loads modules once, and imports their exports.").meta(":"),
    Builtin::new("use_module", 2, |m, a| load_each(m, a[0], When::New, Some(a[1])), "use_module(+File, +Imports): imports only a list of Name/Arity, each perhaps followed by `as Name`, or all except(List).").meta(":?"),
    Builtin::new("reexport", 1, |m, a| reexport(m, a[0], None), "reexport(+File): use_module/1, and exports what it imports.").meta(":"),
    Builtin::new("reexport", 2, |m, a| reexport(m, a[0], Some(a[1])), "reexport(+File, +Imports): use_module/2, and exports what it imports.").meta(":?"),
    Builtin::new("autoload", 1, autoload, "autoload(+File): the same as use_module/1. In a bundled library, autoload(false) keeps its exports from loading on first use.").meta(":"),
    Builtin::new("autoload", 2, |m, a| load_each(m, a[0], When::New, Some(a[1])), "autoload(+File, +Imports): the same as use_module/2.").meta(":?"),
    Builtin::new("load_files", 2, load_files, "load_files(+Files, +Options): consult/1, with the options if(not_loaded), imports(List) and stream(Stream).").meta(":?"),
    Builtin::new("include", 1, include, "include(+File): reads the clauses of File as if they stood here."),
    Builtin::new("module", 2, module, "module(+Name, +Exports): the rest of the file is a module, which exports these predicates and operators."),
    Builtin::new("encoding", 1, |_, _| Ok(true), "encoding(+Encoding): accepted, with no effect, since a file's encoding is detected."),
    Builtin::new("style_check", 1, style_check, "style_check(+Option): -singleton or -discontiguous turns a warning off until the end of the file, and + turns it on."),
    Builtin::new("initialization", 1, |m, a| initialization(m, a[0], "after_load"), "initialization(:Goal): runs Goal once the file has been loaded.").meta("0"),
    Builtin::new("initialization", 2, |m, a| initialization(m, a[0], &m.atoms.shared_name(m.get_atom(a[1])?)), "initialization(:Goal, +When): When is now, after_load, or main, which runs Goal as the program and then halts.").meta("0?"),
    Builtin::new("$run_main", 0, run_main, "$run_main: runs the goal of initialization(Goal, main), if there is one, and halts."),
    Builtin::new("prolog_load_context", 2, load_context, "prolog_load_context(?Key, ?Value): the module, source, file, directory or line that is being loaded."),
    Builtin::new("source_location", 2, source_location, "source_location(-File, -Line): where the clause that is being loaded stands."),
    Builtin::new("source_file", 1, source_file, "source_file(?File): each file that has been loaded."),
    Builtin::new("source_file_property", 2, source_file_property, "source_file_property(?File, ?Property): modified(Time) when it was loaded, or module(Module)."),
    Builtin::new("exists_source", 1, |m, a| Ok(locate(m, a[0]).is_ok()), "exists_source(+File): File, or library(Name), could be loaded."),
    Builtin::new("$set_source_module", 2, set_source_module, "$set_source_module(-Old, +New): the module that the following clauses go to."),
];

#[derive(Default)]
struct Loader {
    /// The sources that are being read, outermost first.
    active: Vec<Source>,
    loaded: IndexMap<Atom, Loaded, FxBuildHasher>,
    main: Option<Record>,
}

#[derive(Default, Clone)]
struct Loaded {
    module: Option<Atom>,
    /// The goals that declare its exported operators.
    operators: Vec<Record>,
    /// Only for a file on disk.
    modified: Option<f64>,
}

#[derive(Clone, Copy, PartialEq)]
enum When {
    Always,
    New,
}

enum Origin {
    Disk(PathBuf),
    Library(Library),
    /// Standard input.
    User,
}

/// Declares the hooks that a program may define.
pub fn install(m: &mut Machine) {
    m.module_mut(atom::USER);
    for name in [atom::TERM_EXPANSION, atom::GOAL_EXPANSION, m.atoms.intern("file_search_path")] {
        let pred = m.pred_id(atom::USER, Functor::new(name, 2));
        m.declare(pred, |hook| (hook.defined, hook.dynamic, hook.multifile) = (true, true, true));
    }
}

/// Loads a file into `user`. The extension `.pl` may be left out.
pub fn consult_file(m: &mut Machine, path: &Path) -> Result<()> {
    let spec = m.atom(&path.to_string_lossy());
    let found = existing_file(m, path).ok_or_else(|| Error::existence("source_sink", spec))?;
    load(m, Origin::Disk(found), atom::USER, When::Always, None).map(drop)
}

/// Loads a text into `user`, as if it were a file with this name.
pub fn consult_text(m: &mut Machine, name: &str, text: &str) -> Result<()> {
    let file = m.atoms.intern(name);
    load_text(m, Source::new(file, atom::USER), text, None)?;
    import_from(m, file, atom::USER, None).map(drop)
}

/// Loads the embedded file that exports a predicate, and gives its module.
pub fn autoload_predicate(m: &mut Machine, functor: Functor) -> Result<Option<Atom>> {
    library::exporter(m.name(functor.name()), functor.arity()).map_or(Ok(None), |file| load_library(m, file))
}

/// Loads an embedded file unless that has been done, and gives its module. A program's syntax does not affect it.
fn load_library(m: &mut Machine, library: &LibraryFile) -> Result<Option<Atom>> {
    let file = m.atoms.intern(library.name);
    if !m.state::<Loader>().loaded.contains_key(&file) {
        let operators = std::mem::replace(&mut m.ops, Operators::new(&mut m.atoms));
        let outcome = load_text(m, Source::of_library(file), library.text, None);
        m.ops = operators;
        if outcome.is_err() {
            m.state::<Loader>().loaded.shift_remove(&file);
        }
        outcome?;
    }
    Ok(m.state::<Loader>().loaded.get(&file).and_then(|loaded| loaded.module))
}

fn load_text(m: &mut Machine, source: Source, text: &str, modified: Option<f64>) -> Result<()> {
    let file = source.file;
    let was_loaded = m.state::<Loader>().loaded.insert(file, Loaded { modified, ..Loaded::default() }).is_some();
    if was_loaded || source.is_library && m.module_names().into_iter().any(|name| m.module_mut(name).file == Some(file))
    {
        unload(m, file);
    }
    source::read_file(m, source, text)
}

/// Drops what a file has defined.
fn unload(m: &mut Machine, file: Atom) {
    for pred in m.defined_predicates().collect::<Vec<_>>() {
        erase_clauses(m, pred, |clause| clause.source().is_some_and(|(origin, _)| origin == file));
        if m.predicate(pred).file == Some(file) {
            m.declare(pred, |old| (old.defined, old.file, old.tabled_as) = (old.dynamic || old.multifile, None, None));
        }
    }
    super::tabling::abolish_all(m);
}

fn existing_file(m: &mut Machine, path: &Path) -> Option<PathBuf> {
    let path = resolve_path(m, path);
    let mut with_extension = path.as_os_str().to_owned();
    with_extension.push(".pl");
    let found = [PathBuf::from(with_extension), path].into_iter().find(|it| it.exists() && !it.is_dir())?;
    // A pipe has no canonical name.
    Some(found.canonicalize().ok().filter(|canonical| canonical.is_file()).unwrap_or(found))
}

/// The text of `name` or of `folder/name`.
fn path_text(m: &Machine, mut spec: Term) -> Result<String> {
    let mut parts = Vec::new();
    while let Some([folder, name]) = m.heap.matches(spec, atom::SLASH).filter(|_| parts.len() < 1000) {
        parts.push(text_of(m, name)?);
        spec = folder;
    }
    parts.push(text_of(m, spec)?);
    parts.reverse();
    Ok(parts.join("/"))
}

/// The first file that the program's `file_search_path/2` gives for `Alias(Name)`.
fn search(m: &mut Machine, spec: Term) -> Result<Option<PathBuf>> {
    let candidates = m.heap.var();
    m.call_pred("$search_paths", &[spec, candidates])?;
    let paths = m.get_list(candidates)?.into_iter().map(|path| path_text(m, path)).collect::<Result<Vec<_>>>()?;
    Ok(paths.iter().find_map(|path| existing_file(m, Path::new(path))))
}

/// A relative name is looked for beside the file that is being loaded, then in the working directory.
fn locate(m: &mut Machine, spec: Term) -> Result<Origin> {
    let missing = || Error::existence("source_sink", spec);
    match m.view(spec) {
        View::Atom(atom::USER) => return Ok(Origin::User),
        View::Compound(alias, &[name]) => {
            let library = library::find(&path_text(m, name)?).filter(|_| m.name(alias) == "library");
            return match library {
                Some(library) => Ok(Origin::Library(library)),
                None => search(m, spec)?.map(Origin::Disk).ok_or_else(missing),
            };
        }
        _ => {}
    }
    let path = PathBuf::from(path_text(m, spec)?);
    let loading = m.state::<Loader>().active.last().map(|source| source.included.unwrap_or(source.file));
    let beside = loading.and_then(|file| Some(Path::new(m.name(file)).parent()?.join(&path)));
    beside
        .and_then(|beside| existing_file(m, &beside))
        .or_else(|| existing_file(m, &path))
        .map(Origin::Disk)
        .ok_or_else(missing)
}

fn read_path(m: &mut Machine, path: &Path) -> Result<String> {
    read_file(m, path)?.map(decode).and_then(refuse_binary).map_err(|cause| {
        Error::permission("open", "source_sink", m.atom(&path.to_string_lossy())).with_message(cause.to_string())
    })
}

fn read_stream(m: &mut Machine, stream: Term) -> Result<String> {
    let (length, text) = (m.heap.var(), m.heap.var());
    m.call_pred("read_string", &[stream, length, text])?;
    Ok(text_of(m, text)?.into_owned())
}

/// Loads a source, imports from it if it is a module, and gives what was imported.
fn load(m: &mut Machine, origin: Origin, into: Atom, when: When, imports: Option<Term>) -> Result<Vec<Functor>> {
    let file = match origin {
        Origin::Library(Library::BuiltIn) => return Ok(Vec::new()),
        Origin::Library(Library::File(library)) => load_library(m, library).map(|_| m.atoms.intern(library.name))?,
        Origin::User => {
            let input = m.atom("user_input");
            let text = read_stream(m, input)?;
            source::read_file(m, Source::new(atom::USER, into), &text)?;
            atom::USER
        }
        Origin::Disk(path) => {
            let file = m.atoms.intern(&path.to_string_lossy());
            let loader = m.state::<Loader>();
            let is_active = loader.active.iter().any(|source| source.file == file);
            if !is_active && (when == When::Always || !loader.loaded.contains_key(&file)) {
                let modified = path.metadata().and_then(|metadata| metadata.modified()).ok();
                let modified = modified.and_then(|time| time.duration_since(UNIX_EPOCH).ok()).unwrap_or_default();
                let text = read_path(m, &path)?;
                note_source_file(m, &path.to_string_lossy());
                load_text(m, Source::new(file, into), &text, Some(modified.as_secs_f64()))?;
            }
            file
        }
    };
    import_from(m, file, into, imports)
}

fn import_from(m: &mut Machine, file: Atom, into: Atom, imports: Option<Term>) -> Result<Vec<Functor>> {
    let Some(Loaded { module: Some(from), operators, .. }) = m.state::<Loader>().loaded.get(&file).cloned() else {
        return Ok(Vec::new());
    };
    for operator in &operators {
        let goal = m.instantiate(operator);
        m.once(goal)?;
    }
    let exports = m.module_mut(from).exports.clone();
    let mut imported = Vec::new();
    for (functor, name) in chosen_imports(m, from, exports, imports)? {
        import(m, from, functor, into, name);
        imported.push(Functor::new(name, functor.arity()));
    }
    Ok(imported)
}

/// The predicates that an import list asks for, each with its new name.
fn chosen_imports(
    m: &mut Machine,
    from: Atom,
    exports: Vec<Functor>,
    list: Option<Term>,
) -> Result<Vec<(Functor, Atom)>> {
    let [except, renamed, operator] = ["except", "as", "op"].map(|name| m.atoms.intern(name));
    let mut all: Vec<_> = exports.into_iter().map(|functor| (functor, functor.name())).collect();
    let Some(list) = list else { return Ok(all) };
    let excluded = m.heap.matches(list, except).map(|[excluded]| excluded);
    let mut chosen = Vec::new();
    for item in m.get_list(excluded.unwrap_or(list))? {
        if m.heap.matches::<3>(item, operator).is_some() {
            continue;
        }
        let (indicator, name) = m.heap.matches(item, renamed).map_or((item, None), |[old, new]| (old, Some(new)));
        let (_, functor) = get_indicator(m, from, indicator)?;
        all.retain(|&(export, _)| export != functor);
        match name {
            Some(name) => chosen.push((functor, m.get_atom(name)?)),
            None if excluded.is_none() => chosen.push((functor, functor.name())),
            None => {}
        }
    }
    chosen.extend(all.into_iter().filter(|_| excluded.is_some()));
    Ok(chosen)
}

fn load_each(m: &mut Machine, specs: Term, when: When, imports: Option<Term>) -> Result {
    let (into, specs) = m.strip_module(specs);
    let specs = if m.heap.skip_list(specs).1 == ListEnd::Nil { m.get_list(specs)? } else { vec![specs] };
    for spec in specs {
        let origin = locate(m, spec)?;
        load(m, origin, into, when, imports)?;
    }
    Ok(true)
}

fn consult_list(m: &mut Machine, a: &[Term]) -> Result {
    let files = m.heap.cons(a[0], a[1]);
    m.get_list(files)?;
    load_each(m, files, When::Always, None)
}

fn autoload(m: &mut Machine, a: &[Term]) -> Result {
    Ok(a[0] == atom::FALSE.into() || load_each(m, a[0], When::New, None)?)
}

fn reexport(m: &mut Machine, spec: Term, imports: Option<Term>) -> Result {
    let (into, spec) = m.strip_module(spec);
    let origin = locate(m, spec)?;
    let imported = load(m, origin, into, When::New, imports)?;
    m.module_mut(into).exports.extend(imported);
    Ok(true)
}

fn load_files(m: &mut Machine, a: &[Term]) -> Result {
    let options = m.get_list(a[1])?;
    let [condition, imports, stream] = ["if", "imports", "stream"].map(|name| {
        let name = m.atoms.intern(name);
        options.iter().find_map(|&option| m.heap.matches(option, name)).map(|[value]| value)
    });
    let imports = imports.filter(|imports| imports.is_compound() || *imports == Term::NIL);
    let Some(stream) = stream else {
        let when = if condition == Some(m.atom("not_loaded")) { When::New } else { When::Always };
        return load_each(m, a[0], when, imports);
    };
    let (into, name) = m.strip_module(a[0]);
    let (file, text) = (m.get_atom(name)?, read_stream(m, stream)?);
    load_text(m, Source::new(file, into), &text, None)?;
    import_from(m, file, into, imports).map(|_| true)
}

/// The source that a directive stands in.
fn current_source(m: &mut Machine, culprit: Term) -> Result<&mut Source> {
    let outside = || Error::permission("call", "directive", culprit).with_message("no file is being loaded");
    m.state::<Loader>().active.last_mut().ok_or_else(outside)
}

fn include(m: &mut Machine, a: &[Term]) -> Result {
    let Origin::Disk(path) = locate(m, a[0])? else { return Err(Error::domain("file", a[0])) };
    let (file, text) = (m.atoms.intern(&path.to_string_lossy()), read_path(m, &path)?);
    let outer = current_source(m, a[0])?.included.replace(file);
    let outcome = source::read_clauses(m, file, &text);
    current_source(m, a[0])?.included = outer;
    outcome.map(|()| true)
}

fn module(m: &mut Machine, a: &[Term]) -> Result {
    let (name, operator) = (m.get_atom(a[0])?, m.atoms.intern("op"));
    let (mut exports, mut operators) = (Vec::new(), Vec::new());
    for item in m.get_list(a[1])? {
        if m.heap.matches::<3>(item, operator).is_some() {
            let goal = m.qualify(atom::SYSTEM, item);
            m.once(goal)?;
            operators.push(m.record(goal));
        } else {
            exports.push(get_indicator(m, name, item)?.1);
        }
    }
    let &mut Source { file, is_library, .. } = current_source(m, a[0])?;
    // A program may use any name for a module of its own, so the one that comes second gets another.
    let is_taken = m.module(name).is_some_and(|other| other.file != Some(file) && (is_library || other.library));
    let name = if is_taken { m.atoms.intern(&format!("{} ({})", m.name(name), m.name(file))) } else { name };
    current_source(m, a[0])?.module = name;
    let loaded = m.state::<Loader>().loaded.entry(file).or_default();
    (loaded.module, loaded.operators) = (Some(name), operators);
    let module = m.module_mut(name);
    (module.library, module.exports, module.file) = (is_library, exports, Some(file));
    Ok(true)
}

fn set_source_module(m: &mut Machine, a: &[Term]) -> Result {
    let new = m.get_atom(a[1])?;
    let old = std::mem::replace(&mut current_source(m, a[1])?.module, new);
    m.module_mut(new);
    m.unify(a[0], old.into())
}

fn style_check(m: &mut Machine, a: &[Term]) -> Result {
    let View::Compound(sign @ (atom::PLUS | atom::MINUS), &[check]) = m.view(a[0]) else {
        return Err(Error::expected("style_check", a[0]));
    };
    let check = m.atoms.shared_name(m.get_atom(check)?);
    match (&*check, m.state::<Loader>().active.last_mut()) {
        ("singleton", Some(source)) => source.checks_singletons = sign == atom::PLUS,
        ("discontiguous", Some(source)) => source.checks_contiguity = sign == atom::PLUS,
        _ => {}
    }
    Ok(true)
}

fn initialization(m: &mut Machine, goal: Term, when: &str) -> Result {
    m.get_callable(m.strip_module(goal).1)?;
    let goal = m.qualify(m.context_module(), goal);
    let record = m.record(goal);
    let loader = m.state::<Loader>();
    match (when, loader.active.last_mut()) {
        ("main", _) => loader.main = Some(record),
        ("now", _) | (_, None) => return m.once(goal),
        (_, Some(source)) => source.after_load.push((record, source.span)),
    }
    Ok(true)
}

fn run_main(m: &mut Machine, _: &[Term]) -> Result {
    let Some(main) = m.state::<Loader>().main.take() else { return Ok(true) };
    let goal = m.instantiate(&main);
    if m.once(goal)? {
        return Err(Error::halt(0));
    }
    let message = m.compound("goal_failed", &[m.strip_module(goal).1]);
    report(m, "warning", message, None)?;
    Err(Error::halt(1))
}

fn unify_pairs(m: &mut Machine, a: &[Term], pairs: impl IntoIterator<Item = (Term, Term)>) -> Result {
    let pairs: Vec<Term> = pairs.into_iter().map(|(key, value)| m.heap.cons(key, value)).collect();
    let target = m.heap.cons(a[0], a[1]);
    m.unify_any(target, &pairs)
}

fn load_context(m: &mut Machine, a: &[Term]) -> Result {
    let Some(&Source { file, included, module, line, .. }) = m.state::<Loader>().active.last() else {
        return Ok(false);
    };
    let inner = included.unwrap_or(file);
    let directory = Path::new(m.name(inner)).parent().unwrap_or(Path::new("")).to_string_lossy().into_owned();
    let values = [
        ("module", module.into()),
        ("source", file.into()),
        ("file", inner.into()),
        ("directory", m.atom(&directory)),
        ("line", Term::int(line as i64)),
    ];
    let pairs = values.map(|(key, value)| (m.atom(key), value));
    unify_pairs(m, a, pairs)
}

fn source_location(m: &mut Machine, a: &[Term]) -> Result {
    let source = m.state::<Loader>().active.last();
    let place = source.map(|source| (source.included.unwrap_or(source.file).into(), Term::int(source.line as i64)));
    unify_pairs(m, a, place)
}

/// The files from disk that have been loaded, with their modules and their times of modification.
fn loaded_files(m: &mut Machine) -> Vec<(Atom, Option<Atom>, f64)> {
    m.state::<Loader>()
        .loaded
        .iter()
        .filter_map(|(&file, loaded)| Some((file, loaded.module, loaded.modified?)))
        .collect()
}

fn source_file(m: &mut Machine, a: &[Term]) -> Result {
    let files: Vec<Term> = loaded_files(m).into_iter().map(|(file, ..)| file.into()).collect();
    m.unify_any(a[0], &files)
}

fn source_file_property(m: &mut Machine, a: &[Term]) -> Result {
    let mut pairs = Vec::new();
    for (file, module, modified) in loaded_files(m) {
        let modified = m.heap.float(modified);
        pairs.push((file.into(), m.compound("modified", &[modified])));
        pairs.extend(module.map(|module| (file.into(), m.compound("module", &[module.into()]))));
    }
    unify_pairs(m, a, pairs)
}
