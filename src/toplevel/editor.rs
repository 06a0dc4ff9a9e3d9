//! The REPL: a line editor with history, completion and bracket matching.

use std::borrow::Cow;
use std::path::PathBuf;
use std::sync::atomic::Ordering;

use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::{CmdKind, Highlighter, MatchingBracketHighlighter};
use rustyline::history::FileHistory;
use rustyline::{ColorMode, CompletionType, Config, Context, Helper};

use super::session::Session;
use crate::builtins::io::{StreamId, chosen_directory, flush, put_text, start_line, wants_colour};
use crate::builtins::messages::known_predicates;
use crate::machine::{Error, Result};
use crate::syntax::chars::is_alphanumeric;
use crate::syntax::{clause_length, is_blank};

const HISTORY_ENTRIES: usize = 2000;
const BANNER: &str =
    concat!("bnrlog ", env!("CARGO_PKG_VERSION"), ". Type help. for help, and halt. or Ctrl-D to leave.\n\n");

type Editor = rustyline::Editor<Assistant, FileHistory>;

/// Reads and answers queries until the user leaves.
pub fn converse(session: &mut Session, is_quiet: bool) -> Result<()> {
    let mut editor = new_editor().map_err(unusable)?;
    let history = history_file();
    // History is a convenience: a missing or read-only file must not get in the way.
    _ = history.as_ref().map(|file| editor.load_history(file));
    session.asks_for_more = true;
    if !is_quiet {
        put_text(&mut session.m, StreamId::STDOUT, BANNER)?;
    }
    loop {
        session.flush()?;
        // A late Ctrl-C must not stop what comes next.
        session.m.interrupt_flag().store(false, Ordering::SeqCst);
        let mut predicates: Vec<_> = known_predicates(&mut session.m).into_iter().map(|(name, _)| name).collect();
        predicates.dedup();
        let directory = chosen_directory(&mut session.m);
        editor.set_helper(Some(Assistant { predicates, directory, brackets: MatchingBracketHighlighter::new() }));
        start_line(&mut session.m, StreamId::STDOUT)?;
        flush(&mut session.m, StreamId::STDOUT)?;
        let prompt = if session.m.is_tracing() { "[trace] ?- " } else { "?- " };
        let Some(text) = read_queries(&mut editor, prompt).map_err(unusable)? else { return Ok(()) };
        _ = editor.add_history_entry(text.trim());
        _ = history.as_ref().map(|file| editor.append_history(file));
        let mut rest = text.as_str();
        while let Some(length) = clause_length(rest) {
            session.m.interrupt_flag().store(false, Ordering::SeqCst);
            session.run_query(rest[..length].trim_start(), "query", 1)?;
            put_text(&mut session.m, StreamId::STDOUT, "\n")?;
            rest = &rest[length..];
        }
    }
}

fn unusable(error: ReadlineError) -> Error {
    Error::resource("terminal").with_message(error.to_string())
}

fn new_editor() -> rustyline::Result<Editor> {
    let colour = if wants_colour(&std::io::stdout()) { ColorMode::Enabled } else { ColorMode::Disabled };
    let config =
        Config::builder().max_history_size(HISTORY_ENTRIES)?.completion_type(CompletionType::List).color_mode(colour);
    Editor::with_config(config.build())
}

/// `BNRLOG_HISTORY` names the file, or turns history off if it is empty.
fn history_file() -> Option<PathBuf> {
    match std::env::var_os("BNRLOG_HISTORY") {
        Some(file) => (!file.is_empty()).then(|| file.into()),
        None => Some(std::env::home_dir()?.join(".bnrlog_history")),
    }
}

/// Reads lines until they end with a whole query. Ctrl-C starts again, and Ctrl-D gives `None`.
fn read_queries(editor: &mut Editor, prompt: &str) -> rustyline::Result<Option<String>> {
    let mut text = String::new();
    loop {
        match editor.readline(if text.is_empty() { prompt } else { "|    " }) {
            Ok(line) => text += &(line + "\n"),
            Err(ReadlineError::Eof) if text.is_empty() => return Ok(None),
            Err(ReadlineError::Interrupted | ReadlineError::Eof) => text.clear(),
            Err(error) => return Err(error),
        }
        let mut rest = text.as_str();
        while let Some(length) = clause_length(rest) {
            rest = &rest[length..];
        }
        if is_blank(&text) {
            text.clear();
        } else if is_blank(rest) {
            return Ok(Some(text));
        }
    }
}

struct Assistant {
    /// In alphabetical order.
    predicates: Vec<String>,
    /// The program's working directory, if it is not the process's.
    directory: Option<PathBuf>,
    brackets: MatchingBracketHighlighter,
}

impl Assistant {
    /// The files whose paths start with this one, each spelled as it is.
    fn files(&self, path: &str) -> rustyline::Result<Vec<Pair>> {
        let directory = self.directory.as_ref().filter(|_| !path.starts_with(['/', '~']));
        let prefix = directory.map_or(String::new(), |directory| directory.join("").to_string_lossy().into_owned());
        // After an opening quote, the completer takes every character as it stands.
        let quoted = format!("{}{prefix}{path}", if prefix.contains('\'') || path.contains('\'') { '"' } else { '\'' });
        let mut files = FilenameCompleter::new().complete_path(&quoted, quoted.len())?.1;
        for file in &mut files {
            file.replacement = file.replacement.strip_prefix(&prefix).unwrap_or(&file.replacement).to_owned();
        }
        Ok(files)
    }
}

impl Completer for Assistant {
    type Candidate = Pair;

    /// Completes a file name within quotes or where a file is loaded, and elsewhere a predicate.
    fn complete(&self, line: &str, cursor: usize, _: &Context) -> rustyline::Result<(usize, Vec<Pair>)> {
        let before = &line[..cursor];
        if let Some(quote) = ['\'', '"'].into_iter().find(|&quote| before.matches(quote).count() % 2 == 1) {
            let start = before.rfind(quote).map_or(0, |at| at + 1);
            return Ok((start, self.files(&before[start..])?));
        }
        let path_start = before.trim_end_matches(|c| is_alphanumeric(c) || c == '/').len();
        let opening = before[..path_start].trim();
        if opening == "[" || ["consult(", "ensure_loaded("].iter().any(|loader| opening.ends_with(loader)) {
            let mut files = self.files(&before[path_start..])?;
            files.retain(|file| file.replacement.ends_with(".pl") || file.replacement.ends_with('/'));
            files.iter_mut().for_each(|file| file.replacement = file.replacement.trim_end_matches(".pl").to_owned());
            return Ok((path_start, files));
        }
        let start = before.trim_end_matches(is_alphanumeric).len();
        let matching = self.predicates.iter().filter(|name| start < cursor && name.starts_with(&before[start..]));
        Ok((start, matching.map(|name| Pair { display: name.clone(), replacement: name.clone() }).collect()))
    }
}

impl Highlighter for Assistant {
    fn highlight<'l>(&self, line: &'l str, cursor: usize) -> Cow<'l, str> {
        self.brackets.highlight(line, cursor)
    }

    fn highlight_char(&self, line: &str, cursor: usize, kind: CmdKind) -> bool {
        self.brackets.highlight_char(line, cursor, kind)
    }

    fn highlight_prompt<'b, 's: 'b, 'p: 'b>(&'s self, prompt: &'p str, _: bool) -> Cow<'b, str> {
        format!("\x1b[1m{prompt}\x1b[0m").into()
    }
}

impl rustyline::hint::Hinter for Assistant {
    type Hint = String;
}

impl rustyline::validate::Validator for Assistant {}

impl Helper for Assistant {}
