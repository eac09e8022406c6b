//! Gives columns the bounds that they lack and that the rows imply.
//!
//! A column with both bounds is dual feasible at one of them. That shortens the first phase of the
//! dual simplex method, and lets its ratio test take longer steps. The new bounds lie a little
//! outside the implied ones, so that no feasible point meets them and postsolve can ignore them.

use super::reducer::Reducer;
use crate::run::Stop;

/// A new bound may imply others, in the next pass.
const PASSES: usize = 6;
/// The relative distance from the implied bound.
const MARGIN: f64 = 1e-3;
/// A column at a larger bound would cost the basic variables too many digits.
const LARGEST_BOUND: f64 = 1e7;

impl Reducer<'_> {
    pub(super) fn add_implied_bounds(&mut self) -> Result<(), Stop> {
        let columns = (0..self.costs.len()).filter(|&column| self.matrix.contains(column));
        let mut columns: Vec<usize> = columns.collect();
        for _ in 0..PASSES {
            columns.retain(|&column| self.upper[column] - self.lower[column] == f64::INFINITY);
            let mut has_changed = false;
            for &column in &columns {
                self.poller.count(4 * self.matrix.length(column))?;
                let (own, implied) = (self.bounds(column), self.implied_bounds(column));
                let bound = |given: f64, implied: f64| match given.is_infinite()
                    && implied.abs() < LARGEST_BOUND
                {
                    true => implied + (MARGIN * (1.0 + implied.abs())).copysign(given),
                    false => given,
                };
                let new = (bound(own.0, implied.0), bound(own.1, implied.1));
                if new != own && new.0 < new.1 {
                    self.set_bounds(column, new);
                    has_changed = true;
                }
            }
            if !has_changed {
                break;
            }
        }
        Ok(())
    }

    /// The tightest bounds that any one row implies.
    pub(super) fn implied_bounds(&self, column: usize) -> (f64, f64) {
        let (mut lower, mut upper) = (f64::NEG_INFINITY, f64::INFINITY);
        for (row, a) in self.matrix.line(column) {
            let (activity, sides) = (self.activity(row), self.bounds(row));
            if activity.implies_any(sides) {
                let implied = activity.implied(a, self.bounds(column), sides);
                (lower, upper) = (lower.max(implied.0), upper.min(implied.1));
            }
        }
        (lower, upper)
    }
}
