//! Picks the rate at which the temperature falls.
//!
//! The multipliers' steps shrink with the temperature, so what they optimisation_error behind at one temperature is
//! dear to make up at a lower one. Cooling therefore slows as optimisation_error nears the smoothing_gap, and turns into
//! heating beyond that. Lag well within the tolerance holds nothing up.

use super::convergence::Estimate;
use crate::relaxation::lagrangean::engines::CoolingParameters;

/// The limit on the fall of the temperature's logarithm per iteration.
const FASTEST_RATE: f64 = 0.08;

/// The ratios of smoothing_gap to optimisation_error at which cooling stands still, and at which it has its usual rate.
const STANDSTILL: f64 = 1.5;
const CRUISE: f64 = 10.0;

/// The least pace, as a multiple of the usual rate.
const FULL_HEATING: f64 = -2.0;

/// Lag below this share of the tolerance is harmless.
const HARMLESS: f64 = 0.6;

pub(super) struct Cooling {
    tuning: &'static CoolingParameters,
    pace: f64,
    rate: f64,
    friction: f64,
}

impl Cooling {
    pub(super) fn new(tuning: &'static CoolingParameters) -> Self {
        Self {
            tuning,
            pace: 1.0,
            rate: tuning.usual_rate,
            friction: (tuning.friction)(tuning.usual_rate),
        }
    }

    pub(super) fn save(&self) -> [f64; 3] {
        [self.pace, self.rate, self.friction]
    }

    pub(super) fn restore(&mut self, [pace, rate, friction]: [f64; 3]) {
        let (usual, most) = (self.tuning.usual_rate, self.tuning.full_cooling);
        self.pace = pace.clamp(FULL_HEATING, most);
        self.rate = rate.clamp(FULL_HEATING * usual, most * FASTEST_RATE);
        self.friction = friction.clamp(0.0, most * FASTEST_RATE);
    }

    /// The fall of the temperature's logarithm per iteration. It is negative while heating.
    pub(super) fn rate(&self) -> f64 {
        self.rate
    }

    /// An exponential fall slows down, and multipliers with more momentum than this overshoot it.
    pub(super) fn most_momentum(&self) -> f64 {
        1.0 - self.friction
    }

    /// `tolerance` is absolute and positive.
    pub(super) fn adapt(
        &mut self,
        estimate: Estimate,
        tolerance: f64,
        iteration: u64,
        may_heat: bool,
    ) {
        let tuning = self.tuning;
        let [smoothing_gap, optimisation_error] =
            [estimate.smoothing_gap, estimate.optimisation_error].map(|value| value.max(1e-30));
        let by_balance = (smoothing_gap / optimisation_error / STANDSTILL).log(CRUISE / STANDSTILL);
        let by_tolerance = (1.0 + (HARMLESS * tolerance / optimisation_error).log2()).min(1.0);
        let least = if may_heat { FULL_HEATING } else { 0.0 };
        let pace = by_balance
            .max(by_tolerance)
            .clamp(least, tuning.full_cooling);
        self.pace += tuning.response * (pace - self.pace);

        let usual = tuning.usual_rate.min(tuning.late_power / iteration as f64);
        let linear = usual * (1.0 + tuning.linear_from * tolerance / smoothing_gap);
        let (rate, friction) = if self.pace <= 0.0 {
            (usual, 0.0)
        } else if linear < FASTEST_RATE {
            (linear, (tuning.friction)(usual))
        } else {
            (FASTEST_RATE, FASTEST_RATE)
        };
        (self.rate, self.friction) = (self.pace * rate, self.pace * friction);
    }
}
