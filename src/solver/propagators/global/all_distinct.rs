//! Régin's filter for different values: a value goes if no matching of variables to values uses it.
//!
//! It is posted beside `all_different`, which removes the values of fixed variables, so it looks only at the others.
//! Of those, a variable with as many values as there are variables can always be matched, and is only filtered.

use rustc_hash::FxHashMap;

use crate::solver::model::constraint::{Constraint, GlobalKind};
use crate::solver::model::expr::VarId;
use crate::solver::propagators::{Propagator, Status};
use crate::solver::store::{Empty, Store};

/// A larger graph would take too long to be interrupted in, so the filter waits until the domains have shrunk.
const MOST_VALUES: u64 = 1 << 21;

pub struct AllDistinct {
    pub vars: Vec<VarId>,
}

/// A value for each domain, all different.
struct Matching {
    values: Vec<i64>,
    holders: FxHashMap<i64, usize>,
}

impl Matching {
    fn find(domains: &[Vec<i64>]) -> Option<Self> {
        let mut matching = Self { values: vec![0; domains.len()], holders: FxHashMap::default() };
        (0..domains.len()).all(|next| matching.augment(domains, next)).then_some(matching)
    }

    /// Searches breadth first for a free value, and moves each variable on the path to it along by one.
    fn augment(&mut self, domains: &[Vec<i64>], start: usize) -> bool {
        let mut displaced_by = FxHashMap::default();
        let mut queue = std::collections::VecDeque::from([start]);
        while let Some(mut var) = queue.pop_front() {
            if let Some(mut value) = domains[var].iter().copied().find(|value| !self.holders.contains_key(value)) {
                loop {
                    self.holders.insert(value, var);
                    value = std::mem::replace(&mut self.values[var], value);
                    if var == start {
                        return true;
                    }
                    var = displaced_by[&var];
                }
            }
            for holder in domains[var].iter().map(|value| self.holders[value]) {
                displaced_by.entry(holder).or_insert_with(|| {
                    queue.push_back(holder);
                    var
                });
            }
        }
        false
    }
}

/// Numbers the strongly connected components, by Kosaraju's two searches.
fn components(edges: &[Vec<usize>]) -> Vec<usize> {
    let mut reversed = vec![Vec::new(); edges.len()];
    let (mut seen, mut finished, mut stack) = (vec![false; edges.len()], Vec::new(), Vec::new());
    for root in 0..edges.len() {
        if !std::mem::replace(&mut seen[root], true) {
            stack.push((root, edges[root].iter()));
        }
        while let Some((node, successors)) = stack.last_mut() {
            match successors.next() {
                Some(&next) => {
                    reversed[next].push(*node);
                    if !std::mem::replace(&mut seen[next], true) {
                        stack.push((next, edges[next].iter()));
                    }
                }
                None => finished.extend(stack.pop().map(|entry| entry.0)),
            }
        }
    }
    let mut component = vec![usize::MAX; edges.len()];
    for &root in finished.iter().rev() {
        let mut pending = vec![root];
        while let Some(node) = pending.pop() {
            if component[node] == usize::MAX {
                component[node] = root;
                pending.extend(&reversed[node]);
            }
        }
    }
    component
}

impl Propagator for AllDistinct {
    fn propagate(&self, store: &mut Store) -> Result<Status, Empty> {
        let mut open: Vec<VarId> = self.vars.iter().copied().filter(|&var| !store.is_fixed(var)).collect();
        let is_settled = open.len() <= 1;
        // A variable may be declared an integer after this was posted.
        open.retain(|&var| store.is_integer(var));
        let (tight, loose): (Vec<VarId>, Vec<VarId>) =
            open.iter().partition(|&&var| store.size(var) < open.len() as u64);
        if tight.iter().map(|&var| store.size(var)).sum::<u64>() > MOST_VALUES {
            return Ok(Status::Active);
        }
        let domains: Vec<Vec<i64>> = tight.iter().map(|&var| store.values(var).collect()).collect();
        let matching = Matching::find(&domains).ok_or(Empty)?;
        // An edge leads from a variable to the holder of each of its values. One more node holds all the free values
        // and leads to every variable, so a value can change hands just if its edge lies on a cycle.
        let free = tight.len();
        let holder = |value: &i64| matching.holders.get(value).copied().unwrap_or(free);
        let mut edges: Vec<Vec<usize>> = domains.iter().map(|domain| domain.iter().map(holder).collect()).collect();
        edges.push((0..free).collect());
        let component = components(&edges);
        for (position, &var) in tight.iter().enumerate() {
            for (&value, &holder) in domains[position].iter().zip(&edges[position]) {
                if component[holder] != component[position] {
                    store.remove(var, value)?;
                }
            }
            if component[position] != component[free] {
                loose.iter().try_for_each(|&other| store.remove(other, matching.values[position]))?;
            }
        }
        Ok(Status::entailed_if(is_settled))
    }

    fn constraint(&self) -> Constraint {
        Constraint::global(GlobalKind::AllDistinct, &[&self.vars])
    }

    fn is_costly(&self) -> bool {
        true
    }
}
