//! The atom table, and constants for the atoms that Rust code matches on.

use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;
use std::rc::Rc;

/// An interned name. Its ordering is that of interning, not of the alphabet.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Atom(pub(super) u32);

impl Atom {
    /// A dense number, for tables indexed by atom.
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

macro_rules! well_known {
    ($($name:ident $text:literal)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Position { $($name),* }
        $(#[doc = concat!("`", $text, "`")] pub const $name: Atom = Atom(Position::$name as u32);)*
        const WELL_KNOWN: &[&str] = &[$($text),*];
    };
}

well_known! {
    NIL "[]" DOT "." CURLY "{}" COMMA "," SEMICOLON ";" BAR "|" ARROW "->" SOFT_ARROW "*->" NOT "\\+" CUT "!"
    NECK ":-" QUERY "?-" DCG_ARROW "-->" SSU_ARROW "=>" SSU_DCG_ARROW "==>" COLON ":" DOUBLE_COLON "::" EXIT "exit"
    TRUE "true" FALSE "false" FAIL "fail" CALL "call" ERROR "error" CONTEXT "context" END_OF_FILE "end_of_file"
    USER "user" SYSTEM "system" CLPBNR "clpBNR" DOLLAR "$" DOLLAR_VAR "$VAR" ATT "att"
    EQUAL "=" NOT_EQUAL "\\=" IDENTICAL "==" NOT_IDENTICAL "\\==" IS "is"
    LESS "<" GREATER ">" LESS_EQUAL "=<" GREATER_EQUAL ">=" ARITH_EQUAL "=:=" ARITH_NOT_EQUAL "=\\="
    TERM_LESS "@<" TERM_GREATER "@>" TERM_LESS_EQUAL "@=<" TERM_GREATER_EQUAL "@>="
    PLUS "+" MINUS "-" STAR "*" SLASH "/" DOUBLE_SLASH "//" POWER "**" CARET "^" MOD "mod" REM "rem" DIV "div"
    MIN "min" MAX "max" SHIFT_LEFT "<<" SHIFT_RIGHT ">>" BIT_AND "/\\" BIT_OR "\\/" XOR "xor"
    VAR "var" NONVAR "nonvar" ATOM "atom" NUMBER "number" ATOMIC "atomic" COMPOUND "compound" INTEGER "integer"
    TERM_EXPANSION "term_expansion" GOAL_EXPANSION "goal_expansion" FINDALL "findall" FORALL "forall" IGNORE "ignore"
    OPEN_BAG "$open_bag" ADD_TO_BAG "$add_to_bag" CLOSE_BAG "$close_bag"
    CLAUSE_REFERENCE "$clause" ONCE "once" ATTR_UNIFY_HOOK "attr_unify_hook" CALL_ALL "$call_all"
    FLOAT "float" CALLABLE "callable" FUNCTOR "functor" ARG "arg" COMPARE "compare" INF "inf"
}

#[derive(Clone, Copy)]
struct Place {
    hash: u32,
    atom: Atom,
}

const VACANT: Place = Place { hash: 0, atom: Atom(u32::MAX) };

/// One engine's atoms.
pub struct Atoms {
    names: Vec<Rc<str>>,
    /// A hash table, at most half full. Each place holds part of its hash, so that a search reads memory in one spot.
    places: Vec<Place>,
    ascii: [Option<Atom>; 128],
}

impl Default for Atoms {
    fn default() -> Self {
        Self::new()
    }
}

impl Atoms {
    /// A table that holds the well-known atoms.
    pub fn new() -> Self {
        let mut atoms = Atoms { names: Vec::with_capacity(512), places: vec![VACANT; 1024], ascii: [None; 128] };
        WELL_KNOWN.iter().for_each(|name| _ = atoms.intern(name));
        atoms
    }

    /// The atom with this name: one hash look-up.
    pub fn intern(&mut self, name: &str) -> Atom {
        let (hash, position) = self.search(name);
        if self.places[position].atom != VACANT.atom {
            return self.places[position].atom;
        }
        let atom = Atom(self.names.len() as u32);
        self.names.push(Rc::from(name));
        self.places[position] = Place { hash, atom };
        if 2 * self.names.len() > self.places.len() {
            let doubled = vec![VACANT; 2 * self.places.len()];
            let old = std::mem::replace(&mut self.places, doubled);
            for place in old.into_iter().filter(|place| place.atom != VACANT.atom) {
                let position = self.probe(place.hash, |_| false);
                self.places[position] = place;
            }
        }
        atom
    }

    /// The atom with this name, if there is one already.
    pub fn find(&self, name: &str) -> Option<Atom> {
        Some(self.places[self.search(name).1].atom).filter(|&atom| atom != VACANT.atom)
    }

    /// The hash of a name, and the place that holds it or should.
    #[inline]
    fn search(&self, name: &str) -> (u32, usize) {
        let hash = FxBuildHasher.hash_one(name) as u32;
        (hash, self.probe(hash, |place| place.hash == hash && self.name(place.atom) == name))
    }

    #[inline]
    fn probe(&self, hash: u32, is_wanted: impl Fn(Place) -> bool) -> usize {
        let mask = self.places.len() - 1;
        let mut position = hash as usize & mask;
        while self.places[position].atom != VACANT.atom && !is_wanted(self.places[position]) {
            position = (position + 1) & mask;
        }
        position
    }

    /// The atom of one character.
    pub fn of_char(&mut self, character: char) -> Atom {
        if let Some(&Some(atom)) = self.ascii.get(character as usize) {
            return atom;
        }
        let atom = self.intern(character.encode_utf8(&mut [0; 4]));
        if let Some(cached) = self.ascii.get_mut(character as usize) {
            *cached = Some(atom);
        }
        atom
    }

    /// The atom's name.
    pub fn name(&self, atom: Atom) -> &str {
        &self.names[atom.index()]
    }

    /// The atom's name, without borrowing the table.
    pub fn shared_name(&self, atom: Atom) -> Rc<str> {
        self.names[atom.index()].clone()
    }

    /// Every atom, oldest first.
    pub fn all(&self) -> impl ExactSizeIterator<Item = Atom> + use<> {
        (0..self.names.len() as u32).map(Atom)
    }
}
