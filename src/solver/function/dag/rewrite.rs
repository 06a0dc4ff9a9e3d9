//! Equal forms of a polynomial that narrow better, because variables occur in them less often.

use super::polynomial::{Atom, AtomId, Atoms, Monomial, Polynomial, Term, multiply};
use dashu_ratio::RBig;
use rustc_hash::FxHashMap;
use smallvec::smallvec;
use std::collections::BTreeMap;

/// No rewriting looks more than this many sums deep, or multiplies out more than this many terms.
const DEPTH_LIMIT: u32 = 12;
const TERM_LIMIT: usize = 400;
/// Completing a power with a greater shift would cancel digits.
const SHIFT_LIMIT: f64 = 1e3;
/// The pairs of terms that are compared in the search for common sums.
const SHARING_LIMIT: usize = 4_000_000;

impl Atoms {
    /// The polynomial multiplied out, unless that is too large.
    pub fn expand(&self, polynomial: &Polynomial) -> Option<Polynomial> {
        self.expand_within(polynomial.terms(), DEPTH_LIMIT, &mut (8 * TERM_LIMIT + 2 * polynomial.terms().len()))
    }

    fn expand_within(&self, terms: &[Term], depth: u32, budget: &mut usize) -> Option<Polynomial> {
        let mut expanded = Vec::new();
        for (monomial, coefficient) in terms {
            *budget = budget.checked_sub(1)?;
            let plain = monomial.iter().copied().filter(|factor| !matches!(self[factor.0], Atom::Sum(_))).collect();
            let mut product: Polynomial = [(plain, coefficient.clone())].into_iter().collect();
            for &(atom, power) in monomial {
                let Atom::Sum(sum) = &self[atom] else { continue };
                let sum = self.expand_within(sum.terms(), depth.checked_sub(1).filter(|_| power <= 8)?, budget)?;
                for _ in 0..power {
                    *budget = budget.checked_sub(product.terms().len() * sum.terms().len())?;
                    product = product.times(&sum);
                }
            }
            expanded.extend_from_slice(product.terms());
        }
        Some(expanded.into_iter().collect())
    }

    /// Replaces each sum that stands alone in a term by its terms.
    pub fn open_sums(&self, polynomial: &Polynomial) -> Polynomial {
        let opened = |term: &Term| match (&term.0[..], term.0.first().map(|factor| &self[factor.0])) {
            ([(_, 1)], Some(Atom::Sum(sum))) if sum.terms().len() <= TERM_LIMIT => sum.scaled(&term.1).collect(),
            _ => vec![term.clone()],
        };
        polynomial.terms().iter().flat_map(opened).collect()
    }

    /// The one atom, other than a sum, that a monomial is a polynomial in, with its degree and its occurrences.
    fn sole_base(&self, monomial: &Monomial, depth: u32) -> Option<(AtomId, u32, usize)> {
        let (mut base, mut degree, mut occurrences) = (None, 0u32, 0);
        let mut meets = |atom| (*base.get_or_insert(atom) == atom).then_some(());
        for &(atom, power) in monomial {
            let mut inner_degree = 1;
            match &self[atom] {
                Atom::Sum(sum) if sum.varying().len() <= 3 => {
                    for term in sum.varying() {
                        let (atom, degree, count) = self.sole_base(&term.0, depth.checked_sub(1)?)?;
                        meets(atom)?;
                        (inner_degree, occurrences) = (inner_degree.max(degree), occurrences + count);
                    }
                }
                Atom::Sum(_) => return None,
                _ => {
                    meets(atom)?;
                    occurrences += 1;
                }
            }
            degree = degree.saturating_add(inner_degree.saturating_mul(power));
        }
        Some((base?, degree, occurrences))
    }

    /// Gathers the terms in one atom `x` into `a(x+s)²` or `a(x+s)³ + bx`, each with a single curved term.
    pub fn complete_powers(&mut self, polynomial: &Polynomial) -> Polynomial {
        let (mut terms, mut groups) = (Vec::new(), BTreeMap::<AtomId, (Vec<Term>, usize)>::new());
        for term in polynomial.terms() {
            match self.sole_base(&term.0, 3) {
                Some((base, ..=3, count)) => {
                    let (group, occurrences) = groups.entry(base).or_default();
                    group.push(term.clone());
                    *occurrences += count;
                }
                _ => terms.push(term.clone()),
            }
        }
        for (base, (group, occurrences)) in groups {
            let completed = if occurrences > 1 { self.completed_power(base, &group) } else { None };
            terms.extend(completed.unwrap_or(group));
        }
        terms.into_iter().collect()
    }

    fn completed_power(&mut self, base: AtomId, group: &[Term]) -> Option<Vec<Term>> {
        let expanded = self.expand_within(group, DEPTH_LIMIT, &mut { TERM_LIMIT })?;
        let (monomial, lead) = expanded.varying().last()?;
        let degree = monomial[0].1;
        let below = expanded.varying().iter().find(|term| term.0[0].1 + 1 == degree);
        let Some(shift) = below.map(|term| &term.1 / (lead * RBig::from(degree))) else {
            return Some(expanded.terms().to_vec());
        };
        // A cubic that is already a product is better left so.
        if shift.to_f64_fast().abs() > SHIFT_LIMIT || (degree == 3 && group.len() == 1) {
            return None;
        }
        let shifted = self.whole([(Monomial::new(), shift), (smallvec![(base, 1)], RBig::ONE)].into_iter().collect());
        let power: Term = (smallvec![(shifted, degree)], lead.clone());
        let surplus = self.expand_within(std::slice::from_ref(&power), 1, &mut { TERM_LIMIT })?;
        Some(expanded.terms().iter().cloned().chain(surplus.scaled(&RBig::NEG_ONE)).chain([power]).collect())
    }

    /// Horner's form, drawing out first the atom that most terms share. Powers are completed on the way if asked.
    pub fn nest(&mut self, polynomial: &Polynomial, complete: bool) -> Polynomial {
        self.nest_within(polynomial, complete, DEPTH_LIMIT)
    }

    fn nest_within(&mut self, polynomial: &Polynomial, complete: bool, depth: u32) -> Polynomial {
        let (mut rest, mut nested) = (polynomial.terms().to_vec(), Vec::new());
        while depth > 0 && rest.len() <= TERM_LIMIT {
            // For each atom: the terms that have it, those that also have another, and its least power.
            let mut counts = BTreeMap::<AtomId, (usize, usize, u32)>::new();
            for (monomial, _) in &rest {
                for &(atom, power) in monomial {
                    let (terms, mixed, least) = counts.entry(atom).or_insert((0, 0, power));
                    (*terms, *mixed, *least) =
                        (*terms + 1, *mixed + usize::from(monomial.len() > 1), power.min(*least));
                }
            }
            let shared = counts.into_iter().filter(|&(_, (terms, mixed, _))| terms > 1 && (mixed > 0 || !complete));
            let Some((atom, (.., least))) = shared.max_by_key(|&(_, (terms, mixed, _))| (terms, mixed)) else { break };
            let divided = rest.extract_if(.., |term| term.0.iter().any(|factor| factor.0 == atom));
            let lowered = |(other, power)| (other, if other == atom { power - least } else { power });
            let quotient = |monomial: Monomial| monomial.into_iter().map(lowered).filter(|it| it.1 > 0).collect();
            let divided = divided.map(|(monomial, coefficient)| (quotient(monomial), coefficient));
            let inner = self.nest_within(&divided.collect(), complete, depth - 1);
            let (monomial, coefficient) = self.single_term(inner);
            nested.push((multiply(&monomial, &smallvec![(atom, least)]), coefficient));
        }
        let rest: Polynomial = rest.into_iter().collect();
        let rest = if complete { self.complete_powers(&rest) } else { rest };
        rest.terms().iter().cloned().chain(nested).collect()
    }

    /// Gives a long sum that several rows have in common an atom of its own, which then carries what each row
    /// learns about it to the others.
    pub fn share_sums(&mut self, rows: &mut [Polynomial]) {
        let mut budget = SHARING_LIMIT;
        let mut rows_with = FxHashMap::<Monomial, Vec<(usize, f64)>>::default();
        for (index, row) in rows.iter().enumerate().filter(|(_, row)| row.varying().len() >= 3) {
            for (monomial, coefficient) in row.varying() {
                rows_with.entry(monomial.clone()).or_default().push((index, coefficient.to_f64_fast()));
            }
        }
        let mut rewritten = vec![false; rows.len()];
        for pattern in 0..rows.len() {
            let length = rows[pattern].varying().len();
            if rewritten[pattern] || length < 3 {
                continue;
            }
            // Rounded ratios only nominate the rows; the rewriting itself is exact.
            let mut ratios = Vec::new();
            for (position, (monomial, coefficient)) in rows[pattern].varying().iter().enumerate() {
                let (others, own) = (&rows_with[monomial], coefficient.to_f64_fast());
                let Some(left) = budget.checked_sub(others.len()) else { return };
                budget = left;
                let open = others.iter().filter(|other| !rewritten[other.0]);
                ratios.extend(open.map(|&(row, other)| (row, ((other / own) as f32).to_bits(), position)));
            }
            ratios.sort_unstable();
            let runs = ratios.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1));
            let exact_ratio = |(row, _, position): (usize, u32, usize)| {
                let (monomial, own) = &rows[pattern].varying()[position];
                (row, coefficient_of(&rows[row], monomial) / own)
            };
            let matches = runs.filter(|run| run.len() >= 3 && 2 * run.len() > length);
            let group: Vec<(usize, RBig)> = matches.map(|run| exact_ratio(run[0])).collect();
            if group.len() < 2 {
                continue;
            }
            let majority = |(monomial, _): &Term| {
                let vote = |(row, ratio): &(usize, RBig)| coefficient_of(&rows[*row], monomial) / ratio;
                let votes: Vec<RBig> = group.iter().take(5).map(vote).collect();
                let wins = |vote: &&RBig| 2 * votes.iter().filter(|other| other == vote).count() > votes.len();
                Some((monomial.clone(), votes.iter().find(wins)?.clone()))
            };
            let common: Polynomial = rows[pattern].varying().iter().filter_map(majority).collect();
            let (sum, lead) = self.single_term(common.clone());
            for (row, ratio) in group {
                let terms = rows[row].terms().iter().cloned().chain(common.scaled(&-ratio.clone()).collect::<Vec<_>>());
                let shorter: Polynomial = terms.chain([(sum.clone(), &lead * ratio)]).collect();
                if shorter.terms().len() < rows[row].terms().len() {
                    (rows[row], rewritten[row]) = (shorter, true);
                }
            }
        }
    }
}

fn coefficient_of(polynomial: &Polynomial, monomial: &Monomial) -> RBig {
    let terms = polynomial.terms();
    terms.binary_search_by(|term| term.0.cmp(monomial)).map_or(RBig::ZERO, |position| terms[position].1.clone())
}
