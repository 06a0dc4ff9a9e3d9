//! Upward rounding without touching the rounding mode: round to nearest, then step up if that fell short.
//!
//! A fused multiply-add gives the error of a product or quotient. Only its sign is used, which survives underflow.

use super::simd::Lanes;

#[inline(always)]
pub fn add_up(a: Lanes, b: Lanes) -> Lanes {
    let sum = a.add(b);
    // Subtracting the larger term is exact, and subtracting the smaller cannot err toward "short".
    sum.next_up_where(sum.sub(a).lt(b).or(sum.sub(b).lt(a)))
}

/// Steps up where `excess`, the rounded value less the true one, is negative. It is NaN where an operand is
/// infinite, and then the value is exact.
#[inline(always)]
fn correct(rounded: Lanes, excess: Lanes) -> Lanes {
    rounded.next_up_where(excess.unordered(excess).and_not(excess.sign_mask()))
}

/// Zero times infinity is NaN.
#[inline(always)]
pub fn mul_up(a: Lanes, b: Lanes) -> Lanes {
    let product = a.mul(b);
    correct(product, a.neg().mul_add(b, product))
}

/// The divisors must not be negative.
#[inline(always)]
pub fn div_up(a: Lanes, b: Lanes) -> Lanes {
    let quotient = a.div(b);
    correct(quotient, quotient.mul_add(b, a.neg()))
}

/// The square roots of two non-negative floats: the first rounded down and negated, the second rounded up.
#[inline]
pub fn sqrt_outward(lo: f64, hi: f64) -> Lanes {
    let (root_lo, root_hi) = (lo.sqrt(), hi.sqrt());
    let roots = Lanes::new(-root_lo, root_hi);
    correct(roots, roots.mul_add(Lanes::new(root_lo, root_hi), Lanes::new(lo, -hi)))
}
