//! The granularity of the objective, which gives the cutoff and decides when the gap is closed.

use std::cell::OnceCell;

use super::outcome::relative_gap;
use super::{Limits, Stop};
use crate::bytes::wire;
use crate::numerics::decimal::common_step;
use crate::numerics::rounding::small_integer;

/// Without a common step, the gap is closed when it is within the certificate's margin for
/// rounding: `min(CLOSED_OF_OBJECTIVE × |objective|, CLOSED_OF_LEAST_COST × least cost)`.
const CLOSED_OF_OBJECTIVE: f64 = 1e-12;
const CLOSED_OF_LEAST_COST: f64 = 1e-6;

/// Costs that are not decimals, such as thirds, have the least cost as their step if all are
/// multiples of it, by at most this factor.
const MOST_MULTIPLES: f64 = 1e6;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Granularity {
    /// Two solutions' values differ by a multiple of this.
    Step(f64),
    /// The costs have no common step. This is the least magnitude among those that are not zero.
    LeastCost(f64),
    /// Continuous variables have costs. A solution counts as better only by this much.
    Continuous(f64),
}

wire!(enum Granularity { 0: Step(step), 1: LeastCost(least), 2: Continuous(gain) });

impl Granularity {
    pub(crate) const UNKNOWN: Self = Self::LeastCost(0.0);

    pub(crate) fn new(costs: impl Iterator<Item = f64> + Clone) -> Self {
        if let Some(step) = common_step(costs.clone()) {
            return Self::Step(step);
        }
        let mut sizes = costs.map(f64::abs).filter(|&size| size > 0.0);
        let least = sizes.clone().fold(f64::INFINITY, f64::min);
        match sizes.all(|size| size % least == 0.0 && size <= MOST_MULTIPLES * least) {
            true => Self::Step(least),
            false => Self::LeastCost(least),
        }
    }

    /// Finding the step prints each long decimal, which takes long on many costs.
    pub(crate) fn within(
        costs: impl Iterator<Item = f64> + Clone,
        limits: Limits<'_>,
    ) -> Result<Self, Stop> {
        // Memory can come free again, so a later check would not tell that costs were left out.
        let stop = OnceCell::new();
        let is_in_time = |&(at, _): &(usize, f64)| {
            at % (1 << 12) != 0 || limits.check().map_err(|reason| stop.set(reason)).is_ok()
        };
        let granularity = Self::new(costs.enumerate().take_while(is_in_time).map(|at| at.1));
        stop.into_inner().map_or(limits.check(), Err)?;
        Ok(granularity)
    }

    /// The least improvement of a better solution over a sum of costs that is off by at most
    /// `error`. `None` if the error could hide an improvement.
    pub(crate) fn sure_gain(self, error: f64) -> Option<f64> {
        match self {
            Self::Step(step) => (error <= 0.05 * step).then_some(0.9 * step),
            Self::LeastCost(least) => (error <= 0.01 * CLOSED_OF_LEAST_COST * least).then_some(0.0),
            Self::Continuous(_) => None,
        }
    }

    /// No solution that counts as better than `objective` has a value above this.
    pub(super) fn cutoff(self, objective: f64) -> f64 {
        let gain = match self {
            Self::Step(step) => (step - 4.0 * f64::EPSILON * (objective.abs() + step)).max(0.0),
            Self::LeastCost(least) => {
                (CLOSED_OF_OBJECTIVE * objective.abs()).min(CLOSED_OF_LEAST_COST * least)
            }
            Self::Continuous(gain) => gain,
        };
        (objective - gain).min(objective.next_down())
    }

    /// The least value from `bound` on that is a whole number of steps from `objective`.
    pub(super) fn round_up(self, bound: f64, objective: f64) -> f64 {
        let Self::Step(step) = self else { return bound };
        let error = 8.0 * f64::EPSILON * (objective.abs() + bound.abs());
        let rounded = objective - ((objective - bound + error) / step).floor() * step;
        let is_exact = [objective, step, rounded]
            .map(small_integer)
            .iter()
            .all(Option::is_some);
        bound.max(if is_exact { rounded } else { rounded - error })
    }

    /// The bound that is proved once nothing is left at or below the cutoff.
    pub(super) fn final_bound(self, objective: f64) -> f64 {
        match self {
            Self::Step(_) => objective,
            Self::LeastCost(_) if objective == 0.0 => 0.0,
            Self::LeastCost(_) | Self::Continuous(_) => self.cutoff(objective),
        }
    }

    pub(super) fn is_within(self, gap: f64, objective: f64, bound: f64) -> bool {
        match self {
            _ if bound >= objective => true,
            // The relative gap to zero is always 1, and without a step no bound ever reaches it.
            Self::LeastCost(least) if objective.abs() <= CLOSED_OF_LEAST_COST * least => {
                objective - bound <= gap * least
            }
            _ => relative_gap(objective, bound) <= gap,
        }
    }
}
