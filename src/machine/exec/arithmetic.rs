//! Inline arithmetic. Small integers are computed on their cells, and floats without leaving the handlers.

use super::code::Pc;
use super::{At, Cells, Dispatch, Handler, Then, next, save, slowly};
use crate::machine::arith::{self, Comparison};
use crate::machine::instr::Operation;
use crate::machine::{Error, Machine, Result};
use crate::term::{BoxKind, Functor, Number, Tag, Term, atom};

const INT_TAG: i64 = Tag::Int as i64;
const FLOAT_HEADER: Term = Term::box_header(BoxKind::Float, 8);

/// The cells of the operands at words `first` and `first + 1`, if both are small integers.
#[inline(always)]
fn integers<const IS_CONST: bool>(at: At, heap: Cells, first: usize) -> Option<(i64, i64)> {
    let (mut left, mut right) = (at.slot(first), at.known::<IS_CONST>(first + 1));
    let both = |left: Term, right: Term| (if IS_CONST { left.bits() } else { left.bits() & right.bits() }) & 7 == 7;
    if !both(left, right) {
        std::hint::cold_path();
        left = heap.deref(left);
        if !IS_CONST {
            right = heap.deref(right);
        }
        if !both(left, right) {
            return None;
        }
    }
    Some((left.bits() as i64, right.bits() as i64))
}

/// The value of a float, or of an integer that a float holds exactly.
#[inline(always)]
fn float_value(heap: Cells, term: Term) -> Option<f64> {
    let term = heap.deref(term);
    if term.tag() == Tag::Boxed && heap.field(term, Tag::Boxed, 0) == FLOAT_HEADER {
        return Some(f64::from_bits(heap.field(term, Tag::Boxed, 1).bits()));
    }
    term.as_int().filter(|value| value.unsigned_abs() <= 1 << 53).map(|value| value as f64)
}

/// An operation on the cells of two small integers, unless the result is none or an error.
#[inline(always)]
fn operate(operation: Operation, left: i64, right: i64) -> Option<i64> {
    let (dividend, divisor) = (left >> 3, right >> 3);
    let cell = |value: i64| value << 3 | INT_TAG;
    let times = |factor: i64| (left - INT_TAG).checked_mul(factor).map(|product| product | INT_TAG);
    match operation {
        Operation::Add => left.checked_add(right - INT_TAG),
        Operation::Subtract => left.checked_sub(right - INT_TAG),
        Operation::Multiply => times(divisor),
        Operation::Quotient => (divisor > 0).then(|| cell(dividend / divisor)),
        Operation::Modulo => (divisor > 0).then(|| cell(dividend.rem_euclid(divisor))),
        Operation::Remainder => (divisor > 0).then(|| cell(dividend % divisor)),
        Operation::FloorQuotient => (divisor > 0).then(|| cell(dividend.div_euclid(divisor))),
        Operation::Xor => Some(left ^ right | INT_TAG),
        Operation::And => Some(left & right),
        Operation::Or => Some(left | right),
        Operation::ShiftLeft if (0..60).contains(&divisor) => times(1 << divisor),
        Operation::ShiftRight if (0..64).contains(&divisor) => Some(cell(dividend >> divisor)),
        Operation::Min => Some(left.min(right)),
        Operation::Max => Some(left.max(right)),
        Operation::Divide | Operation::ShiftLeft | Operation::ShiftRight => None,
    }
}

pub fn arith_handler(operation: Operation, is_const: bool) -> Handler {
    macro_rules! choose {
        ($($name:ident)*) => {
            match operation {
                $(Operation::$name if is_const => arith::<{ Operation::$name as usize }, true, Dispatch>,
                  Operation::$name => arith::<{ Operation::$name as usize }, false, Dispatch>,)*
            }
        };
    }
    choose! {
        Add Subtract Multiply Divide Quotient Modulo Remainder FloorQuotient And Or Xor ShiftLeft ShiftRight Min Max
    }
}

/// `arith to slot operand operation`
#[inline(always)]
pub fn arith<const OPERATION: usize, const IS_CONST: bool, T: Then>(m: &mut Machine, at: At, heap: Cells) -> Pc {
    let Some((left, right)) = integers::<IS_CONST>(at, heap, 2) else { return arith_floats::<OPERATION>(m, at, heap) };
    let Some(result) = operate(Operation::ALL[OPERATION].0, left, right) else {
        return slowly(m, at, heap, arith_generally);
    };
    at.set_slot(1, Term::from_bits(result as u64));
    T::go(m, at.skip(5), heap)
}

/// The operands are not both integers.
#[inline(never)]
fn arith_floats<const OPERATION: usize>(m: &mut Machine, at: At, heap: Cells) -> Pc {
    let operands = float_value(heap, at.slot(2)).zip(float_value(heap, at.term(3)));
    let result = match (operands, Operation::ALL[OPERATION].0) {
        (Some((left, right)), Operation::Add) => left + right,
        (Some((left, right)), Operation::Subtract) => left - right,
        (Some((left, right)), Operation::Multiply) => left * right,
        (Some((left, right)), Operation::Divide) => left / right,
        _ => f64::NAN,
    };
    if !result.is_finite() || m.flags.inspects_floats {
        return slowly(m, at, heap, arith_generally);
    }
    store_float(m, at, heap, result, 5)
}

/// Puts a float in the slot of the first operand, and goes on after an instruction of this length.
#[inline(always)]
fn store_float(m: &mut Machine, at: At, mut heap: Cells, value: f64, length: usize) -> Pc {
    at.set_slot(1, Term::from_bits(heap.top + Tag::Boxed as u64));
    heap.store(heap.top, FLOAT_HEADER);
    heap.store(heap.top + 8, Term::from_bits(value.to_bits()));
    heap.top += 16;
    next(m, at.skip(length), heap)
}

#[inline(never)]
fn arith_generally(m: &mut Machine, pc: Pc) -> Pc {
    let at = At { pc, frame: m.frame };
    let functor = Functor::new(Operation::ALL[pc.bits(4) as usize].1, 2);
    let value = m.apply(functor, &[at.slot(2), at.term(3)]);
    store(m, pc, 5, value, functor)
}

/// Puts a result in the slot of the first operand, and goes on after an instruction of this length.
#[inline]
fn store(m: &mut Machine, pc: Pc, length: usize, value: Result<Number>, place: Functor) -> Pc {
    match value {
        Ok(value) => {
            m.frame.store(pc.bits(1), m.heap.number(&value));
            pc.skip(length)
        }
        Err(error) => raise_in(m, pc, error, place),
    }
}

#[cold]
fn raise_in(m: &mut Machine, pc: Pc, error: Error, place: Functor) -> Pc {
    let place = m.indicator(place);
    let ball = m.error_term_in(error, Some(place));
    m.raise_at(Some(pc), Error::ball(ball))
}

/// `apply to functor operands...`
#[inline(never)]
fn apply(m: &mut Machine, at: At, heap: Cells) -> Pc {
    save(m, at, heap);
    let functor = Functor::from_cell(Term::from_bits(at.pc.bits(2)));
    let mut args = [Term::NIL; arith::MAX_ARITY];
    let args = &mut args[..functor.arity()];
    args.iter_mut().zip(3..).for_each(|(arg, operand)| *arg = at.term(operand));
    let value = m.apply(functor, args);
    store(m, at.pc, 3 + args.len(), value, functor)
}

/// The handler of `apply` for a function, which is a quicker one if the function is common.
pub fn apply_handler(name: &str, arity: usize) -> Handler {
    macro_rules! on_floats {
        ($function:expr) => {
            |m, at, heap| apply_to_float(m, at, heap, $function)
        };
    }
    match (name, arity) {
        ("abs", 1) => absolute,
        ("float", 1) => on_floats!(|x| x),
        ("sqrt", 1) => on_floats!(f64::sqrt),
        ("sin", 1) => on_floats!(f64::sin),
        ("cos", 1) => on_floats!(f64::cos),
        ("exp", 1) => on_floats!(f64::exp),
        ("log", 1) => on_floats!(f64::ln),
        _ => apply,
    }
}

fn absolute(m: &mut Machine, at: At, heap: Cells) -> Pc {
    let Some(value) = heap.deref(at.term(3)).as_int() else { return apply_to_float(m, at, heap, f64::abs) };
    let Some(result) = Term::try_int(value.abs()) else { return apply(m, at, heap) };
    at.set_slot(1, result);
    next(m, at.skip(4), heap)
}

#[inline(always)]
fn apply_to_float(m: &mut Machine, at: At, heap: Cells, function: impl Fn(f64) -> f64) -> Pc {
    match float_value(heap, at.term(3)).map(function) {
        Some(result) if result.is_finite() && !m.flags.inspects_floats => store_float(m, at, heap, result, 4),
        _ => apply(m, at, heap),
    }
}

/// `eval to slot`
pub fn eval(m: &mut Machine, at: At, heap: Cells) -> Pc {
    let term = heap.deref(at.slot(2));
    if term.tag() != Tag::Int {
        return slowly(m, at, heap, eval_generally);
    }
    at.set_slot(1, term);
    next(m, at.skip(3), heap)
}

#[inline(never)]
fn eval_generally(m: &mut Machine, pc: Pc) -> Pc {
    let value = m.eval(m.frame.load(pc.bits(2)));
    store(m, pc, 3, value, Functor::new(atom::IS, 2))
}

#[inline(always)]
fn holds<T: PartialOrd>(comparison: Comparison, left: T, right: T) -> bool {
    match comparison {
        Comparison::Less => left < right,
        Comparison::LessEqual => left <= right,
        Comparison::Greater => left > right,
        Comparison::GreaterEqual => left >= right,
        Comparison::Equal => left == right,
        Comparison::NotEqual => left != right,
    }
}

/// The handlers of `Compare` and of `Guard`.
pub fn comparison_handlers(comparison: Comparison, is_const: bool) -> (Handler, Handler) {
    macro_rules! choose {
        ($($name:ident)*) => {
            match comparison {
                $(Comparison::$name if is_const => both::<{ Comparison::$name as usize }, true>(),
                  Comparison::$name => both::<{ Comparison::$name as usize }, false>(),)*
            }
        };
    }
    fn both<const COMPARISON: usize, const IS_CONST: bool>() -> (Handler, Handler) {
        (compare::<COMPARISON, IS_CONST>, guard::<COMPARISON, IS_CONST>)
    }
    choose!(Less LessEqual Greater GreaterEqual Equal NotEqual)
}

/// `compare slot operand otherwise comparison`
#[inline(always)]
pub fn compare<const COMPARISON: usize, const IS_CONST: bool>(m: &mut Machine, at: At, heap: Cells) -> Pc {
    match integers::<IS_CONST>(at, heap, 1) {
        Some((left, right)) if holds(Comparison::ALL[COMPARISON].0, left, right) => next(m, at.skip(5), heap),
        Some(_) => next(m, at.follow(3), heap),
        None => compare_floats::<COMPARISON>(m, at, heap),
    }
}

#[inline(never)]
fn compare_floats<const COMPARISON: usize>(m: &mut Machine, at: At, heap: Cells) -> Pc {
    match float_value(heap, at.slot(1)).zip(float_value(heap, at.term(2))) {
        Some((left, right)) if holds(Comparison::ALL[COMPARISON].0, left, right) => next(m, at.skip(5), heap),
        Some(_) => next(m, at.follow(3), heap),
        None => slowly(m, at, heap, compare_generally),
    }
}

#[inline(never)]
fn compare_generally(m: &mut Machine, pc: Pc) -> Pc {
    let at = At { pc, frame: m.frame };
    let (comparison, name) = Comparison::ALL[pc.bits(4) as usize];
    match m.compare_values(comparison, at.slot(1), at.term(2)) {
        Ok(true) => pc.skip(5),
        Ok(false) => pc.target(3),
        Err(error) => raise_in(m, pc, error, Functor::new(name, 2)),
    }
}

/// `guard slot operand holds fails unknown`
fn guard<const COMPARISON: usize, const IS_CONST: bool>(m: &mut Machine, at: At, heap: Cells) -> Pc {
    match integers::<IS_CONST>(at, heap, 1) {
        Some((left, right)) if holds(Comparison::ALL[COMPARISON].0, left, right) => next(m, at.follow(3), heap),
        Some(_) => next(m, at.follow(4), heap),
        None => next(m, at.follow(5), heap),
    }
}
