//! Ordinary differential equations as a relation between states at several times and parameters.
//!
//! Every solution is enclosed, by interval Taylor series with Lohner's QR method (Lohner, "Enclosing the solutions of
//! ordinary initial and boundary value problems", 1987). An integral is the case of one state whose rate does not
//! depend on it.

mod lohner;
mod series;
mod stepper;
#[cfg(test)]
mod tests;

use crate::interval::Interval;
use crate::solver::contract::restrict;
use crate::solver::function::{Effort, Tape};
use crate::solver::model::Expr;
use crate::solver::network::{Solved, Stop};
use stepper::Stepper;

// Tuning: soundness rests on none of these.

/// A box whose `roughness` is below this is as good as a point.
const THIN: f64 = 1e-9;
/// Into how many parts a starting box is cut when the flow bends it too much.
const SLICES: usize = 8;
/// The flow is followed again, up to so many times, while some input keeps less than this part of its width.
const MOST_ROUNDS: usize = 16;
const KEPT_WIDTH: f64 = 0.7;
/// Added to a size, so that a side at zero has a relative width.
const LEAST_SIZE: f64 = 1e-6;

pub struct Flow {
    /// The derivative of each state. Variable 0 is the time, then come the states, then the parameters.
    rates: Vec<Tape>,
    /// The states and parameters that some rate depends on.
    influential: Vec<usize>,
    /// The longest step, as a part of the whole time, where the rates are not smooth.
    coarsest_step: f64,
    effort: Effort,
}

/// What is known of one solution.
#[derive(Clone)]
pub struct Course {
    /// The first and the last time.
    pub times: [Interval; 2],
    /// The states at equal distances from the first time to the last. The number of distances is a power of two.
    pub states: Vec<Vec<Interval>>,
    pub parameters: Vec<Interval>,
}

/// The greatest relative width.
fn roughness(sides: &[Interval]) -> f64 {
    let relative =
        |side: &Interval| if side.is_bounded() { side.width() / (side.mag() + LEAST_SIZE) } else { f64::INFINITY };
    sides.iter().map(relative).fold(0.0, f64::max)
}

impl Course {
    fn reverse(&mut self) {
        self.times.reverse();
        self.states.reverse();
    }

    /// The first states, then the parameters.
    fn inputs(&self) -> Vec<Interval> {
        [&self.states[0][..], &self.parameters].concat()
    }

    fn inputs_mut(&mut self) -> impl Iterator<Item = &mut Interval> {
        self.states[0].iter_mut().chain(&mut self.parameters)
    }

    /// Whether the parameters and one end are so well known that nothing more can be learnt from the flow.
    pub fn is_determined(&self) -> bool {
        let ends = [self.states.first(), self.states.last()];
        roughness(&self.parameters) <= THIN && ends.into_iter().flatten().any(|end| roughness(end) <= THIN)
    }

    fn hull(mut self, other: Self) -> Self {
        let others = other.states.into_iter().flatten().chain(other.parameters);
        let sides = self.states.iter_mut().flatten().chain(&mut self.parameters);
        sides.zip(others).for_each(|(side, other)| *side = side.hull(other));
        self
    }
}

impl Flow {
    pub fn new(rates: &[Expr], coarsest_step: f64, effort: Effort) -> Self {
        let mut influential: Vec<usize> =
            rates.iter().flat_map(Expr::variables).filter_map(|var| var.index().checked_sub(1)).collect();
        influential.sort_unstable();
        influential.dedup();
        Self { rates: rates.iter().map(Tape::new).collect(), influential, coarsest_step, effort }
    }

    /// Narrows the states and the parameters, starting from the end of which more is known.
    pub fn narrow(&self, course: &mut Course) -> Solved {
        let spread = |states: &[Interval]| states.iter().map(|side| side.width()).fold(0.0, f64::max);
        let is_backward = spread(&course.states[course.states.len() - 1]) < spread(&course.states[0]);
        if is_backward {
            course.reverse();
        }
        for _ in 0..MOST_ROUNDS {
            let before = course.inputs();
            self.sweep_in_slices(course)?;
            if roughness(&course.states[0]) > THIN {
                course.reverse();
                self.sweep_in_slices(course)?;
                course.reverse();
            }
            let has_shrunk = |(new, old): (Interval, &Interval)| new.width() < KEPT_WIDTH * old.width();
            if roughness(&before) <= THIN || !course.inputs().into_iter().zip(&before).any(has_shrunk) {
                break;
            }
        }
        if is_backward {
            course.reverse();
        }
        Ok(())
    }

    /// Follows the flow from the first time to the last. Says whether a smaller starting box would do much better.
    fn sweep(&self, course: &mut Course) -> Solved<bool> {
        let mut stepper = Stepper::new(self, course.times, course.inputs());
        let distances = course.states.len() - 1;
        for (stop, states) in course.states.iter_mut().enumerate().skip(1) {
            stepper.advance_to(stop as f64 / distances as f64)?;
            for (state, side) in states.iter_mut().enumerate() {
                restrict(side, stepper.unknowns[state])?;
                stepper.unknowns[state] = *side;
                stepper.set.iter_mut().for_each(|set| set.require(state, *side));
            }
        }
        let Some(set) = stepper.set else { return Ok(true) };
        course.inputs_mut().enumerate().try_for_each(|(unknown, side)| restrict(side, set.start(unknown)))?;
        Ok((0..self.rates.len()).any(|state| set.is_loose(state)))
    }

    fn sweep_in_slices(&self, course: &mut Course) -> Solved {
        let is_loose = self.sweep(course)?;
        let inputs = course.inputs();
        let rough = self.influential.iter().map(|&unknown| (unknown, roughness(&inputs[unknown..=unknown])));
        let roughest = rough.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|entry| entry.1 > THIN && entry.1.is_finite());
        let Some((unknown, _)) = roughest.filter(|_| is_loose) else { return Ok(()) };
        let whole = inputs[unknown];
        let cut = |k: usize| match k {
            SLICES => whole.hi(),
            _ => (whole.lo() + whole.width() / SLICES as f64 * k as f64).min(whole.hi()),
        };
        let mut kept = Vec::new();
        for k in 0..SLICES {
            let mut slice = course.clone();
            slice.inputs_mut().skip(unknown).take(1).for_each(|side| *side = Interval::new(cut(k), cut(k + 1)));
            match self.sweep(&mut slice) {
                Ok(_) => kept.push(slice),
                Err(Stop::Failed) => {}
                Err(stop) => return Err(stop),
            }
        }
        *course = kept.into_iter().reduce(Course::hull).ok_or(Stop::Failed)?;
        Ok(())
    }
}
