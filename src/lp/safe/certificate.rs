//! An exact bound from given row duals, together with the implied ranges on which the bound rests.

use super::{Evaluator, ImpliedRanges, Region};
use crate::lp::Problem;
use crate::numerics::rounding::add_down;
use crate::run::Work;

pub(in crate::lp) struct Certificate {
    pub(in crate::lp) ranges: ImpliedRanges,
    evaluator: Evaluator,
    /// Holds for the solutions up to the ranges' cutoff.
    bound: f64,
}

impl Certificate {
    pub(in crate::lp) fn new(ranges: ImpliedRanges) -> Self {
        Self {
            ranges,
            evaluator: Evaluator::default(),
            bound: f64::NEG_INFINITY,
        }
    }

    /// Evaluates the duals. A column without a finite range gets the range that the rows and the cutoff imply.
    pub(in crate::lp) fn up_to(
        problem: &Problem,
        mut ranges: ImpliedRanges,
        cutoff: f64,
        duals: &[f64],
    ) -> Self {
        if ranges.has_open_columns() {
            ranges.derive(problem, cutoff);
        }
        let mut certificate = Self::new(ranges);
        certificate.evaluate(problem, duals);
        certificate
    }

    pub(in crate::lp) fn evaluate(&mut self, problem: &Problem, duals: &[f64]) {
        let region = Region::new(problem, self.ranges.as_ranges(), true, 0.0);
        self.evaluator.load(duals.iter().copied());
        self.bound = self.evaluator.evaluate(region, |_| 0.0).exact;
    }

    /// Holds for all solutions, since those outside the ranges cost more than the cutoff.
    pub(in crate::lp) fn bound(&self) -> f64 {
        self.bound.min(self.ranges.cutoff)
    }

    /// As [`bounds_at_ends`], for a 0-1 column.
    pub(in crate::lp) fn bounds_at_ends(&self, problem: &Problem, column: usize) -> [f64; 2] {
        let reduced_cost = self.evaluator.safe_reduced_cost(problem, column);
        bounds_at_ends(self.bound, reduced_cost).map(|bound| bound.min(self.ranges.cutoff))
    }

    pub(in crate::lp) fn work(&self) -> Work {
        self.evaluator.steps.work() + self.ranges.steps.work()
    }
}

/// The bounds if a 0-1 column with the safe reduced cost `d` is 0 and if it is 1: `bound + (-d)⁺` and `bound + d⁺`.
pub(crate) fn bounds_at_ends(bound: f64, reduced_cost: f64) -> [f64; 2] {
    [-reduced_cost, reduced_cost].map(|rise| add_down(bound, rise.max(0.0)))
}
