//! Answers as lines of JSON. `docs/command-line.md` gives the format.

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::answer::{Answer, Item};
use crate::builtins::io::text_with;
use crate::builtins::messages::describe;
use crate::clp::answer::IntervalView;
use crate::clp::proof::status_name;
use crate::machine::{Machine, Result};
use crate::solver::search::solve::Status;
use crate::syntax::{Names, WriteOptions, number_text};
use crate::term::{ListEnd, Number, Term, View};

pub const FAILURE_LINE: &str = "{\"result\":\"false\"}\n";
/// Many readers of JSON hold a number in a double, which keeps integers exact only up to here.
const LARGEST_EXACT: u64 = (1 << 53) - 1;

pub fn error_line(m: &mut Machine, ball: Term) -> Result<String> {
    let message = describe(m, ball)?.text;
    let term = text_with(m, ball, WriteOptions { max_depth: 20, ..WriteOptions::QUOTED }, &Names::default())?;
    Ok(format!("{}\n", json!({"result": "error", "message": message, "term": term})))
}

pub fn answer_line(m: &mut Machine, answer: &Answer) -> Result<String> {
    let intervals = answer.items.iter().filter_map(|(_, item)| match item {
        Item::Interval(variable, description) => Some((*variable, description)),
        _ => None,
    });
    let statuses = answer.proved.iter().flat_map(|(status, names)| names.iter().map(|name| (name, *status)));
    let encoder = Encoder { names: &answer.names, intervals: intervals.collect(), statuses: statuses.collect() };
    let mut line = r#"{"result":"true","bindings":{"#.to_owned();
    let is_shown =
        |&(position, (_, item)): &(usize, &(String, Item))| position < answer.own || matches!(item, Item::Binding(_));
    for (position, (name, item)) in answer.items.iter().enumerate().filter(is_shown) {
        let (Item::Binding(term) | Item::Alias(term) | Item::Interval(term, _)) = *item;
        line += &format!("{}{}:", if position > 0 { "," } else { "" }, json!(name));
        encoder.encode(m, term, &mut line)?;
    }
    line.push('}');
    if let Some(status) = answer.status() {
        line += &format!(r#","status":"{}""#, status_name(status));
    }
    if !answer.goals.is_empty() {
        let goals = answer.goals.iter().map(|&goal| text_with(m, goal, WriteOptions::QUOTED, &answer.names));
        line += &format!(r#","goals":{}"#, json!(goals.collect::<Result<Vec<_>>>()?));
    }
    Ok(line + "}\n")
}

/// A JSON number where a double holds the value exactly, and else a string.
fn exact(number: &Number) -> Value {
    match *number {
        Number::Int(value) if value.unsigned_abs() <= LARGEST_EXACT => json!(value),
        Number::Float(value) if value.is_finite() => json!(value),
        Number::Float(value) => json!(value.to_string().to_lowercase()),
        _ => json!(number_text(number).replace('r', "/")),
    }
}

fn number_value(number: &Number) -> Value {
    let kind = match number {
        Number::Int(_) | Number::Big(_) => "integer",
        Number::Rational(_) => "rational",
        Number::Float(_) => "float",
    };
    match exact(number) {
        Value::String(text) => json!({"type": kind, "value": text}),
        plain => plain,
    }
}

fn interval_value(name: &str, interval: &IntervalView, status: Option<&Status>) -> Value {
    let mut value =
        json!({"type": interval.kind(), "name": name, "low": exact(&interval.lo), "high": exact(&interval.hi)});
    if !interval.integer {
        let is_infinite = |bound: &Number| matches!(bound, Number::Float(bound) if bound.is_infinite());
        value["low_open"] = json!(interval.lo_open || is_infinite(&interval.lo));
        value["high_open"] = json!(interval.hi_open || is_infinite(&interval.hi));
    }
    if !interval.gaps.is_empty() {
        value["holes"] =
            interval.gaps.iter().map(|&(low, high)| json!([exact(&low.into()), exact(&high.into())])).collect();
    }
    if let Some(&status) = status {
        value["status"] = json!(status_name(status));
    }
    value
}

enum Task {
    Term(Term),
    Text(&'static str),
}

struct Encoder<'a> {
    names: &'a Names,
    intervals: FxHashMap<Term, &'a IntervalView>,
    statuses: FxHashMap<&'a String, Status>,
}

impl Encoder<'_> {
    /// Nested values are written from a stack, since a `Value` as deep as a term can be would overflow the native one.
    fn encode(&self, m: &mut Machine, root: Term, out: &mut String) -> Result<()> {
        let (mut tasks, mut is_root) = (vec![Task::Term(root)], true);
        while let Some(task) = tasks.pop() {
            match task {
                Task::Text(text) => out.push_str(text),
                Task::Term(term) => self.open(m, m.deref(term), std::mem::take(&mut is_root), &mut tasks, out),
            }
            m.poll()?;
            m.reserve(out.len() / 4)?;
        }
        Ok(())
    }

    fn open(&self, m: &Machine, term: Term, is_root: bool, tasks: &mut Vec<Task>, out: &mut String) {
        let name = self.names.get(&term).filter(|_| term.is_var() || !is_root);
        let value = match (m.view(term), name) {
            (_, Some(name)) => match self.intervals.get(&term) {
                Some(interval) => interval_value(name, interval, self.statuses.get(name)),
                None => json!({"type": "variable", "name": name}),
            },
            _ if term == Term::NIL => json!([]),
            (View::Atom(name), _) => json!(m.name(name)),
            (View::String(text), _) => json!({"type": "string", "value": text}),
            (View::Compound(name, args), _) => {
                let (items, closing) = match m.heap.list_items(term) {
                    (items, ListEnd::Nil) => (items, "]"),
                    _ => {
                        *out += &format!(r#"{{"type":"compound","name":{},"args":"#, json!(m.name(name)));
                        (args.to_vec(), "]}")
                    }
                };
                out.push('[');
                tasks.push(Task::Text(closing));
                tasks.extend(items.into_iter().rev().flat_map(|item| [Task::Text(","), Task::Term(item)]).skip(1));
                return;
            }
            _ => m.heap.as_number(term).as_ref().map_or(Value::Null, number_value),
        };
        *out += &value.to_string();
    }
}
