//! Terms to text, with an explicit stack and in instalments.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::chars::{is_alphanumeric, is_symbol, starts_variable};
use super::cycles::cycle_points;
use super::operators::{Fixity, Operator, Operators};
use super::spelling::{atom_text, number_text, quoted, variable_name};
use crate::term::{Atom, Atoms, Heap, Term, atom};

const ARGUMENT_PRIORITY: u16 = 999;
const INSTALMENT_BYTES: usize = 1 << 16;

#[derive(Clone, Copy, Debug)]
pub struct WriteOptions {
    pub quoted: bool,
    pub ignore_ops: bool,
    /// Writes `'$VAR'(N)` as a variable name.
    pub number_vars: bool,
    /// Writes a space after the comma between arguments.
    pub spacing: bool,
    /// Writes `...` for what is nested, or comes in a list, later than this. 0 means no limit.
    pub max_depth: usize,
    /// The term is bracketed if its operator has a higher priority.
    pub priority: u16,
    /// Writes what the reader's `iso` option reads back, and lists as `'.'/2` under `ignore_ops`.
    pub iso: bool,
    /// A term with this name and a string for its only argument is written as that string's text.
    pub verbatim: Option<Atom>,
}

impl WriteOptions {
    /// As `write/1`.
    pub const PLAIN: WriteOptions = WriteOptions {
        quoted: false,
        ignore_ops: false,
        number_vars: true,
        spacing: false,
        max_depth: 0,
        priority: 1200,
        iso: false,
        verbatim: None,
    };
    /// As `writeq/1`.
    pub const QUOTED: WriteOptions = WriteOptions { quoted: true, ..Self::PLAIN };
}

/// Names to write for dereferenced variables and compound subterms.
pub type Names = FxHashMap<Term, String>;

/// Where a term stands.
#[derive(Clone, Copy)]
struct Place {
    max: u16,
    depth: usize,
    is_operand: bool,
}

impl Place {
    fn argument(depth: usize) -> Place {
        Place { max: ARGUMENT_PRIORITY, depth: depth + 1, is_operand: false }
    }

    fn operand(max: u16, depth: usize) -> Place {
        Place { max, depth: depth + 1, is_operand: true }
    }
}

enum Task {
    Term(Term, Place),
    /// As `Term`, but written out even if it has a name.
    Definition(Term, Place),
    Punctuation(&'static str),
    Infix(Atom),
    Postfix(Atom),
    Arguments {
        term: Term,
        next: usize,
        depth: usize,
    },
    Tail {
        tail: Term,
        depth: usize,
    },
}

/// A term on its way to being text. Shared subterms can make the text vastly larger than the term, so it comes in
/// instalments, between which the caller can flush it or give up.
pub struct Writer<'n> {
    options: WriteOptions,
    names: Cow<'n, Names>,
    tasks: Vec<Task>,
    last: char,
    /// The prefix operator that was the last token.
    after_prefix: Option<Atom>,
}

impl<'n> Writer<'n> {
    /// A compound term that has a name is written as that name, except at the root. A cycle that no name breaks is
    /// written in the form `@(S_1, [S_1=f(S_1)])`.
    pub fn new(heap: &Heap, term: Term, options: WriteOptions, mut names: Cow<'n, Names>) -> Self {
        let term = heap.deref(term);
        let mut points = if options.max_depth == 0 { cycle_points(heap, term) } else { Vec::new() };
        points.retain(|point| !names.contains_key(point));
        let mut tasks = Vec::new();
        if points.is_empty() {
            let is_operand = options.priority < ARGUMENT_PRIORITY;
            tasks.push(Task::Definition(term, Place { max: options.priority, depth: 1, is_operand }));
        } else {
            tasks.extend([Task::Punctuation("@("), Task::Term(term, Place::argument(0))]);
            for (number, &point) in points.iter().enumerate() {
                names.to_mut().insert(point, format!("S_{}", number + 1));
                let (before, side) = (Task::Punctuation(if number == 0 { ",[" } else { "," }), Place::operand(699, 0));
                tasks.extend([
                    before,
                    Task::Term(point, side),
                    Task::Infix(atom::EQUAL),
                    Task::Definition(point, side),
                ]);
            }
            tasks.push(Task::Punctuation("])"));
            tasks.reverse();
        }
        Writer { options, names, tasks, last: ' ', after_prefix: None }
    }

    /// Appends the next instalment, and says whether it was the last. The term must not change between instalments.
    pub fn write_some(&mut self, heap: &Heap, atoms: &Atoms, operators: &Operators, out: &mut String) -> bool {
        let limit = out.len() + INSTALMENT_BYTES;
        let mut pen = Pen { writer: self, heap, atoms, operators, out };
        while pen.out.len() < limit {
            let Some(task) = pen.writer.tasks.pop() else { break };
            pen.perform(task);
        }
        self.tasks.is_empty()
    }
}

struct Pen<'a, 'n> {
    writer: &'a mut Writer<'n>,
    heap: &'a Heap,
    atoms: &'a Atoms,
    operators: &'a Operators,
    out: &'a mut String,
}

impl Pen<'_, '_> {
    fn perform(&mut self, task: Task) {
        match task {
            Task::Term(term, place) => {
                let term = self.heap.deref(term);
                match self.writer.names.get(&term).cloned() {
                    Some(name) => _ = self.token(&name),
                    None => self.term(term, place),
                }
            }
            Task::Definition(term, place) if term.is_var() => self.perform(Task::Term(term, place)),
            Task::Definition(term, place) => self.term(term, place),
            Task::Punctuation(text) => self.punctuation(text),
            Task::Infix(atom::COMMA) => self.comma(),
            Task::Infix(atom::BAR) => self.punctuation(if self.writer.options.iso { " | " } else { "|" }),
            Task::Infix(name) => {
                if self.name(name) && is_alphanumeric(self.writer.last) {
                    self.punctuation(" ");
                }
            }
            Task::Postfix(name) => _ = self.name(name),
            Task::Arguments { term, next, depth } => self.arguments(term, next, depth),
            Task::Tail { tail, depth } => self.tail(self.heap.deref(tail), depth),
        }
    }

    /// Writes a token, after a space if it would otherwise join the last one. Says whether it wrote the space.
    fn token(&mut self, text: &str) -> bool {
        let (Some(first), last) = (text.chars().next(), self.writer.last) else { return false };
        let joins = match self.writer.after_prefix {
            Some(_) if first == '(' || (first == '{' && !self.writer.options.iso) => true,
            Some(atom::MINUS) if first.is_ascii_digit() => true,
            _ if first == '\'' || first == '"' => last == first || (first == '\'' && last.is_ascii_digit()),
            _ => (is_alphanumeric(last) && is_alphanumeric(first)) || (is_symbol(last) && is_symbol(first)),
        };
        if joins {
            self.out.push(' ');
        }
        self.punctuation(text);
        joins
    }

    fn punctuation(&mut self, text: &str) {
        self.out.push_str(text);
        self.writer.last = text.chars().next_back().unwrap_or(' ');
        self.writer.after_prefix = None;
    }

    fn comma(&mut self) {
        self.punctuation(if self.writer.options.spacing { ", " } else { "," });
    }

    fn name(&mut self, name: Atom) -> bool {
        let text = self.atoms.name(name);
        if self.writer.options.quoted { self.token(&atom_text(text)) } else { self.token(text) }
    }

    fn then(&mut self, task: Task) {
        self.writer.tasks.push(task);
    }

    fn bracket_if(&mut self, needed: bool) {
        if needed {
            self.token("(");
            self.then(Task::Punctuation(")"));
        }
    }

    fn is_too_deep(&self, depth: usize) -> bool {
        (1..depth).contains(&self.writer.options.max_depth)
    }

    fn term(&mut self, term: Term, place: Place) {
        if self.is_too_deep(place.depth) {
            self.token("...");
        } else if let Some(name) = term.as_atom() {
            self.bracket_if(place.is_operand && self.could_be_operator(name));
            self.name(name);
        } else if let Some((name, args)) = self.heap.as_compound(term) {
            self.compound(term, name, args, place);
        } else if let Some(number) = self.heap.as_number(term) {
            let text = number_text(&number);
            self.token(&if self.writer.options.iso { text.replace("e+", "e").replace("e-0", "e-") } else { text });
        } else if let Some(text) = self.heap.as_string(term) {
            self.token(&if self.writer.options.quoted { Cow::Owned(quoted(text, '"')) } else { text.into() });
        } else {
            self.token(&format!("_{}", term.index()));
        }
    }

    /// Whether a reader could take an atom that is written next for an operator. One that is dormant here may be awake
    /// there, which matters only for a prefix operator and what follows one.
    fn could_be_operator(&self, name: Atom) -> bool {
        self.operators.entry(name).is_some_and(|entry| {
            let is_ambiguous = entry.get(Fixity::Prefix).is_some() || self.writer.after_prefix.is_some();
            !entry.dormant.get() || (self.writer.options.quoted && is_ambiguous)
        })
    }

    fn compound(&mut self, term: Term, name: Atom, args: &[Term], place: Place) {
        let options = self.writer.options;
        if let Some(text) = self.stand_in(name, args) {
            self.token(&text);
        } else if let (atom::DOT, &[head, tail], false) = (name, args, options.iso && options.ignore_ops) {
            self.token("[");
            self.then(Task::Tail { tail, depth: place.depth + 1 });
            self.then(Task::Term(head, Place::argument(place.depth)));
        } else if let (atom::CURLY, &[inner], false) = (name, args, options.ignore_ops) {
            self.token("{");
            self.then(Task::Punctuation("}"));
            self.then(Task::Term(inner, Place { max: 1200, ..Place::argument(place.depth) }));
        } else if let Some(operator) = self.operator_of(term) {
            self.bracket_if(operator.priority > place.max);
            self.operation(name, operator, args, place.depth);
        } else {
            self.name(name);
            self.punctuation("(");
            self.arguments(term, 0, place.depth);
        }
    }

    /// The text that a `'$VAR'/1` or a verbatim term stands for.
    fn stand_in(&self, name: Atom, args: &[Term]) -> Option<String> {
        let (options, &[arg]) = (&self.writer.options, args) else { return None };
        if Some(name) == options.verbatim {
            return self.heap.as_string(arg).map(str::to_owned);
        }
        if name != atom::DOLLAR_VAR || !options.number_vars {
            return None;
        }
        let arg = self.heap.deref(arg);
        match arg.as_atom().map(|name| self.atoms.name(name)) {
            Some(text) => (!options.iso && text.starts_with(starts_variable) && text.chars().all(is_alphanumeric))
                .then(|| text.to_owned()),
            None => usize::try_from(arg.as_int()?).ok().map(variable_name),
        }
    }

    /// The operator that a term is written with.
    fn operator_of(&self, term: Term) -> Option<Operator> {
        match self.heap.as_compound(term).filter(|_| !self.writer.options.ignore_ops)? {
            (name, [_]) => self.operators.get(name, Fixity::Postfix).or(self.operators.get(name, Fixity::Prefix)),
            (name, [_, _]) => self.operators.get(name, Fixity::Infix),
            _ => None,
        }
    }

    fn operation(&mut self, name: Atom, operator: Operator, args: &[Term], depth: usize) {
        match operator.specifier.fixity() {
            Fixity::Prefix => {
                self.name(name);
                self.writer.after_prefix = Some(name);
                self.bracket_if(self.would_misread(name, operator, args[0]));
                return self.then(Task::Term(args[0], Place::operand(operator.right(), depth)));
            }
            Fixity::Infix => {
                self.then(Task::Term(args[1], Place::operand(operator.right(), depth)));
                self.then(Task::Infix(name));
            }
            Fixity::Postfix => self.then(Task::Postfix(name)),
        }
        // Unbracketed, a left operand that ends in an `fy` or `xfy` operand of this priority would take the operator.
        let captures = |left: Operator| left.specifier.fixity() != Fixity::Postfix && left.right() == operator.priority;
        let max = if self.operator_of(args[0]).is_some_and(captures) { operator.priority - 1 } else { operator.left() };
        self.then(Task::Term(args[0], Place::operand(max, depth)));
    }

    /// Whether the first token of its operand would keep a prefix operator from being read as one. ISO reads `- 1` as a
    /// number, and a reader for which `~` is dormant takes `~ -a` for a difference.
    fn would_misread(&self, name: Atom, prefix: Operator, operand: Term) -> bool {
        let first = || self.leftmost(operand, prefix);
        let is_negative = |term| self.heap.as_number(term).map(|number| number.to_f64().is_sign_negative());
        if self.writer.options.iso && name == atom::MINUS {
            return is_negative(first()) == Some(false);
        }
        let is_infix = |name| self.operators.get(name, Fixity::Infix).is_some();
        self.writer.options.quoted
            && self.operators.entry(name).is_some_and(|entry| entry.starts_dormant)
            && is_negative(first()).unwrap_or_else(|| {
                // A term with an infix operator that is leftmost is in brackets already.
                let is_bracketed = self.operator_of(first()).is_some_and(|it| it.specifier.fixity() == Fixity::Infix);
                !is_bracketed && self.heap.as_compound(first()).is_some_and(|(name, _)| is_infix(name))
            })
    }

    /// The subterm with which the operand of a prefix operator starts.
    fn leftmost(&self, mut operand: Term, prefix: Operator) -> Term {
        let mut max = prefix.right();
        for _ in 0..self.heap.top() {
            let is_open = |it: &Operator| it.priority <= max && it.specifier.fixity() != Fixity::Prefix;
            let Some(operator) = self.operator_of(operand).filter(is_open) else { break };
            (operand, max) = (self.heap.arg(operand, 0), operator.left());
        }
        operand
    }

    fn arguments(&mut self, term: Term, next: usize, depth: usize) {
        let Some(&arg) = self.heap.args(term).get(next) else { return self.punctuation(")") };
        if next > 0 {
            self.comma();
        }
        self.then(Task::Arguments { term, next: next + 1, depth });
        self.then(Task::Term(arg, Place::argument(depth)));
    }

    fn tail(&mut self, tail: Term, depth: usize) {
        match self.heap.as_cons(tail).filter(|_| !self.writer.names.contains_key(&tail)) {
            _ if tail == Term::NIL => self.punctuation("]"),
            _ if self.is_too_deep(depth + 1) => self.punctuation("|...]"),
            Some((head, tail)) => {
                self.comma();
                self.then(Task::Tail { tail, depth: depth + 1 });
                self.then(Task::Term(head, Place::argument(depth)));
            }
            None => {
                self.punctuation("|");
                self.then(Task::Punctuation("]"));
                self.then(Task::Term(tail, Place::argument(depth)));
            }
        }
    }
}
