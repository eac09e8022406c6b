//! The annealing parameters, tuned for multipliers and for row duals.

use crate::relaxation::lagrangean::DualSpace;

pub(super) struct CoolingParameters {
    /// In the engine's unit of cost.
    pub(super) first_temperature: f64,
    /// Above this, only a step-limited dual raises the temperature.
    pub(super) highest_temperature: f64,
    /// The initial damping for a program with BDDs.
    pub(super) damping_with_bdds: f64,
    /// The usual cooling rate, `-Δ ln T` per iteration.
    pub(super) usual_rate: f64,
    /// The rate at iteration `k` is at most `late_power / k`, so a long run ends with
    /// `T ∝ k^-late_power`.
    pub(super) late_power: f64,
    /// The greatest cooling rate, as a multiple of the usual rate.
    pub(super) most_relative_rate: f64,
    /// Once the smoothing gap is down to this many tolerances, the fall turns from exponential to linear.
    /// The optimal duals move about linearly with the temperature, so momentum alone carries them there.
    pub(super) linear_from: f64,
    /// The weight of each new estimate in the moving average of the rate. A jump in the rate causes
    /// oscillation.
    pub(super) response: f64,
    /// `1 - the greatest momentum`, as a function of the present usual rate.
    pub(super) friction: fn(f64) -> f64,
    /// The factor on the estimated optimisation error.
    pub(super) safety_factor: f64,
}

impl CoolingParameters {
    pub(super) fn of(space: DualSpace) -> &'static Self {
        match space {
            DualSpace::PerNonzero => &Self::MULTIPLIERS,
            DualSpace::PerRow => &Self::ROW_DUALS,
        }
    }

    /// A closed-form row at most doubles a step, and momentum is stable up to 4/3 of a full one.
    pub(super) const CLOSED_FORM_DAMPING: f64 = 0.6;

    pub(super) const MULTIPLIERS: Self = Self {
        first_temperature: 0.015,
        highest_temperature: f64::INFINITY,
        // A BDD's step has no such bound, so it needs a smaller factor.
        damping_with_bdds: 0.4,
        usual_rate: 0.011,
        late_power: 5.0,
        most_relative_rate: 1.3,
        linear_from: 5.0,
        response: 0.25,
        friction: |_| 0.011,
        safety_factor: 1.0,
    };

    const ROW_DUALS: Self = Self {
        first_temperature: 0.025,
        // If the feasible region has no interior, the optimal duals grow with the temperature.
        // Heating would follow them until they are too large for `f32` to measure any gain.
        highest_temperature: 0.025,
        // The price engine uses no BDD.
        damping_with_bdds: Self::CLOSED_FORM_DAMPING,
        usual_rate: 0.014,
        late_power: 7.0,
        most_relative_rate: 2.0,
        linear_from: 10.0,
        response: 0.4,
        friction: |usual| 1.3 * usual,
        safety_factor: 1.4,
    };
}
