//! The first-order method's point on the whole problem, and the scales of its coordinates.

use std::ops::Range;

use crate::lp::Problem;
use crate::lp::scaling::geometric_mean;
use crate::run::{Limits, Stop, Workers};

/// The passes of Ruiz's equilibration ("A scaling algorithm to equilibrate both rows and columns norms in matrices",
/// 2001).
const RUIZ_PASSES: usize = 2;

/// A range of columns has at least this many nonzeros, and there are at most so many ranges.
const RANGE_NONZEROS: usize = 100_000;
const MOST_RANGES: usize = 16;

/// The columns, or the rows.
pub(crate) struct Coordinates {
    /// The columns' values, or the rows' duals.
    pub(crate) values: Vec<f64>,
    /// The columns' reduced costs, or the rows' activities: now, and at the last restart.
    pub(crate) slopes: Vec<f64>,
    pub(super) earlier_slopes: Vec<f64>,
    /// A value over its equilibrated value.
    pub(crate) units: Vec<f64>,
    /// The most that the slope changes if each equilibrated value on the other side changes by 1.
    pub(crate) norms: Vec<f64>,
}

pub(crate) struct Point {
    pub(crate) columns: Coordinates,
    pub(crate) rows: Coordinates,
    /// The columns in pieces for the threads. They depend on the problem alone.
    pub(super) ranges: Vec<Range<usize>>,
    /// Whether any entry is neither 1 nor -1.
    pub(crate) is_weighted: bool,
    /// By row: about the geometric mean of its entries' magnitudes.
    pub(crate) typical_entries: Vec<f64>,
}

impl Point {
    /// The values nearest to 0, and no duals.
    pub(in crate::lp) fn new(problem: &Problem, limits: Limits<'_>) -> Result<Self, Stop> {
        let (columns, rows) = (problem.column_count(), problem.row_count());
        let is_weighted = !problem.rows.has_unit_entries();
        let (mut of_columns, mut of_rows) = (vec![1.0; columns], vec![1.0; rows]);
        for _ in 0..RUIZ_PASSES * usize::from(is_weighted) {
            limits.check()?;
            equilibrate(problem, &mut of_columns, &mut of_rows);
        }
        let (mut column_norms, mut row_norms) = (vec![0.0; columns], vec![0.0; rows]);
        let values = Vec::from_iter(
            (0..columns).map(|at| 0_f64.clamp(problem.lower[at], problem.upper[at])),
        );
        let (mut activities, mut poller) = (vec![0.0; rows], limits.poller());
        for row in 0..rows {
            poller.count(problem.rows.line_length(row))?;
            let (mut norm, mut activity) = (0.0, 0.0);
            for (column, entry) in problem.rows.line(row) {
                column_norms[column] += entry.abs() * of_rows[row];
                norm += entry.abs() * of_columns[column];
                activity += entry * values[column];
            }
            (row_norms[row], activities[row]) = (norm, activity);
        }
        let typical_entry = |row| match is_weighted {
            true => geometric_mean(problem.rows.line(row).map(|term| term.1)),
            false => 1.0,
        };
        let coordinates = |values, slopes: Vec<f64>, units, norms| Coordinates {
            values,
            earlier_slopes: slopes.clone(),
            slopes,
            units,
            norms,
        };
        Ok(Self {
            columns: coordinates(values, problem.costs.clone(), of_columns, column_norms),
            rows: coordinates(vec![0.0; rows], activities, of_rows, row_norms),
            ranges: column_ranges(problem),
            is_weighted,
            typical_entries: (0..rows).map(typical_entry).collect(),
        })
    }

    pub(in crate::lp) fn move_to(
        &mut self,
        problem: &Problem,
        values: &[f64],
        duals: &[f64],
        workers: &Workers,
    ) {
        self.columns.values.copy_from_slice(values);
        self.rows.values.copy_from_slice(duals);
        for (row, activity) in self.rows.slopes.iter_mut().enumerate() {
            *activity = problem.rows.dot(row, values);
        }
        self.price(problem, workers);
        for own in [&mut self.columns, &mut self.rows] {
            own.earlier_slopes.copy_from_slice(&own.slopes);
        }
    }

    /// The norm of the costs over that of the sides, in the norms of the step sizes.
    pub(super) fn cost_to_side_ratio(&self, problem: &Problem) -> f64 {
        let size = |side: f64| if side.is_finite() { side.abs() } else { 0.0 };
        let sides = (problem.lower.iter().zip(&problem.upper)).skip(problem.column_count());
        let sides = sides.map(|(&lower, &upper)| size(lower).max(size(upper)));
        let ratio = self.columns.norm_of(problem.costs.iter().copied()) / self.rows.norm_of(sides);
        if ratio.is_normal() { ratio } else { 1.0 }
    }

    /// By how much the row misses its sides, relative to its activity and a typical entry.
    pub(in crate::lp) fn violation(&self, problem: &Problem, row: usize) -> f64 {
        let (variable, activity) = (problem.column_count() + row, self.rows.slopes[row]);
        let excess = (problem.lower[variable] - activity).max(activity - problem.upper[variable]);
        excess.max(0.0) / (activity.abs() + self.typical_entries[row])
    }

    /// Marks the columns that are off the bound that their reduced cost favours, and the violated rows.
    pub(super) fn mark_unsettled(&self, problem: &Problem, by_variable: &mut [bool]) {
        let (of_columns, of_rows) = by_variable.split_at_mut(problem.column_count());
        for (column, mark) in of_columns.iter_mut().enumerate() {
            let value = self.columns.values[column];
            *mark |= match self.columns.slopes[column] > 0.0 {
                true => value > problem.lower[column],
                false => value < problem.upper[column],
            };
        }
        for (row, mark) in of_rows.iter_mut().enumerate() {
            let (variable, activity) = (problem.column_count() + row, self.rows.slopes[row]);
            *mark |= activity < problem.lower[variable] || activity > problem.upper[variable];
        }
    }

    /// Computes the reduced costs from the duals.
    pub(super) fn price(&mut self, problem: &Problem, workers: &Workers) {
        let (costs, duals) = (&mut self.columns.slopes[..], &self.rows.values[..]);
        let active = || duals.iter().enumerate().filter(|pair| *pair.1 != 0.0);
        let is_sparse = || {
            let nonzeros: usize = active().map(|(row, _)| problem.rows.line_length(row)).sum();
            2 * nonzeros < problem.rows.nonzero_count()
        };
        if self.ranges.len() == 1 || is_sparse() {
            costs.copy_from_slice(&problem.costs);
            for (row, &dual) in active() {
                (problem.rows.line(row)).for_each(|(column, entry)| costs[column] -= dual * entry);
            }
            return;
        }
        workers.map(
            split(costs, &self.ranges).zip(&self.ranges),
            |_, (costs, range)| {
                for (cost, column) in costs.iter_mut().zip(range.clone()) {
                    *cost = problem.costs[column] - problem.columns.dot(column, duals);
                }
            },
        );
    }
}

/// Each range keeps sums for all rows, so a problem with short rows gets few ranges.
fn column_ranges(problem: &Problem) -> Vec<Range<usize>> {
    let (nonzeros, columns) = (problem.rows.nonzero_count(), problem.column_count());
    let most = (nonzeros / (4 * problem.row_count() + 1)).clamp(2, MOST_RANGES);
    let count = 1 << (nonzeros / RANGE_NONZEROS).clamp(1, most).ilog2();
    let (share, mut size) = ((nonzeros + 4 * columns) / count + 1, 0);
    let (mut ranges, mut start) = (Vec::new(), 0);
    for column in 0..columns {
        size += problem.columns.line_length(column) + 4;
        if size >= share * (ranges.len() + 1) {
            ranges.push(std::mem::replace(&mut start, column + 1)..column + 1);
        }
    }
    ranges.push(start..columns);
    ranges
}

/// The ranges must cover the values, in order.
pub(super) fn split<'a>(
    mut values: &'a mut [f64],
    ranges: &[Range<usize>],
) -> impl Iterator<Item = &'a mut [f64]> {
    (ranges.iter()).filter_map(move |range| values.split_off_mut(..range.len()))
}

impl Coordinates {
    /// The step size of Pock and Chambolle ("Diagonal preconditioning for first order primal-dual algorithms", 2011)
    /// on the whole problem. It is 0 for an empty line.
    #[inline]
    pub(super) fn step(&self, at: usize) -> f64 {
        if self.norms[at] > 0.0 {
            self.units[at] / self.norms[at]
        } else {
            0.0
        }
    }

    fn norm_of(&self, slopes: impl Iterator<Item = f64>) -> f64 {
        let squares = slopes
            .enumerate()
            .map(|(at, slope)| slope * slope * self.step(at));
        squares.sum::<f64>().sqrt()
    }
}

/// Divides each line by the square root of its largest entry.
fn equilibrate(problem: &Problem, of_columns: &mut [f64], of_rows: &mut [f64]) {
    let mut by_column = vec![0.0; of_columns.len()];
    let divide =
        |unit: &mut f64, largest: f64| *unit /= if largest > 0.0 { largest.sqrt() } else { 1.0 };
    for (row, unit) in of_rows.iter_mut().enumerate() {
        let mut largest = 0.0;
        for (column, entry) in problem.rows.line(row) {
            let size = entry.abs() * *unit * of_columns[column];
            largest = if size > largest { size } else { largest };
            by_column[column] = if size > by_column[column] {
                size
            } else {
                by_column[column]
            };
        }
        divide(unit, largest);
    }
    (of_columns.iter_mut().zip(by_column)).for_each(|(unit, largest)| divide(unit, largest));
}
