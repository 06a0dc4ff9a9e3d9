//! Weighted sums for inner search loops: rounded to nearest, then widened once by a bound on all the errors.

use super::Interval;
use super::simd::Lanes;

/// Covers the errors of any number of products that underflow.
const UNDERFLOW: f64 = 1e-290;

/// A sum of intervals with weights. Each weight may be an ulp away from the real that it stands for.
#[derive(Clone, Copy)]
pub struct RoughSum {
    total: Lanes,
    /// The sum of the terms' absolute values, for each bound.
    size: Lanes,
    /// Zero in a lane where every operand was, so that a bound of zero stays zero.
    operand_bits: Lanes,
    widest: Lanes,
}

#[inline(always)]
fn oriented(weight: f64, x: Interval) -> Lanes {
    Lanes::splat(weight).lt(Lanes::ZERO).select(x.0.swap(), x.0)
}

impl RoughSum {
    #[inline(always)]
    pub fn new(constant: Interval) -> Self {
        Self { total: constant.0, size: constant.0.abs(), operand_bits: Lanes::ZERO, widest: Lanes::ZERO }
    }

    /// The weight must be a normal float, and `x` must not be empty.
    #[inline(always)]
    pub fn add(&mut self, weight: f64, x: Interval) {
        let operand = oriented(weight, x);
        let term = operand.mul(Lanes::splat(weight).abs());
        self.total = self.total.add(term);
        self.size = self.size.add(term.abs());
        self.operand_bits = self.operand_bits.or(operand);
        self.widest = self.widest.max(term.add(term.swap()));
    }

    /// Each bound with its error added, given the number of terms. It is +inf or NaN after an overflow.
    #[inline(always)]
    fn bounds(&self, count: usize) -> Lanes {
        let floor = self.operand_bits.abs().le(Lanes::ZERO).and_not(Lanes::splat(UNDERFLOW));
        // Rounding needs half an epsilon for each term; the rest covers the weights and `Slack::narrow`.
        self.total.add(self.size.mul(Lanes::splat((count + 8) as f64 * f64::EPSILON)).add(floor))
    }

    /// Encloses the sum of `count` terms. Gives `None` if a bound is infinite, where exact sums do better.
    #[inline(always)]
    pub fn enclosure(&self, count: usize) -> Option<Interval> {
        Some(Interval(self.bounds(count))).filter(|sum| sum.is_bounded())
    }

    /// The room that the terms have if the sum must lie in `target`, which its `enclosure` overlaps.
    #[inline(always)]
    pub fn slack(&self, count: usize, target: Interval) -> Slack {
        let room = self.bounds(count).add(target.0.swap());
        Slack { room: room.add(room.abs().mul(Lanes::splat(8.0 * f64::EPSILON))), widest: self.widest.first() }
    }
}

/// How far any one term may rise above its lower bound (first lane) or fall below its upper bound (second).
#[derive(Clone, Copy)]
pub struct Slack {
    room: Lanes,
    widest: f64,
}

impl Slack {
    /// Whether some term is wider than its room.
    #[inline(always)]
    pub fn binds(&self) -> bool {
        self.room.lt(Lanes::splat(self.widest)).sign_bits() != 0
    }

    /// Narrows a term that was added as `x`, if there is anything to gain. `inverse` is the rounded `1 / weight`.
    #[inline(always)]
    pub fn narrow(&self, weight: f64, inverse: f64, x: Interval) -> Option<Interval> {
        if self.room.lt(Lanes::splat(weight.abs() * x.width())).sign_bits() == 0 {
            return None;
        }
        let reach = oriented(weight, Interval(self.room)).mul(Lanes::splat(inverse).abs());
        Some(Interval(reach.add(Lanes::splat(UNDERFLOW)).sub(x.0).swap().min(x.0)))
    }
}
