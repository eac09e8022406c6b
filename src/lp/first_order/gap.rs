//! Measures the gap between a primal and a dual point, neither of which is feasible.
//!
//! For any `x` within its bounds and optimal duals `y*`, the optimum is at most `L(x, y*)`, where `L` is the
//! Lagrangean function. That is at most `L(x, y) + ‖y* - y‖ ‖r‖`, for the rows' residuals `r`. Only `‖y* - y‖` is not
//! known. The distance that the duals have covered in the second half of the run stands for it.

use std::collections::VecDeque;
use std::iter::Sum;
use std::ops::Range;

use super::point::{Coordinates, Point};
use crate::lp::Problem;

/// Relative to the terms of the cost.
pub(super) const NOISE: f64 = 1e-12;

#[derive(Clone, Copy, Debug)]
pub(in crate::lp) struct Gap {
    /// `L(x, y)`.
    pub(in crate::lp) lagrangean: f64,
    /// How far the optimum may lie above `L(x, y)`.
    pub(in crate::lp) primal_error: f64,
    /// How far the duals' bound lies below `L(x, y)`. A missing bound of a column is taken to be `1 + |x|` away.
    pub(in crate::lp) dual_error: f64,
    /// Errors below this come from rounding.
    pub(super) noise: f64,
    /// The largest violation of a row, relative to its activity and a typical entry.
    pub(in crate::lp) violation: f64,
}

impl Gap {
    /// How far the optimum may lie above a safe bound.
    pub(in crate::lp) fn above(self, bound: f64) -> f64 {
        self.primal_error + (self.lagrangean - bound).abs()
    }
}

/// Sums over columns.
#[derive(Clone, Copy, Default)]
pub(super) struct ColumnSums {
    cost: f64,
    /// Of the cost's terms.
    size: f64,
    dual_error: f64,
}

impl ColumnSums {
    /// `visit` gets each column's place in the range, and its distance from the bound that its reduced cost favours.
    #[inline]
    pub(super) fn new(
        problem: &Problem,
        columns: &Coordinates,
        range: Range<usize>,
        mut visit: impl FnMut(usize, f64),
    ) -> Self {
        let [values, slopes, costs, lower, upper] = [
            &columns.values,
            &columns.slopes,
            &problem.costs,
            &problem.lower,
            &problem.upper,
        ]
        .map(|all| &all[range.clone()]);
        let mut sums = Self::default();
        for at in 0..range.len() {
            let (value, slope) = (values[at], slopes[at]);
            let room = [upper[at] - value, value - lower[at]][usize::from(slope > 0.0)];
            visit(at, room);
            sums.cost += costs[at] * value;
            sums.size += (costs[at] * value).abs();
            sums.dual_error +=
                slope.abs() * [1.0 + value.abs(), room][usize::from(room < f64::INFINITY)];
        }
        sums
    }
}

impl Sum for ColumnSums {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::default(), |sum, term| Self {
            cost: sum.cost + term.cost,
            size: sum.size + term.size,
            dual_error: sum.dual_error + term.dual_error,
        })
    }
}

/// The most duals in a history: four iterations of the second half at ratios of 5 to 4, and one before.
pub(super) const MOST_KEPT: usize = 5;

/// The duals at some earlier iterations, or their places. The first of them is before the second half of the run.
pub(super) struct History<T> {
    duals: VecDeque<(u64, T)>,
}

impl<T> History<T> {
    pub(super) fn new(zeros: T) -> Self {
        Self {
            duals: VecDeque::from([(0, zeros)]),
        }
    }

    /// The last duals before the second half. It forgets any older ones.
    pub(super) fn earlier(&mut self, iteration: u64) -> &T {
        while (self.duals.get(1)).is_some_and(|second| 2 * second.0 <= iteration) {
            self.duals.pop_front();
        }
        &self.duals[0].1
    }

    pub(super) fn is_due(&self, iteration: u64) -> bool {
        (self.duals.back()).is_some_and(|last| 4 * iteration >= 5 * last.0)
    }

    pub(super) fn push(&mut self, iteration: u64, duals: T) {
        self.duals.push_back((iteration, duals));
    }
}

impl History<Vec<f64>> {
    pub(super) fn measure(
        &mut self,
        problem: &Problem,
        point: &Point,
        columns: ColumnSums,
        iteration: u64,
    ) -> Gap {
        let (rows, first_row, mut lagrangean) = (&point.rows, problem.column_count(), columns.cost);
        let (mut residuals, mut distance, mut violation) = (0.0, 0.0, 0.0);
        for (row, (&dual, earlier)) in rows.values.iter().zip(self.earlier(iteration)).enumerate() {
            let activity = rows.slopes[row];
            let (below, above) = (
                problem.lower[first_row + row] - activity,
                activity - problem.upper[first_row + row],
            );
            let excess = if below > above { below } else { above };
            if excess <= 0.0 && dual == 0.0 && *earlier == 0.0 {
                continue;
            }
            let by_sign = [-above, below][usize::from(dual > 0.0)];
            let residual = if dual == 0.0 {
                excess.max(0.0)
            } else {
                by_sign
            };
            lagrangean += dual * residual;
            let step = rows.step(row);
            residuals += residual.max(excess).max(-residual).powi(2) * step;
            distance += if step > 0.0 {
                (dual - earlier).powi(2) / step
            } else {
                0.0
            };
            if excess > violation * activity.abs() {
                violation = violation.max(point.violation(problem, row));
            }
        }
        if self.is_due(iteration) {
            self.push(iteration, rows.values.clone());
        }
        Gap {
            lagrangean,
            primal_error: (residuals * distance).sqrt(),
            dual_error: columns.dual_error,
            noise: NOISE * columns.size,
            violation,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_history_never_keeps_more_duals_than_a_device_has_places() {
        let longest = (1..40).map(|stride| {
            let (mut history, mut longest) = (History::new(()), 0);
            for iteration in (stride..20_000).step_by(stride as usize) {
                history.earlier(iteration);
                if history.is_due(iteration) {
                    history.push(iteration, ());
                }
                longest = history.duals.len().max(longest);
            }
            longest
        });
        assert_eq!(longest.max(), Some(MOST_KEPT));
    }
}
