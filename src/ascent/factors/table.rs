//! A cost for each tuple of states, the last changing fastest.

use minmarg_kernels::Cpu;

use crate::ascent::factor::soften;
use crate::ascent::{Factor, Messages, soft_minimum};

pub(in crate::ascent) struct Table {
    pub(in crate::ascent) costs: Vec<f64>,
    shape: Vec<usize>,
    cpu: Cpu,
}

impl Table {
    pub(in crate::ascent) fn new(costs: Vec<f64>, shape: &[usize]) -> Self {
        Self {
            costs,
            shape: shape.to_vec(),
            cpu: Cpu::detect(),
        }
    }

    fn pairwise(&self, other: &[f64], coupling: usize, temperature: f64, marginals: &mut [f64]) {
        let width = self.shape[1];
        match coupling {
            0 => self.cpu.row_minima(&self.costs, other, marginals),
            _ => self.cpu.column_minima(&self.costs, other, marginals),
        }
        let (between_states, stride) = if coupling == 0 {
            (width, 1)
        } else {
            (1, width)
        };
        for (state, marginal) in marginals
            .iter_mut()
            .enumerate()
            .filter(|_| temperature > 0.0)
        {
            let line = &self.costs[state * between_states..];
            let sums = other
                .iter()
                .enumerate()
                .map(|(at, value)| line[at * stride] + value);
            *marginal = soften(*marginal, sums, temperature);
        }
    }
}

impl Factor for Table {
    fn cost(&self, states: &[usize]) -> f64 {
        self.costs[(states.iter().zip(&self.shape))
            .fold(0, |index, (state, count)| index * count + state)]
    }

    fn marginals(
        &self,
        messages: Messages<'_>,
        coupling: usize,
        temperature: f64,
        marginals: &mut [f64],
    ) {
        if self.shape.len() == 2 {
            return self.pairwise(messages.get(1 - coupling), coupling, temperature, marginals);
        }
        // The messages' sum for each tuple of the couplings before this one, and of those after it.
        let sums = |couplings: std::ops::Range<usize>| {
            couplings.fold(vec![0.0], |sums: Vec<f64>, at| {
                (sums.iter())
                    .flat_map(|sum| messages.get(at).iter().map(move |value| sum + value))
                    .collect()
            })
        };
        let (before, after) = (sums(0..coupling), sums(coupling + 1..self.shape.len()));
        let count = marginals.len();
        for (state, marginal) in marginals.iter_mut().enumerate() {
            let lines = self
                .costs
                .chunks_exact(after.len())
                .skip(state)
                .step_by(count);
            let sums = lines.zip(&before).flat_map(|(line, sum)| {
                line.iter()
                    .zip(&after)
                    .map(move |(cost, value)| cost + (sum + value))
            });
            *marginal = soft_minimum(sums, temperature);
        }
    }
}
