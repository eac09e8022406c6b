//! A cost that only asks whether two labels are the same. A message takes time linear in the labels.

use crate::ascent::factor::{NEGLIGIBLE, two_least};
use crate::ascent::{Factor, Messages, soft_minimum};
use crate::problems::ProblemError;
use crate::problems::error::require_cost_or_infinity;

/// One cost if two couplings are in the same state, and another if not.
#[derive(Clone, Copy, Debug)]
pub struct Potts {
    pub(in crate::ascent) same: f64,
    pub(in crate::ascent) different: f64,
}

impl Potts {
    /// Either cost may be infinite.
    pub fn new(same: f64, different: f64) -> Result<Self, ProblemError> {
        [same, different]
            .into_iter()
            .try_for_each(require_cost_or_infinity)?;
        Ok(Self { same, different })
    }
}

impl Factor for Potts {
    fn cost(&self, states: &[usize]) -> f64 {
        if states.first() == states.last() {
            self.same
        } else {
            self.different
        }
    }

    fn marginals(
        &self,
        messages: Messages<'_>,
        coupling: usize,
        temperature: f64,
        marginals: &mut [f64],
    ) {
        let other = messages.get(1 - coupling);
        let (best, least, second) = two_least(other.iter().copied());
        let if_same = |state: usize| {
            other
                .get(state)
                .map_or(f64::INFINITY, |value| value + self.same)
        };
        if temperature == 0.0 || least == f64::INFINITY {
            let change = least + self.different;
            marginals.fill(change);
            for (marginal, value) in marginals.iter_mut().zip(other) {
                *marginal = if value + self.same < change {
                    value + self.same
                } else {
                    change
                };
            }
            if let Some(marginal) = marginals.get_mut(best) {
                *marginal = if_same(best).min(second + self.different);
            }
            return;
        }
        let weight = |value: f64| match (value - least) / temperature {
            height if height < NEGLIGIBLE => (-height).exp(),
            _ => 0.0,
        };
        let total: f64 = other.iter().map(|&value| weight(value)).sum();
        let all = least - temperature * total.ln();
        for (state, marginal) in marginals.iter_mut().enumerate() {
            let rest = match other.get(state) {
                // Taking the largest weight from the total would cancel its digits.
                _ if state == best => soft_minimum(
                    other[..best].iter().chain(&other[best + 1..]).copied(),
                    temperature,
                ),
                Some(&value) if value - least < NEGLIGIBLE * temperature => {
                    least - temperature * (total - weight(value)).ln()
                }
                _ => all,
            };
            *marginal = soft_minimum(
                [if_same(state), rest + self.different].into_iter(),
                temperature,
            );
        }
    }

    fn accepts(&self, shape: &[usize]) -> bool {
        shape.len() == 2
    }
}
