//! The thinnest slab around the graph of one operator.

use crate::interval::Interval;
use crate::solver::function::operator::Operator;

/// On given operands, the operator's value lies in `left * x + right * y + offset`.
#[derive(Clone, Copy, Debug)]
pub struct AffineEnclosure {
    pub left: f64,
    pub right: f64,
    pub offset: Interval,
}

impl AffineEnclosure {
    pub const fn level(value: Interval) -> Self {
        Self { left: 0.0, right: 0.0, offset: value }
    }

    /// `value` is what the result is known to lie in. It serves as a level slab where there is no sloping one.
    #[inline(always)]
    pub fn around(operator: Operator, x: Interval, y: Interval, value: Interval) -> Self {
        let sloping = match operator {
            _ if !x.is_bounded() || !y.is_bounded() => None,
            Operator::Mul => Some(product(x, y)),
            Operator::Sqr => Some(square(x)),
            _ => other(operator, x, y, value),
        };
        let thin = |slab: &Self| slab.offset.is_bounded() && (slab.left + slab.right).is_finite();
        sloping.filter(thin).unwrap_or(Self::level(value))
    }
}

impl AffineEnclosure {
    /// Like `around`, with the least slopes that the operator has. The slab then stays within the operator's range.
    #[inline(always)]
    pub fn flattest(operator: Operator, x: Interval, y: Interval, value: Interval) -> Self {
        let nearest_zero = |x: Interval| x.mig().copysign(x.hi());
        let sloping = match operator {
            _ if !x.is_bounded() || !y.is_bounded() => None,
            Operator::Mul => {
                let (a, b) = (Interval::point(nearest_zero(x)), Interval::point(nearest_zero(y)));
                Some(Self { left: b.hi(), right: a.hi(), offset: (x - a) * (y - b) - a * b })
            }
            Operator::Sqr => {
                let a = Interval::point(nearest_zero(x));
                Some(Self { left: 2.0 * a.hi(), right: 0.0, offset: (x - a).sqr() - a.sqr() })
            }
            _ if operator.is_binary() => other(operator, x, y, value),
            _ if !operator.is_continuous(x, y, operator.apply(x, y)) => None,
            _ => {
                // What is left after taking out the least slope is still monotone, so its ends bound it.
                let slope = Interval::point(nearest_zero(operator.derivatives(x, y, operator.apply(x, y)).0));
                let rest = |end: f64| operator.apply(Interval::point(end), y) - slope * Interval::point(end);
                (slope != Interval::ZERO).then(|| Self {
                    left: slope.hi(),
                    right: 0.0,
                    offset: rest(x.lo()).hull(rest(x.hi())),
                })
            }
        };
        let is_finite = |slab: &Self| slab.offset.is_bounded() && (slab.left + slab.right).is_finite();
        sloping.filter(|slab| is_finite(slab) && (slab.left != 0.0 || slab.right != 0.0)).unwrap_or(Self::level(value))
    }
}

/// A centre, and a radius that is at most half an ulp short.
#[inline(always)]
fn centred(x: Interval) -> (f64, f64) {
    let centre = 0.5 * x.lo() + 0.5 * x.hi();
    let (below, above) = (centre - x.lo(), x.hi() - centre);
    (centre, if below > above { below } else { above })
}

/// `[-base - below, -base + above]`, allowing for a few roundings in each part.
#[inline(always)]
fn offset(base: f64, below: f64, above: f64) -> Interval {
    let error = (base.abs() + above) * (4.0 * f64::EPSILON) + 1e-290;
    Interval::new(-base - below - error, -base + above + error)
}

#[inline(always)]
fn product(x: Interval, y: Interval) -> AffineEnclosure {
    let ((a, x_radius), (b, y_radius)) = (centred(x), centred(y));
    AffineEnclosure { left: b, right: a, offset: offset(a * b, x_radius * y_radius, x_radius * y_radius) }
}

#[inline(always)]
fn square(x: Interval) -> AffineEnclosure {
    let (centre, radius) = centred(x);
    AffineEnclosure { left: 2.0 * centre, right: 0.0, offset: offset(centre * centre, 0.0, radius * radius) }
}

fn other(operator: Operator, x: Interval, y: Interval, value: Interval) -> Option<AffineEnclosure> {
    if operator == Operator::Div {
        // The dividend is the product of the value and the divisor.
        if y.contains(0.0) || !value.is_bounded() {
            return None;
        }
        let slab = product(value, y);
        let (left, right) = (1.0 / slab.left, -slab.right / slab.left);
        let exact = |numerator: f64| Interval::point(numerator) / Interval::point(slab.left);
        let rounding = (exact(1.0) - Interval::point(left)) * x + (exact(-slab.right) - Interval::point(right)) * y;
        return Some(AffineEnclosure { left, right, offset: rounding - slab.offset * exact(1.0) });
    }
    chord(operator, x, y).or_else(|| mean_value(operator, x, y))
}

/// For a function of one variable: the chord's slope, with the extremes of the rest at the ends or where the
/// derivative equals that slope.
fn chord(operator: Operator, x: Interval, y: Interval) -> Option<AffineEnclosure> {
    use Operator::*;
    let smooth = match operator {
        Exp | Abs | Powi(2..) | Atan => true,
        Sin | Cos => x.width() < 6.3 && x.mag() < 1e9,
        Log => x.lo() > 0.0,
        Root(_) => x.lo() >= 0.0,
        Powi(..0) => !x.contains(0.0),
        Pow => x.lo() >= 0.0 && y.width() < 1e-12 && (x.lo() > 0.0 || y.lo() > 0.0),
        _ => false,
    };
    if !smooth || x.width() <= 1e-7 * x.mag() {
        return None;
    }
    let (lo, hi) = (Interval::point(x.lo()), Interval::point(x.hi()));
    let (at_lo, at_hi) = (operator.apply(lo, y), operator.apply(hi, y));
    let left = (at_hi.hi() - at_lo.hi()) / x.width();
    let slope = Some(Interval::point(left)).filter(|slope| !slope.is_empty())?;
    let mut offset = (at_lo - slope * lo).hull(at_hi - slope * hi);
    let mut include = |place: Interval| {
        let place = place.intersect(x);
        if !place.is_empty() {
            // The derivative is `slope` at some point of `place`, which is a few ulps wide.
            offset = offset.hull(operator.apply(place, y) - slope * place);
        }
    };
    let mut include_both = |place: Interval| [place, -place].into_iter().for_each(&mut include);
    match operator {
        Exp => include(slope.log()),
        Abs => include(Interval::ZERO),
        Log => include(Interval::ONE / slope),
        Atan => include_both((Interval::ONE / slope - Interval::ONE).sqrt()),
        Powi(exponent) => {
            let power = slope / Interval::point(exponent.into());
            let power = if exponent > 0 { power } else { Interval::ONE / power };
            include_both(power.root((exponent - 1).unsigned_abs()));
        }
        Root(degree) => {
            let root = (Interval::ONE / (slope * Interval::point(degree.into()))).root(degree - 1);
            include(root.powi(degree as i32));
        }
        Pow => include(x.pow_rev_base(slope / y, y - Interval::ONE)),
        _ => {
            // The derivative is a cosine, or for a cosine one that is a quarter turn ahead.
            let angle = slope.acos();
            let phase = if operator == Sin { Interval::ZERO } else { Interval::point(-0.5) * Interval::PI };
            let turn = |angle: f64| ((angle - phase.lo()) / std::f64::consts::TAU + 0.5).floor() as i64;
            for turns in turn(x.lo() - 1e-3)..=turn(x.hi() + 1e-3) {
                let centre = phase + Interval::from_i64(2 * turns) * Interval::PI;
                include(centre + angle);
                include(centre - angle);
            }
        }
    }
    Some(AffineEnclosure { left, right: 0.0, offset })
}

fn mean_value(operator: Operator, x: Interval, y: Interval) -> Option<AffineEnclosure> {
    let image = operator.apply(x, y);
    if !operator.is_continuous(x, y, image) {
        return None;
    }
    let (along_x, along_y) = operator.derivatives(x, y, image);
    let (a, b) = (Interval::point(x.mid()), Interval::point(y.mid()));
    let (left, right) = (Interval::point(along_x.mid()), Interval::point(along_y.mid()));
    let offset = operator.apply(a, b) - left * a - right * b + (along_x - left) * (x - a) + (along_y - right) * (y - b);
    Some(AffineEnclosure { left: left.hi(), right: right.hi(), offset })
}
