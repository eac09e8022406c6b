//! A truncated linear or quadratic distance between two labels.
//!
//! With a positive weight, a plain message takes time linear in the labels, by the distance transforms
//! of Felzenszwalb and Huttenlocher (2006). A soft one looks at all pairs.

use crate::ascent::{Factor, Messages, soft_minimum};

pub(in crate::ascent) struct Distance {
    pub(in crate::ascent) is_squared: bool,
    pub(in crate::ascent) weight: f64,
    pub(in crate::ascent) cap: f64,
}

impl Distance {
    fn between(&self, a: usize, b: usize) -> f64 {
        let distance = a.abs_diff(b) as f64;
        self.weight
            * (if self.is_squared {
                distance * distance
            } else {
                distance
            })
            .min(self.cap)
    }

    /// Two passes that each carry the best source along, so that errors do not add up.
    fn spread_linear(&self, other: &[f64], marginals: &mut [f64]) {
        let count = other.len().max(marginals.len());
        for is_rising in [true, false] {
            let mut source = (0, f64::INFINITY);
            for at in 0..count {
                let state = if is_rising { at } else { count - 1 - at };
                let mut reached = source.1 + self.weight * state.abs_diff(source.0) as f64;
                if let Some(&value) = other.get(state).filter(|&&value| value <= reached) {
                    (source, reached) = ((state, value), value);
                }
                if let Some(marginal) = marginals.get_mut(state) {
                    *marginal = marginal.min(reached);
                }
            }
        }
    }

    /// The lower envelope of one parabola for each state.
    fn spread_squared(&self, other: &[f64], marginals: &mut [f64]) {
        let mut envelope: Vec<(usize, f64)> = Vec::with_capacity(other.len());
        for state in (0..other.len()).filter(|&state| other[state] < f64::INFINITY) {
            let mut from = f64::NEG_INFINITY;
            while let Some(&(last, last_from)) = envelope.last() {
                from = ((other[state] - other[last]) / (self.weight * (state - last) as f64)
                    + (state + last) as f64)
                    / 2.0;
                if from > last_from {
                    break;
                }
                envelope.pop();
            }
            envelope.push((state, from));
        }
        let mut pieces = &envelope[..];
        for (state, marginal) in marginals.iter_mut().enumerate() {
            while pieces.get(1).is_some_and(|next| next.1 < state as f64) {
                pieces = &pieces[1..];
            }
            if let Some(&(source, _)) = pieces.first() {
                *marginal = marginal.min(other[source] + self.between(state, source));
            }
        }
    }
}

impl Factor for Distance {
    fn cost(&self, states: &[usize]) -> f64 {
        self.between(states[0], states[1])
    }

    fn marginals(
        &self,
        messages: Messages<'_>,
        coupling: usize,
        temperature: f64,
        marginals: &mut [f64],
    ) {
        let other = messages.get(1 - coupling);
        if temperature > 0.0 || self.weight <= 0.0 {
            for (state, marginal) in marginals.iter_mut().enumerate() {
                let sums =
                    (other.iter().enumerate()).map(|(at, value)| value + self.between(state, at));
                *marginal = soft_minimum(sums, temperature);
            }
            return;
        }
        marginals.fill(soft_minimum(other.iter().copied(), 0.0) + self.weight * self.cap);
        match self.is_squared {
            true => self.spread_squared(other, marginals),
            false => self.spread_linear(other, marginals),
        }
    }
}
