//! A Prolog with CLP(BNR) interval constraints over reals, integers and Booleans.

pub mod builtins;
pub mod clp;
pub mod compile;
pub mod interval;
pub mod machine;
pub mod solver;
pub mod syntax;
pub mod term;
pub mod toplevel;
