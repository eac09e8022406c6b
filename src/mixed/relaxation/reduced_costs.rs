//! Reduced-cost fixing (Crowder, Johnson and Padberg, "Solving large-scale zero-one linear programming problems",
//! 1983): an integer with the reduced cost `d` lies at most `(cutoff - bound) / |d|` from its active bound.
//!
//! Invariant: the bound and the reduced costs are safe, so no solution up to the cutoff is removed.

use super::LinearRelaxation;
use crate::mixed::literal::Literal;
use crate::run::Work;

/// How fast the bound rises as integers leave the ends of their ranges.
#[derive(Default)]
pub(in crate::mixed) struct ReducedCosts {
    bound: f64,
    /// For each integer: its column, its active bound, and its safe reduced cost, which is negative at an upper
    /// bound.
    entries: Vec<(usize, f64, f64)>,
}

impl LinearRelaxation {
    /// After an optimal solve, in its domain.
    pub(in crate::mixed) fn reduced_costs(&self) -> ReducedCosts {
        let open = self
            .program
            .integers
            .iter()
            .filter(|&&column| !self.domain.is_fixed(column));
        let entries = open.filter_map(|&column| match self.solver.safe_reduced_cost(column) {
            0.0 => None,
            rate if rate > 0.0 => Some((column, self.domain.lower[column], rate)),
            rate => Some((column, self.domain.upper[column], rate)),
        });
        ReducedCosts {
            bound: self.bound(),
            entries: entries.collect(),
        }
    }

    /// Tightens the ranges, and propagates. Returns false if no solution is left.
    #[must_use]
    pub(in crate::mixed) fn fix_by_reduced_costs(
        &mut self,
        costs: &ReducedCosts,
        cutoff: f64,
    ) -> bool {
        let gap = (cutoff - costs.bound) * (1.0 + 8.0 * f64::EPSILON);
        self.other_work += 6 * costs.entries.len() as Work;
        let is_feasible = costs.entries.iter().all(|&(column, end, rate)| {
            let far = if rate > 0.0 {
                self.domain.upper[column]
            } else {
                self.domain.lower[column]
            };
            if gap >= rate * (far - end) || gap.is_nan() {
                return true;
            }
            let literal = match (gap / rate.abs()).floor() {
                reach if reach + end.abs() > 4e15 => return true,
                reach if rate > 0.0 => Literal::at_most(column, end + reach),
                reach => Literal::at_least(column, end - reach),
            };
            self.domain.deduce(literal)
        });
        is_feasible && self.domain.propagate()
    }
}
