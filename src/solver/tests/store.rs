//! Domains with holes against a plain set, through narrowing and backtracking.

use super::*;
use fastrand::Rng;
use std::collections::BTreeSet;

#[test]
fn domains_match_sets_and_are_restored() {
    for seed in 0..240 {
        let (mut rng, mut solver) = (Rng::with_seed(seed), new_solver());
        let (lo, hi) = (-30, [5, 33, 34, 300, 4200][seed as usize % 5]);
        let var = solver.new_declared(&Domain::integers(lo, hi)).unwrap();
        let mut set: BTreeSet<i64> = (lo..=hi).collect();
        let mut saved = Vec::new();
        for _ in 0..40 {
            saved.push((solver.store.snapshot(), solver.mark(), set.clone()));
            let (first, length) = (rng.i64(lo - 2..hi + 2), rng.i64(0..(hi - lo) / 8));
            let (outcome, gone) = match rng.u8(..12) {
                0 => (solver.store.set_min(var, first), i64::MIN..=first - 1),
                1 => (solver.store.set_max(var, first), first + 1..=i64::MAX),
                2..=6 => (solver.store.remove(var, first), first..=first),
                _ => (solver.store.remove_range(var, first, first + length), first..=first + length),
            };
            set.retain(|value| !gone.contains(value));
            assert_eq!(outcome.is_ok(), !set.is_empty());
            if outcome.is_ok() {
                solver.propagate().unwrap();
                assert!(solver.store.values(var).eq(set.iter().copied()));
                assert_eq!(solver.store.size(var), set.len() as u64);
                let steps = set.iter().zip(set.iter().skip(1));
                assert!(solver.store.gaps(var).eq(steps.filter(|(a, b)| *b - *a > 1).map(|(a, b)| (a + 1, b - 1))));
            }
            if outcome.is_err() || rng.u8(..8) == 0 {
                let (snapshot, mark, earlier) = saved.drain(rng.usize(..saved.len())..).next().unwrap();
                solver.undo(mark);
                assert_eq!(solver.store.snapshot(), snapshot);
                set = earlier;
            }
        }
    }
}
