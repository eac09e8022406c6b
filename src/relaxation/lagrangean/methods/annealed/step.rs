//! The temperature, momentum and damping of each iteration.

use minmarg_kernels::{Annealing, Direction};

use super::parameters::CoolingParameters;
use crate::relaxation::lagrangean::engines::Engine;

/// The parameters of the next iteration.
pub(crate) struct StepState {
    pub(crate) iteration: u64,
    pub(crate) temperature: f64,
    /// The `k` of the Nesterov momentum `k / (k + 3)`.
    pub(crate) momentum_steps: f64,
    pub(super) damping: f64,
}

impl StepState {
    pub(crate) fn new(engine: &dyn Engine, temperature: f64) -> Self {
        Self {
            iteration: 0,
            temperature,
            momentum_steps: 0.0,
            damping: if engine.context().stats.has_bdds {
                CoolingParameters::of(engine.space()).damping_with_bdds
            } else {
                CoolingParameters::CLOSED_FORM_DAMPING
            },
        }
    }

    pub(crate) fn next(&mut self) -> Annealing {
        let step = Annealing {
            temperature: self.temperature as f32,
            momentum: (self.momentum_steps / (self.momentum_steps + 3.0)) as f32,
            damping: self.damping as f32,
            // Alternate: sweeping one way only biases the steps, and momentum amplifies the bias.
            direction: [Direction::Forward, Direction::Backward][self.iteration as usize % 2],
        };
        self.iteration += 1;
        self.momentum_steps += 1.0;
        step
    }
}
