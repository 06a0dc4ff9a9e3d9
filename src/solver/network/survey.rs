//! Reads constraints back from the watches, rows and propagators that enforce them.

use super::Solver;
use super::slot::PropagatorId;
use super::watch::{Event, Watch};
use crate::solver::model::{Constraint, GlobalKind, LinearForm, Relation, VarId};
use crate::solver::propagators::global::all_different::GroupId;
use crate::solver::propagators::integer::rows::RowId;
use crate::solver::store::{Flag, View};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::SmallVec;

/// `sum(terms) relation limit` in a normal form, the same from whichever of its variables it is found.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Words {
    terms: SmallVec<[(VarId, i64); 3]>,
    relation: Relation,
    limit: i64,
    truth: Option<VarId>,
}

impl Words {
    fn new(terms: impl IntoIterator<Item = (View, i64)>, relation: Relation, limit: i64, truth: Option<VarId>) -> Self {
        let mut terms: SmallVec<_> = terms.into_iter().map(|(view, times)| (view.var(), view.sign() * times)).collect();
        terms.sort_unstable();
        let words = Self { terms, relation, limit, truth };
        if relation.is_order() || words.terms[0].1 > 0 { words } else { words.negated() }
    }

    /// Of the two halves of a reified inequality, the one that its truth guards stands for both.
    fn at_most(terms: impl IntoIterator<Item = (View, i64)>, limit: i64, guard: Option<View>) -> Option<Self> {
        let truth = guard.map(View::var);
        guard.is_none_or(|guard| !guard.is_negated()).then(|| Self::new(terms, Relation::LessOrEqual, limit, truth))
    }

    fn equals(var: VarId, value: i64, truth: View) -> Self {
        let relation = if truth.is_negated() { Relation::NotEqual } else { Relation::Equal };
        Self::new([(View::of(var), 1)], relation, value, Some(truth.var()))
    }

    fn negated(&self) -> Self {
        Self { terms: self.terms.iter().map(|&(var, times)| (var, -times)).collect(), limit: -self.limit, ..*self }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Source {
    Propagator(PropagatorId),
    Row(RowId),
    Group(GroupId),
}

/// Collects the constraints on one variable after another, giving each only once.
#[derive(Default)]
pub struct Survey {
    sources: FxHashSet<Source>,
    words: FxHashSet<Words>,
}

impl Survey {
    /// The constraints on `var` that no earlier call gave, entailed ones included.
    pub fn visit(&mut self, solver: &Solver, var: VarId) -> Vec<Constraint> {
        let mut found = Vec::new();
        let mut words = IndexSet::<Words, FxBuildHasher>::default();
        for event in Event::all_of(var) {
            let this = if let Event::Raised(view) = event { view } else { View::of(var) };
            for &watch in solver.watches.on(event) {
                match watch {
                    Watch::Wake(id) if self.sources.insert(Source::Propagator(id)) => {
                        found.extend(solver.propagators[id.index()].constraint());
                    }
                    Watch::Distinct(group) if self.sources.insert(Source::Group(group)) => {
                        found.push(Constraint::global(GlobalKind::AllDifferent, &[&solver.groups.members(group)]));
                    }
                    Watch::Term { row, .. } | Watch::Guard(row) if self.sources.insert(Source::Row(row)) => {
                        let (terms, limit, guard) = solver.rows.parts(row);
                        let terms = terms.iter().map(|term| (term.view, term.coefficient));
                        words.extend(Words::at_most(terms, limit, guard));
                    }
                    _ => words.extend(inline_constraints(this, watch)),
                }
            }
        }
        for item in words.iter().filter(|&item| self.words.insert(item.clone())) {
            let is_half = item.relation.is_order() && item.truth.is_none() && words.contains(&item.negated());
            if !is_half || item.terms[0].1 > 0 {
                let form = LinearForm::of_words(item.terms.iter().copied(), -item.limit);
                let relation = if is_half { Relation::Equal } else { item.relation };
                found.push(Constraint::Linear { form, relation, truth: item.truth });
            }
        }
        // What mentions a merged variable was posted again on its successor.
        if !solver.merged.is_empty() {
            found.retain(|constraint| !constraint.variables().iter().any(|&var| solver.store.has(var, Flag::MERGED)));
        }
        found
    }
}

fn inline_constraints(this: View, watch: Watch) -> SmallVec<[Words; 1]> {
    let precedes =
        |earlier: View, later: View, gap: i64, guard| Words::at_most([(earlier, 1), (-later, 1)], -gap, guard);
    let difference = |other: VarId| [(View::of(other), 1), (-this, 1)];
    let units = |views: [View; 3]| views.map(|view| (view, 1));
    let single = match watch {
        Watch::Precedes { later, gap } => precedes(this, later, gap, None),
        Watch::PrecedesIf { later, guard, gap } => precedes(this, later, gap.into(), Some(guard)),
        Watch::Orders { earlier, later, gap } => precedes(earlier, later, gap.into(), Some(this)),
        Watch::Triple { second, third, limit } => Words::at_most(units([this, second, third]), limit.into(), None),
        Watch::Twin { other, offset } => Some(Words::new(difference(other), Relation::Equal, offset, None)),
        Watch::EqualIf { var, value } => Some(Words::equals(var, value, this)),
        Watch::Equals { truth, value } => Some(Words::equals(this.var(), value, truth)),
        Watch::Differs { other, offset, set } => {
            let offsets = (0..32).filter(|bit| set >> bit & 1 != 0).map(|bit| i64::from(offset) + bit);
            return offsets.map(|offset| Words::new(difference(other), Relation::NotEqual, offset, None)).collect();
        }
        _ => None,
    };
    single.into_iter().collect()
}

impl Solver {
    pub fn constraints_on(&self, var: VarId) -> Vec<Constraint> {
        Survey::default().visit(self, var)
    }

    /// The unfixed variables that `roots` reach through constraints, the roots first, and those constraints.
    /// The way through the objective of a search is barred, unless that is a root.
    pub fn reach(&self, roots: &[VarId]) -> (IndexSet<VarId, FxBuildHasher>, Vec<Constraint>) {
        let is_open = |var: &VarId| !self.store.is_fixed(*var);
        let mut vars: IndexSet<_, _> = roots.iter().copied().filter(is_open).collect();
        let (mut survey, mut constraints) = (Survey::default(), Vec::new());
        let barred: Vec<VarId> = self.objectives().filter(|var| is_open(var) && !vars.contains(var)).collect();
        let mut next = 0;
        while let Some(&var) = vars.get_index(next) {
            for constraint in survey.visit(self, var) {
                let members = constraint.variables();
                if !barred.iter().any(|objective| members.contains(objective)) {
                    vars.extend(members.into_iter().filter(is_open));
                    constraints.push(constraint);
                }
            }
            next += 1;
        }
        (vars, constraints)
    }
}
