//! The Rust API. All that is public here is promised for good.

mod engine;
mod error;
mod expression;
mod model;
mod value;

pub use engine::{Answer, Answers, Engine, Interrupter};
pub use error::{Error, ErrorKind};
pub use expression::{Expression, Variable};
pub use model::{Model, Optimum, Solution, Solutions};
pub use value::{Interval, Proof, Value};
