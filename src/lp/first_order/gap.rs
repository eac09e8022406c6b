//! Measures the gap between a primal and a dual point, neither of which is feasible.
//!
//! For any `x` within its bounds and optimal duals `y*`, the optimum is at most `L(x, y*)`, where `L` is the
//! Lagrangean function. That is at most `L(x, y) + ‖y* - y‖ ‖r‖`, for the rows' residuals `r`. Only `‖y* - y‖` is not
//! known. The distance that the duals have covered in the second half of the run stands for it.

use std::collections::VecDeque;

use super::Point;
use crate::lp::Problem;

/// Relative to the terms of the cost.
const NOISE: f64 = 1e-12;

#[derive(Clone, Copy, Debug)]
pub(in crate::lp) struct Gap {
    /// `L(x, y)`.
    pub(in crate::lp) lagrangean: f64,
    /// How far the optimum may lie above it.
    pub(in crate::lp) primal_error: f64,
    /// How far the duals' bound lies below it, if a column without a bound has one not far from its value.
    pub(in crate::lp) dual_error: f64,
    /// Errors below this come from rounding.
    pub(super) noise: f64,
    /// The largest violation of a row, relative to its activity and a typical entry.
    pub(in crate::lp) violation: f64,
}

/// The duals at some earlier iterations, the first of them before the second half of the run.
pub(super) struct History {
    duals: VecDeque<(u64, Vec<f64>)>,
}

impl History {
    pub(super) fn new(rows: usize) -> Self {
        Self {
            duals: VecDeque::from([(0, vec![0.0; rows])]),
        }
    }

    pub(super) fn measure(&mut self, problem: &Problem, point: &Point, iteration: u64) -> Gap {
        while self
            .duals
            .get(1)
            .is_some_and(|second| 2 * second.0 <= iteration)
        {
            self.duals.pop_front();
        }
        let (columns, rows, first_row) = (&point.columns, &point.rows, problem.column_count());
        let (mut lagrangean, mut dual_error, mut size) = (0.0, 0.0, 0.0);
        let bounds = problem.lower.iter().zip(&problem.upper);
        for (((&value, &slope), cost), (lower, upper)) in (columns
            .values
            .iter()
            .zip(&columns.slopes)
            .zip(&problem.costs))
        .zip(bounds)
        {
            let room = if slope > 0.0 {
                value - lower
            } else {
                upper - value
            };
            lagrangean += cost * value;
            size += (cost * value).abs();
            dual_error += slope.abs()
                * if room < f64::INFINITY {
                    room
                } else {
                    1.0 + value.abs()
                };
        }
        let (mut residuals, mut distance, mut violation) = (0.0, 0.0, 0.0);
        for (row, (&dual, earlier)) in rows.values.iter().zip(&self.duals[0].1).enumerate() {
            let activity = rows.slopes[row];
            let (below, above) = (
                problem.lower[first_row + row] - activity,
                activity - problem.upper[first_row + row],
            );
            let excess = if below > above { below } else { above };
            if excess <= 0.0 && dual == 0.0 && *earlier == 0.0 {
                continue;
            }
            let residual = match dual {
                0.0 => excess.max(0.0),
                _ if dual > 0.0 => below,
                _ => -above,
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
        if self
            .duals
            .back()
            .is_some_and(|last| 4 * iteration >= 5 * last.0)
        {
            self.duals.push_back((iteration, rows.values.clone()));
        }
        Gap {
            lagrangean,
            primal_error: (residuals * distance).sqrt(),
            dual_error,
            noise: NOISE * size,
            violation,
        }
    }
}
