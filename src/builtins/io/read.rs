//! Reading terms from streams and from text.

use std::collections::BTreeMap;

use super::position::Position;
use super::setting::Setting;
use super::streams::{Content, check_not_past_end, input, input_stream, next_clause, optional_stream, stream};
use super::write::text_with;
use crate::builtins::text::{char_of, text_of, unify_text};
use crate::machine::{Builtin, Error, Flag, Machine, Result};
use crate::syntax::{
    Names, Quotes, ReadOptions, Reader, Sentence, SyntaxError, Variable, WriteOptions, is_blank, read_whole,
};
use crate::term::{Term, atom};

pub const TABLE: &[Builtin] = &[
    Builtin::new("read", 1, read, "read(-Term): reads a term through its full stop, or gives end_of_file."),
    Builtin::new("read", 2, read, "read(+Stream, -Term): as read/1, from a stream."),
    Builtin::new(
        "read_term",
        2,
        read_term,
        "read_term(-Term, +Options): as read/1, with variables, variable_names, singletons, term_position, \
         double_quotes and syntax_errors.",
    ),
    Builtin::new("read_term", 3, read_term, "read_term(+Stream, -Term, +Options): as read_term/2, from a stream."),
    Builtin::new(
        "read_term_from_atom",
        3,
        |m, a| read_from_text(m, a[0], a[1], a[2]),
        "read_term_from_atom(+Text, -Term, +Options): as read_term/2, from text whose full stop is optional.",
    ),
    Builtin::new(
        "atom_to_term",
        3,
        atom_to_term,
        "atom_to_term(+Text, -Term, -Bindings): reads a term from text, and lists its variables as Name=Var.",
    ),
    Builtin::new(
        "term_to_atom",
        2,
        |m, a| convert(m, a, Quotes::Atom),
        "term_to_atom(?Term, ?Atom): reads Atom if it is given, and else writes Term quoted.",
    ),
    Builtin::new(
        "term_string",
        2,
        |m, a| convert(m, a, Quotes::String),
        "term_string(?Term, ?String): as term_to_atom/2, with a string.",
    ),
    Builtin::new(
        "char_conversion",
        2,
        char_conversion,
        "char_conversion(+From, +To): while the flag char_conversion is on, read/1 takes From for To outside quotes.",
    ),
    Builtin::new(
        "current_char_conversion",
        2,
        current_char_conversion,
        "current_char_conversion(?From, ?To): what char_conversion/2 has set.",
    ),
];

/// How the flags say that text is to be read.
pub fn read_options(m: &Machine) -> ReadOptions {
    let default = ReadOptions::default();
    ReadOptions {
        double_quotes: Quotes::named(m.name(m.flags.double_quotes)).unwrap_or(default.double_quotes),
        back_quotes: Quotes::named(m.name(m.flags.back_quotes)).unwrap_or(default.back_quotes),
        iso: m.flags.iso,
        spans: false,
    }
}

/// The ball for a syntax error in text that starts on `first_line` of `origin`, a file name or the text itself.
pub fn syntax_error(m: &mut Machine, error: &SyntaxError, text: &str, origin: Option<(Term, usize)>) -> Error {
    let (line, column) = error.span.line_and_column(text);
    let place = match origin {
        Some((name, first_line)) => {
            m.compound("stream", &[name, Term::int((first_line + line - 1) as i64), Term::int(column as i64)])
        }
        None => {
            let args = [m.heap.string(text), Term::int(text[..error.span.start].chars().count() as i64)];
            m.compound("string", &args)
        }
    };
    let hint = match &error.hint {
        Some(hint) => m.heap.string(hint),
        None => m.heap.var(),
    };
    let problem = m.atom(error.problem.name());
    let args = [m.compound("syntax_error", &[problem]), m.heap.compound(atom::CONTEXT, &[place, hint])];
    Error::ball(m.heap.compound(atom::ERROR, &args))
}

#[derive(Clone, Copy, PartialEq)]
enum OnError {
    Raise,
    Fail,
    Quiet,
    /// Reports the error and reads the next term.
    Retry,
}

impl OnError {
    fn handle(self, m: &mut Machine, error: Error) -> Result<()> {
        match self {
            OnError::Raise => Err(error),
            OnError::Quiet => Ok(()),
            OnError::Fail | OnError::Retry => {
                let ball = m.error_term(error);
                m.call_pred("print_message", &[atom::ERROR.into(), ball]).map(drop)
            }
        }
    }
}

struct Request {
    options: ReadOptions,
    on_error: OnError,
    /// The options that give results.
    outputs: Vec<Setting>,
}

impl Request {
    fn new(m: &Machine, options: Term) -> Result<Request> {
        let mut request = Request { options: read_options(m), on_error: OnError::Raise, outputs: Vec::new() };
        for setting in Setting::list(m, options, "read_option")? {
            match &*setting.name {
                "variables" | "variable_names" | "singletons" | "term_position" => request.outputs.push(setting),
                "double_quotes" => request.options.double_quotes = setting.choice(m, Quotes::named)?,
                "back_quotes" => request.options.back_quotes = setting.choice(m, Quotes::named)?,
                "syntax_errors" => {
                    request.on_error = setting.choice(m, |name| match name {
                        "error" => Some(OnError::Raise),
                        "fail" => Some(OnError::Fail),
                        "quiet" => Some(OnError::Quiet),
                        "dec10" => Some(OnError::Retry),
                        _ => None,
                    })?;
                }
                _ => setting.unknown(m)?,
            }
        }
        Ok(request)
    }

    /// Unifies the results. No sentence means the end of the input, which was `text` from `position` on.
    fn answer(
        &self,
        m: &mut Machine,
        target: Term,
        sentence: Option<Sentence>,
        text: &str,
        mut position: Position,
    ) -> Result {
        position.advance(&text[..sentence.as_ref().map_or(text.len(), |it| it.span.start)]);
        let (term, variables) = sentence.map_or((atom::END_OF_FILE.into(), Vec::new()), |it| (it.term, it.variables));
        let mut results = vec![(target, term)];
        for output in &self.outputs {
            let value = match &*output.name {
                "variables" => {
                    let all = m.term_variables(term);
                    m.heap.list(&all)
                }
                "term_position" => position.term(m),
                "singletons" => bindings(m, variables.iter().filter(|variable| variable.occurrences == 1)),
                _ => bindings(m, variables.iter()),
            };
            results.push((output.value, value));
        }
        Ok(results.into_iter().all(|(target, value)| m.unifies(target, value)))
    }
}

fn bindings<'a>(m: &mut Machine, variables: impl Iterator<Item = &'a Variable<'a>>) -> Term {
    let binding =
        |variable: &Variable| m.heap.compound(atom::EQUAL, &[m.atoms.temporary(variable.name).into(), variable.term]);
    let bindings: Vec<_> = variables.map(binding).collect();
    m.heap.list(&bindings)
}

fn read(m: &mut Machine, a: &[Term]) -> Result {
    read_term(m, &[a, &[Term::NIL]].concat())
}

fn read_term(m: &mut Machine, a: &[Term]) -> Result {
    let (named, a) = optional_stream(a, 2);
    if named.is_some_and(Term::is_var) {
        return Err(Error::instantiation());
    }
    let request = Request::new(m, a[1])?;
    let id = input_stream(m, named, Content::Text)?;
    loop {
        check_not_past_end(m, id)?;
        let position = input(m, id)?.position;
        let (text, line) = next_clause(m, id)?;
        let text = converted(m, text);
        input(m, id)?.is_past_end = is_blank(&text);
        let error = match Reader::resume(&text, 0, line).read(&mut m.heap, &mut m.atoms, &m.ops, request.options) {
            Ok(sentence) => return request.answer(m, a[0], sentence, &text, position),
            Err(error) => error,
        };
        let origin = stream(m, id)?.file_name.map_or_else(|| id.term(m), Term::atom);
        let ball = syntax_error(m, &error, &text, Some((origin, line)));
        request.on_error.handle(m, ball)?;
        if request.on_error != OnError::Retry {
            return Ok(false);
        }
    }
}

fn read_from_text(m: &mut Machine, text: Term, target: Term, options: Term) -> Result {
    let (request, text) = (Request::new(m, options)?, text_of(m, text)?.into_owned());
    if is_blank(&text) {
        return request.answer(m, target, None, &text, Position::START);
    }
    match read_whole(&text, &mut m.heap, &mut m.atoms, &m.ops, request.options) {
        Ok(sentence) => request.answer(m, target, Some(sentence), &text, Position::START),
        Err(error) => {
            let ball = syntax_error(m, &error, &text, None);
            request.on_error.handle(m, ball).map(|()| false)
        }
    }
}

fn atom_to_term(m: &mut Machine, a: &[Term]) -> Result {
    let option = m.compound("variable_names", &[a[2]]);
    let options = m.heap.list(&[option]);
    read_from_text(m, a[0], a[1], options)
}

fn convert(m: &mut Machine, a: &[Term], form: Quotes) -> Result {
    if !a[1].is_var() {
        return read_from_text(m, a[1], a[0], Term::NIL);
    }
    let text = text_with(m, a[0], WriteOptions { number_vars: false, ..WriteOptions::QUOTED }, &Names::default())?;
    unify_text(m, a[1], form, &text)
}

#[derive(Default)]
struct Conversions(BTreeMap<char, char>);

fn converted(m: &mut Machine, text: String) -> String {
    let is_on = matches!(m.flag("char_conversion"), Some(Flag::Atom(value)) if matches!(m.name(value), "on" | "true"));
    if !is_on {
        return text;
    }
    let (table, mut quote) = (&m.state::<Conversions>().0, None);
    let convert = |original: char| {
        let character = table.get(&original).copied().filter(|_| quote.is_none()).unwrap_or(original);
        match quote {
            None if matches!(character, '\'' | '"' | '`') => quote = Some(character),
            _ => quote = quote.filter(|&open| open != character),
        }
        character
    };
    text.chars().map(convert).collect()
}

fn char_conversion(m: &mut Machine, a: &[Term]) -> Result {
    if a[0].is_var() || a[1].is_var() {
        return Err(Error::instantiation());
    }
    let character = |term| char_of(m, term).map_err(|_| Error::representation("character"));
    let (from, to) = (character(a[0])?, character(a[1])?);
    m.state::<Conversions>().0.insert(from, to);
    Ok(true)
}

fn current_char_conversion(m: &mut Machine, a: &[Term]) -> Result {
    let given = a.iter().filter(|term| !term.is_var()).map(|&term| char_of(m, term)).collect::<Result<Vec<_>>>()?;
    let mut table = m.state::<Conversions>().0.clone();
    for character in ('\0'..='\u{ff}').chain(given) {
        table.entry(character).or_insert(character);
    }
    let pair = |(from, to)| m.heap.list(&[m.atoms.of_char(from).into(), m.atoms.of_char(to).into()]);
    let answers: Vec<_> = table.into_iter().map(pair).collect();
    let target = m.heap.list(a);
    m.unify_any(target, &answers)
}
