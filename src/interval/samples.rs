//! Random operands for tests, rich in the cases where rounding goes wrong.

use super::Interval;
use fastrand::Rng;

pub const EDGES: [f64; 12] =
    [0.0, 5e-324, 1.5e-323, f64::MIN_POSITIVE, 1e-162, 0.1, 0.5, 1.0, 3.0, 1.4e154, f64::MAX, f64::INFINITY];

pub fn awkward_float(rng: &mut Rng) -> f64 {
    let size = match rng.u8(0..8) {
        0 => EDGES[rng.usize(..EDGES.len())],
        1 => f64::from_bits(rng.u64(..f64::INFINITY.to_bits())),
        2 => f64::from_bits(rng.u64(..1 << 58) >> rng.u32(..58)),
        3 => f64::from(rng.u8(..9)),
        4 => f64::from(rng.u8(..40)) / 8.0,
        5 => rng.f64(),
        _ => rng.f64() * 10.0,
    };
    if rng.bool() { size } else { -size }
}

pub fn awkward_interval(rng: &mut Rng) -> Interval {
    let a = awkward_float(rng);
    let b = if rng.u8(..8) == 0 { a } else { awkward_float(rng) };
    Interval::new(a.min(b), a.max(b))
}
