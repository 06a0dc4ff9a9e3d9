//! Terms and intervals, copied out of an engine.

use crate::builtins::io::text_with;
use crate::clp::{answer, variable_of};
use crate::machine::{Machine, Result};
use crate::solver::search::solve::Status;
use crate::syntax::{Names, WriteOptions, number_text};
use crate::term::{ListEnd, Number, Term, View};

/// Dropping, comparing and printing a value recurse, so its depth is limited.
const DEEPEST: usize = 100;

/// What a variable of a query stands for.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// An integer that fits.
    Integer(i64),
    /// A larger integer in decimal, or a rational as `1/3`.
    Exact(String),
    /// A float. As the value of an interval variable it means its shortest decimal.
    Float(f64),
    /// An atom, by its name.
    Atom(String),
    /// A string.
    String(String),
    /// A proper list.
    List(Vec<Value>),
    /// Any other compound term: its name and its arguments.
    Compound(String, Vec<Value>),
    /// An interval variable.
    Interval(Interval),
    /// Any other unbound variable.
    Unbound,
    /// A cyclic term, or a part nested more than 100 deep, as `writeq/1` writes it.
    Text(String),
}

/// A closed interval that holds every value that a variable may still take.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    low: f64,
    high: f64,
    is_integer: bool,
}

/// What is proved of an answer of a search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Proof {
    /// It holds exactly one solution.
    Unique,
    /// It holds at least one solution.
    Exists,
    /// It could not be refuted.
    Unknown,
}

impl Proof {
    pub(super) fn of(status: Status) -> Self {
        match status {
            Status::Unique => Self::Unique,
            Status::Exists => Self::Exists,
            Status::Unknown => Self::Unknown,
        }
    }
}

impl Interval {
    /// The lower bound, which may be infinite.
    pub fn low(self) -> f64 {
        self.low
    }

    /// The upper bound, which may be infinite.
    pub fn high(self) -> f64 {
        self.high
    }

    /// A float halfway between finite bounds.
    pub fn midpoint(self) -> f64 {
        self.low.midpoint(self.high)
    }

    /// Whether `value` lies within the bounds.
    pub fn contains(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    /// Whether only whole numbers are meant.
    pub fn is_integer(self) -> bool {
        self.is_integer
    }

    /// The bounds of an interval variable, or the floats around a number.
    pub(super) fn of(m: &Machine, term: Term) -> Option<Self> {
        if let Some(var) = variable_of(m, term) {
            let (store, [low, high]) = (m.solver.store(), answer::bounds(m, var));
            let ends = [Self::around(&low).low, Self::around(&high).high];
            let bounds = if store.is_integer(var) { ends } else { [low.to_f64(), high.to_f64()] };
            return Some(Self { low: bounds[0], high: bounds[1], is_integer: store.is_integer(var) });
        }
        m.heap.as_number(term).as_ref().map(Self::around)
    }

    fn around(number: &Number) -> Self {
        let enclosure = crate::clp::numbers::exact(number).as_ref().map(crate::interval::Interval::from_rational);
        let (low, high) = enclosure.map_or((number.to_f64(), number.to_f64()), |it| (it.lo(), it.hi()));
        Self { low, high, is_integer: number.is_integer() }
    }
}

impl Value {
    pub(super) fn of(m: &mut Machine, term: Term) -> Result<Self> {
        let depth = if m.is_cyclic(term) { 0 } else { DEEPEST };
        Self::within(m, term, depth, &mut 0)
    }

    fn within(m: &mut Machine, term: Term, depth: usize, count: &mut usize) -> Result<Self> {
        // Shared parts are copied each time, which can take any amount of memory.
        *count += 1;
        m.poll()?;
        m.reserve(*count * size_of::<Self>() / size_of::<Term>())?;
        let term = m.deref(term);
        let (name, parts) = match (m.view(term), m.heap.list_items(term)) {
            (View::Compound(..), _) if depth == 0 => {
                return text_with(m, term, WriteOptions::QUOTED, &Names::default()).map(Self::Text);
            }
            (_, (items, ListEnd::Nil)) => (None, items),
            (View::Compound(name, arguments), _) => (Some(m.name(name).to_owned()), arguments.to_vec()),
            (View::Var(_), _) => return Ok(Interval::of(m, term).map_or(Self::Unbound, Self::Interval)),
            (View::Atom(name), _) => return Ok(Self::Atom(m.name(name).to_owned())),
            (View::String(text), _) => return Ok(Self::String(text.to_owned())),
            (View::Int(value), _) => return Ok(Self::Integer(value)),
            (View::Float(value), _) => return Ok(Self::Float(value)),
            _ => return Ok(Self::Exact(number_text(&m.get_number(term)?).replace('r', "/"))),
        };
        let parts = parts.into_iter().map(|part| Self::within(m, part, depth - 1, count)).collect::<Result<_>>()?;
        Ok(match name {
            Some(name) => Self::Compound(name, parts),
            None => Self::List(parts),
        })
    }
}
