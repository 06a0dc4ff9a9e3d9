//! Shaving: a slice at the bound of a variable is cut off when propagation refutes it.

use super::{Empty, Propagation, is_settled};
use crate::interval::Interval;
use crate::solver::real::effort::Effort;
use crate::solver::real::knob;
use crate::solver::real::model::Model;

#[derive(Clone, Default)]
pub struct Shaving {
    trial: Vec<Interval>,
    kept: Vec<Interval>,
}

impl Shaving {
    /// Tries slices from each end until one survives, and then what lies between. Every node keeps the hull of its
    /// values in those trials, so the other variables gain too (constructive disjunction).
    pub fn shave(
        &mut self,
        model: &Model,
        values: &mut [Interval],
        variable: usize,
        propagation: &mut Propagation,
        effort: &mut Effort,
    ) -> Result<(), Empty> {
        let domain = values[variable];
        if !domain.width().is_finite() || is_settled(domain) {
            return Ok(());
        }
        let slices = knob(5, 4.0) as usize;
        let edge = |slice: usize| {
            if slice == slices { domain.hi() } else { domain.lo() + domain.width() * (slice as f64 / slices as f64) }
        };
        let mut edges = [0.0; 5];
        let wide = knob(31, 0.0) > 0.0 && domain.width() > knob(31, 0.0) * domain.mig().max(1.0);
        if wide {
            let (a, b) = (domain.lo().asinh(), domain.hi().asinh());
            edges = std::array::from_fn(|i| (a + (b - a) * i as f64 / 4.0).sinh().clamp(domain.lo(), domain.hi()));
            edges[0] = domain.lo();
            edges[4] = domain.hi();
            if knob(32, 0.0) > 0.0 {
                if domain.contains(0.0) {
                    edges[1] = domain.lo() / knob(32, 0.0);
                    edges[2] = 0.0;
                    edges[3] = domain.hi() / knob(32, 0.0);
                }
            }
        }
        let edge = |i: usize| if wide { edges[i] } else { edge(i) };
        self.kept.clear();
        let mut survives = |from: usize, to: usize| {
            self.trial.clear();
            self.trial.extend_from_slice(values);
            self.trial[variable] = Interval::new(edge(from), edge(to));
            propagation.wake(model, variable);
            effort.spend(4 + values.len() / 8);
            if propagation.resume(model, &mut self.trial, effort).is_err() {
                return false;
            }
            if self.kept.is_empty() {
                std::mem::swap(&mut self.kept, &mut self.trial);
            } else {
                self.kept.iter_mut().zip(&self.trial).for_each(|(kept, &trial)| *kept = trial.hull(*kept));
            }
            true
        };
        let first = (0..slices).find(|&slice| survives(slice, slice + 1)).ok_or(Empty)?;
        if let Some(last) = (first + 1..slices).rev().find(|&slice| survives(slice, slice + 1))
            && first + 1 < last
        {
            survives(first + 1, last);
        }
        values.copy_from_slice(&self.kept);
        Ok(())
    }
}
