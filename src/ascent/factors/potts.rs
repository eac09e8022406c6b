//! The Potts factor, whose cost depends only on whether all labels are equal. A message takes time
//! linear in the labels.

use crate::ascent::factor::{NEGLIGIBLE, two_least};
use crate::ascent::{Factor, Messages, soft_minimum};
use crate::problems::ProblemError;
use crate::problems::error::require_cost_or_infinity;

/// One cost if all its couplings are in the same state, and another if not.
#[derive(Clone, Copy, Debug)]
pub struct Potts {
    pub(in crate::ascent) same: f64,
    pub(in crate::ascent) different: f64,
}

impl Potts {
    /// A factor whose marginal for a state is the minimum of the message over all other states.
    const ANOTHER: Self = Self {
        same: f64::INFINITY,
        different: 0.0,
    };

    /// Either cost may be infinite.
    pub fn new(same: f64, different: f64) -> Result<Self, ProblemError> {
        [same, different]
            .into_iter()
            .try_for_each(require_cost_or_infinity)?;
        Ok(Self { same, different })
    }

    /// Dynamic programming over the other couplings, with two values per state: all couplings so
    /// far are in that state, or not all.
    fn of_higher_order(
        &self,
        messages: Messages<'_>,
        coupling: usize,
        temperature: f64,
        marginals: &mut [f64],
    ) {
        let least = |a: f64, b: f64| soft_minimum([a, b].into_iter(), temperature);
        let (mut all, mut rest) = (vec![0.0; marginals.len()], vec![0.0; marginals.len()]);
        let mixed = marginals;
        mixed.fill(f64::INFINITY);
        for at in (0..messages.count()).filter(|&at| at != coupling) {
            let other = messages.get(at);
            Self::ANOTHER.of_pair(other, temperature, &mut rest);
            let any = soft_minimum(other.iter().copied(), temperature);
            for (state, (mixed, all)) in mixed.iter_mut().zip(&mut all).enumerate() {
                *mixed = least(*mixed + any, *all + rest[state]);
                *all += other.get(state).unwrap_or(&f64::INFINITY);
            }
        }
        for (marginal, all) in mixed.iter_mut().zip(all) {
            *marginal = least(*marginal + self.different, all + self.same);
        }
    }

    #[inline]
    fn of_pair(&self, other: &[f64], temperature: f64, marginals: &mut [f64]) {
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
}

impl Factor for Potts {
    fn cost(&self, states: &[usize]) -> f64 {
        if states.iter().all(|&state| state == states[0]) {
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
        match messages.count() {
            2 => self.of_pair(
                messages.get(usize::from(coupling == 0)),
                temperature,
                marginals,
            ),
            _ => self.of_higher_order(messages, coupling, temperature, marginals),
        }
    }
}
