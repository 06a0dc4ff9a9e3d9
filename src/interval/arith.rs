//! `+ − × ÷`, squares and square roots, each giving the tightest interval that holds every result.

use super::Interval;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

#[cfg(not(feature = "inari"))]
use own as basic;
#[cfg(feature = "inari")]
use reference as basic;

#[cfg(any(test, not(feature = "inari")))]
mod own {
    use crate::interval::Interval;
    use crate::interval::rounding::{add_up, div_up, mul_up, sqrt_outward};
    use crate::interval::simd::Lanes;

    #[inline(always)]
    pub fn add(x: Interval, y: Interval) -> Interval {
        Interval(add_up(x.0, y.0))
    }

    #[inline(always)]
    pub fn mul(x: Interval, y: Interval) -> Interval {
        // The hull of `y` scaled by each bound of `x`.
        let scaled = |bound: Lanes, y: Lanes| mul_up(bound.abs(), bound.lt(Lanes::ZERO).select(y.swap(), y));
        let by_lo = scaled(Lanes::splat(x.0.first()), y.0.swap());
        let by_hi = scaled(Lanes::splat(x.0.second()), y.0);
        if by_lo.unordered(by_hi).sign_bits() == 0 {
            return Interval(by_lo.max(by_hi));
        }
        if x.is_empty() || y.is_empty() {
            return Interval::EMPTY;
        }
        let zero_for_nan = |lanes: Lanes| lanes.unordered(lanes).and_not(lanes);
        Interval(zero_for_nan(by_lo).max(zero_for_nan(by_hi)))
    }

    #[inline(always)]
    pub fn div(x: Interval, y: Interval) -> Interval {
        match y.0.lt(Lanes::ZERO).sign_bits() {
            1 => div_by_positive(x, y),
            2 => div_by_positive(-x, -y),
            _ => div_around_zero(x, y),
        }
    }

    #[inline(always)]
    fn div_by_positive(x: Interval, y: Interval) -> Interval {
        let (least, greatest) = (Lanes::splat(y.0.first().abs()), Lanes::splat(y.0.second()));
        Interval(div_up(x.0, x.0.le(Lanes::ZERO).select(greatest, least)))
    }

    fn div_around_zero(x: Interval, y: Interval) -> Interval {
        if x.is_empty() || y.is_empty() || y == Interval::ZERO {
            Interval::EMPTY
        } else if x == Interval::ZERO {
            x
        } else if y.lo() == 0.0 {
            div_by_positive(x, y)
        } else if y.hi() == 0.0 {
            div_by_positive(-x, -y)
        } else {
            Interval::ENTIRE
        }
    }

    #[inline(always)]
    pub fn sqr(x: Interval) -> Interval {
        let size = x.abs().0;
        Interval(mul_up(size, size.abs()))
    }

    #[inline]
    pub fn sqrt(x: Interval) -> Interval {
        let x = x.intersect(Interval::NON_NEGATIVE);
        Interval(sqrt_outward(x.lo(), x.hi()))
    }
}

#[cfg(any(all(test, has_inari), feature = "inari"))]
mod reference {
    use crate::interval::Interval;

    fn to_inari(x: Interval) -> inari::Interval {
        (x.lo(), x.hi()).try_into().unwrap_or(inari::Interval::EMPTY)
    }

    fn from_inari(x: inari::Interval) -> Interval {
        Interval::new(x.inf(), x.sup())
    }

    pub fn add(x: Interval, y: Interval) -> Interval {
        from_inari(to_inari(x) + to_inari(y))
    }

    pub fn mul(x: Interval, y: Interval) -> Interval {
        from_inari(to_inari(x) * to_inari(y))
    }

    pub fn div(x: Interval, y: Interval) -> Interval {
        from_inari(to_inari(x) / to_inari(y))
    }

    pub fn sqr(x: Interval) -> Interval {
        from_inari(to_inari(x).sqr())
    }

    pub fn sqrt(x: Interval) -> Interval {
        from_inari(to_inari(x).sqrt())
    }
}

impl Interval {
    #[inline(always)]
    pub fn sqr(self) -> Self {
        basic::sqr(self)
    }

    /// The square root of the part that is not negative.
    #[inline]
    pub fn sqrt(self) -> Self {
        basic::sqrt(self)
    }
}

impl Neg for Interval {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(self.0.swap())
    }
}

impl Add for Interval {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        basic::add(self, other)
    }
}

impl Sub for Interval {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        basic::add(self, other.neg())
    }
}

impl Mul for Interval {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        basic::mul(self, other)
    }
}

/// Zero is left out of the divisor.
impl Div for Interval {
    type Output = Self;

    #[inline(always)]
    fn div(self, other: Self) -> Self {
        basic::div(self, other)
    }
}

impl AddAssign for Interval {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Interval {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

#[cfg(all(test, has_inari))]
mod tests {
    use super::{own, reference};
    use crate::interval::Interval;
    use crate::interval::samples::{EDGES, awkward_interval};

    fn compare(x: Interval, y: Interval) {
        let bits = |z: Interval| (!z.is_empty()).then(|| (z.lo().to_bits(), z.hi().to_bits()));
        assert_eq!(bits(own::add(x, y)), bits(reference::add(x, y)), "{x:?} + {y:?}");
        assert_eq!(bits(own::add(x, -y)), bits(reference::add(x, -y)), "{x:?} - {y:?}");
        assert_eq!(bits(own::mul(x, y)), bits(reference::mul(x, y)), "{x:?} * {y:?}");
        assert_eq!(bits(own::div(x, y)), bits(reference::div(x, y)), "{x:?} / {y:?}");
        assert_eq!(bits(own::sqr(x)), bits(reference::sqr(x)), "sqr {x:?}");
        assert_eq!(bits(own::sqrt(x)), bits(reference::sqrt(x)), "sqrt {x:?}");
    }

    #[test]
    fn equals_inari_on_zeros_infinities_subnormals_and_overflow() {
        let bounds: Vec<f64> = EDGES.iter().flat_map(|&edge| [edge, -edge]).collect();
        let intervals: Vec<Interval> =
            bounds.iter().flat_map(|&lo| bounds.iter().map(move |&hi| Interval::new(lo, hi))).collect();
        for &x in &intervals {
            intervals.iter().for_each(|&y| compare(x, y));
        }
    }

    #[test]
    fn equals_inari_on_random_intervals() {
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..500_000 {
            compare(awkward_interval(&mut rng), awkward_interval(&mut rng));
        }
    }
}

/// These need no inari, so they also run in a build that selects FMA at run time.
#[cfg(test)]
mod exact_tests {
    use crate::interval::Interval;
    use crate::interval::samples::awkward_float;
    use dashu_ratio::RBig;
    use std::cmp::Ordering;

    /// Whether the bounds are the floats nearest to a value on either side, given how a float compares with it.
    fn is_tightest(result: Interval, compare: impl Fn(RBig) -> Ordering) -> bool {
        let side = |bound: f64| RBig::try_from(bound).map_or(bound.total_cmp(&0.0), &compare);
        let (lo, hi) = (result.lo(), result.hi());
        side(lo).is_le() && side(lo.next_up()).is_gt() && side(hi).is_ge() && side(hi.next_down()).is_lt()
    }

    #[test]
    fn operations_on_points_round_the_exact_result_outward() {
        let mut rng = fastrand::Rng::with_seed(3);
        for _ in 0..20_000 {
            let (a, b) = (awkward_float(&mut rng), awkward_float(&mut rng));
            let (Ok(p), Ok(q)) = (RBig::try_from(a), RBig::try_from(b)) else { continue };
            let (x, y) = (Interval::point(a), Interval::point(b));
            let mut results = vec![("+", x + y, &p + &q), ("*", x * y, &p * &q), ("sqr", x.sqr(), &p * &p)];
            results.extend((b != 0.0).then(|| ("/", x / y, &p / &q)));
            for (name, result, exact) in results {
                assert!(is_tightest(result, |bound| bound.cmp(&exact)), "{a:e} {name} {b:e} gave {result:?}");
            }
            assert!(a <= 0.0 || is_tightest(x.sqrt(), |bound| (&bound * &bound).cmp(&p)), "sqrt {a:e}");
        }
    }
}
