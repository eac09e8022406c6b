//! Rules for one column: fixed, dominated, forcing and slack columns.
//!
//! A column is dominated if bounds on the row duals give its reduced cost one sign. A dual is bounded
//! by the sides that its row lacks, and by the columns that lack a bound.

use super::activity::Activity;
use super::postsolve::Step;
use super::reducer::{Reducer, TOLERANCE, at_most};
use crate::lp::State;
use crate::run::Stop;

/// A dual or a reduced cost beyond this is nonzero in every dual feasible solution.
const NONZERO: f64 = 1e-6;

/// A bound on a row's dual, and the column that implies it.
#[derive(Clone, Copy)]
struct DualBound {
    value: f64,
    source: Option<usize>,
}

impl Reducer<'_> {
    pub(super) fn reduce_column(&mut self, column: usize) {
        if self.is_fixed(column) {
            self.fix_column(column, State::AtLower);
        } else if self.matrix.length(column) == 0 {
            let state = match self.costs[column] {
                cost if cost > TOLERANCE => State::AtLower,
                cost if cost < -TOLERANCE => State::AtUpper,
                _ => State::nearest(0.0, self.bounds(column)),
            };
            self.fix_column(column, state);
        }
    }

    /// The range of a dual feasible reduced cost, or of a row's dual.
    #[inline]
    fn dual_range(&self, variable: usize) -> (f64, f64) {
        let end = |bound: f64, infinity: f64| if bound.is_finite() { infinity } else { 0.0 };
        (
            end(self.upper[variable], f64::NEG_INFINITY),
            end(self.lower[variable], f64::INFINITY),
        )
    }

    /// Lower and upper bounds by row. Each follows from one column and the signs of the other duals.
    fn dual_bounds(&mut self) -> Result<Vec<[DualBound; 2]>, Stop> {
        let n = self.costs.len();
        let signs = (n..self.lower.len()).map(|row| self.dual_range(row));
        let signs: Vec<(f64, f64)> = signs.collect();
        let source = None;
        let mut bounds: Vec<_> = (signs.iter())
            .map(|&(lower, upper)| [lower, upper].map(|value| DualBound { value, source }))
            .collect();
        for column in 0..n {
            let (least, most) = self.dual_range(column);
            if !self.matrix.contains(column) || (least < 0.0 && most > 0.0) {
                continue;
            }
            self.poller.count(self.matrix.length(column))?;
            let mut priced = Activity::default();
            for (row, a) in self.matrix.line(column) {
                priced.add(a, signs[row - n]);
            }
            let sides = (self.costs[column] - most, self.costs[column] - least);
            if !priced.implies_any(sides) {
                continue;
            }
            let source = Some(column);
            for (row, a) in self.matrix.line(column) {
                let implied = priced.implied(a, signs[row - n], sides);
                let bounds = &mut bounds[row - n];
                for (end, sign, value) in [(0, 1.0, implied.0), (1, -1.0, implied.1)] {
                    if sign * value > sign * bounds[end].value {
                        bounds[end] = DualBound { value, source };
                    }
                }
            }
        }
        Ok(bounds)
    }

    pub(super) fn remove_dominated_columns(&mut self) -> Result<(), Stop> {
        let n = self.costs.len();
        let bounds = self.dual_bounds()?;
        for column in 0..n {
            if !self.matrix.contains(column) {
                continue;
            }
            self.poller.count(self.matrix.length(column))?;
            let (least, most) = self.reduced_cost_range(column, &bounds);
            if least >= -TOLERANCE && self.lower[column].is_finite() {
                self.fix_column(column, State::AtLower);
            } else if most <= TOLERANCE && self.upper[column].is_finite() {
                self.fix_column(column, State::AtUpper);
            } else if least > NONZERO || most < -NONZERO {
                self.looks_unsolvable = true;
            } else if self.costs[column] == 0.0 && (least >= 0.0 || most <= 0.0) {
                self.remove_if_forcing(column, if least >= 0.0 { -1.0 } else { 1.0 });
            }
        }
        for (row, [lower, upper]) in (n..).zip(bounds) {
            if !self.matrix.contains(row) || self.is_fixed(row) {
                continue;
            }
            let holds = |bound: DualBound| bound.source.is_some_and(|c| self.matrix.contains(c));
            if lower.value > NONZERO && holds(lower) && self.lower[row].is_finite() {
                self.fix_row(row, State::AtLower);
            } else if upper.value < -NONZERO && holds(upper) && self.upper[row].is_finite() {
                self.fix_row(row, State::AtUpper);
            }
        }
        self.reduce_queued()
    }

    /// Uses no dual bound that comes from the column itself or from a removed column, which would argue in a circle.
    fn reduced_cost_range(&self, column: usize, bounds: &[[DualBound; 2]]) -> (f64, f64) {
        let holds = |bound: DualBound| {
            (bound.source).is_none_or(|source| source != column && self.matrix.contains(source))
        };
        let (mut least, mut most) = (self.costs[column], self.costs[column]);
        for (row, a) in self.matrix.line(column) {
            let [lower, upper] = bounds[row - self.costs.len()];
            let dual = match holds(lower) && holds(upper) {
                true => (lower.value, upper.value),
                false => self.dual_range(row),
            };
            let term = super::activity::scaled(-a, dual);
            (least, most) = (least + term.0, most + term.1);
            if least == f64::NEG_INFINITY && most == f64::INFINITY {
                break;
            }
        }
        (least, most)
    }

    /// Whether the row has a side that stops its activity from moving in `direction`.
    #[inline]
    pub(super) fn blocks(&self, row: usize, direction: f64) -> bool {
        match direction > 0.0 {
            true => self.upper[row].is_finite(),
            false => self.lower[row].is_finite(),
        }
    }

    /// A column without cost that nothing stops in `direction` satisfies all of its rows.
    fn remove_if_forcing(&mut self, column: usize, direction: f64) {
        if (self.matrix.line(column)).any(|(row, a)| self.blocks(row, a * direction)) {
            return;
        }
        self.steps.push(Step::ForcingColumn { column, direction });
        self.remove(column);
        for position in 0..self.matrix.length(column) {
            self.remove_redundant_row(self.matrix.entry(column, position).0);
        }
    }

    /// A singleton's cost drives it to its row's side, if that always comes before its own bound.
    fn fix_row_if_tight(&mut self, row: usize, column: usize, a: f64) {
        let (cost, bounds) = (self.costs[column], self.bounds(column));
        if cost == 0.0 || !self.blocks(row, -cost * a) {
            return;
        }
        let implied = self.activity(row).implied(a, bounds, self.bounds(row));
        // At the implied bound the row's dual could take the wrong sign, so that bound is dropped.
        let relaxed = match cost > 0.0 {
            true if at_most(bounds.0, implied.0) => (f64::NEG_INFINITY, bounds.1),
            false if at_most(implied.1, bounds.1) => (bounds.0, f64::INFINITY),
            _ => return,
        };
        self.set_bounds(column, relaxed);
        self.fix_row(row, State::AtLower.times(cost * a));
    }

    /// A column singleton joins its row's own variable if it has no cost, or an equation can take it.
    pub(super) fn remove_slack_columns(&mut self) -> Result<(), Stop> {
        for column in 0..self.costs.len() {
            if !self.matrix.contains(column) || self.matrix.length(column) != 1 {
                continue;
            }
            self.poller.count(8)?;
            let (row, a) = self.matrix.entry(column, 0);
            if !self.is_fixed(row) {
                self.fix_row_if_tight(row, column, a);
            }
            if self.is_fixed(row) {
                self.price_out(row, self.costs[column] / a);
            }
            if self.costs[column] == 0.0 {
                self.merge(column, row, -a);
            }
        }
        self.reduce_queued()
    }
}
