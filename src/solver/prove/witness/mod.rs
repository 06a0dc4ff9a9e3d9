//! Proofs that a solution lies at or next to a point that local search found.
//!
//! A regular point is moved just inside the inequalities, and interval Newton proves a root of the equations beside
//! it. Where constraints are redundant or leave no interior, rounding would defeat that, so rationals take over.
//! See Kearfott, "Rigorous Global Search: Continuous Problems", 1996, on verifying feasibility.

mod rational;

use crate::interval::Interval;
use crate::solver::contract::Workspace;
use crate::solver::contract::newton::Newton;
use crate::solver::contract::newton::matrix::independent_part;
use crate::solver::function::{Condition, Program, exact_outcome, exact_value};
use crate::solver::local::{Demand, LocalSearch};
use dashu_ratio::RBig;
use rational::{Elimination, simple_fraction};

// Tuning: these only choose what to try. `WitnessSearch::check` has the last word, and needs no margin.

/// How far a point retreats from inequalities and from bounds, in multiples of their rounding: at first, and then.
const RETREATS: [(f64, f64); 2] = [(8.0, 0.0), (2e3, 1e4)];
/// The relative distance within which a whole point is rounded to simple fractions.
const ROUND_POINT: f64 = 1e-7;
/// Such a point is taken at once if its value is worse by no more than this share.
const NO_WORSE: f64 = 1e-12;
/// The relative distances at which one variable is moved: to a bound, to a fraction at first, to a fraction once it is free, and to integers in turn.
const AT_BOUND: f64 = 1e-10;
const AT_FRACTION: [f64; 2] = [1e-9, 1e-11];
const AT_INTEGER: [f64; 4] = [1e-14, 1e-10, 1e-7, 1e-4];
/// The relative and the absolute radius of the box in which Newton's method is to find a root.
const ROOT_RADII: (f64, f64) = (1e-9, 1e-13);
/// Beyond this many entries in the Jacobian, no square part of it is sought.
const PIVOTING_LIMIT: usize = 1 << 21;

/// A tiny box that is proved to hold a solution.
#[derive(Clone, Debug)]
pub struct Witness {
    pub domains: Vec<Interval>,
    /// Encloses the objective's value at that solution.
    pub value: Interval,
}

pub struct WitnessSearch<'a> {
    pub program: &'a Program,
    pub local: &'a mut LocalSearch,
    pub work: &'a mut Workspace,
}

/// Which variables to fix at round numbers. Local search comes only roughly near a singular solution.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Rounding {
    None,
    Fractions,
    /// One after another, the nearest first, unless the equations determine them.
    Integers,
}

/// Pairs of an equation and an unknown.
type Basis = Vec<(usize, usize)>;

/// The variables' exact values, as far as they are chosen or deduced.
type Known = Vec<Option<RBig>>;

fn enclose(point: &[f64], known: &[Option<RBig>]) -> Vec<Interval> {
    let one = |(variable, &x): (usize, &f64)| match known.get(variable) {
        Some(Some(exact)) => Interval::from_rational(exact),
        _ => Interval::point(x),
    };
    point.iter().enumerate().map(one).collect()
}

impl WitnessSearch<'_> {
    /// The local search must have been started, and have just given `value` for `point`.
    pub fn prove(&mut self, point: &[f64], value: f64) -> Option<Witness> {
        let may_be_zero = |demand| matches!(demand, Demand::Zero | Demand::Side { strict: false, .. });
        let mut tight: Vec<usize> = self.local.tight().collect();
        tight.retain(|&index| may_be_zero(Demand::at(&self.program.constraints()[index], point)));
        let round = self.at_round_numbers(point);
        if round.as_ref().is_some_and(|round| round.value.lo() <= value + NO_WORSE * value.abs()) {
            return round;
        }
        let near = (self.inside(point, RETREATS[0]))
            .or_else(|| self.exactly(point, &tight, Rounding::None))
            .or_else(|| self.inside(point, RETREATS[1]))
            .or_else(|| self.exactly(point, &tight, Rounding::Fractions))
            .or_else(|| self.exactly(point, &tight, Rounding::Integers));
        let is_better = |near: &Witness| round.as_ref().is_none_or(|round| near.value.hi() < round.value.lo());
        near.filter(is_better).or(round)
    }

    /// The variable's value as a simple fraction, if there is one this near that its declaration allows.
    fn rounded(&self, point: &[f64], variable: usize, tolerance: f64) -> Option<RBig> {
        simple_fraction(point[variable], tolerance).filter(|fraction| self.program.admits(variable, fraction))
    }

    /// Optima are often at round numbers, and then the answer can be exact.
    fn at_round_numbers(&mut self, point: &[f64]) -> Option<Witness> {
        let rounded = |variable: usize| self.rounded(point, variable, ROUND_POINT).map(Some);
        let known: Known = (0..point.len()).map(rounded).collect::<Option<_>>()?;
        self.check(enclose(point, &known), &known, &[])
    }

    fn inside(&mut self, point: &[f64], margins: (f64, f64)) -> Option<Witness> {
        let mut point = point.to_vec();
        if !self.local.retreat(self.program, &mut point, margins, &mut self.work.effort) {
            return None;
        }
        for variable in (0..point.len()).filter(|_| margins.1 == 0.0) {
            point[variable] = self.near_bound(&point, variable, 1e-15).map_or(point[variable], |(_, bound)| bound);
        }
        let mut domains = enclose(&point, &[]);
        let basis = self.basis(&self.equations_at(&point), &domains, |_| true)?;
        self.enclose_root(&basis, &mut domains, &[0.0])?;
        self.check(domains, &[], &basis.iter().map(|pair| pair.0).collect::<Vec<_>>())
    }

    /// The constraints that must be zero, given the point's truth values.
    pub fn equations_at(&self, point: &[f64]) -> Vec<usize> {
        let constraints = self.program.constraints();
        let is_equation = |constraint: &Condition| !constraint.implied && Demand::at(constraint, point) == Demand::Zero;
        (0..constraints.len()).filter(|&index| is_equation(&constraints[index])).collect()
    }

    /// The end of its declaration at which the variable nearly lies, and the bound there.
    fn near_bound(&self, point: &[f64], variable: usize, tolerance: f64) -> Option<(usize, f64)> {
        let (x, declared) = (point[variable], self.program.variables()[variable].declared);
        let reach = tolerance * x.abs().max(declared.width().min(1.0));
        [declared.lo(), declared.hi()].into_iter().enumerate().find(|(_, bound)| (x - bound).abs() <= reach)
    }

    /// Takes the tight constraints as equations, and solves in rationals all that becomes linear as variables are
    /// fixed: first those at bounds (or at round numbers), then those that the equations leave free.
    fn exactly(&mut self, point: &[f64], tight: &[usize], rounding: Rounding) -> Option<Witness> {
        let first_choice = |variable: usize| match self.near_bound(point, variable, AT_BOUND) {
            _ if self.program.variables()[variable].integer => RBig::try_from(point[variable]).ok(),
            Some((end, _)) => self.program.limit(variable, end),
            None if rounding == Rounding::Fractions => self.rounded(point, variable, AT_FRACTION[0]),
            None => None,
        };
        let mut known: Known = (0..point.len()).map(first_choice).collect();
        for tolerance in AT_INTEGER.into_iter().filter(|_| rounding == Rounding::Integers) {
            let before = known.clone();
            for (variable, value) in known.iter_mut().enumerate().filter(|(_, value)| value.is_none()) {
                *value = self.rounded(point, variable, tolerance).filter(RBig::is_int);
            }
            if known != before {
                Elimination::run(self, tight, point, &mut known)?;
            }
        }
        let open = Elimination::run(self, tight, point, &mut known)?.open();
        let basis = self.basis(&open, &enclose(point, &known), |variable| known[variable].is_none())?;
        for variable in (0..point.len()).filter(|&variable| basis.iter().all(|pair| pair.1 != variable)) {
            let chosen = known[variable].take().or_else(|| self.rounded(point, variable, AT_FRACTION[1]));
            known[variable] = chosen.or_else(|| RBig::try_from(point[variable]).ok());
        }
        let elimination = Elimination::run(self, tight, point, &mut known)?;
        let mut domains = enclose(point, &known);
        let basis = self.basis(&elimination.open(), &domains, |variable| known[variable].is_none())?;
        self.enclose_root(&basis, &mut domains, &[0.0])?;
        let mut proved: Vec<usize> = basis.iter().map(|pair| pair.0).collect();
        if elimination.independent.iter().all(|index| proved.contains(index)) {
            proved.extend(elimination.dependent);
        }
        self.check(domains, &known, &proved)
    }

    /// Pairs each of as many equations as seem independent with a real variable that has room to move.
    pub fn basis(&mut self, equations: &[usize], domains: &[Interval], moves: impl Fn(usize) -> bool) -> Option<Basis> {
        if equations.len() * domains.len() > PIVOTING_LIMIT {
            return None;
        }
        let room = |(variable, x): (usize, &Interval)| {
            let unknown = self.program.variables()[variable];
            let room = (x.lo() - unknown.declared.lo()).min(unknown.declared.hi() - x.hi());
            if unknown.integer || !moves(variable) { 0.0 } else { room.min(x.mag().max(1e-3)) }
        };
        let weights: Vec<f64> = domains.iter().enumerate().map(room).collect();
        let point: Vec<f64> = domains.iter().map(|x| x.mid()).collect();
        let row = |&index: &usize| {
            let tape = &self.program.constraints()[index].tape;
            let slopes = tape.variables().iter().zip(self.local.sweep.gradient(tape, &point, &mut self.work.effort).1);
            let usable = slopes.filter(|(variable, slope)| weights[variable.index()] > 0.0 && slope.is_finite());
            usable.map(|(variable, &slope)| (variable.index(), Interval::point(slope))).collect()
        };
        let jacobian: Vec<_> = equations.iter().map(row).collect();
        let pivots = independent_part(&jacobian, &weights, &mut self.work.effort);
        Some(pivots.into_iter().map(|(row, column)| (equations[row], column)).collect())
    }

    /// Replaces the basic variables by intervals that hold a root of the basic equations, whatever the values of
    /// the others. The root is sought within each of these distances in turn, besides a tiny one.
    pub fn enclose_root(&mut self, basis: &Basis, domains: &mut Vec<Interval>, distances: &[f64]) -> Option<()> {
        if basis.is_empty() {
            return Some(());
        }
        let tapes = basis.iter().map(|pair| &self.program.constraints()[pair.0].tape).collect();
        let system = Newton::new(tapes, basis.iter().map(|pair| pair.1).collect(), domains.len());
        *domains = distances.iter().find_map(|distance| {
            let mut trial = domains.clone();
            for &(_, variable) in basis {
                let radius = distance + ROOT_RADII.0 * trial[variable].mag() + ROOT_RADII.1;
                trial[variable] += Interval::new(-radius, radius);
            }
            system.solve(&mut trial, self.work).ok()?
        })?;
        Some(())
    }

    /// The last word: the box is within the declarations, and each constraint not `proved` holds on all of it, or
    /// else at the exact values.
    pub fn check(&mut self, domains: Vec<Interval>, known: &[Option<RBig>], proved: &[usize]) -> Option<Witness> {
        let is_declared = |(variable, x): (usize, &Interval)| {
            let (unknown, exact) = (self.program.variables()[variable], known.get(variable).and_then(Option::as_ref));
            !x.is_empty()
                && (x.is_subset(unknown.declared) || exact.is_some_and(|exact| self.program.admits(variable, exact)))
                && (!unknown.integer || (x.is_point() && !x.whole().is_empty()))
        };
        if !domains.iter().enumerate().all(is_declared) {
            return None;
        }
        let exact = |variable: usize| known.get(variable).cloned().flatten();
        for (index, constraint) in self.program.constraints().iter().enumerate() {
            let (value, defined) = self.work.evaluate(&constraint.tape, &domains);
            let demand = constraint.demand(&domains)?;
            let outcome = constraint.outcome((value, defined)).or_else(|| match proved.contains(&index) {
                true => defined.then(|| constraint.relation.holds(std::cmp::Ordering::Equal)),
                false => exact_outcome(&self.program.comparisons[index], defined, &exact, &mut self.work.effort),
            });
            if outcome != Some(demand) {
                return None;
            }
        }
        let (mut value, defined) = self.work.evaluate(&self.program.objective_tape, &domains);
        if !value.is_point()
            && !known.is_empty()
            && let Some(exact) = exact_value(&self.program.objective, &exact, &mut self.work.effort)
        {
            value = Interval::from_rational(&exact);
        }
        (defined && !value.is_empty()).then_some(Witness { domains, value })
    }
}
