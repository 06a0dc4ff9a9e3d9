//! The monotonicity test: a variable that can move one way without raising the objective or straining a constraint
//! is moved to that end. Unlike the other contractors it keeps a best solution, and not every solution.
//! See Hansen, "Global Optimization Using Interval Analysis", 1992.

use super::{Contractor, Workspace};
use crate::interval::Interval;
use crate::solver::function::{Problem, Program};
use crate::solver::model::{Empty, Narrowed};

/// For one variable, whether it may fall and whether it may rise.
type Freedom = [bool; 2];

pub struct MonotonicityTest<'a> {
    program: &'a Program,
    /// Whether the last contraction moved anything.
    pub has_moved: bool,
    /// The variables that only the objective and plain inequalities have.
    candidates: Vec<usize>,
    /// The inequalities that have a candidate.
    inequalities: Vec<usize>,
    widened: Vec<Interval>,
    freedoms: Vec<Freedom>,
    /// Whether the objective's slope along the variable is nowhere zero.
    strict: Vec<bool>,
}

impl<'a> MonotonicityTest<'a> {
    pub fn new(program: &'a Program) -> Self {
        let constraints = program.constraints();
        let own = |variable: usize| program.occurrences(variable);
        let is_plain = |index: usize| constraints[index].truth.is_none() && constraints[index].relation.is_order();
        let candidates: Vec<usize> = (0..program.count).filter(|&variable| own(variable).all(is_plain)).collect();
        let mut inequalities: Vec<usize> = candidates.iter().flat_map(|&variable| own(variable)).collect();
        inequalities.sort_unstable();
        inequalities.dedup();
        let (freedoms, strict) = (vec![[false; 2]; program.count], vec![false; program.count]);
        Self { program, has_moved: false, candidates, inequalities, widened: Vec::new(), freedoms, strict }
    }
}

impl Contractor for MonotonicityTest<'_> {
    /// If the objective could go on falling beyond an end, a better solution lies in another box, and this one is dropped.
    fn contract(&mut self, _: &Problem, values: &mut [Interval], work: &mut Workspace) -> Narrowed {
        let program = self.program;
        self.has_moved = false;
        if self.candidates.is_empty() {
            return Ok(());
        }
        values[..program.count].clone_into(&mut self.widened);
        for &variable in &self.candidates {
            let (x, unknown) = (values[variable], program.variables()[variable]);
            if !unknown.integer {
                self.widened[variable] =
                    Interval::new(x.lo().next_down(), x.hi().next_up()).intersect(unknown.domain).hull(x);
            }
            self.freedoms[variable] = [true; 2];
        }
        let Some(slopes) = work.gradient(&program.objective_tape, &self.widened) else { return Ok(()) };
        for (variable, slope) in program.objective_tape.variables().iter().zip(slopes) {
            self.freedoms[variable.index()] = [slope.lo() >= 0.0, slope.hi() <= 0.0];
            self.strict[variable.index()] = !slope.contains(0.0);
        }
        for &index in &self.inequalities {
            let constraint = &program.constraints()[index];
            let is_stuck = constraint.tape.places().all(|variable| self.freedoms[variable] == [false; 2]);
            if is_stuck || work.is_met(constraint, &self.widened) == Some(true) {
                continue;
            }
            let slopes = work.gradient(&constraint.tape, &self.widened);
            for (position, variable) in constraint.tape.places().enumerate() {
                let slope = slopes.map_or(Interval::ENTIRE, |slopes| slopes[position]);
                let [falls, rises] = &mut self.freedoms[variable];
                (*falls, *rises) = (*falls && slope.lo() >= 0.0, *rises && slope.hi() <= 0.0);
            }
        }
        for &variable in &self.candidates {
            let (x, widened) = (values[variable], self.widened[variable]);
            let (end, beyond) = match self.freedoms[variable] {
                [true, _] => (x.lo(), widened.lo()),
                [_, true] => (x.hi(), widened.hi()),
                _ => continue,
            };
            if self.strict[variable] && beyond != end && beyond.is_finite() {
                return Err(Empty);
            }
            let face = Interval::point(end);
            if !face.is_empty() && !x.is_point() {
                work.propagation.narrow(program.dag(), values, variable, face)?;
                self.has_moved = true;
            }
        }
        Ok(())
    }
}
