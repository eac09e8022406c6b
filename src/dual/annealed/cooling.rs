//! Picks the rate at which the temperature falls.
//!
//! The multipliers' steps shrink with the temperature, so what they lag behind at one temperature is
//! dear to make up at a lower one. Cooling therefore slows as lag nears the excess, and turns into
//! heating beyond that. Lag well within the tolerance holds nothing up.

use super::gauge::Reading;

/// The usual fall of the temperature's logarithm per iteration, and the limit on it.
const USUAL_RATE: f64 = 0.011;
const FASTEST_RATE: f64 = 0.08;

/// Late in a long run, the temperature usually falls as the iteration count to this power.
const LATE_POWER: f64 = 5.0;

/// The ratios of excess to lag at which cooling stands still, and at which it has its usual rate.
const STANDSTILL: f64 = 1.5;
const CRUISE: f64 = 10.0;

/// The pace, as a multiple of the usual rate, stays between these.
const FULL_HEATING: f64 = -2.0;
const FULL_COOLING: f64 = 1.3;

/// Lag below this share of the tolerance is harmless.
const HARMLESS: f64 = 0.6;

/// Once the excess is down to this many tolerances, the fall turns from exponential to linear. The
/// best multipliers move about linearly with the temperature, so momentum alone carries them there.
const LINEAR_FROM: f64 = 5.0;

/// The share of a change of pace that takes effect at each reading. A jolt sets off oscillation.
const RESPONSE: f64 = 0.25;

pub(super) struct Cooling {
    pace: f64,
    rate: f64,
    friction: f64,
}

impl Cooling {
    pub(super) fn new() -> Self {
        Self {
            pace: 1.0,
            rate: USUAL_RATE,
            friction: USUAL_RATE,
        }
    }

    pub(super) fn save(&self) -> [f64; 3] {
        [self.pace, self.rate, self.friction]
    }

    pub(super) fn restore([pace, rate, friction]: [f64; 3]) -> Self {
        Self {
            pace: pace.clamp(FULL_HEATING, FULL_COOLING),
            rate: rate.clamp(FULL_HEATING * USUAL_RATE, FULL_COOLING * FASTEST_RATE),
            friction: friction.clamp(0.0, FULL_COOLING * FASTEST_RATE),
        }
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
    pub(super) fn adapt(&mut self, reading: Reading, tolerance: f64, iteration: u64) {
        let [excess, lag] = [reading.excess, reading.lag].map(|value| value.max(1e-30));
        let by_balance = (excess / lag / STANDSTILL).log(CRUISE / STANDSTILL);
        let by_tolerance = (1.0 + (HARMLESS * tolerance / lag).log2()).min(1.0);
        let pace = by_balance
            .max(by_tolerance)
            .clamp(FULL_HEATING, FULL_COOLING);
        self.pace += RESPONSE * (pace - self.pace);

        let usual = USUAL_RATE.min(LATE_POWER / iteration as f64);
        let linear = usual * (1.0 + LINEAR_FROM * tolerance / excess);
        let (rate, friction) = if self.pace <= 0.0 {
            (usual, 0.0)
        } else if linear < FASTEST_RATE {
            (linear, USUAL_RATE)
        } else {
            (FASTEST_RATE, FASTEST_RATE)
        };
        (self.rate, self.friction) = (self.pace * rate, self.pace * friction);
    }
}
