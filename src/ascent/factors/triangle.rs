//! The cycle inequalities of a triangle in a multicut: it cannot have exactly one cut edge.

use crate::ascent::{Factor, Messages, soft_minimum};

pub(in crate::ascent) struct Triangle;

impl Factor for Triangle {
    fn cost(&self, states: &[usize]) -> f64 {
        if states.iter().sum::<usize>() == 1 {
            f64::INFINITY
        } else {
            0.0
        }
    }

    fn marginals(
        &self,
        messages: Messages<'_>,
        coupling: usize,
        temperature: f64,
        marginals: &mut [f64],
    ) {
        let [a, b] =
            [[2, 4], [0, 4], [0, 2]][coupling].map(|start| &messages.values[start..start + 2]);
        let both = a[1] + b[1];
        marginals[0] = soft_minimum([a[0] + b[0], both].into_iter(), temperature);
        marginals[1] = soft_minimum([a[0] + b[1], a[1] + b[0], both].into_iter(), temperature);
    }
}
