//! The predicates that the ISO standard defines. They alone cannot be redefined.

use crate::machine::Machine;
use crate::term::Functor;

pub fn is_standard(m: &Machine, functor: Functor) -> bool {
    let arity = functor.arity();
    match m.name(functor.name()) {
        "!" | "true" | "fail" | "false" | "repeat" => arity == 0,
        "halt" | "nl" | "flush_output" | "at_end_of_stream" => arity <= 1,
        "\\+" | "once" | "throw" | "var" | "nonvar" | "atom" | "number" | "atomic" | "compound" | "integer"
        | "float" | "callable" | "ground" | "acyclic_term" | "asserta" | "assertz" | "retract" | "retractall"
        | "abolish" | "current_predicate" | "current_input" | "current_output" | "set_input" | "set_output"
        | "dynamic" | "discontiguous" | "multifile" | "initialization" => arity == 1,
        "close" | "get_char" | "get_code" | "get_byte" | "peek_char" | "peek_code" | "peek_byte" | "put_char"
        | "put_code" | "put_byte" | "read" | "write" | "writeq" | "write_canonical" => matches!(arity, 1 | 2),
        ","
        | ";"
        | "|"
        | "->"
        | "*->"
        | ":"
        | ":-"
        | "="
        | "\\="
        | "=="
        | "\\=="
        | "@<"
        | "@>"
        | "@=<"
        | "@>="
        | "=.."
        | "is"
        | "<"
        | ">"
        | "=<"
        | ">="
        | "=:="
        | "=\\="
        | "unify_with_occurs_check"
        | "subsumes_term"
        | "sort"
        | "keysort"
        | "copy_term"
        | "term_variables"
        | "clause"
        | "atom_length"
        | "atom_chars"
        | "atom_codes"
        | "char_code"
        | "number_chars"
        | "number_codes"
        | "stream_property"
        | "set_stream_position"
        | "char_conversion"
        | "current_char_conversion"
        | "set_prolog_flag"
        | "current_prolog_flag" => arity == 2,
        "read_term" | "write_term" => matches!(arity, 2 | 3),
        "catch" | "compare" | "functor" | "arg" | "findall" | "bagof" | "setof" | "atom_concat" | "op"
        | "current_op" => arity == 3,
        "open" => matches!(arity, 3 | 4),
        "sub_atom" => arity == 5,
        "call" => matches!(arity, 1..=8),
        _ => false,
    }
}
