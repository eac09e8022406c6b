//! The problem as presolve changes it, and the elementary changes from which the rules are made.
//!
//! Rows go by the numbers of their variables. Each change keeps the rows' activities up to date,
//! queues the lines that it touches, and records its [`Step`].

use std::collections::VecDeque;

use super::activity::{Activity, scaled};
use super::dynamic_matrix::DynamicMatrix;
use super::postsolve::{History, Step};
use crate::lp::{Problem, State};
use crate::run::{LimitPoller, Limits, Stop};

/// Well below the simplex's tolerances, so that the errors of several reductions stay within them.
pub(super) const TOLERANCE: f64 = 1e-10;

/// Whether `a ≤ b` but for rounding.
#[inline]
pub(super) fn at_most(a: f64, b: f64) -> bool {
    a <= b || a - b < TOLERANCE + 1e-13 * a.abs().min(b.abs())
}

pub(super) struct Reducer<'a> {
    pub(super) matrix: DynamicMatrix,
    /// By column.
    pub(super) costs: Vec<f64>,
    /// By variable.
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
    pub(super) steps: Vec<Step>,
    /// The number of variables that are not removed.
    pub(super) remaining: usize,
    pub(super) looks_unsolvable: bool,
    pub(super) poller: LimitPoller<'a>,
    /// By row, counted from 0.
    activities: Vec<Activity>,
    queued_columns: Vec<usize>,
    queued_rows: VecDeque<usize>,
    is_queued: Vec<bool>,
}

impl<'a> Reducer<'a> {
    pub(super) fn new(problem: &Problem, limits: Limits<'a>) -> Self {
        let (n, total) = (problem.column_count(), problem.lower.len());
        let activities = (0..problem.row_count()).map(|row| {
            let mut activity = Activity::default();
            for (column, a) in problem.rows.line(row) {
                activity.add(a, (problem.lower[column], problem.upper[column]));
            }
            activity
        });
        Self {
            matrix: DynamicMatrix::new(problem),
            costs: problem.costs.clone(),
            lower: problem.lower.clone(),
            upper: problem.upper.clone(),
            steps: Vec::with_capacity(total),
            remaining: total,
            looks_unsolvable: false,
            poller: limits.poller(),
            activities: activities.collect(),
            queued_columns: (0..n).collect(),
            queued_rows: (n..total).collect(),
            is_queued: vec![true; total],
        }
    }

    pub(super) fn into_history(self) -> History {
        History {
            steps: self.steps,
            matrix: self.matrix,
            costs: self.costs,
            lower: self.lower,
            upper: self.upper,
        }
    }

    #[inline]
    pub(super) fn is_row(&self, variable: usize) -> bool {
        variable >= self.costs.len()
    }

    #[inline]
    pub(super) fn bounds(&self, variable: usize) -> (f64, f64) {
        (self.lower[variable], self.upper[variable])
    }

    #[inline]
    pub(super) fn is_fixed(&self, variable: usize) -> bool {
        self.lower[variable] == self.upper[variable]
    }

    #[inline]
    pub(super) fn activity(&self, row: usize) -> &Activity {
        &self.activities[row - self.costs.len()]
    }

    #[inline]
    fn activity_mut(&mut self, row: usize) -> &mut Activity {
        &mut self.activities[row - self.costs.len()]
    }

    #[inline]
    pub(super) fn enqueue(&mut self, variable: usize) {
        if !std::mem::replace(&mut self.is_queued[variable], true) {
            match self.is_row(variable) {
                true => self.queued_rows.push_back(variable),
                false => self.queued_columns.push(variable),
            }
        }
    }

    /// Applies the cheap rules until none applies. Columns go first, so no row rule meets a fixed one.
    pub(super) fn reduce_queued(&mut self) -> Result<(), Stop> {
        while let Some(line) = (self.queued_columns.pop()).or_else(|| self.queued_rows.pop_front())
        {
            self.is_queued[line] = false;
            self.poller.count(8)?;
            match (self.matrix.contains(line), self.is_row(line)) {
                (true, true) => self.reduce_row(line)?,
                (true, false) => self.reduce_column(line),
                (false, _) => {}
            }
        }
        Ok(())
    }

    pub(super) fn set_bounds(&mut self, variable: usize, new: (f64, f64)) {
        let old = self.bounds(variable);
        (self.lower[variable], self.upper[variable]) = new;
        self.enqueue(variable);
        if !self.is_row(variable) && new != old {
            for position in 0..self.matrix.length(variable) {
                let (row, a) = self.matrix.entry(variable, position);
                self.activity_mut(row).remove(a, old);
                self.activity_mut(row).add(a, new);
                self.enqueue(row);
            }
        }
    }

    /// Takes a constant term out of a row.
    pub(super) fn shift_row(&mut self, row: usize, constant: f64) {
        self.lower[row] -= constant;
        self.upper[row] -= constant;
    }

    pub(super) fn add_to_entry(&mut self, row: usize, column: usize, change: f64) {
        let bounds = self.bounds(column);
        let Some(position) = self.matrix.position(row, column) else {
            self.matrix.insert(row, column, change);
            return self.activity_mut(row).add(change, bounds);
        };
        let old = self.matrix.entry(row, position).1;
        self.activity_mut(row).remove(old, bounds);
        if (old + change).abs() <= 1e-11 * old.abs() {
            self.matrix.remove_entry(row, position);
        } else {
            self.matrix.set(row, position, old + change);
            self.activity_mut(row).add(old + change, bounds);
        }
    }

    /// Subtracts `dual` times an equation from the objective.
    pub(super) fn price_out(&mut self, row: usize, dual: f64) {
        if dual != 0.0 {
            for (column, a) in self.matrix.line(row) {
                let cost = &mut self.costs[column];
                let new = *cost - dual * a;
                let cancels = new.abs() <= 1e-13 * cost.abs();
                *cost = if cancels { 0.0 } else { new };
            }
            self.steps.push(Step::PricedOut { row, dual });
        }
    }

    /// Removes a row or a column, and records no step.
    pub(super) fn remove(&mut self, line: usize) {
        self.matrix.remove_line(line);
        self.remaining -= 1;
        let bounds = self.bounds(line);
        for position in 0..self.matrix.length(line) {
            let (other, a) = self.matrix.entry(line, position);
            if self.is_row(other) {
                self.activity_mut(other).remove(a, bounds);
                self.enqueue(other);
            } else if self.matrix.length(other) == 0 {
                self.enqueue(other);
            }
        }
    }

    pub(super) fn remove_redundant_row(&mut self, row: usize) {
        self.steps.push(Step::RedundantRow { row });
        self.remove(row);
    }

    pub(super) fn fix_column(&mut self, column: usize, state: State) {
        let value = state.value_within(self.bounds(column));
        if !value.is_finite() {
            self.looks_unsolvable = true;
            return;
        }
        self.steps.push(Step::FixedColumn { column, state });
        self.remove(column);
        for position in 0..self.matrix.length(column) {
            let (row, a) = self.matrix.entry(column, position);
            self.shift_row(row, a * value);
        }
    }

    /// Makes an equation of a row that some optimum meets at the given side.
    pub(super) fn fix_row(&mut self, row: usize, state: State) {
        let side = state.value_within(self.bounds(row));
        self.steps.push(Step::FixedRow { row, state });
        self.set_bounds(row, (side, side));
    }

    /// Gives `to` the bounds of `from = ratio·to + constant`, which the caller then removes.
    pub(super) fn transfer_bounds(&mut self, from: usize, to: usize, ratio: f64, constant: f64) {
        let shifted = (self.lower[from] - constant, self.upper[from] - constant);
        let (implied, own) = (scaled(1.0 / ratio, shifted), self.bounds(to));
        let takes_lower = !at_most(implied.0, own.0);
        let takes_upper = !at_most(own.1, implied.1);
        if !takes_lower && !takes_upper {
            return;
        }
        let mut lower = if takes_lower { implied.0 } else { own.0 };
        let mut upper = if takes_upper { implied.1 } else { own.1 };
        if at_most(upper, lower) {
            self.looks_unsolvable |= lower - upper > 1e-8 * (1.0 + lower.abs());
            lower = if takes_lower { upper } else { lower };
            upper = lower;
        }
        self.steps.push(Step::TransferredBounds {
            from,
            to,
            ratio,
            takes_lower,
            takes_upper,
        });
        self.set_bounds(to, (lower, upper));
    }

    /// Removes `column`, and lets the variable `kept` stand for `kept + ratio·column`.
    pub(super) fn merge(&mut self, column: usize, kept: usize, ratio: f64) {
        let (bounds, added) = (self.bounds(kept), scaled(ratio, self.bounds(column)));
        self.steps.push(Step::Merged {
            column,
            kept,
            ratio,
            bounds,
        });
        self.remove(column);
        self.set_bounds(kept, (bounds.0 + added.0, bounds.1 + added.1));
    }
}
