//! The branching candidates at the relaxation's point.

use super::LinearRelaxation;
use crate::mixed::program::Kind;

/// A value this close to a whole number is rounded, and the result checked.
const INTEGRALITY: f64 = 1e-6;

impl LinearRelaxation {
    /// The integers that are not whole, with their values.
    pub(in crate::mixed) fn fractional(&self) -> Vec<(usize, f64)> {
        let value = |&column: &usize| (column, self.solver.simplex.value(column));
        let is_fractional = |&(column, value): &(usize, f64)| {
            self.domain.lower[column] < value
                && value < self.domain.upper[column]
                && (value - value.round()).abs() > INTEGRALITY + 1e-14 * value.abs()
        };
        self.program
            .integers
            .iter()
            .map(value)
            .filter(is_fractional)
            .collect()
    }

    /// Of the fractional integers, those of the kind to branch on first. An indicator that the point violates
    /// counts as a fractional value of its 0-1 column.
    pub(in crate::mixed) fn candidates(&self) -> Vec<(usize, f64)> {
        let mut candidates = self.fractional();
        let kinds = &self.program.kinds;
        let first = (candidates.iter().map(|candidate| kinds[candidate.0]))
            .fold(Kind::Continuous, Kind::max);
        candidates.retain(|candidate| kinds[candidate.0] == first);
        if candidates.is_empty() {
            let simplex = &self.solver.simplex;
            let violated = self.program.indicators.iter().filter(|indicator| {
                let value = simplex.value(indicator.column);
                !self.domain.is_fixed(indicator.binary)
                    && (simplex.value(indicator.binary) - indicator.value).abs() < 0.5
                    && (value < indicator.lower - 1e-9 || value > indicator.upper + 1e-9)
            });
            candidates.extend(violated.map(|indicator| (indicator.binary, 0.5)));
            candidates.dedup();
        }
        candidates
    }
}
