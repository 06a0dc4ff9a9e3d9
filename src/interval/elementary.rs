//! Exponentials, logarithms, powers and roots.

use super::Interval;

/// Encloses a true value whose nearest float is `near`. `core-math` rounds correctly, so one step suffices.
#[inline]
pub(super) fn around(near: f64) -> Interval {
    Interval::new(near.next_down(), near.next_up())
}

impl Interval {
    /// The image under an increasing function, given an enclosure of it at any float of `self`.
    #[inline]
    pub(super) fn increasing(self, at: impl Fn(f64) -> Self) -> Self {
        if self.is_empty() {
            self
        } else if self.is_point() {
            at(self.hi())
        } else {
            Self::new(at(self.lo()).lo(), at(self.hi()).hi())
        }
    }

    pub fn exp(self) -> Self {
        self.increasing(|x| if x == 0.0 { Self::ONE } else { around(core_math::exp(x)) }).intersect(Self::NON_NEGATIVE)
    }

    /// The natural logarithm of the positive part.
    pub fn log(self) -> Self {
        if self.hi() <= 0.0 {
            return Self::EMPTY;
        }
        self.intersect(Self::NON_NEGATIVE).increasing(|x| if x == 1.0 { Self::ZERO } else { around(core_math::log(x)) })
    }

    /// A whole power. `0**0` is 1, and a negative power of 0 is undefined.
    #[inline]
    pub fn powi(self, exponent: i32) -> Self {
        let power = match exponent.unsigned_abs() {
            0 if self.is_empty() => self,
            0 => Self::ONE,
            n if n % 2 == 0 || self.lo() >= 0.0 => self.abs().positive_power(n),
            n if self.hi() <= 0.0 => -(-self).positive_power(n),
            n => Self::new(
                -Self::point_or_beyond(-self.lo()).positive_power(n).hi(),
                Self::point_or_beyond(self.hi()).positive_power(n).hi(),
            ),
        };
        if exponent < 0 { Self::ONE / power } else { power }
    }

    #[inline]
    fn point_or_beyond(size: f64) -> Self {
        Self::new(size.min(f64::MAX), size)
    }

    /// Repeated squaring, for a base that is not negative and an exponent of at least 1.
    #[inline]
    fn positive_power(self, exponent: u32) -> Self {
        (0..exponent.ilog2())
            .rev()
            .fold(self, |power, bit| if exponent >> bit & 1 == 1 { power.sqr() * self } else { power.sqr() })
    }

    /// The real root: of the whole interval for an odd degree, of the part that is not negative for an even one.
    pub fn root(self, degree: u32) -> Self {
        match degree {
            1 => self,
            2 => self.sqrt(),
            _ if degree.is_multiple_of(2) => self.intersect(Self::NON_NEGATIVE).increasing(|x| root_of(x, degree)),
            _ => self.increasing(|x| if x < 0.0 { -root_of(-x, degree) } else { root_of(x, degree) }),
        }
    }

    /// A real power. A negative base needs a whole exponent, and `0**0` is 1.
    pub fn pow(self, exponent: Self) -> Self {
        if let Some(whole) = exponent.as_i32() {
            return self.powi(whole);
        }
        let of_positive = self.intersect(Self::NON_NEGATIVE).pow_of_non_negative(exponent);
        let (negative, whole) = (self.intersect(Self::NON_POSITIVE), exponent.whole());
        if negative.is_empty() || negative == Self::ZERO {
            return of_positive;
        }
        let size = (-negative).pow_of_non_negative(whole);
        of_positive.hull(match whole.is_point() {
            true if whole.hi() % 2.0 == 0.0 => size,
            true => -size,
            false => size.hull(-size),
        })
    }

    fn pow_of_non_negative(self, exponent: Self) -> Self {
        if self.is_empty() || exponent.is_empty() {
            return Self::EMPTY;
        }
        if self == Self::ZERO {
            let at_zero = if exponent.contains(0.0) { Self::ONE } else { Self::EMPTY };
            return if exponent.hi() > 0.0 { at_zero.hull(self) } else { at_zero };
        }
        // The power is monotone in each operand, so its extremes lie at the corners.
        let along = |base: f64| {
            let first = power_of(base, exponent.lo());
            if exponent.is_point() { first } else { first.hull(power_of(base, exponent.hi())) }
        };
        let first = along(self.lo());
        (if self.is_point() { first } else { first.hull(along(self.hi())) }).intersect(Self::NON_NEGATIVE)
    }

    /// The one member, if that is a whole number that fits.
    #[inline]
    pub fn as_i32(self) -> Option<i32> {
        let whole = self.hi() as i32;
        (self.is_point() && f64::from(whole) == self.hi()).then_some(whole)
    }
}

/// Encloses `base**exponent` or its limit, for a base that is not negative.
fn power_of(base: f64, exponent: f64) -> Interval {
    if base == 1.0 || exponent == 0.0 {
        return Interval::ONE;
    }
    // A power such as 4**1.5 is a float, and should stay a point.
    if let Some(quarters) = Interval::point(4.0 * exponent).as_i32() {
        let point = Interval::point(base);
        let halvings = 2 - quarters.trailing_zeros().min(2);
        let exact = (0..halvings).fold(point, |root, _| root.sqrt()).powi(quarters >> (2 - halvings));
        if exact.is_point() {
            return exact;
        }
    }
    around(core_math::pow(base, exponent))
}

/// Encloses the root of a float that is not negative. The estimate may be anything: each bound is checked.
fn root_of(value: f64, degree: u32) -> Interval {
    if value == 0.0 || value == f64::INFINITY {
        return Interval::point_or_beyond(value);
    }
    let power = |root: f64| Interval::point(root).positive_power(degree);
    let estimate = if degree == 3 {
        core_math::cbrt(value)
    } else {
        let rough = value.powf(1.0 / f64::from(degree));
        let polished = rough + rough * ((value / power(rough).hi() - 1.0) / f64::from(degree));
        if (polished - rough).abs() < 1e-12 * rough { polished } else { rough }
    };
    let at_estimate = power(estimate);
    let ulp = estimate.next_up() - estimate;
    let (mut lo, mut step, mut reached) = (estimate, ulp, at_estimate);
    while reached.hi() > value {
        lo = (lo - step).max(0.0);
        (step, reached) = (2.0 * step, power(lo));
    }
    let (mut hi, mut step, mut reached) = (estimate, ulp, at_estimate);
    while reached.lo() < value {
        hi += step;
        (step, reached) = (2.0 * step, power(hi));
    }
    Interval::new(lo, hi)
}
