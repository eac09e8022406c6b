//! Adds the part of the objective's constant that the solver was not told.

use minmarg::Sense;

#[derive(Clone, Copy)]
pub(crate) struct Shift {
    pub(crate) amount: f64,
    pub(crate) sense: Sense,
}

impl Shift {
    /// `value` is the best solution's, before the shift.
    pub(crate) fn bound(self, bound: f64, value: Option<f64>) -> f64 {
        let shifted = bound + self.amount;
        // Rounding must not carry an open bound past the optimum.
        match self.sense {
            _ if value == Some(bound) || self.amount == 0.0 => shifted,
            Sense::Minimize => shifted.next_down(),
            Sense::Maximize => shifted.next_up(),
        }
    }
}
