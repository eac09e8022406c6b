//! Picks the rate at which the temperature falls.
//!
//! The multipliers' steps shrink with the temperature, so what they lag behind at one temperature is
//! dear to make up at a lower one. Cooling therefore slows as lag nears the excess, and turns into
//! heating beyond that. Lag well within the tolerance holds nothing up.

use super::gauge::Reading;

/// The limit on the fall of the temperature's logarithm per iteration.
const FASTEST_RATE: f64 = 0.08;

/// The ratios of excess to lag at which cooling stands still, and at which it has its usual rate.
const STANDSTILL: f64 = 1.5;
const CRUISE: f64 = 10.0;

/// The least pace, as a multiple of the usual rate.
const FULL_HEATING: f64 = -2.0;

/// Lag below this share of the tolerance is harmless.
const HARMLESS: f64 = 0.6;

/// Smoothing counts as this share of the excess at least. While it is so hot that inequalities hold
/// unaided, their prices rest at zero, and the bound is level far from its top.
const LEAST_SMOOTHING: f64 = 0.2;

/// What is fitted to each kind of iteration.
pub(super) struct Temper {
    /// The usual fall of the temperature's logarithm per iteration.
    usual_rate: f64,
    /// Late in a long run, the temperature usually falls as the iteration count to this power.
    late_power: f64,
    /// The greatest pace.
    full_cooling: f64,
    /// Once the excess is down to this many tolerances, the fall turns from exponential to linear. The
    /// best multipliers move about linearly with the temperature, so momentum alone carries them there.
    linear_from: f64,
    /// The share of a change of pace that takes effect at each reading. A jolt sets off oscillation.
    response: f64,
    /// What momentum loses in an iteration, given the usual rate at the time.
    friction: fn(f64) -> f64,
    /// The factor on the gauge's lag.
    wariness: f64,
}

impl Temper {
    pub(super) const MULTIPLIERS: Self = Self {
        usual_rate: 0.011,
        late_power: 5.0,
        full_cooling: 1.3,
        linear_from: 5.0,
        response: 0.25,
        friction: |_| 0.011,
        wariness: 1.0,
    };

    pub(super) const PRICES: Self = Self {
        usual_rate: 0.014,
        late_power: 7.0,
        full_cooling: 2.0,
        linear_from: 10.0,
        response: 0.4,
        friction: |usual| 1.3 * usual,
        wariness: 1.4,
    };

    pub(super) fn weigh(&self, reading: Reading) -> Reading {
        Reading {
            lag: self.wariness * reading.lag,
            smoothing: reading.smoothing.max(LEAST_SMOOTHING * reading.excess),
            ..reading
        }
    }
}

pub(super) struct Cooling {
    pub(super) temper: &'static Temper,
    pace: f64,
    rate: f64,
    friction: f64,
}

impl Cooling {
    pub(super) fn new(temper: &'static Temper) -> Self {
        Self {
            temper,
            pace: 1.0,
            rate: temper.usual_rate,
            friction: (temper.friction)(temper.usual_rate),
        }
    }

    pub(super) fn save(&self) -> [f64; 3] {
        [self.pace, self.rate, self.friction]
    }

    pub(super) fn restore(&mut self, [pace, rate, friction]: [f64; 3]) {
        let (usual, most) = (self.temper.usual_rate, self.temper.full_cooling);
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
        reading: Reading,
        tolerance: f64,
        iteration: u64,
        may_heat: bool,
    ) {
        let temper = self.temper;
        let [excess, lag] = [reading.excess, reading.lag].map(|value| value.max(1e-30));
        let by_balance = (excess / lag / STANDSTILL).log(CRUISE / STANDSTILL);
        let by_tolerance = (1.0 + (HARMLESS * tolerance / lag).log2()).min(1.0);
        let least = if may_heat { FULL_HEATING } else { 0.0 };
        let pace = by_balance
            .max(by_tolerance)
            .clamp(least, temper.full_cooling);
        self.pace += temper.response * (pace - self.pace);

        let usual = temper.usual_rate.min(temper.late_power / iteration as f64);
        let linear = usual * (1.0 + temper.linear_from * tolerance / excess);
        let (rate, friction) = if self.pace <= 0.0 {
            (usual, 0.0)
        } else if linear < FASTEST_RATE {
            (linear, (temper.friction)(usual))
        } else {
            (FASTEST_RATE, FASTEST_RATE)
        };
        (self.rate, self.friction) = (self.pace * rate, self.pace * friction);
    }
}
