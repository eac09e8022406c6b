//! The Lagrangean dual bound: the sum of the minima of all reparametrised nodes and factors.
//!
//! Invariant: the subtracted margin covers the rounding error of every sum, for any messages.

use std::sync::atomic::Ordering;

use super::dual::Dual;
use super::factor::soft_minimum;
use crate::numerics::rounding::add_down;
use crate::problems::ProblemError;
use crate::run::{Limits, SolveError, Stop};

impl Dual {
    /// The sum of all soft minima, less a margin for rounding. At temperature 0 it is a safe bound, and
    /// infinite if there is no labelling.
    pub(super) fn bound(&mut self, temperature: f64, limits: Limits<'_>) -> Result<f64, Stop> {
        let (mut sum, mut margin, mut poller) = (
            self.graph.constant,
            self.graph.constant.abs(),
            limits.poller(),
        );
        let size = |values: &[f64]| {
            values.iter().fold(0.0, |most: f64, &value| {
                if value < f64::INFINITY && value.abs() > most {
                    value.abs()
                } else {
                    most
                }
            })
        };
        let sizes = Vec::from_iter(
            (0..self.graph.links.len()).map(|link| size(&self.messages[self.graph.message(link)])),
        );
        // A sum of k terms has an error under `k/2 × ε × Σ|term|`. The cost among the terms is at
        // most `|sum| + Σ|message|`.
        let mut add = |least: f64, count: usize, size: f64| {
            sum = add_down(sum, least);
            margin += (count + 4) as f64 * (least.abs() + 2.0 * size);
        };
        for node in 0..self.graph.node_count() {
            poller.count(self.effort(node))?;
            let least = soft_minimum(self.belief(node).iter().copied(), temperature);
            let links = &self.graph.incident[node];
            add(
                least,
                links.len(),
                links.iter().map(|&link| sizes[link as usize]).sum(),
            );
        }
        for factor in 0..self.graph.factors.len() {
            let links = self.graph.links_of(factor);
            self.find_marginals(links.start, temperature, &mut poller)?;
            poller.count(8 * links.len() * self.marginals.len())?;
            let sums = self
                .marginals
                .iter()
                .zip(&self.messages[self.graph.message(links.start)]);
            let least = soft_minimum(sums.map(|(marginal, value)| marginal + value), temperature);
            add(least, links.len(), sizes[links].iter().sum());
        }
        if self.graph.has_failed.load(Ordering::Relaxed) {
            let fault =
                "a factor gave a cost or a marginal that is not a number, or is out of range";
            return Err(SolveError::from(ProblemError::Invalid(fault.into())).into());
        }
        // A subnormal cost differs from its decimal value by more than a relative ε.
        self.margin = f64::EPSILON * margin + if margin > 0.0 { f64::MIN_POSITIVE } else { 0.0 };
        match sum {
            f64::INFINITY => Ok(sum),
            _ if sum.is_nan() => Ok(f64::NEG_INFINITY),
            _ => Ok(add_down(sum, -self.margin)),
        }
    }
}
