//! Two floats in one register: SSE2 on x86-64, a plain array elsewhere. A mask has all or no bits set in each lane.
//!
//! No caller can misuse the `unsafe` here: it takes no address, and needs only an instruction that the processor has.

#[cfg(not(target_arch = "x86_64"))]
pub use portable::Lanes;
#[cfg(target_arch = "x86_64")]
pub use sse2::Lanes;

/// Runs `work` compiled for AVX2 where the processor has it. Only what is inlined into the closure gains, and the
/// results are the same either way.
#[inline(always)]
pub fn with_wide_vectors<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(all(target_arch = "x86_64", not(target_feature = "avx2")))]
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
        #[target_feature(enable = "avx2,fma")]
        fn wide<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: both features were just detected.
        return unsafe { wide(work) };
    }
    work()
}

impl Lanes {
    pub const ZERO: Self = Self::splat(0.0);

    #[inline(always)]
    pub const fn splat(value: f64) -> Self {
        Self::new(value, value)
    }

    #[inline(always)]
    pub fn neg(self) -> Self {
        self.xor(Self::splat(-0.0))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self::splat(-0.0).and_not(self)
    }

    /// `yes` where this mask is set, `no` elsewhere.
    #[inline(always)]
    pub fn select(self, yes: Self, no: Self) -> Self {
        self.and(yes).or(self.and_not(no))
    }

    /// The next float upward where `mask` is set. Such a lane must not be -0 or +inf.
    #[inline(always)]
    pub fn next_up_where(self, mask: Self) -> Self {
        let negative = self.lt(Self::ZERO);
        self.sub_bits(mask.xor(negative).sub_bits(negative))
    }

    /// `self * factor + term` with one rounding, on any processor.
    #[inline]
    fn mul_add_by_lane(self, factor: Self, term: Self) -> Self {
        Self::new(
            self.first().mul_add(factor.first(), term.first()),
            self.second().mul_add(factor.second(), term.second()),
        )
    }
}

#[cfg(target_arch = "x86_64")]
mod sse2 {
    use std::arch::{asm, x86_64::*};

    #[derive(Clone, Copy)]
    #[repr(transparent)]
    pub struct Lanes(__m128d);

    macro_rules! lanewise {
        ($($name:ident => $intrinsic:ident),* $(,)?) => {$(
            #[inline(always)]
            pub fn $name(self, other: Self) -> Self {
                // SAFETY: every x86-64 processor has SSE2.
                Self(unsafe { $intrinsic(self.0, other.0) })
            }
        )*};
    }

    impl Lanes {
        #[inline(always)]
        pub const fn new(first: f64, second: f64) -> Self {
            // SAFETY: both types are two floats.
            Self(unsafe { std::mem::transmute::<[f64; 2], __m128d>([first, second]) })
        }

        #[inline(always)]
        const fn to_array(self) -> [f64; 2] {
            // SAFETY: both types are two floats.
            unsafe { std::mem::transmute::<__m128d, [f64; 2]>(self.0) }
        }

        #[inline(always)]
        pub const fn first(self) -> f64 {
            self.to_array()[0]
        }

        #[inline(always)]
        pub const fn second(self) -> f64 {
            self.to_array()[1]
        }

        // `min` and `max` give `other` where either lane is NaN.
        lanewise! {
            add => _mm_add_pd, sub => _mm_sub_pd, mul => _mm_mul_pd, div => _mm_div_pd,
            min => _mm_min_pd, max => _mm_max_pd,
            and => _mm_and_pd, and_not => _mm_andnot_pd, or => _mm_or_pd, xor => _mm_xor_pd,
            lt => _mm_cmplt_pd, le => _mm_cmple_pd, unordered => _mm_cmpunord_pd,
        }

        #[inline(always)]
        pub fn swap(self) -> Self {
            // SAFETY: every x86-64 processor has SSE2.
            Self(unsafe { _mm_shuffle_pd::<1>(self.0, self.0) })
        }

        /// Subtracts the lanes as integers.
        #[inline(always)]
        pub fn sub_bits(self, other: Self) -> Self {
            // SAFETY: every x86-64 processor has SSE2.
            Self(unsafe { _mm_castsi128_pd(_mm_sub_epi64(_mm_castpd_si128(self.0), _mm_castpd_si128(other.0))) })
        }

        /// A mask of the lanes whose sign bit is set, -0 included.
        #[inline(always)]
        pub fn sign_mask(self) -> Self {
            // SAFETY: every x86-64 processor has SSE2.
            Self(unsafe { _mm_castsi128_pd(_mm_shuffle_epi32::<0xF5>(_mm_srai_epi32::<31>(_mm_castpd_si128(self.0)))) })
        }

        /// The sign bits: 1 for the first lane, 2 for the second.
        #[inline(always)]
        pub fn sign_bits(self) -> i32 {
            // SAFETY: every x86-64 processor has SSE2.
            unsafe { _mm_movemask_pd(self.0) }
        }

        /// `self * factor + term` with one rounding.
        #[inline(always)]
        pub fn mul_add(self, factor: Self, term: Self) -> Self {
            if cfg!(target_feature = "fma") {
                // SAFETY: the build targets FMA.
                return Self(unsafe { _mm_fmadd_pd(self.0, factor.0, term.0) });
            }
            if !is_x86_feature_detected!("fma") {
                return self.mul_add_without_fma(factor, term);
            }
            // The intrinsic cannot be inlined into code that is compiled without FMA; the instruction can.
            let mut sum = term.0;
            // SAFETY: FMA was just detected, and the instruction touches only these registers. The block is not
            // `pure`, so it is never hoisted above the test.
            unsafe {
                asm!("vfmadd231pd {0}, {1}, {2}", inout(xmm_reg) sum, in(xmm_reg) self.0, in(xmm_reg) factor.0,
                     options(nomem, nostack, preserves_flags));
            }
            Self(sum)
        }

        #[cold]
        #[inline(never)]
        fn mul_add_without_fma(self, factor: Self, term: Self) -> Self {
            self.mul_add_by_lane(factor, term)
        }
    }
}

#[cfg(any(test, not(target_arch = "x86_64")))]
mod portable {
    #[derive(Clone, Copy)]
    #[repr(align(16))]
    pub struct Lanes([f64; 2]);

    macro_rules! lanewise {
        ($($name:ident($a:ident, $b:ident) => $value:expr),* $(,)?) => {$(
            #[inline(always)]
            pub fn $name(self, other: Self) -> Self {
                let lane = |$a: f64, $b: f64| $value;
                Self([lane(self.0[0], other.0[0]), lane(self.0[1], other.0[1])])
            }
        )*};
    }

    #[inline(always)]
    fn mask(set: bool) -> f64 {
        f64::from_bits(if set { u64::MAX } else { 0 })
    }

    impl Lanes {
        #[inline(always)]
        pub const fn new(first: f64, second: f64) -> Self {
            Self([first, second])
        }

        #[inline(always)]
        pub const fn first(self) -> f64 {
            self.0[0]
        }

        #[inline(always)]
        pub const fn second(self) -> f64 {
            self.0[1]
        }

        lanewise! {
            add(a, b) => a + b, sub(a, b) => a - b, mul(a, b) => a * b, div(a, b) => a / b,
            min(a, b) => if a < b { a } else { b },
            max(a, b) => if a > b { a } else { b },
            and(a, b) => f64::from_bits(a.to_bits() & b.to_bits()),
            and_not(a, b) => f64::from_bits(!a.to_bits() & b.to_bits()),
            or(a, b) => f64::from_bits(a.to_bits() | b.to_bits()),
            xor(a, b) => f64::from_bits(a.to_bits() ^ b.to_bits()),
            sub_bits(a, b) => f64::from_bits(a.to_bits().wrapping_sub(b.to_bits())),
            lt(a, b) => mask(a < b), le(a, b) => mask(a <= b), unordered(a, b) => mask(a.is_nan() || b.is_nan()),
        }

        #[inline(always)]
        pub fn swap(self) -> Self {
            Self([self.0[1], self.0[0]])
        }

        #[inline(always)]
        pub fn sign_mask(self) -> Self {
            Self(self.0.map(|lane| mask(lane.is_sign_negative())))
        }

        #[inline(always)]
        pub fn sign_bits(self) -> i32 {
            i32::from(self.0[0].is_sign_negative()) | i32::from(self.0[1].is_sign_negative()) << 1
        }

        #[cfg(not(target_arch = "x86_64"))]
        #[inline(always)]
        pub fn mul_add(self, factor: Self, term: Self) -> Self {
            self.mul_add_by_lane(factor, term)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Lanes, portable};
    use crate::interval::samples::awkward_float;

    fn same(a: f64, b: f64) -> bool {
        a.to_bits() == b.to_bits() || (a.is_nan() && b.is_nan())
    }

    #[test]
    fn the_fallbacks_agree_with_the_instructions() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..50_000 {
            let [a, b, c, d] = [(); 4].map(|()| awkward_float(&mut rng));
            let (x, y) = (Lanes::new(a, b), Lanes::new(c, d));
            let (p, q) = (portable::Lanes::new(a, b), portable::Lanes::new(c, d));
            macro_rules! agree {
                ($($fast:expr, $plain:expr);*) => {$(
                    assert!(same($fast.first(), $plain.first()) && same($fast.second(), $plain.second()), "{a} {b} {c} {d}");
                )*};
                ($($name:ident)*) => { agree!($(x.$name(y), p.$name(q));*) };
            }
            agree!(add sub mul div min max and and_not or xor sub_bits lt le unordered);
            let term = x.mul(y).neg();
            agree!(x.swap(), p.swap(); x.sign_mask(), p.sign_mask(); x.mul_add(y, term), x.mul_add_by_lane(y, term));
            assert_eq!(x.sign_bits(), p.sign_bits());
        }
    }
}
