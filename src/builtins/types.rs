//! Type tests.

use crate::machine::instr::Kinds;
use crate::machine::{Builtin, Machine, Result};
use crate::term::{ListEnd, Term};

pub const TABLE: &[Builtin] = &[
    Builtin::new("var", 1, |m, a| is(m, a, Kinds::VAR), "var(@Term): Term is unbound."),
    Builtin::new("nonvar", 1, |m, a| is(m, a, Kinds::NONVAR), "nonvar(@Term): Term is bound."),
    Builtin::new("atom", 1, |m, a| is(m, a, Kinds::ATOM), "atom(@Term): Term is an atom."),
    Builtin::new("number", 1, |m, a| is(m, a, Kinds::NUMBER), "number(@Term): Term is a number."),
    Builtin::new("integer", 1, |m, a| is(m, a, Kinds::INTEGER), "integer(@Term): Term is an integer."),
    Builtin::new("float", 1, |m, a| is(m, a, Kinds::FLOAT), "float(@Term): Term is a float."),
    Builtin::new("rational", 1, |m, a| is(m, a, Kinds::RATIONAL), "rational(@Term): Term is an integer or a rational."),
    Builtin::new("string", 1, |m, a| is(m, a, Kinds::STRING), "string(@Term): Term is a string."),
    Builtin::new("atomic", 1, |m, a| is(m, a, Kinds::ATOMIC), "atomic(@Term): Term is an atom, a number or a string."),
    Builtin::new("compound", 1, |m, a| is(m, a, Kinds::COMPOUND), "compound(@Term): Term has arguments."),
    Builtin::new("callable", 1, |m, a| is(m, a, Kinds::CALLABLE), "callable(@Term): Term is an atom or compound."),
    Builtin::new(
        "is_list",
        1,
        |m, a| Ok(m.heap.skip_list(a[0]).1 == ListEnd::Nil),
        "is_list(@Term): Term is a proper list.",
    ),
    Builtin::new("ground", 1, |m, a| Ok(m.is_ground(a[0])), "ground(@Term): Term has no unbound variable."),
    Builtin::new("cyclic_term", 1, |m, a| Ok(m.is_cyclic(a[0])), "cyclic_term(@Term): Term contains itself."),
    Builtin::new("acyclic_term", 1, |m, a| Ok(!m.is_cyclic(a[0])), "acyclic_term(@Term): Term is finite."),
];

fn is(m: &Machine, a: &[Term], kinds: Kinds) -> Result {
    Ok(kinds.contains(a[0].tag(), || m.heap.box_cells(a[0])[0].box_kind()))
}
