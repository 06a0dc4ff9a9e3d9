//! A network of an engine's own, made again from a snapshot, for what boxes of floats cannot express.

use super::{Snapshot, StoredDomain};
use crate::interval::Interval;
use crate::solver::contract::{Contractor, Workspace};
use crate::solver::function::Problem;
use crate::solver::model::{Constraint, Empty, Global, Node, VarId};
use crate::solver::network::{Solved, Solver, Stop};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

impl Snapshot {
    /// A network whose first variables are the system's, in their order.
    pub fn network(&self, interrupt: Arc<AtomicBool>) -> Solved<Solver> {
        let mut solver = Solver::new(interrupt);
        for domain in &self.domains {
            match domain {
                StoredDomain::Real { stated, now } => {
                    let var = solver.store.new_real(*stated);
                    solver.store.narrow(var, *now)?;
                }
                StoredDomain::Integer { range, gaps } => {
                    let var = solver.store.new_integer(range.0, range.1);
                    gaps.iter().try_for_each(|&(first, last)| solver.remove_values(var, first, last))?;
                }
            }
        }
        solver.propagate()?;
        for comparison in self.bounds.iter().chain(&self.system.comparisons) {
            solver.post(Constraint::Nonlinear(comparison.clone()))?;
        }
        for Global { kind, lists } in &self.globals {
            let mut variable = |member: &Node| match member {
                Node::Var(var) => Ok(*var),
                constant => solver.new_constant(constant.exact().expect("a member is a variable or its value")),
            };
            let lists = lists.iter().map(|list| list.iter().map(&mut variable).collect()).collect::<Solved<_>>()?;
            solver.post(Constraint::Global(Global { kind: kind.clone(), lists }))?;
        }
        solver.catch_up().map(|()| solver)
    }
}

/// Applies a snapshot's holes and global constraints to boxes.
pub struct Replica {
    solver: Solved<Solver>,
    count: usize,
    unchecked: Vec<usize>,
}

impl Replica {
    /// Gives `None` if the system says it all.
    pub fn new(snapshot: &Snapshot, interrupt: Arc<AtomicBool>) -> Option<Self> {
        let (unchecked, count) = (snapshot.unchecked().collect::<Vec<_>>(), snapshot.domains.len());
        (!unchecked.is_empty()).then(|| Self { solver: snapshot.network(interrupt), count, unchecked })
    }

    /// Propagates a box, and reads the outcome.
    fn within(&mut self, values: &[Interval]) -> Solved<Vec<Interval>> {
        let vars = (0..self.count as u32).map(VarId);
        self.solver.as_mut().map_err(|stop| *stop)?.on_trial(|solver| {
            solver.adopt_box(vars.clone().zip(values.iter().copied()), true)?;
            Ok(vars.map(|var| solver.store.interval(var)).collect())
        })
    }

    /// Whether the solutions of the system in this box surely meet the holes and the global constraints too.
    pub fn accepts(&mut self, values: &[Interval]) -> bool {
        self.unchecked.iter().all(|&place| values[place].is_point()) && self.within(values).is_ok()
    }
}

impl Contractor for Replica {
    fn contract(&mut self, _: &Problem, values: &mut [Interval], _: &mut Workspace) -> Result<(), Empty> {
        match self.within(values) {
            Ok(narrowed) => values.iter_mut().zip(narrowed).for_each(|(x, to)| *x = x.intersect(to)),
            Err(Stop::Failed) => return Err(Empty),
            Err(Stop::Interrupted) => {}
        }
        Ok(())
    }
}
