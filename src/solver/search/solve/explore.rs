//! Branch and prune, depth first, in tasks of bounded effort.

use super::patience::Patience;
use super::{Answer, Counters, Status};
use crate::interval::Interval;
use crate::solver::contract::narrow::Narrower;
use crate::solver::contract::newton::inner_point;
use crate::solver::contract::{Empty, Policy, Pruner};
use crate::solver::function::dag::Node;
use crate::solver::function::effort::{Effort, Interrupted};
use crate::solver::function::operator::Operator::{Exp, Pow, VariablePow};
use crate::solver::function::problem::Problem;
use crate::solver::function::split::halves;
use crate::solver::model::consistency::Consistency;
use crate::solver::prove::root::Prover;
use crate::solver::prove::shape::{Role, Shape};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// A task hands back its remaining boxes after this much effort, which takes a few milliseconds.
const TASK_EFFORT: u64 = 1_500_000;

/// An integer with at most this many values is split before any real.
const FEW_VALUES: f64 = 64.0;

/// The outline of a continuum is made of boxes at this depth. One in which no solution is found is split further,
/// until there are so many leaves.
const OUTLINE_DEPTH: u32 = 12;
const OUTLINE_LEAVES: u32 = 500;

/// A box that is still to be searched.
#[derive(Clone)]
pub struct Cell {
    /// An interval for each node of the model, the variables first.
    pub values: Vec<Interval>,
    split: Option<usize>,
    pub depth: u32,
}

/// A box and all that its search depends on, so that the outcome is the same on any thread and at any time.
#[derive(Clone)]
pub struct Task {
    pub cell: Cell,
    memory: Memory,
}

impl Task {
    pub fn root(values: Vec<Interval>) -> Self {
        Self { cell: Cell { values, split: None, depth: 0 }, memory: Memory::default() }
    }
}

#[derive(Clone, Default)]
struct Memory {
    policy: Policy,
    patience: Patience,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Holds at most one solution, which another leaf may also hold.
    Root,
    /// An answer as it stands.
    Tile,
    /// Part of a connected set of solutions.
    Piece,
    /// Near a singular solution, where rounding leaves gaps between such leaves.
    Blur,
    /// Where splitting proved futile, and the gaps are wider still.
    Haze,
}

pub struct Leaf {
    pub answer: Answer,
    pub kind: Kind,
}

pub struct Outcome {
    pub leaves: Vec<Leaf>,
    /// In the order of search.
    pub rest: Vec<Task>,
    pub counters: Counters,
}

enum Visit {
    Leaf(Leaf),
    Split(usize, [Interval; 2]),
}

/// The working memory of one thread.
#[derive(Clone)]
pub struct Explorer {
    pruner: Pruner,
    narrower: Narrower,
    shape: Shape,
    effort: Effort,
    /// Whether the model alone does the pruning.
    plain: bool,
    widths: Vec<f64>,
}

/// The size against which a width is measured.
pub fn scale(x: Interval) -> f64 {
    x.mig().max(1.0)
}

fn leaf(domains: &[Interval], status: Status, kind: Kind) -> Visit {
    Visit::Leaf(Leaf { answer: Answer { domains: domains.to_vec(), status, is_isolated: kind == Kind::Root }, kind })
}

impl Explorer {
    pub fn new(problem: &Problem, interrupt: Arc<AtomicBool>) -> Self {
        let domains: Vec<Interval> = problem.variables.iter().map(|variable| variable.domain).collect();
        let (mut pruner, shape) =
            (Pruner::new(&problem.model), Shape::new(problem, Shape::equations_in(problem, &domains)));
        let plain = problem.integers.is_empty() && problem.constraints.iter().all(|constraint| constraint.modelled);
        if plain && shape.is_determined() {
            pruner.set_blocks(&shape.blocks);
        }
        Self { pruner, narrower: Narrower::default(), shape, effort: Effort::new(interrupt), plain, widths: Vec::new() }
    }

    pub fn run(&mut self, problem: &Problem, task: &Task) -> Result<Outcome, Interrupted> {
        let Task { cell, mut memory } = task.clone();
        let (mut stack, mut leaves, mut counters) = (vec![cell], Vec::new(), Counters::default());
        self.effort.spent = 0;
        while let Some(mut cell) = stack.pop_if(|_| self.effort.spent < TASK_EFFORT || counters.nodes < 16) {
            counters.nodes += 1;
            self.effort.spend(20 + cell.values.len() / 4);
            match self.visit(problem, &mut cell, &mut memory) {
                // The contractors may have stopped early, so the outcome could differ from that of another run.
                _ if self.effort.is_interrupted() => return Err(Interrupted),
                Err(Empty) => {}
                Ok(Visit::Leaf(leaf)) => {
                    memory.patience.note_leaf(problem, &leaf);
                    leaves.push(leaf);
                }
                Ok(Visit::Split(variable, [lower, upper])) => {
                    counters.splits += 1;
                    (cell.split, cell.depth, cell.values[variable]) = (Some(variable), cell.depth + 1, upper);
                    stack.push(cell.clone());
                    cell.values[variable] = lower;
                    stack.push(cell);
                }
            }
        }
        counters.operations = self.effort.spent;
        let rest = stack.into_iter().rev().map(|cell| Task { cell, memory: memory.clone() }).collect();
        Ok(Outcome { leaves, rest, counters })
    }

    fn prover<'a>(&'a mut self, problem: &'a Problem) -> Prover<'a> {
        Prover { problem, shape: &self.shape, evaluator: &mut self.narrower.evaluator, effort: &mut self.effort }
    }

    fn update_shape(&mut self, problem: &Problem, domains: &[Interval]) {
        if !problem.integers.is_empty() {
            let equations = Shape::equations_in(problem, domains);
            if equations != self.shape.equations {
                self.shape = Shape::new(problem, equations);
            }
        }
    }

    /// Whether the box is proved to hold at most one solution.
    pub fn has_one_root(&mut self, problem: &Problem, mut domains: Vec<Interval>) -> bool {
        self.update_shape(problem, &domains);
        // An interrupt must not cut this short, or the root would be reported twice.
        let mut effort = Effort::default();
        let mut prover = Prover { effort: &mut effort, ..self.prover(problem) };
        prover.shape.is_determined()
            && problem.integers.iter().all(|&integer| domains[integer].is_point())
            && !matches!(prover.isolate(&mut domains), Ok(None))
    }

    fn prune(&mut self, problem: &Problem, cell: &mut Cell, policy: &mut Policy) -> Result<(), Empty> {
        let (model, count, effort) = (&problem.model, problem.variables.len(), &mut self.effort);
        if problem.consistency != Consistency::Auto {
            self.narrower.narrow(problem, &mut cell.values[..count], |_| true, effort)?;
            if problem.consistency == Consistency::Relational {
                self.narrower.cut_slices(problem, &mut cell.values[..count], effort)?;
            }
            return Ok(());
        }
        if self.plain {
            return self.pruner.prune(model, &mut cell.values, cell.split, policy, effort);
        }
        self.narrower.narrow(problem, &mut cell.values[..count], |constraint| !constraint.modelled, effort)?;
        self.pruner.prune(model, &mut cell.values, None, policy, effort)?;
        self.narrower.narrow(problem, &mut cell.values[..count], |constraint| !constraint.modelled, effort)
    }

    fn visit(&mut self, problem: &Problem, cell: &mut Cell, memory: &mut Memory) -> Result<Visit, Empty> {
        let count = problem.variables.len();
        self.widths.clear();
        self.widths.extend(cell.values[..count].iter().map(|x| x.width()));
        // One Newton step solves a linear system, where pruning would creep.
        if cell.depth == 0
            && self.plain
            && self.shape.is_determined()
            && problem.model.is_linear()
            && let Some(visit) = self.try_newton(problem, &mut cell.values[..count])?
        {
            return Ok(visit);
        }
        self.prune(problem, cell, &mut memory.policy)?;
        let domains = &mut cell.values[..count];
        let integer = self.open_integer(problem, domains);
        if let Some((variable, parts)) = integer.filter(|&(variable, _)| domains[variable].width() < FEW_VALUES) {
            return Ok(Visit::Split(variable, parts));
        }
        self.update_shape(problem, domains);
        let is_extreme = self.check_extremes(problem, &cell.values)?;
        let (domains, patience) = (&mut cell.values[..count], &mut memory.patience);
        if integer.is_none()
            && let Some(visit) = self.settle(problem, domains, cell.depth, patience)?
        {
            return Ok(visit);
        }
        let is_futile = patience.is_futile(problem, &self.shape, domains, is_extreme);
        let coarse = is_futile || patience.extends_run(problem, &self.shape, domains);
        let real = if coarse { None } else { self.real_to_split(problem, cell, is_extreme) };
        match (integer, real) {
            (Some((variable, parts)), real) if real.is_none() || cell.depth.is_multiple_of(2) => {
                Ok(Visit::Split(variable, parts))
            }
            (_, Some((variable, parts))) => Ok(Visit::Split(variable, parts)),
            _ => self.give_up(problem, &mut cell.values[..count], is_futile),
        }
    }

    /// Says whether overflow or underflow hides the value of some constraint, and judges those by logarithms.
    fn check_extremes(&mut self, problem: &Problem, values: &[Interval]) -> Result<bool, Empty> {
        // Only functions count at the small end, since the sum in every equation is held at zero.
        let mut nodes = problem.model.nodes().iter().zip(values);
        if !nodes.any(|(node, x)| {
            x.mig() > 1e300 || (x.mag() < 1e-300 && matches!(node, Node::Apply(Exp | Pow | VariablePow, ..)))
        }) {
            return Ok(false);
        }
        let centre: Vec<Interval> =
            values[..problem.variables.len()].iter().map(|&x| Interval::point(inner_point(x))).collect();
        let mut is_extreme = false;
        for constraint in problem.constraints.iter().filter(|constraint| constraint.demand(values) == Some(true)) {
            let (value, _) = self.narrower.evaluator.evaluate(&constraint.tape, &centre, &mut self.effort);
            if !value.contains(0.0) || value.is_point() || (1e-280..f64::INFINITY).contains(&value.mag()) {
                continue;
            }
            is_extreme = true;
            self.effort.spend(100 * constraint.tape.steps().len());
            if constraint.is_refuted_by_magnitudes(values) {
                return Err(Empty);
            }
        }
        Ok(is_extreme)
    }

    /// The integer with the fewest values among those that are listed or have a constraint still open.
    fn open_integer(&mut self, problem: &Problem, domains: &[Interval]) -> Option<(usize, [Interval; 2])> {
        let mut open: Vec<usize> =
            problem.integers.iter().copied().filter(|&integer| !domains[integer].is_point()).collect();
        open.sort_by(|&a, &b| domains[a].width().total_cmp(&domains[b].width()));
        let mut prover = self.prover(problem);
        open.into_iter().find_map(|integer| {
            let matters = problem.variables[integer].listed
                || problem.occurrences[integer]
                    .iter()
                    .any(|&constraint| prover.is_met(constraint, domains) != Some(true));
            Some((integer, halves(domains[integer], true).filter(|_| matters)?))
        })
    }

    /// Tries the proofs that suit the box, and makes it a leaf if one succeeds.
    fn settle(
        &mut self,
        problem: &Problem,
        domains: &mut [Interval],
        depth: u32,
        patience: &Patience,
    ) -> Result<Option<Visit>, Empty> {
        let piece = if self.shape.is_paved { Kind::Tile } else { Kind::Piece };
        if self.shape.is_outlined && depth >= OUTLINE_DEPTH {
            if self.prover(problem).witness(domains) == Some(true) {
                return Ok(Some(leaf(domains, Status::Exists, piece)));
            } else if patience.undecided > OUTLINE_LEAVES {
                return Ok(Some(leaf(domains, Status::Unknown, piece)));
            }
        }
        if self.shape.matching.is_empty() && !self.shape.is_determined() {
            let mut prover = self.prover(problem);
            if prover.others_hold(&[], domains)? || (prover.shape.has_parameters && prover.is_blurred(domains)) {
                let status = if prover.witness(domains) == Some(true) { Status::Exists } else { Status::Unknown };
                return Ok(Some(leaf(domains, status, piece)));
            }
            return Ok(None);
        }
        let small = domains.iter().all(|x| x.width() <= 1e-3 * scale(*x));
        let collapsed =
            domains.iter().zip(&self.widths).all(|(x, &before)| x.width() <= 0.05 * before + 1e-12 * scale(*x));
        let due = match problem.consistency {
            _ if self.shape.has_parameters => true,
            _ if self.shape.has_axes => false,
            Consistency::Auto if !self.plain || self.pruner.relaxation.is_none() => true,
            Consistency::Auto if depth == 0 => true,
            _ => small && (collapsed || depth.is_multiple_of(4)),
        };
        if !due {
            return Ok(None);
        }
        if let Some(visit) = self.try_newton(problem, domains)? {
            return Ok(Some(visit));
        }
        if (small || self.shape.has_parameters) && self.prover(problem).is_blurred(domains) {
            let kind = if self.shape.has_parameters { piece } else { Kind::Blur };
            return self.undecided(problem, domains, kind).map(Some);
        }
        Ok(None)
    }

    fn try_newton(&mut self, problem: &Problem, domains: &mut [Interval]) -> Result<Option<Visit>, Empty> {
        let integers_fixed = problem.integers.iter().all(|&integer| domains[integer].is_point());
        let mut prover = self.prover(problem);
        if prover.shape.has_axes {
            return Ok(None);
        }
        let Some((mut enclosure, basis)) = prover.isolate(domains)? else { return Ok(None) };
        if prover.shape.has_parameters || !integers_fixed {
            domains.iter_mut().zip(enclosure).for_each(|(domain, x)| *domain = domain.intersect(x));
            if domains.iter().any(|domain| domain.is_empty()) {
                return Err(Empty);
            }
            // An inequality may still cut this branch of solutions in two.
            let whole = prover.others_hold(&basis, domains)?
                || domains
                    .iter()
                    .zip(&prover.shape.roles)
                    .all(|(x, &role)| role != Role::Determined || x.width() <= problem.precision * scale(*x));
            return if whole { self.undecided(problem, domains, Kind::Piece).map(Some) } else { Ok(None) };
        }
        let status = prover.judge(&mut enclosure, &basis)?;
        Ok(Some(leaf(&enclosure, status, Kind::Root)))
    }

    /// A leaf for a box with no proof of uniqueness, after a last narrowing and a search for a witness.
    fn undecided(&mut self, problem: &Problem, domains: &mut [Interval], kind: Kind) -> Result<Visit, Empty> {
        self.narrower.narrow_hull(problem, domains, &mut self.effort)?;
        let mut prover = self.prover(problem);
        if matches!(kind, Kind::Blur | Kind::Haze) && prover.shape.is_determined() {
            return Ok(leaf(domains, Status::Unknown, kind));
        }
        Ok(match prover.witness(domains) {
            Some(true) => leaf(domains, Status::Exists, kind),
            None if kind == Kind::Tile => leaf(domains, Status::Unknown, Kind::Blur),
            _ => leaf(domains, Status::Unknown, kind),
        })
    }

    /// Makes a leaf of a box that is to be split no further.
    fn give_up(&mut self, problem: &Problem, domains: &mut [Interval], is_futile: bool) -> Result<Visit, Empty> {
        if let Some(visit) = self.try_newton(problem, domains)? {
            return Ok(visit);
        }
        let kind = match () {
            _ if self.shape.is_paved => Kind::Tile,
            _ if is_futile => Kind::Haze,
            _ if self.shape.is_determined() => Kind::Blur,
            _ => Kind::Piece,
        };
        self.undecided(problem, domains, kind)
    }

    fn real_to_split(&mut self, problem: &Problem, cell: &Cell, is_extreme: bool) -> Option<(usize, [Interval; 2])> {
        let (roles, count) = (&self.shape.roles, problem.variables.len());
        let parts = |variable: usize| {
            let x = cell.values[variable];
            let wide = match roles[variable] {
                Role::Given | Role::Parameter => false,
                _ if self.shape.is_paved => x.width() > problem.precision * scale(x),
                // Close roots can be told apart well beyond the digits that are asked for, and tiny ones too.
                _ => x.width() > (1e-4 * problem.precision).clamp(1e-15, 1e-11) * x.mig().max(1e-12),
            };
            Some((variable, halves(x, false).filter(|_| wide)?))
        };
        if self.shape.is_paved
            && (0..count).all(|variable| !problem.variables[variable].listed || parts(variable).is_none())
        {
            return None;
        }
        if problem.consistency != Consistency::Auto {
            let next = cell.split.map_or(0, |last| last + 1);
            return (next..count).chain(0..next).find_map(parts);
        }
        let guided = !is_extreme && self.plain && self.shape.is_determined();
        let impacts = if guided { self.pruner.impacts(&problem.model, &cell.values, &mut self.effort) } else { &[] };
        let score = |variable: usize| {
            let x = cell.values[variable];
            // The earliest block that is still unsolved goes first. Nothing is learnt of an unbounded side.
            let unsolved = guided && x.width() > 1e-5 * scale(x);
            (
                unsolved.then(|| std::cmp::Reverse(self.shape.blocks[variable])),
                !x.is_bounded(),
                impacts.get(variable).copied().unwrap_or(0.0),
                x.width() / scale(x),
            )
        };
        (0..count)
            .rev()
            .filter_map(parts)
            .max_by(|a, b| score(a.0).partial_cmp(&score(b.0)).unwrap_or(std::cmp::Ordering::Equal))
    }
}
