//! An expression as a function of one of its variables, with its derivative by forward differentiation.

use super::{Scratch, Tape};
use crate::interval::Interval;

/// The expression as a function of one variable. The other slots keep their values from the last evaluation.
pub struct Projection<'a> {
    tape: &'a Tape,
    variable: usize,
    scratch: &'a mut Scratch,
}

impl<'a> Projection<'a> {
    /// The tape must have just been evaluated with this scratch.
    pub fn new(tape: &'a Tape, variable: usize, scratch: &'a mut Scratch) -> Self {
        let depends = &mut scratch.pending[..tape.len()];
        depends.fill(false);
        depends[variable] = true;
        scratch.dependent.clear();
        for (index, step) in tape.steps.iter().enumerate() {
            if depends[step.left.index()] || depends[step.right.index()] {
                depends[tape.first_step() + index] = true;
                scratch.dependent.push(index as u32);
            }
        }
        scratch.slopes.clear();
        Self { tape, variable, scratch }
    }

    pub fn value(&mut self, x: Interval) -> Interval {
        let (values, first) = (&mut self.scratch.values[..self.tape.len()], self.tape.first_step());
        values[self.variable] = x;
        for &index in &self.scratch.dependent {
            let step = self.tape.steps[index as usize];
            values[first + index as usize] = step.operator.apply(values[step.left.index()], values[step.right.index()]);
        }
        self.scratch.operations += self.scratch.dependent.len() as u64;
        values[values.len() - 1]
    }

    /// The derivative on the interval last given to `value`, if the function is continuous there.
    pub fn slope(&mut self) -> Option<Interval> {
        use crate::solver::function::Operator::{Add, Sub};
        let Scratch { values, slopes, dependent, pending: depends, operations, .. } = self.scratch;
        slopes.resize(self.tape.len(), Interval::ZERO);
        slopes[self.variable] = Interval::ONE;
        *operations += dependent.len() as u64;
        for &index in dependent.iter() {
            let (step, slot) = (self.tape.steps[index as usize], self.tape.first_step() + index as usize);
            let (left, right) = (step.left.index(), step.right.index());
            slopes[slot] = match step.operator {
                Add => slopes[left] + slopes[right],
                Sub => slopes[left] - slopes[right],
                operator if !operator.is_continuous(values[left], values[right], values[slot]) => return None,
                operator => {
                    let (along_x, along_y) = operator.derivatives(values[left], values[right], values[slot]);
                    match (depends[left], depends[right] && operator.is_binary()) {
                        (true, true) => along_x * slopes[left] + along_y * slopes[right],
                        (true, false) => along_x * slopes[left],
                        _ => along_y * slopes[right],
                    }
                }
            };
        }
        slopes.last().copied().filter(|slope| !slope.is_empty())
    }

    /// The operators applied so far, on any tape.
    pub fn operations(&self) -> u64 {
        self.scratch.operations
    }
}
