//! Finds where a term refers back to itself.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::term::{Heap, Term};

/// A plain walk that ends within this many steps shows more cheaply than a search that there is no cycle.
const PLAIN_WALK_STEPS: usize = 1 << 22;

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    Open,
    OpenAndReentered,
    Closed,
}

/// Subterms of which every cycle passes through one. Naming them makes the term finite.
pub fn cycle_points(heap: &Heap, term: Term) -> Vec<Term> {
    let mut points = Vec::new();
    let term = heap.deref(term);
    if !term.is_compound() || ends_soon(heap, term) {
        return points;
    }
    let mut visits = FxHashMap::from_iter([(term, Visit::Open)]);
    let mut path = vec![(term, heap.args(term).iter())];
    while let Some((parent, args)) = path.last_mut() {
        let Some(child) = args.map(|&arg| heap.deref(arg)).find(|arg| arg.is_compound()) else {
            visits.insert(*parent, Visit::Closed);
            path.pop();
            continue;
        };
        match visits.get(&child) {
            None => {
                visits.insert(child, Visit::Open);
                path.push((child, heap.args(child).iter()));
            }
            Some(Visit::Open) => {
                visits.insert(child, Visit::OpenAndReentered);
                points.push(child);
            }
            Some(_) => {}
        }
    }
    points
}

fn ends_soon(heap: &Heap, term: Term) -> bool {
    let mut pending: SmallVec<[Term; 32]> = smallvec![term];
    let mut steps = PLAIN_WALK_STEPS.min(4 * heap.top());
    while let Some(term) = pending.pop() {
        let args = heap.args(term);
        let Some(left) = steps.checked_sub(args.len()) else { return false };
        steps = left;
        pending.extend(args.iter().rev().map(|&arg| heap.deref(arg)).filter(|arg| arg.is_compound()));
    }
    true
}
