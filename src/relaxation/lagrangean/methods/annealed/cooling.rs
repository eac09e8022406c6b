//! Controls the cooling rate, `-Δ ln T` per iteration.
//!
//! Step lengths are proportional to the temperature, so optimisation error left at one temperature
//! is expensive to remove at a lower one. Cooling therefore slows as the optimisation error nears
//! the smoothing gap, and then turns into heating. An optimisation error well within the tolerance
//! does not slow it.

use super::convergence::Estimate;
use super::parameters::CoolingParameters;

/// The limit on the cooling rate, before the factor [`Cooling::relative_rate`].
const FASTEST_RATE: f64 = 0.08;

/// The values of `smoothing gap / optimisation error` at which the relative rate is 0 and 1. The
/// relative rate is linear in the logarithm of that ratio.
const RATIO_AT_ZERO_RATE: f64 = 1.5;
const RATIO_AT_USUAL_RATE: f64 = 10.0;

/// The least relative rate.
const LEAST_RELATIVE_RATE: f64 = -2.0;

/// An optimisation error below `HARMLESS × tolerance` does not slow the cooling.
const HARMLESS: f64 = 0.6;

pub(super) struct Cooling {
    tuning: &'static CoolingParameters,
    /// The cooling rate as a multiple of the usual rate.
    relative_rate: f64,
    rate: f64,
    friction: f64,
}

impl Cooling {
    pub(super) fn new(tuning: &'static CoolingParameters) -> Self {
        Self {
            tuning,
            relative_rate: 1.0,
            rate: tuning.usual_rate,
            friction: (tuning.friction)(tuning.usual_rate),
        }
    }

    pub(super) fn save(&self) -> [f64; 3] {
        [self.relative_rate, self.rate, self.friction]
    }

    pub(super) fn restore(&mut self, [relative_rate, rate, friction]: [f64; 3]) {
        let (usual, most) = (self.tuning.usual_rate, self.tuning.most_relative_rate);
        self.relative_rate = relative_rate.clamp(LEAST_RELATIVE_RATE, most);
        self.rate = rate.clamp(LEAST_RELATIVE_RATE * usual, most * FASTEST_RATE);
        self.friction = friction.clamp(0.0, most * FASTEST_RATE);
    }

    /// `-Δ ln T` per iteration. Negative while heating.
    pub(super) fn rate(&self) -> f64 {
        self.rate
    }

    /// The cap on the momentum. Exponential cooling decelerates, and with more momentum the
    /// multipliers would overshoot the moving optimum.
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
        let by_balance = (smoothing_gap / optimisation_error / RATIO_AT_ZERO_RATE)
            .log(RATIO_AT_USUAL_RATE / RATIO_AT_ZERO_RATE);
        let by_tolerance = (1.0 + (HARMLESS * tolerance / optimisation_error).log2()).min(1.0);
        let least = if may_heat { LEAST_RELATIVE_RATE } else { 0.0 };
        let target = by_balance
            .max(by_tolerance)
            .clamp(least, tuning.most_relative_rate);
        self.relative_rate += tuning.response * (target - self.relative_rate);

        let usual = tuning.usual_rate.min(tuning.late_power / iteration as f64);
        let linear = usual * (1.0 + tuning.linear_from * tolerance / smoothing_gap);
        let (rate, friction) = if self.relative_rate <= 0.0 {
            (usual, 0.0)
        } else if linear < FASTEST_RATE {
            (linear, (tuning.friction)(usual))
        } else {
            (FASTEST_RATE, FASTEST_RATE)
        };
        (self.rate, self.friction) = (self.relative_rate * rate, self.relative_rate * friction);
    }
}
