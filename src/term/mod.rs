//! One-word tagged cells, atoms and numbers.
//!
//! A [`Term`] is a copyable word that means something only beside its [`Heap`] and [`Atoms`].

mod account;
pub mod atom;
mod cell;
mod heap;
mod number;

pub use account::{Account, Charge, Record, for_each_atom};
pub use atom::{Atom, Atoms};
pub use cell::{BoxKind, Functor, Tag, Term};
pub use heap::{Heap, ListEnd, View};
pub use number::Number;
