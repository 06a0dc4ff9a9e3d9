//! Numbers, off the heap and on it.

use super::{BoxKind, Heap, Tag, Term};
use dashu_base::Sign;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

/// A number. The `From` conversions keep it canonical: `Big` never fits an `i64`, and `Rational` is never whole.
#[derive(Clone, PartialEq, Debug)]
pub enum Number {
    Int(i64),
    Big(IBig),
    Rational(RBig),
    Float(f64),
}

impl From<i64> for Number {
    fn from(value: i64) -> Number {
        Number::Int(value)
    }
}

impl From<f64> for Number {
    fn from(value: f64) -> Number {
        Number::Float(value)
    }
}

impl From<IBig> for Number {
    fn from(value: IBig) -> Number {
        i64::try_from(&value).map_or(Number::Big(value), Number::Int)
    }
}

impl From<RBig> for Number {
    fn from(value: RBig) -> Number {
        if value.denominator().is_one() { value.into_parts().0.into() } else { Number::Rational(value) }
    }
}

impl Number {
    /// The nearest float, or an infinity.
    pub fn to_f64(&self) -> f64 {
        match self {
            Number::Int(value) => *value as f64,
            Number::Big(value) => value.to_f64().value(),
            Number::Rational(value) => value.to_f64().value(),
            Number::Float(value) => *value,
        }
    }

    /// The value, if it is an integer.
    pub fn to_big(&self) -> Option<IBig> {
        match self {
            Number::Int(value) => Some(IBig::from(*value)),
            Number::Big(value) => Some(value.clone()),
            Number::Rational(_) | Number::Float(_) => None,
        }
    }

    /// The exact value, unless it is an infinity or NaN.
    pub fn to_rational(&self) -> Option<RBig> {
        match self {
            Number::Int(value) => Some(RBig::from(*value)),
            Number::Big(value) => Some(RBig::from(value.clone())),
            Number::Rational(value) => Some(value.clone()),
            Number::Float(value) => RBig::try_from(*value).ok(),
        }
    }

    pub fn is_integer(&self) -> bool {
        matches!(self, Number::Int(_) | Number::Big(_))
    }
}

impl Heap {
    /// Any `i64` as a term.
    #[inline]
    pub fn integer(&mut self, value: i64) -> Term {
        Term::try_int(value).unwrap_or_else(|| self.big(&IBig::from(value)))
    }

    /// A float as a term.
    #[inline]
    pub fn float(&mut self, value: f64) -> Term {
        self.boxed(BoxKind::Float, &[value.to_bits()])
    }

    /// An integer of any size as a term.
    pub fn big(&mut self, value: &IBig) -> Term {
        if let Some(small) = i64::try_from(value).ok().and_then(Term::try_int) {
            return small;
        }
        let (sign, words) = value.as_sign_words();
        self.boxed(if sign == Sign::Negative { BoxKind::Negative } else { BoxKind::Positive }, words)
    }

    /// A rational as a term: an integer if it is whole.
    pub fn rational(&mut self, value: &RBig) -> Term {
        if value.denominator().is_one() {
            return self.big(value.numerator());
        }
        let (sign, numerator) = value.numerator().as_sign_words();
        let shape = (numerator.len() as u64) << 1 | u64::from(sign == Sign::Negative);
        self.boxed(BoxKind::Rational, &[&[shape], numerator, value.denominator().as_words()].concat())
    }

    /// A number as a term.
    #[inline]
    pub fn number(&mut self, value: &Number) -> Term {
        match value {
            Number::Int(value) => self.integer(*value),
            Number::Big(value) => self.big(value),
            Number::Rational(value) => self.rational(value),
            Number::Float(value) => self.float(*value),
        }
    }

    /// The number that a term is.
    #[inline]
    pub fn as_number(&self, term: Term) -> Option<Number> {
        let term = self.deref(term);
        if term.tag() != Tag::Boxed {
            return term.as_int().map(Number::Int);
        }
        match self.cells[term.index()].box_kind() {
            BoxKind::Float => Some(Number::Float(f64::from_bits(self.cells[term.index() + 1].bits()))),
            BoxKind::String => None,
            kind => Some(exact_number(kind, self.box_words(term))),
        }
    }

    /// Whether a term is a number.
    pub fn is_number(&self, term: Term) -> bool {
        let term = self.deref(term);
        term.tag() == Tag::Int || self.box_kind(term).is_some_and(|kind| kind != BoxKind::String)
    }

    /// Whether a term is an integer of any size.
    pub fn is_integer(&self, term: Term) -> bool {
        let term = self.deref(term);
        term.tag() == Tag::Int || matches!(self.box_kind(term), Some(BoxKind::Positive | BoxKind::Negative))
    }

    #[inline]
    fn boxed(&mut self, kind: BoxKind, words: &[u64]) -> Term {
        let term = Term::pointer(Tag::Boxed, self.cells.len());
        self.cells.push(Term::box_header(kind, 8 * words.len()));
        self.cells.extend(words.iter().map(|&word| Term::from_bits(word)));
        term
    }
}

fn exact_number(kind: BoxKind, words: &[u64]) -> Number {
    let signed = |negative: bool, words| IBig::from_parts(Sign::from(negative), UBig::from_words(words));
    if kind != BoxKind::Rational {
        return signed(kind == BoxKind::Negative, words).into();
    }
    let (numerator, denominator) = words[1..].split_at((words[0] >> 1) as usize);
    Number::Rational(RBig::from_parts(signed(words[0] & 1 == 1, numerator), UBig::from_words(denominator)))
}
