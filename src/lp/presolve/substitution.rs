//! Substitution of columns that are free, or whose bounds the rows imply, by Gaussian elimination.
//!
//! Achterberg, Bixby, Gu, Rothberg and Weninger, "Presolve reductions in mixed integer
//! programming", 2020, section 4.5.

use super::postsolve::Step;
use super::reducer::{Reducer, at_most};
use crate::lp::State;
use crate::run::Stop;

/// A pivot is at least this share of the largest entry of its row or of its column.
const PIVOT_THRESHOLD: f64 = 0.01;
/// The number of nonzeros that one substitution may add, net of those that it removes.
const MAX_GROWTH: usize = 24;
/// Fill is not even counted beyond this Markowitz product.
const MAX_MARKOWITZ: usize = 400;

impl Reducer<'_> {
    /// Short columns go first, because each substitution may rule out others.
    pub(super) fn substitute_free_columns(&mut self) -> Result<(), Stop> {
        for lengths in [1..=1, 2..=2, 3..=MAX_MARKOWITZ] {
            for column in 0..self.costs.len() {
                let length = self.matrix.length(column);
                if !lengths.contains(&length) || !self.matrix.contains(column) {
                    continue;
                }
                self.poller.count(4 * length)?;
                if !self.is_implied_free(column) {
                    continue;
                }
                let tight = self.only_blocking_row(column);
                let Some((row, pivot)) = self.choose_pivot(column, tight.map(|t| t.0)) else {
                    continue;
                };
                if let Some((_, state)) = tight.filter(|_| !self.is_fixed(row)) {
                    self.fix_row(row, state);
                }
                self.substitute(row, column, pivot)?;
                self.reduce_queued()?;
            }
        }
        Ok(())
    }

    fn is_implied_free(&self, column: usize) -> bool {
        let (own, implied) = (self.bounds(column), self.implied_bounds(column));
        at_most(own.0, implied.0) && at_most(implied.1, own.1)
    }

    /// If one row alone stops a free column from improving the objective, some optimum meets its side.
    fn only_blocking_row(&self, column: usize) -> Option<(usize, State)> {
        let mut directions = [-1.0, 1.0].into_iter();
        directions.find_map(|direction| {
            let line = self.matrix.line(column);
            let mut blocking = line.filter(|&(row, a)| self.blocks(row, a * direction));
            let (row, a) = blocking.next()?;
            (self.costs[column] * direction <= 0.0 && blocking.next().is_none())
                .then(|| (row, State::AtUpper.times(a * direction)))
        })
    }

    /// The shortest equation, or the row `tight`, if its pivot is stable and adds little fill.
    fn choose_pivot(&self, column: usize, tight: Option<usize>) -> Option<(usize, f64)> {
        let length = self.matrix.length(column);
        let largest = |line| (self.matrix.line(line)).fold(0.0, |max, (_, a)| a.abs().max(max));
        let in_column = largest(column);
        let is_stable = |row, a: f64| {
            a.abs() >= PIVOT_THRESHOLD * in_column || a.abs() >= PIVOT_THRESHOLD * largest(row)
        };
        let (row, pivot) = (self.matrix.line(column))
            .filter(|&(row, _)| self.is_fixed(row) || Some(row) == tight)
            .filter(|&(row, _)| (self.matrix.length(row) - 1) * (length - 1) <= MAX_MARKOWITZ)
            .filter(|&(row, a)| is_stable(row, a))
            .min_by_key(|&(row, _)| self.matrix.length(row))?;
        self.adds_little_fill(row, column).then_some((row, pivot))
    }

    fn adds_little_fill(&self, row: usize, column: usize) -> bool {
        let (width, height) = (self.matrix.length(row), self.matrix.length(column));
        let allowed = width + height - 1 + MAX_GROWTH;
        if (width - 1) * (height - 1) <= allowed {
            return true;
        }
        let others = self.matrix.line(column).filter(|&(other, _)| other != row);
        let mut fill = others.flat_map(|(other, _)| {
            (self.matrix.line(row)).filter(move |&(k, _)| self.matrix.position(other, k).is_none())
        });
        fill.nth(allowed).is_none()
    }

    /// Eliminates `column` by the equation `row`, and drops the column's bounds.
    pub(super) fn substitute(&mut self, row: usize, column: usize, pivot: f64) -> Result<(), Stop> {
        self.price_out(row, self.costs[column] / pivot);
        self.steps.push(Step::Substituted { row, column, pivot });
        self.remove(row);
        self.remove(column);
        for position in 0..self.matrix.length(column) {
            let (target, a) = self.matrix.entry(column, position);
            let multiplier = a / pivot;
            self.shift_row(target, multiplier * self.lower[row]);
            for position in 0..self.matrix.length(row) {
                let (other, b) = self.matrix.entry(row, position);
                if other != column {
                    let search = self.matrix.length(target).min(self.matrix.length(other));
                    self.poller.count(search)?;
                    self.add_to_entry(target, other, -multiplier * b);
                    self.enqueue(other);
                }
            }
        }
        Ok(())
    }
}
