//! Rules for one row: redundant, singleton and forcing rows, and doubleton equations.

use super::postsolve::Step;
use super::reducer::{Reducer, at_most};
use crate::lp::State;
use crate::run::Stop;

/// A doubleton equation is kept if its coefficients differ by more than this factor.
const MAX_DOUBLETON_RATIO: f64 = 1e6;
/// Up to this factor either column may go, and the shorter one does.
const MAX_DOUBLETON_GROWTH: f64 = 10.0;

impl Reducer<'_> {
    pub(super) fn reduce_row(&mut self, row: usize) -> Result<(), Stop> {
        let (lower, upper) = self.bounds(row);
        let length = self.matrix.length(row);
        let (min, max) = match length {
            0 => (0.0, 0.0),
            _ => self.activity(row).range(),
        };
        let exceeds = |a: f64, b: f64| a - b > 1e-7 * (1.0 + b.abs());
        if exceeds(min, upper) || exceeds(lower, max) {
            self.looks_unsolvable = true;
        } else if length == 0 || (at_most(lower, min) && at_most(max, upper)) {
            self.remove_redundant_row(row);
        } else if length == 1 {
            let (column, a) = self.matrix.entry(row, 0);
            self.transfer_bounds(row, column, a, 0.0);
            self.remove_redundant_row(row);
        } else if at_most(upper, min) {
            self.remove_forcing_row(row, State::AtUpper);
        } else if at_most(max, lower) {
            self.remove_forcing_row(row, State::AtLower);
        } else if length == 2 && lower == upper {
            self.remove_doubleton_equation(row)?;
        }
        Ok(())
    }

    /// The row reaches the side `state` only with every column at a bound.
    fn remove_forcing_row(&mut self, row: usize, state: State) {
        self.steps.push(Step::ForcingRow { row, state });
        self.remove_redundant_row(row);
        for position in 0..self.matrix.length(row) {
            let (column, a) = self.matrix.entry(row, position);
            self.fix_column(column, state.times(-a));
        }
    }

    fn remove_doubleton_equation(&mut self, row: usize) -> Result<(), Stop> {
        let (mut gone, mut kept) = (self.matrix.entry(row, 0), self.matrix.entry(row, 1));
        if gone.1.abs() < kept.1.abs() {
            (gone, kept) = (kept, gone);
        }
        let ratio = (gone.1 / kept.1).abs();
        let is_longer = self.matrix.length(gone.0) > self.matrix.length(kept.0);
        if is_longer && ratio <= MAX_DOUBLETON_GROWTH {
            (gone, kept) = (kept, gone);
        }
        if ratio > MAX_DOUBLETON_RATIO {
            return Ok(());
        }
        let (column, pivot) = gone;
        self.steps.push(Step::Doubleton { row, column, pivot });
        self.transfer_bounds(column, kept.0, -kept.1 / pivot, self.lower[row] / pivot);
        self.enqueue(kept.0);
        self.substitute(row, column, pivot)
    }
}
