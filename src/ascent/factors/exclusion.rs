//! The label factor of graph matching: at most one node takes a given label.

use crate::ascent::{Factor, Messages, soft_minimum};

pub(in crate::ascent) struct Exclusion;

impl Factor for Exclusion {
    fn cost(&self, states: &[usize]) -> f64 {
        if states.iter().sum::<usize>() > 1 {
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
        let (mut none, mut one) = (0.0, f64::INFINITY);
        for (at, message) in messages.values.chunks_exact(2).enumerate() {
            if at != coupling {
                one = soft_minimum(
                    [one + message[0], none + message[1]].into_iter(),
                    temperature,
                );
                none += message[0];
            }
        }
        marginals[0] = soft_minimum([none, one].into_iter(), temperature);
        marginals[1] = none;
    }
}
