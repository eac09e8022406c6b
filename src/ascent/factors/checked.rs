//! A caller's factor, whose numbers are checked. A NaN would pass for infinity, and so for a proof.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::ascent::{Factor, Messages};
use crate::problems::error::require_cost_or_infinity;

/// Far above any sum of valid costs, and far below overflow.
const LARGEST_MARGINAL: f64 = 1e200;

pub(in crate::ascent) struct Checked {
    pub(in crate::ascent) factor: Arc<dyn Factor>,
    pub(in crate::ascent) has_failed: Arc<AtomicBool>,
}

impl Factor for Checked {
    fn cost(&self, states: &[usize]) -> f64 {
        let cost = self.factor.cost(states);
        if require_cost_or_infinity(cost).is_ok() {
            return cost;
        }
        self.has_failed.store(true, Ordering::Relaxed);
        f64::INFINITY
    }

    fn marginals(
        &self,
        messages: Messages<'_>,
        coupling: usize,
        temperature: f64,
        marginals: &mut [f64],
    ) {
        let is_number = |value: &f64| value.abs() <= LARGEST_MARGINAL;
        self.factor
            .marginals(messages, coupling, temperature, marginals);
        if marginals.iter().all(is_number) {
            return;
        }
        // Infinity rules a label out for good, and a soft minimum can reach it by underflow.
        if temperature > 0.0 {
            let mut plain = vec![0.0; marginals.len()];
            self.marginals(messages, coupling, 0.0, &mut plain);
            let odd = marginals
                .iter_mut()
                .zip(plain)
                .filter(|pair| !is_number(pair.0));
            odd.for_each(|(marginal, plain)| *marginal = plain);
        } else if marginals
            .iter()
            .any(|value| !is_number(value) && *value != f64::INFINITY)
        {
            self.has_failed.store(true, Ordering::Relaxed);
            marginals.fill(0.0);
        }
    }
}
