//! Exact rationals that cost a machine word's arithmetic in the common case.

use crate::interval::Interval;
use dashu_ratio::RBig;
use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg};

#[derive(Clone, Debug, PartialEq)]
pub enum Coefficient {
    /// Never `i64::MIN`, so it can be negated.
    Word(i64),
    /// Any other value, with its enclosure.
    Other(Box<(RBig, Interval)>),
}

impl Default for Coefficient {
    fn default() -> Self {
        Self::ZERO
    }
}

impl Coefficient {
    pub const ZERO: Self = Self::Word(0);
    pub const ONE: Self = Self::Word(1);

    #[inline]
    pub fn word(&self) -> Option<i64> {
        match self {
            Self::Word(word) => Some(*word),
            Self::Other(_) => None,
        }
    }

    pub fn exact(&self) -> RBig {
        match self {
            Self::Word(word) => RBig::from(*word),
            Self::Other(other) => other.0.clone(),
        }
    }

    #[inline]
    pub fn interval(&self) -> Interval {
        match self {
            Self::Word(word) => Interval::from_i64(*word),
            Self::Other(other) => other.1,
        }
    }

    #[inline]
    pub fn sign(&self) -> Ordering {
        match self {
            Self::Word(word) => word.cmp(&0),
            Self::Other(other) => other.0.cmp(&RBig::ZERO),
        }
    }

    pub fn is_zero(&self) -> bool {
        matches!(self, Self::Word(0))
    }

    #[inline]
    fn combine(&self, other: &Self, words: fn(i64, i64) -> Option<i64>, exactly: fn(RBig, RBig) -> RBig) -> Self {
        match self.word().zip(other.word()).and_then(|(left, right)| words(left, right)) {
            Some(word) if word != i64::MIN => Self::Word(word),
            _ => Self::from(&exactly(self.exact(), other.exact())),
        }
    }
}

impl From<&RBig> for Coefficient {
    #[inline]
    fn from(value: &RBig) -> Self {
        match i64::try_from(value.numerator()) {
            Ok(word) if value.is_int() && word != i64::MIN => Self::Word(word),
            _ => Self::Other(Box::new((value.clone(), Interval::from_rational(value)))),
        }
    }
}

impl Add for &Coefficient {
    type Output = Coefficient;

    #[inline]
    fn add(self, other: Self) -> Coefficient {
        self.combine(other, i64::checked_add, RBig::add)
    }
}

impl Mul for &Coefficient {
    type Output = Coefficient;

    #[inline]
    fn mul(self, other: Self) -> Coefficient {
        self.combine(other, i64::checked_mul, RBig::mul)
    }
}

impl Neg for &Coefficient {
    type Output = Coefficient;

    #[inline]
    fn neg(self) -> Coefficient {
        match self {
            Coefficient::Word(word) => Coefficient::Word(-word),
            Coefficient::Other(other) => Coefficient::Other(Box::new((-other.0.clone(), -other.1))),
        }
    }
}
