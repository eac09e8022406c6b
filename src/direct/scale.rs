//! The map between a problem's costs and integers.
//!
//! Invariant: an answer costs at least `offset + unit × its integer cost`, and at most `error` more than that.

use crate::numerics::rounding::{add_down, add_up, floor, power_of_two_below};
use crate::run::Granularity;

pub(super) type Cost = i64;

/// Smaller costs count as this large, so that the unit is a normal number.
const LEAST_RANGE: f64 = 1e-200;

#[derive(Clone, Copy)]
pub(super) struct Scale {
    offset: f64,
    /// A power of two.
    pub(super) unit: f64,
    error: f64,
}

impl Scale {
    /// The scale for sums of `terms` costs that lie within `range` of `base`. `base` is a sum of the tables'
    /// minima, rounded down, and `size` bounds the sum of their magnitudes. `range / unit < top`.
    pub(super) fn new(base: f64, size: f64, range: f64, terms: usize, top: Cost) -> Self {
        let unit = 2.0 * power_of_two_below(range.max(LEAST_RANGE)) / top as f64;
        // A cost may stand for a decimal, and a factor's least cost is subtracted in floats.
        let margin = 2.0 * f64::EPSILON * (size + range);
        Self {
            offset: add_down(base, -margin),
            unit,
            error: 4.0 * margin + terms as f64 * unit,
        }
    }

    /// Rounds down, and saturates.
    #[inline]
    pub(super) fn to_integer(self, cost: f64) -> Cost {
        floor(cost / self.unit) as Cost
    }

    /// A safe bound on the answers of at least this integer cost.
    pub(super) fn bound(self, cost: Cost) -> f64 {
        let near = cost as f64;
        self.shifted(
            if near as i128 > cost.into() {
                near.next_down()
            } else {
                near
            } * self.unit,
        )
    }

    /// As [`Scale::bound`], for a cost that is already multiplied by the unit.
    pub(super) fn shifted(self, cost: f64) -> f64 {
        add_down(self.offset, cost)
    }

    /// A strict upper bound on the integer cost of every answer with at most this objective value.
    pub(super) fn limit(self, objective: f64) -> Cost {
        self.to_integer(add_up(objective, -self.offset) + self.error)
            .saturating_add(1)
    }

    /// A better answer's integer cost is lower by at least this, or else it is better only by rounding.
    pub(super) fn least_gain(self, granularity: Granularity) -> Cost {
        let gain = granularity.sure_gain(self.error).unwrap_or(0.0);
        self.to_integer(gain).max(1)
    }
}
