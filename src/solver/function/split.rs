//! Where to cut an interval.

use crate::interval::Interval;

/// A margin that soundness rests on: below 2⁵³ the next whole number is a float, so no integer falls between the parts.
const EXACT_INTEGERS: f64 = 9e15;

// Tuning: soundness rests on none of these.

/// A range with a greater ratio than this is cut at its geometric mean.
const WIDE_RATIO: f64 = 1e3;
/// Just off the middle, since roots are often round numbers and one on the cut is found twice.
const CUT_SHARE: f64 = 0.49;

/// A variable and the two parts of its domain.
pub type Split = (usize, [Interval; 2]);

/// Two parts that cover the interval, the lower first, unless it has no float to cut at.
pub fn halves(x: Interval, integer: bool) -> Option<[Interval; 2]> {
    let cut = if x.lo() + x.hi() < 0.0 { -cut_point(-x) } else { cut_point(x) };
    if integer {
        let below = cut.floor().min(x.hi() - 1.0).max(x.lo());
        return (below < x.hi() && below.abs() < EXACT_INTEGERS)
            .then(|| [Interval::new(x.lo(), below), Interval::new(below + 1.0, x.hi())]);
    }
    cut_at(x, cut)
}

/// The parts below and above a point, if that is inside the interval.
pub fn cut_at(x: Interval, cut: f64) -> Option<[Interval; 2]> {
    (x.lo() < cut && cut < x.hi()).then(|| [Interval::new(x.lo(), cut), Interval::new(cut, x.hi())])
}

/// For an interval that reaches at least as far up as down.
fn cut_point(x: Interval) -> f64 {
    let (lo, hi) = (x.lo(), x.hi());
    let near = lo.abs().max(1.0);
    if hi == f64::INFINITY {
        return if lo < 0.0 { 0.0 } else { (16.0 * near * near).min(f64::MAX) };
    }
    if hi > WIDE_RATIO * near {
        return near.sqrt() * hi.sqrt();
    }
    (1.0 - CUT_SHARE) * lo + CUT_SHARE * hi
}

/// The middle, or for a half line a point of moderate size.
pub fn inner_point(x: Interval) -> f64 {
    match (x.lo().is_finite(), x.hi().is_finite()) {
        (true, false) => (x.lo() + x.lo().abs().max(1.0)).min(f64::MAX),
        (false, true) => (x.hi() - x.hi().abs().max(1.0)).max(f64::MIN),
        _ => x.mid(),
    }
}

/// The `inner_point` of each side of a box.
pub fn centre(domains: &[Interval]) -> Vec<Interval> {
    domains.iter().map(|&x| Interval::point(inner_point(x))).collect()
}

/// A member of moderate size, or the middle if that is moderate. `share` says how far along the interval it lies.
pub fn moderate(x: Interval, share: f64) -> f64 {
    let nearest = 0f64.clamp(x.lo(), x.hi());
    let reach = 2.0 * nearest.abs().max(1.0);
    let x = if x.width() > 1e4 * reach { x.intersect(Interval::new(nearest - reach, nearest + reach)) } else { x };
    let point = (1.0 - share) * x.lo() + share * x.hi();
    if x.contains(point) && point.is_finite() { point } else { nearest }
}
