//! Reverse functions: `x.f_rev(value, ..)` is a hull of the members of `x` at which `f` may lie in `value`.

use super::Interval;

impl Interval {
    /// The members that some `factor` multiplies into `product`.
    #[inline]
    pub fn mul_rev(self, product: Self, factor: Self) -> Self {
        if !factor.contains(0.0) {
            self.intersect(product / factor)
        } else if product.contains(0.0) {
            self
        } else {
            // The two signs of the factor give two half lines, and the gap between them may cut `self`.
            let part = |side| self.intersect(product / factor.intersect(side));
            part(Self::NON_POSITIVE).hull(part(Self::NON_NEGATIVE))
        }
    }

    #[inline]
    pub fn abs_rev(self, value: Self) -> Self {
        let size = value.intersect(Self::NON_NEGATIVE);
        self.intersect(size).hull(self.intersect(-size))
    }

    #[inline]
    pub fn sqr_rev(self, value: Self) -> Self {
        self.abs_rev(value.sqrt())
    }

    pub fn powi_rev(self, value: Self, exponent: i32) -> Self {
        let degree = exponent.unsigned_abs();
        let roots = |power: Self| {
            if degree.is_multiple_of(2) { self.abs_rev(power.root(degree)) } else { self.intersect(power.root(degree)) }
        };
        match exponent {
            0 if value.contains(1.0) => self,
            0 => Self::EMPTY,
            1.. => roots(value),
            _ => {
                let part = |side| roots(Self::ONE / value.intersect(side));
                part(Self::NON_POSITIVE).hull(part(Self::NON_NEGATIVE))
            }
        }
    }

    /// The bases that some `exponent` raises into `value`.
    pub fn pow_rev_base(self, value: Self, exponent: Self) -> Self {
        if let Some(whole) = exponent.as_i32() {
            return self.powi_rev(value, whole);
        }
        let sizes = |base: Self, value: Self, exponent| base.intersect(base.log().mul_rev(value.log(), exponent).exp());
        let zero = if Self::ZERO.pow(exponent).overlaps(value) { self.intersect(Self::ZERO) } else { Self::EMPTY };
        sizes(self, value, exponent).hull(zero).hull(-sizes(-self, value.abs(), exponent.whole()))
    }

    /// The exponents that raise some `base` into `value`.
    pub fn pow_rev_exponent(self, value: Self, base: Self) -> Self {
        let of_positive = self.mul_rev(value.log(), base.log());
        let of_negative = self.whole().mul_rev(value.abs().log(), (-base).log()).whole();
        let of_zero = match base.contains(0.0) {
            true if value.contains(0.0) => Self::NON_NEGATIVE,
            true if value.contains(1.0) => Self::ZERO,
            _ => Self::EMPTY,
        };
        of_positive.hull(of_negative).hull(self.intersect(of_zero))
    }

    /// The members whose maximum with some `other` is in `value`.
    pub fn max_rev(self, value: Self, other: Self) -> Self {
        self.intersect(if other.overlaps(value) { Self::new(f64::NEG_INFINITY, value.hi()) } else { value })
    }

    pub fn sign_rev(self, value: Self) -> Self {
        let part = |sign: f64, side: Self| if value.contains(sign) { self.intersect(side) } else { Self::EMPTY };
        let signed = part(-1.0, Self::NON_POSITIVE).hull(part(1.0, Self::NON_NEGATIVE));
        (if signed == Self::ZERO { Self::EMPTY } else { signed }).hull(part(0.0, Self::ZERO))
    }
}
