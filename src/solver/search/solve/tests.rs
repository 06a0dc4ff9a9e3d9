use super::{Answer, Options, Search, Status};
use crate::interval::Interval;
use crate::solver::model::Consistency::{self, Auto, Hull, Relational};
use crate::solver::model::notation::{Formula, ratio, var};
use crate::solver::model::{Comparison, Relation, System, Unary, Unknown};
use fastrand::Rng;
use std::sync::atomic::Ordering;

const CONSISTENCIES: [Consistency; 4] = [Auto, Hull, Consistency::Box, Relational];

fn system(domains: &[Interval], comparisons: Vec<Comparison>) -> System {
    let unknown =
        |&domain: &Interval| Unknown { domain, declared: domain, integer: false, listed: true, hidden: false };
    System { variables: domains.iter().map(unknown).collect(), comparisons }
}

/// Every answer, unless that takes more than so many operations.
fn answers_within(system: System, options: Options, operations: u64) -> Option<Vec<Answer>> {
    let interrupt = options.interrupt.clone();
    let (mut search, mut answers) = (Search::new(system, options), Vec::new());
    let mut watch =
        |progress: super::Progress| interrupt.store(progress.counters.operations > operations, Ordering::Relaxed);
    while let Some(answer) = search.next_answer(&mut watch).ok()? {
        answers.push(answer);
    }
    Some(answers)
}

fn answers(system: System, options: Options) -> Vec<Answer> {
    answers_within(system, options, u64::MAX).unwrap()
}

fn holding<'a>(answers: &'a [Answer], point: &[f64]) -> Vec<&'a Answer> {
    answers.iter().filter(|answer| answer.domains.iter().zip(point).all(|(x, &value)| x.contains(value))).collect()
}

/// Equations and all their roots. Each variable plus a function of the earlier ones takes one of a few values,
/// and adding a multiple of another equation then hides that structure.
fn with_known_roots(rng: &mut Rng, size: usize) -> (Vec<Comparison>, Vec<Vec<f64>>) {
    let (mut equations, mut roots) = (Vec::<Formula>::new(), vec![Vec::new()]);
    for index in 0..size {
        let (earlier, slope, bend) = (rng.usize(..index.max(1)), rng.i32(-1..2), rng.i32(0..2));
        let (mut inner, mut values) = (var(index), (-8..=8).map(|step| f64::from(step) / 4.0).collect::<Vec<_>>());
        if index > 0 {
            inner = inner + var(earlier) * slope + var(0).pow(2) * ratio(bend.into(), 4);
        }
        rng.shuffle(&mut values);
        values.truncate(rng.usize(1..4));
        equations.push(values.iter().fold(Formula::from(1), |product, &value| product * (inner.clone() - value)));
        let extended = |root: &Vec<f64>, value: f64| {
            let shift =
                root.get(earlier).map_or(0.0, |x| x * f64::from(slope) + root[0].powi(2) * f64::from(bend) / 4.0);
            [&root[..], &[value - shift]].concat()
        };
        roots = roots.iter().flat_map(|root| values.iter().map(|&value| extended(root, value))).collect();
    }
    for index in 1..size {
        equations[index - 1] = equations[index - 1].clone() + equations[index].clone() * ratio(rng.i64(-2..3), 3);
    }
    (equations.into_iter().map(|equation| equation.is(Relation::Equal)).collect(), roots)
}

#[test]
fn every_planted_root_is_found_once_and_proved_under_every_consistency() {
    let mut rng = Rng::with_seed(7);
    for round in 0..240 {
        let consistency = CONSISTENCIES[round % 4];
        let size = rng.usize(1..if consistency == Auto { 5 } else { 3 });
        let (equations, mut roots) = with_known_roots(&mut rng, size);
        // Many roots lie on the edge of the smallest box, and on the first cuts of the others.
        let reach = rng.choice([2.0, 10.0, if consistency == Auto { 1e8 } else { 4.0 }]).unwrap();
        roots.retain(|root| root.iter().all(|x| x.abs() <= reach));
        let system = system(&vec![Interval::new(-reach, reach); size], equations);
        let found = answers(system, Options { consistency, ..Options::default() });
        assert_eq!(found.len(), roots.len(), "round {round}: {found:?} for {roots:?}");
        for root in &roots {
            let [answer] = holding(&found, root)[..] else { panic!("round {round}: {root:?} in {found:?}") };
            assert_eq!(answer.status, Status::Unique, "round {round}: {answer:?}");
            assert!(answer.domains.iter().all(|x| x.width() < 1e-11), "round {round}: {answer:?}");
        }
    }
}

#[test]
fn a_point_planted_in_any_constraints_is_never_lost_or_proved_twice() {
    let (mut rng, mut finished) = (Rng::with_seed(8), 0);
    for round in 0..600 {
        let size = rng.usize(1..3);
        let coordinate = |_| if rng.bool() { f64::from(rng.i8(-4..5)) / 2.0 } else { 4.0 * rng.f64() - 2.0 };
        let point: Vec<f64> = (0..size).map(coordinate).collect();
        let (count, mut comparisons) = (rng.usize(1..=size + 1), Vec::new());
        while comparisons.len() < count {
            let formula = Formula::random(&mut rng, size, 3);
            if formula.at(&point).is_defined() {
                let relation = if rng.u8(..5) == 0 { Relation::LessOrEqual } else { Relation::Equal };
                comparisons.push((formula.clone() - formula.at(&point)).is(relation));
            }
        }
        let mut reach = || rng.choice([0.0, 0.1, 1.0, 3.0]).unwrap();
        let domains: Vec<_> = point.iter().map(|&x| Interval::point(x) + Interval::new(-reach(), reach())).collect();
        let options = Options { digits: 1, consistency: CONSISTENCIES[round % 4], ..Options::default() };
        let Some(found) = answers_within(system(&domains, comparisons), options, 1_000_000) else { continue };
        let holders = holding(&found, &point);
        assert!(!holders.is_empty(), "round {round} lost {point:?}");
        assert!(holders.iter().filter(|answer| answer.status == Status::Unique).count() < 2, "round {round}");
        finished += 1;
    }
    assert!(finished > 500, "only {finished} searches ended");
}

#[test]
fn a_system_just_short_of_a_solution_gets_no_proof() {
    let mut rng = Rng::with_seed(9);
    for round in 0..80 {
        let size = rng.usize(1..3);
        let (mut equations, _) = with_known_roots(&mut rng, size);
        let (last, gap) = (Formula(equations[size - 1].expr.clone()), ratio(1, 10).pow(rng.i32(14..60)));
        match round / 4 % 4 {
            0 => equations[size - 1] = (last.pow(2) + gap).is(Relation::Equal),
            1 => equations[size - 1] = (last.unary(Unary::Abs) + gap).is(Relation::Equal),
            2 => equations.push((last + gap).is(Relation::LessOrEqual)),
            _ => equations.push((last * 3).is(Relation::Less)),
        }
        let options = Options { consistency: CONSISTENCIES[round % 4], ..Options::default() };
        let found = answers(system(&vec![Interval::new(-5.0, 5.0); size], equations), options);
        assert!(found.iter().all(|answer| answer.status == Status::Unknown), "round {round}: {found:?}");
    }
}

/// A system whose search is divided into many jobs.
fn waves() -> System {
    let wave = |index: usize| (var(index) * 9 + var((index + 1) % 3) * 2).unary(Unary::Sin) - var((index + 2) % 3) / 3;
    system(&[Interval::new(-2.0, 2.0); 3], (0..3).map(|index| wave(index).is(Relation::Equal)).collect())
}

#[test]
fn threads_and_interrupts_change_neither_the_answers_nor_their_order() {
    let alone = answers(waves(), Options::default());
    assert!(alone.len() > 1000 && alone.iter().all(|answer| answer.status == Status::Unique));
    for threads in [1, 3] {
        let options = Options { threads, ..Options::default() };
        let interrupt = options.interrupt.clone();
        let (mut search, mut found, mut fractions, mut stops) = (Search::new(waves(), options), Vec::new(), vec![], 0);
        loop {
            match search.next_answer(&mut |progress| {
                fractions.push(progress.fraction);
                interrupt.store(true, Ordering::Relaxed);
            }) {
                Ok(Some(answer)) => found.push(answer),
                Ok(None) => break,
                Err(_) => stops += usize::from(interrupt.swap(false, Ordering::Relaxed)),
            }
        }
        assert!(found == alone && stops > 0);
        assert!(fractions.is_sorted() && fractions.last() == Some(&1.0), "{fractions:?}");
    }
}
