//! Prolog flags. Those that the machine reads often are mirrored in typed fields.

use super::arith::Rounding;
use super::{Error, Machine, Record, Result};
use crate::term::{Atom, Atoms, Functor, Term, View, atom};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use std::rc::Rc;

/// A flag's value. Booleans are the atoms `true` and `false`.
#[derive(Clone, Debug)]
pub enum Flag {
    Atom(Atom),
    Int(i64),
    Float(f64),
    Term(Rc<Record>),
}

struct Entry {
    value: Flag,
    /// The atoms that it may be set to. If empty, any value of the same type.
    allowed: &'static [&'static str],
    writable: bool,
}

/// The flags of one engine. Set them through the machine, which keeps the fields current.
pub struct Flags {
    pub double_quotes: Atom,
    pub back_quotes: Atom,
    pub unknown: Atom,
    pub iso: bool,
    pub prefer_rationals: bool,
    /// `float_overflow` is `infinity`.
    pub allow_overflow: bool,
    /// `float_zero_div` is `infinity`.
    pub allow_zero_div: bool,
    /// `float_undefined` is `nan`.
    pub allow_undefined: bool,
    /// `float_underflow` is `error`.
    pub refuse_underflow: bool,
    pub rounding: Rounding,
    /// A float result must be rounded in a direction, or checked for underflow.
    pub inspects_floats: bool,
    /// In bytes, and whether a larger rational is an error rather than a float.
    pub max_rational_size: (usize, bool),
    pub occurs_check: bool,
    /// In bytes.
    pub stack_limit: usize,
    pub database_limit: usize,
    pub gc_stress: bool,
    entries: IndexMap<Atom, Entry, FxBuildHasher>,
}

const DEFAULT_STACK_LIMIT: usize = 1 << 30;
/// With full stacks, which may hold as much again in spare room, the process stays below 4 GB.
const DEFAULT_DATABASE_LIMIT: usize = 3 << 29;
const MIN_LIMIT: i64 = 1 << 16;
/// A flag's entry, with the spare room of the table.
const FLAG_BYTES: usize = 2 * (size_of::<Entry>() + 24);
const BOOLEAN: &[&str] = &["false", "true"];

/// Each flag with its values, the default first. A flag with one value is read-only.
const CHOICES: &[(&str, &[&str])] = &[
    ("bounded", &["false"]),
    ("integer_rounding_function", &["toward_zero"]),
    ("char_conversion", &["off", "on"]),
    ("debug", &["off", "on", "false", "true"]),
    ("unknown", &["error", "fail", "warning"]),
    ("double_quotes", &["string", "codes", "chars", "atom"]),
    ("back_quotes", &["codes", "chars", "string", "symbol_char"]),
    ("iso", BOOLEAN),
    ("occurs_check", BOOLEAN),
    ("gc_stress", BOOLEAN),
    ("optimise", BOOLEAN),
    ("prefer_rationals", BOOLEAN),
    ("float_overflow", &["error", "infinity"]),
    ("float_zero_div", &["error", "infinity"]),
    ("float_undefined", &["error", "nan"]),
    ("float_underflow", &["ignore", "error"]),
    ("float_rounding", &["to_nearest", "to_positive", "to_negative", "to_zero"]),
    ("max_rational_size_action", &["error", "float"]),
    // Portable programs choose their code by it.
    ("dialect", &["swi"]),
    ("bnrlog", &["true"]),
];

impl Flags {
    pub(super) fn new(atoms: &mut Atoms) -> Flags {
        let mut entries = IndexMap::with_capacity_and_hasher(48, FxBuildHasher);
        for &(name, allowed) in CHOICES {
            let value = Flag::Atom(atoms.intern(allowed[0]));
            entries.insert(atoms.intern(name), Entry { value, allowed, writable: allowed.len() > 1 });
        }
        let numbers = [
            ("max_integer", Flag::Int(i64::MAX)),
            ("min_integer", Flag::Int(i64::MIN)),
            ("max_tagged_integer", Flag::Int((1 << 60) - 1)),
            ("min_tagged_integer", Flag::Int(-(1 << 60))),
            ("max_arity", Flag::Int(Functor::MAX_ARITY as i64)),
            ("version", Flag::Int(100_000)),
            ("max_char_code", Flag::Int(char::MAX as i64)),
            ("float_max", Flag::Float(f64::MAX)),
            ("float_min", Flag::Float(f64::MIN_POSITIVE)),
            ("stack_limit", Flag::Int(DEFAULT_STACK_LIMIT as i64)),
            ("database_limit", Flag::Int(DEFAULT_DATABASE_LIMIT as i64)),
        ];
        for (name, value) in numbers {
            entries.insert(atoms.intern(name), Entry { value, allowed: &[], writable: name.ends_with("_limit") });
        }
        let no_limit = Flag::Atom(atoms.intern("infinite"));
        entries.insert(
            atoms.intern("max_rational_size"),
            Entry { value: no_limit, allowed: &["infinite"], writable: true },
        );
        Flags {
            double_quotes: atoms.intern("string"),
            back_quotes: atoms.intern("codes"),
            unknown: atom::ERROR,
            iso: false,
            prefer_rationals: false,
            allow_overflow: false,
            allow_zero_div: false,
            allow_undefined: false,
            refuse_underflow: false,
            rounding: Rounding::Nearest,
            inspects_floats: false,
            max_rational_size: (usize::MAX, true),
            occurs_check: false,
            stack_limit: DEFAULT_STACK_LIMIT,
            database_limit: DEFAULT_DATABASE_LIMIT,
            gc_stress: false,
            entries,
        }
    }

    pub(super) fn set_rounding(&mut self, rounding: Rounding) {
        (self.rounding, self.inspects_floats) = (rounding, rounding != Rounding::Nearest || self.refuse_underflow);
    }

    pub fn get(&self, name: Atom) -> Option<&Flag> {
        self.entries.get(&name).map(|entry| &entry.value)
    }

    pub fn names(&self) -> impl Iterator<Item = Atom> {
        self.entries.keys().copied()
    }

    /// The atoms that are the values of flags.
    pub(super) fn atoms(&self) -> impl Iterator<Item = Atom> {
        self.entries.values().filter_map(|entry| if let Flag::Atom(value) = entry.value { Some(value) } else { None })
    }
}

impl Machine {
    /// Adds a flag that programs may set: to one of the allowed atoms or, if there are none, to a value of its type.
    pub fn define_flag(&mut self, name: &str, value: Flag, allowed: &'static [&'static str]) {
        self.atoms.account().add(FLAG_BYTES);
        self.flags.entries.insert(self.atoms.intern(name), Entry { value, allowed, writable: true });
    }

    pub fn flag(&self, name: &str) -> Option<Flag> {
        self.flags.get(self.atoms.find(name)?).cloned()
    }

    /// Sets a flag without checks, and defines it if it is new.
    pub fn set_flag(&mut self, name: &str, value: Flag) {
        if let ("occurs_check", &Flag::Atom(value)) = (name, &value)
            && std::mem::replace(&mut self.flags.occurs_check, value == atom::TRUE) != (value == atom::TRUE)
        {
            self.unlink_all();
        }
        let flags = &mut self.flags;
        match (name, &value) {
            ("double_quotes", &Flag::Atom(value)) => flags.double_quotes = value,
            ("back_quotes", &Flag::Atom(value)) => flags.back_quotes = value,
            ("unknown", &Flag::Atom(value)) => flags.unknown = value,
            ("iso", &Flag::Atom(value)) => flags.iso = value == atom::TRUE,
            ("prefer_rationals", &Flag::Atom(value)) => flags.prefer_rationals = value == atom::TRUE,
            ("float_overflow", &Flag::Atom(value)) => flags.allow_overflow = value != atom::ERROR,
            ("float_zero_div", &Flag::Atom(value)) => flags.allow_zero_div = value != atom::ERROR,
            ("float_undefined", &Flag::Atom(value)) => flags.allow_undefined = value != atom::ERROR,
            ("float_underflow", &Flag::Atom(value)) => {
                flags.refuse_underflow = value == atom::ERROR;
                flags.set_rounding(flags.rounding);
            }
            ("float_rounding", &Flag::Atom(value)) => {
                flags.set_rounding(Rounding::named(self.atoms.name(value)).unwrap_or(Rounding::Nearest));
            }
            ("max_rational_size", &Flag::Int(bytes)) => flags.max_rational_size.0 = bytes.max(0) as usize,
            ("max_rational_size", _) => flags.max_rational_size.0 = usize::MAX,
            ("max_rational_size_action", &Flag::Atom(value)) => flags.max_rational_size.1 = value == atom::ERROR,
            ("stack_limit", &Flag::Int(value)) => flags.stack_limit = value.max(MIN_LIMIT) as usize,
            ("database_limit", &Flag::Int(value)) => {
                flags.database_limit = value.max(MIN_LIMIT) as usize;
                self.reclaim.reschedule();
            }
            ("gc_stress", &Flag::Atom(value)) => {
                flags.gc_stress = value == atom::TRUE;
                self.reclaim.reschedule();
            }
            _ => {}
        }
        match self.atoms.find(name).and_then(|name| flags.entries.get_mut(&name)) {
            Some(entry) => entry.value = value,
            None => self.define_flag(name, value, &[]),
        }
    }

    /// Sets an existing flag as `set_prolog_flag/2` does.
    pub fn assign_flag(&mut self, name: Atom, value: Term) -> Result<()> {
        let new = self.term_to_flag(value);
        let Some(entry) = self.flags.entries.get(&name) else {
            return Err(Error::domain("prolog_flag", name.into()));
        };
        let fits = match (&entry.value, &new) {
            (Flag::Atom(_), Flag::Int(0..)) if entry.allowed == ["infinite"] => true,
            (Flag::Int(_), &Flag::Atom(new)) => entry.allowed.contains(&self.atoms.name(new)),
            (Flag::Atom(_), &Flag::Atom(new)) => {
                let text = self.atoms.name(new);
                !entry.writable || entry.allowed.is_empty() || entry.allowed.contains(&text)
            }
            (Flag::Int(_), Flag::Int(_)) | (Flag::Float(_), Flag::Float(_)) | (Flag::Term(_), _) => true,
            _ => false,
        };
        let unchanged = matches!((&entry.value, &new), (Flag::Atom(old), Flag::Atom(new)) if old == new);
        if !entry.writable && (fits && !unchanged || matches!(new, Flag::Int(_))) {
            return Err(Error::permission("modify", "flag", name.into()));
        }
        if !fits {
            return Err(Error::domain("flag_value", self.heap.compound(atom::PLUS, &[name.into(), value])));
        }
        let new = if matches!(entry.value, Flag::Term(_)) { Flag::Term(Rc::new(self.record(value))) } else { new };
        self.set_flag(&self.atoms.shared_name(name), new);
        Ok(())
    }

    pub fn term_to_flag(&mut self, value: Term) -> Flag {
        match self.heap.view(value) {
            View::Atom(value) if value != atom::NIL => Flag::Atom(value),
            View::Int(value) => Flag::Int(value),
            View::Float(value) => Flag::Float(value),
            _ => Flag::Term(Rc::new(self.record(value))),
        }
    }

    pub fn flag_to_term(&mut self, flag: &Flag) -> Term {
        match flag {
            Flag::Atom(value) => Term::atom(*value),
            Flag::Int(value) => self.heap.integer(*value),
            Flag::Float(value) => self.heap.float(*value),
            Flag::Term(record) => self.instantiate(record),
        }
    }
}
