//! Handlers for the commonest pairs of instructions. The code is unchanged, so a jump may still land on the second.

use super::code::Pc;
use super::operands::{ONLY_SLOTS, SLOT_THEN_FRESH};
use super::{At, Cells, Dispatch, Handler, Then, arithmetic, calls, choices, unification};
use crate::machine::Machine;
use crate::machine::arith::Comparison;
use crate::machine::instr::{Instr, Operand, Operation};
use crate::term::Functor;

macro_rules! sequels {
    ($($name:ident $(<$(const $parameter:ident: $kind:ty),*>)? = $handler:expr;)*) => {$(
        struct $name $(<$(const $parameter: $kind),*>)?;

        impl $(<$(const $parameter: $kind),*>)? Then for $name $(<$($parameter),*>)? {
            #[inline(always)]
            fn go(m: &mut Machine, at: At, heap: Cells) -> Pc {
                $handler(m, at, heap)
            }
        }
    )*};
}

sequels! {
    Proceed = calls::proceed;
    Cut = choices::cut;
    Execute<const N: usize> = calls::execute::<N, ONLY_SLOTS>;
    CutTo = choices::cut_to::<false>;
    Arith<const OPERATION: usize, const IS_CONST: bool> = arithmetic::arith::<OPERATION, IS_CONST, Dispatch>;
    Compare<const COMPARISON: usize, const IS_CONST: bool> = arithmetic::compare::<COMPARISON, IS_CONST>;
}

const ADD: usize = Operation::Add as usize;
const SUBTRACT: usize = Operation::Subtract as usize;

/// The handler that goes on with a last call, if its few arguments are all in slots.
macro_rules! before_last_call {
    ($second:expr, $module:ident::$handler:ident::<$($parameter:tt),*>) => {
        match last_call_arity($second)? {
            2 => Some($module::$handler::<$($parameter,)* Execute<2>>),
            3 => Some($module::$handler::<$($parameter,)* Execute<3>>),
            4 => Some($module::$handler::<$($parameter,)* Execute<4>>),
            _ => None,
        }
    };
}

fn last_call_arity(instr: &Instr) -> Option<usize> {
    let Instr::Execute { args, .. } = instr else { return None };
    args.iter().all(|arg| matches!(arg, Operand::Slot(_))).then_some(args.len())
}

/// A handler for an instruction that also does the one after it.
pub fn handler(first: &Instr, second: &Instr) -> Option<Handler> {
    match (first, second) {
        (Instr::Unify { right: Operand::Const(_), .. }, Instr::Proceed) => Some(unification::unify::<true, Proceed>),
        (Instr::Unify { .. }, Instr::Proceed) => Some(unification::unify::<false, Proceed>),
        (Instr::Wake, Instr::Cut) => Some(calls::wake::<Cut>),
        (Instr::Wake, Instr::CutTo { keep: false, .. }) => Some(calls::wake::<CutTo>),
        (Instr::Get { functor: Functor::LIST, args, .. }, _)
            if matches!(args[..], [Operand::Slot(_), Operand::Fresh(_)]) =>
        {
            before_last_call!(second, unification::get::<true, 2, SLOT_THEN_FRESH>)
        }
        (&Instr::Arith { operation, right, .. }, _) => match (operation, right) {
            (Operation::Add, Operand::Const(_)) => after_sum::<ADD, true>(second),
            (Operation::Add, _) => after_sum::<ADD, false>(second),
            (Operation::Subtract, Operand::Const(_)) => after_sum::<SUBTRACT, true>(second),
            (Operation::Subtract, _) => after_sum::<SUBTRACT, false>(second),
            _ => None,
        },
        _ => None,
    }
}

fn after_sum<const OPERATION: usize, const IS_CONST: bool>(second: &Instr) -> Option<Handler> {
    macro_rules! choose {
        ($sequel:ident, $kind:ident, $value:expr, $right:expr, $($name:ident)*) => {
            match ($value, $right) {
                $(($kind::$name, Operand::Const(_)) => {
                    Some(arithmetic::arith::<OPERATION, IS_CONST, $sequel<{ $kind::$name as usize }, true>>)
                }
                ($kind::$name, _) => {
                    Some(arithmetic::arith::<OPERATION, IS_CONST, $sequel<{ $kind::$name as usize }, false>>)
                })*
                #[allow(unreachable_patterns)]
                _ => None,
            }
        };
    }
    match *second {
        Instr::Arith { operation, right, .. } => choose!(Arith, Operation, operation, right, Add Subtract),
        Instr::Compare { comparison, right, .. } => {
            choose!(Compare, Comparison, comparison, right, Less LessEqual Greater GreaterEqual Equal NotEqual)
        }
        _ => before_last_call!(second, arithmetic::arith::<OPERATION, IS_CONST>),
    }
}
