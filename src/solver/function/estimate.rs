//! The operators in plain floating point. Nothing here is rigorous: it only guides choices.

use super::operator::Operator;
use crate::interval::Interval;

impl Operator {
    /// NaN where the operator is undefined.
    #[inline(always)]
    pub fn estimate(self, x: f64, y: f64) -> f64 {
        match self {
            Self::Add => x + y,
            Self::Sub => x - y,
            Self::Mul => x * y,
            Self::Div => x / y,
            Self::Neg => -x,
            Self::Sqr => x * x,
            Self::Abs => x.abs(),
            Self::Pow | Self::VariablePow => x.powf(y),
            Self::Powi(exponent) => x.powi(exponent),
            Self::Root(2) => x.sqrt(),
            Self::Root(degree) if degree % 2 == 1 => x.abs().powf(1.0 / f64::from(degree)).copysign(x),
            Self::Root(degree) => x.powf(1.0 / f64::from(degree)),
            Self::Exp => x.exp(),
            Self::Log => x.ln(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            _ => self.apply(Interval::point(x), Interval::point(y)).mid(),
        }
    }
}
