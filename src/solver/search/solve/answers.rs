//! Turns leaves into answers: a root that is found twice counts once, and undecided leaves that touch are joined.

use super::explore::{Kind, Leaf, scale};
use super::{Answer, Status};
use crate::interval::Interval;
use crate::solver::function::problem::Problem;
use crate::solver::model::system::Unknown;
use std::collections::{BTreeMap, VecDeque};

/// A blur that spreads beyond this relative width is a singular continuum, and is reported in several answers.
const BLUR_LIMIT: f64 = 0.1;

/// Undecided leaves that are further apart than this, relative to their size, are never joined.
const WIDEST_GAP: f64 = 0.01;

/// An answer that later leaves may still join, if they touch `reach`.
struct Group {
    answer: Answer,
    reach: Option<Vec<Interval>>,
    kind: Kind,
}

#[derive(Default)]
pub struct Answers {
    groups: Vec<Group>,
    pub ready: VecDeque<Answer>,
    /// The proved roots so far, by the lower end of their `projection`, and the widest of those.
    roots: BTreeMap<(i64, usize), Vec<Interval>>,
    widest: f64,
}

fn overlap(a: &[Interval], b: &[Interval]) -> bool {
    a.iter().zip(b).all(|(a, &b)| a.overlaps(b))
}

fn hull(a: &[Interval], b: &[Interval]) -> Vec<Interval> {
    a.iter().zip(b).map(|(a, &b)| a.hull(b)).collect()
}

/// A sum with irregular weights, in which boxes that overlap still do and others seldom.
fn projection(domains: &[Interval]) -> Interval {
    domains
        .iter()
        .zip(2u32..)
        .fold(Interval::ZERO, |sum, (&x, index)| sum + x * Interval::point(1.0 / f64::from(index).sqrt()))
}

/// An integer that sorts as the float does.
fn rank(value: f64) -> i64 {
    let size = value.abs().to_bits() as i64;
    if value < 0.0 { -size } else { size }
}

impl Answers {
    /// `has_one_root` tries to prove that a box holds at most one solution.
    pub fn add(&mut self, problem: &Problem, leaf: Leaf, mut has_one_root: impl FnMut(Vec<Interval>) -> bool) {
        let Leaf { answer, kind } = leaf;
        if kind == Kind::Tile {
            return self.groups.push(Group { answer, reach: None, kind });
        }
        // A proved root may have been found from a neighbouring box too.
        let place = projection(&answer.domains);
        let from = (place - Interval::new(0.0, self.widest.next_up())).lo();
        let near = self.roots.range((rank(from), 0)..=(rank(place.hi()), usize::MAX)).map(|(_, known)| known);
        let mut touched = near.filter(|known| overlap(known, &answer.domains)).peekable();
        let is_apart = touched.peek().is_none();
        if touched.any(|known| has_one_root(hull(known, &answer.domains))) {
            return;
        }
        match answer.status {
            Status::Unique if is_apart => {
                self.widest = self.widest.max(place.width());
                self.roots.insert((rank(place.lo()), self.roots.len()), answer.domains.clone());
                self.groups.push(Group { answer, reach: None, kind });
            }
            Status::Unique => self.join(problem, Answer { status: Status::Exists, ..answer }, kind),
            _ => self.join(problem, answer, kind),
        }
    }

    fn join(&mut self, problem: &Problem, mut answer: Answer, mut kind: Kind) {
        let spread = |domains: &[Interval]| domains.iter().map(|x| x.width() / scale(*x)).fold(0.0, f64::max);
        let reach = |domains: &[Interval], kind: Kind| -> Vec<Interval> {
            let gap = match kind {
                Kind::Root => 0.0,
                Kind::WideCluster => WIDEST_GAP,
                Kind::Cluster => problem.precision.min(1e-7) + spread(domains).min(WIDEST_GAP),
                _ => problem.precision.min(1e-7),
            };
            let widened = |(&x, variable): (&Interval, &Unknown)| {
                let margin = if variable.integer { 0.0 } else { gap * scale(x) };
                x + Interval::new(-margin, margin)
            };
            domains.iter().zip(&problem.variables).map(widened).collect()
        };
        let mut place = self.groups.len();
        loop {
            let own = reach(&answer.domains, kind);
            let joins = |group: &Group| {
                group
                    .reach
                    .as_ref()
                    .is_some_and(|reach| overlap(reach, &answer.domains) || overlap(&own, &group.answer.domains))
                    && !(kind == Kind::Cluster
                        && problem.divides_continua
                        && own.len() > 1
                        && spread(&hull(&group.answer.domains, &answer.domains)) > BLUR_LIMIT)
            };
            let Some(position) = self.groups.iter().rposition(joins) else {
                return self.groups.insert(place.min(self.groups.len()), Group { answer, reach: Some(own), kind });
            };
            let Group { answer: other, kind: other_kind, .. } = self.groups.remove(position);
            kind = if other_kind == Kind::WideCluster { other_kind } else { kind };
            (answer.domains, answer.is_isolated) = (hull(&answer.domains, &other.domains), false);
            answer.status = if other.status == Status::Exists { other.status } else { answer.status };
            place = place.min(position);
        }
    }

    /// Makes ready the answers that no box still to be searched can join.
    pub fn release<'a>(&mut self, pending: impl Iterator<Item = &'a [Interval]> + Clone) {
        let closed = |group: &mut Group| {
            group.reach.as_ref().is_none_or(|reach| !pending.clone().any(|domains| overlap(reach, domains)))
        };
        self.ready.extend(self.groups.extract_if(.., closed).map(|group| group.answer));
    }
}
