//! Escapes a suboptimal fixed point by diffusion with soft minima and Nesterov momentum, at a
//! falling temperature.
//!
//! The smoothed dual has no suboptimal fixed points, and its maximum tends to the relaxation's
//! value. Any messages give a valid bound, so momentum needs no safeguard. It is reset by the
//! gradient restart of O'Donoghue and Candès (2015).

use super::dual::Dual;
use super::schedule::Diffusion;
use crate::run::{Limits, Stop};

/// The factor on the temperature between two stages.
const COOLING: f64 = 0.5;

/// A stage ends when `gain per check × checks so far ≤ STAGE_TOLERANCE × (bound - smoothed bound)`.
const STAGE_TOLERANCE: f64 = 0.1;

pub(super) struct Annealing {
    pub(super) temperature: f64,
    /// The messages after the last step, before its momentum.
    last: Vec<f64>,
    /// The messages before this step.
    start: Vec<f64>,
    /// The steps since momentum last restarted.
    steps: f64,
    checks: f64,
    smoothed: f64,
    /// The bounds at the end of the last two temperatures, the later first.
    stage_bounds: [f64; 2],
}

impl Annealing {
    pub(super) fn new(temperature: f64) -> Self {
        Self {
            temperature,
            last: Vec::new(),
            start: Vec::new(),
            steps: 0.0,
            checks: 0.0,
            smoothed: f64::NEG_INFINITY,
            stage_bounds: [f64::NEG_INFINITY; 2],
        }
    }

    /// Extrapolates by the momentum, and then sweeps forward and backward.
    pub(super) fn step(&mut self, dual: &mut Dual, limits: Limits<'_>) -> Result<(), Stop> {
        let momentum = self.steps / (self.steps + 3.0);
        self.last
            .extend_from_slice(&dual.messages[self.last.len()..]);
        for (value, last) in dual.messages.iter_mut().zip(&mut self.last) {
            let change = *value - std::mem::replace(last, *value);
            *value += if change.is_finite() {
                momentum * change
            } else {
                0.0
            };
        }
        self.start.clone_from(&dual.messages);
        for is_forward in [true, false] {
            dual.sweep(&Diffusion::KEEP_SHARE, is_forward, self.temperature, limits)?;
        }
        let moves = dual.messages.iter().zip(&self.start).zip(&self.last);
        let products = moves.map(|((value, start), last)| (value - start) * (value - last));
        let agreement: f64 = products.filter(|product| product.is_finite()).sum();
        self.steps = if agreement < 0.0 {
            0.0
        } else {
            self.steps + 1.0
        };
        Ok(())
    }

    /// Cools if the stage has converged. Returns whether `bound` is estimated to be within the
    /// absolute `tolerance` of the relaxation's value.
    pub(super) fn cool_and_test(
        &mut self,
        dual: &mut Dual,
        bound: f64,
        tolerance: f64,
        limits: Limits<'_>,
    ) -> Result<bool, Stop> {
        let smoothed = dual.bound(self.temperature, limits)?;
        let (gain, smoothing_gap) = (
            smoothed - std::mem::replace(&mut self.smoothed, smoothed),
            bound - smoothed,
        );
        self.checks += 1.0;
        // Rounding errors never let the bound rest, so a change within the margin counts as zero.
        if (gain.abs() - dual.margin) * self.checks.max(5.0)
            > STAGE_TOLERANCE * smoothing_gap.max(tolerance / 4.0)
        {
            return Ok(false);
        }
        // The bound's error is about proportional to the temperature, so the last stage's rise
        // estimates the error that is left.
        let [last, before] = std::mem::replace(&mut self.stage_bounds, [bound; 2]);
        self.stage_bounds[1] = last;
        self.temperature *= COOLING;
        self.smoothed = f64::NEG_INFINITY;
        Ok(smoothing_gap <= tolerance / 2.0
            || ((bound - last).abs() <= tolerance / 4.0 && (last - before).abs() <= tolerance))
    }

    /// Re-evaluates the smoothed bound after new factors, which lower it. Otherwise that fall would
    /// distort the next gain.
    pub(super) fn rebase(&mut self, dual: &mut Dual, limits: Limits<'_>) -> Result<(), Stop> {
        if self.smoothed.is_finite() {
            self.smoothed = dual.bound(self.temperature, limits)?;
        }
        Ok(())
    }
}
