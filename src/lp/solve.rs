//! Solves a linear program, with more care each time that a bound or a ray fails its check.
//!
//! Invariant: every bound and every ending but `Optimal` has passed [`super::safe`]. The optimal point is
//! only a proposal.

#[cfg(test)]
mod tests;

use super::cold_start::ColdStart;
use super::safe::{Evaluator, Ranges, Region, SafeBound, check_primal_ray};
use super::simplex::{Budget, Ending, Simplex};
use super::{Matrix, Problem};
use crate::run::{Limits, Stop, Work};

/// With tolerance, a sum counts as 0 up to `USUAL_TOLERANCE * Σ |terms|`. The larger `TOLERANCE` applies only once
/// the simplex method's precision is high enough to tell such a sum from 0.
const USUAL_TOLERANCE: f64 = 1e-12;
const TOLERANCE: f64 = 1e-9;

/// A primal ray's tolerance until the last level of precision, at which the ratio test overlooks no small rate.
const RAY_TOLERANCE: f64 = 1e-14;

/// An exact bound is preferred to a tolerant one that is higher by at most this fraction.
const SAME_BOUND: f64 = 1e-11;

pub(crate) struct Solver {
    problem: Problem,
    pub(crate) simplex: Simplex,
    cold_start: ColdStart,
    evaluator: Evaluator,
    bound: f64,
    rounding: f64,
    /// The margin of the last solve's Farkas proof, while the evaluator still holds the ray.
    infeasibility: Option<f64>,
    /// Whether a bound or a ray may rest on a tolerance, and whether one does.
    pub(crate) allows_tolerance: bool,
    pub(crate) uses_tolerance: bool,
}

impl Solver {
    pub(crate) fn new(problem: Problem) -> Self {
        Self {
            simplex: Simplex::new(problem.clone()),
            problem,
            cold_start: ColdStart::default(),
            evaluator: Evaluator::default(),
            bound: f64::NEG_INFINITY,
            rounding: 0.0,
            infeasibility: None,
            allows_tolerance: true,
            uses_tolerance: false,
        }
    }

    pub(crate) fn problem(&self) -> &Problem {
        &self.problem
    }

    pub(crate) fn work(&self) -> Work {
        self.cold_start.work + self.simplex.work() + self.evaluator.steps.work()
    }

    pub(crate) fn iterations(&self) -> u64 {
        self.cold_start.iterations + self.simplex.iterations()
    }

    pub(crate) fn set_bounds(&mut self, variable: usize, lower: f64, upper: f64) {
        if (self.problem.lower[variable], self.problem.upper[variable]) != (lower, upper) {
            self.cold_start.mark_stale();
        }
        (self.problem.lower[variable], self.problem.upper[variable]) = (lower, upper);
        self.simplex.set_bounds(variable, lower, upper);
    }

    pub(crate) fn set_costs(&mut self, costs: &[f64]) {
        self.problem.costs.copy_from_slice(costs);
        self.cold_start.mark_stale();
        self.simplex.set_costs(costs);
    }

    pub(crate) fn add_rows(&mut self, rows: &Matrix, bounds: &[(f64, f64)]) {
        let problem = &mut self.problem;
        for (row, &(lower, upper)) in bounds.iter().enumerate() {
            problem.rows.push_line(rows.line(row));
            problem.lower.push(lower);
            problem.upper.push(upper);
        }
        problem.columns = problem.rows.transposed(problem.column_count());
        self.cold_start.mark_stale();
        self.simplex.add_rows(rows, bounds);
    }

    /// Removes the rows for which `goes` is true.
    pub(crate) fn remove_rows(&mut self, goes: impl Fn(usize) -> bool) {
        let mut keeps = vec![true; self.problem.column_count()];
        keeps.extend((0..self.problem.row_count()).map(|row| !goes(row)));
        if keeps.contains(&false) {
            self.problem.retain_rows(&keeps);
            self.cold_start.mark_stale();
            self.simplex.retain_rows(&keeps);
        }
    }

    /// Goes on from the last basis. The budget's iterations and work count from now.
    pub(crate) fn solve(
        &mut self,
        ranges: Ranges<'_>,
        budget: Budget,
        limits: Limits<'_>,
    ) -> Result<Ending, Stop> {
        (self.bound, self.infeasibility) = (f64::NEG_INFINITY, None);
        let left = (self.cold_start).run(&self.problem, &mut self.simplex, budget, limits)?;
        let Some(mut budget) = left.map(|left| self.simplex.counted_from_now(left)) else {
            return Ok(Ending::BudgetSpent);
        };
        loop {
            self.evaluator.extra_sizes.clear();
            let ending = self.simplex.solve(budget, limits)?;
            let holds = match ending {
                Ending::Optimal => self.certify_optimum(ranges),
                Ending::Infeasible => self.certify_infeasibility(ranges),
                Ending::Unbounded => self.certify_ray(),
                Ending::Cutoff if self.certify_cutoff(ranges, budget.cutoff) => true,
                Ending::Cutoff => {
                    budget.cutoff = f64::INFINITY;
                    continue;
                }
                Ending::BudgetSpent => true,
                Ending::Stalled => false,
            };
            if holds {
                return Ok(ending);
            } else if !self.simplex.raise_precision() {
                return Ok(Ending::Stalled);
            }
            log::trace!("the simplex method's ending {ending:?} failed its check");
        }
    }

    /// The last solve's safe bound.
    pub(crate) fn bound(&self) -> f64 {
        self.bound
    }

    /// The exact bound of the duals as they are, wherever a solve has ended.
    pub(crate) fn current_bound(&mut self, ranges: Ranges<'_>) -> f64 {
        match self.cold_start.duals(&self.problem) {
            Some(duals) => self.evaluator.load(duals),
            None => self.evaluator.load(self.simplex.duals()),
        }
        self.evaluate(ranges, true).exact
    }

    /// After an optimal ending: how much of the bound may be lost to rounding.
    pub(crate) fn rounding(&self) -> f64 {
        self.rounding
    }

    /// After an optimal ending: the least rate at which the bound rises as the column leaves the lower end of
    /// its range, if that is positive, or the upper end, if it is negative.
    pub(crate) fn safe_reduced_cost(&self, column: usize) -> f64 {
        self.evaluator.safe_reduced_cost(&self.problem, column)
    }

    /// The margin by which the last solve proves that no solution is within the cutoff. As a range grows, the margin
    /// falls by at most [`Self::greatest_rate`] per unit.
    pub(crate) fn excess(&self, cutoff: f64) -> Option<f64> {
        let by_bound =
            Some(self.bound - cutoff).filter(|excess| excess.is_finite() && *excess > 0.0);
        self.infeasibility.or(by_bound)
    }

    pub(crate) fn greatest_rate(&self, column: usize, is_upper: bool) -> f64 {
        self.evaluator
            .greatest_rate(&self.problem, column, is_upper)
    }

    /// After an optimal ending: the rows' duals, each with the sign that its row allows.
    pub(crate) fn duals(&mut self, ranges: Ranges<'_>) -> Vec<f64> {
        self.evaluator.load(self.simplex.refined_duals(|_| 0.0));
        self.evaluate(ranges, true);
        self.evaluator.duals.clone()
    }

    fn tolerance(&self) -> f64 {
        if self.simplex.is_very_tight() {
            TOLERANCE
        } else {
            USUAL_TOLERANCE
        }
    }

    fn evaluate(&mut self, ranges: Ranges<'_>, has_costs: bool) -> SafeBound {
        let region = Region::new(&self.problem, ranges, has_costs, self.tolerance());
        (self.evaluator).evaluate(region, |column| self.simplex.value(column))
    }

    fn certify_optimum(&mut self, ranges: Ranges<'_>) -> bool {
        self.evaluator.load(self.simplex.duals());
        let mut found = self.evaluate(ranges, true);
        if found.tolerant == f64::NEG_INFINITY || self.simplex.is_tightened() {
            self.evaluator.load(self.simplex.refined_duals(|_| 0.0));
            found = self.evaluate(ranges, true);
        }
        if found.tolerant == f64::NEG_INFINITY
            && self.allows_tolerance
            && self.simplex.is_very_tight()
        {
            found = self.evaluate_with_noise(ranges);
        }
        self.rounding = found.rounding;
        let wanted = found.tolerant - SAME_BOUND * found.tolerant.abs() - 4.0 * found.rounding;
        self.bound = match found.exact >= wanted {
            true => found.exact,
            false if self.uses_tolerance => found.tolerant,
            false => self.seek_exact_bound(ranges, wanted, found),
        };
        self.rounding += (found.tolerant - self.bound)
            .max(0.0)
            .min(SAME_BOUND * found.tolerant.abs());
        self.bound > f64::NEG_INFINITY
    }

    /// Along a staircase the duals can decay until a column's terms are all noise, and no relative
    /// tolerance covers their sum.
    fn evaluate_with_noise(&mut self, ranges: Ranges<'_>) -> SafeBound {
        let size = |column| self.simplex.reduced_cost_noise(column) / TOLERANCE;
        self.evaluator.extra_sizes = (0..self.problem.column_count()).map(size).collect();
        self.evaluate(ranges, true)
    }

    /// Looks for nearby duals whose exact bound reaches `wanted`: interior duals, and then simple fractions. The
    /// evaluator is left at the duals of the returned bound.
    fn seek_exact_bound(&mut self, ranges: Ranges<'_>, wanted: f64, found: SafeBound) -> f64 {
        let (region, duals) = (
            Region::new(&self.problem, ranges, true, self.tolerance()),
            self.evaluator.duals.clone(),
        );
        let values: Vec<f64> = self.simplex.values().collect();
        let target = |column| self.evaluator.interior_cost(region, column, values[column]);
        let interior = self.simplex.refined_duals(target);
        self.evaluator.load(interior);
        let bound = self.evaluator.evaluate(region, |_| 0.0).exact;
        if bound >= wanted {
            return bound;
        }
        self.evaluator.load(self.simplex.refined_duals(|_| 0.0));
        let bound = self.evaluator.evaluate_as_fractions(region);
        if bound >= wanted {
            return bound;
        }
        self.evaluator.load(duals);
        self.evaluate(ranges, true);
        self.uses_tolerance = self.allows_tolerance;
        if self.allows_tolerance {
            found.tolerant
        } else {
            found.exact
        }
    }

    fn certify_cutoff(&mut self, ranges: Ranges<'_>, cutoff: f64) -> bool {
        self.evaluator.load(self.simplex.duals());
        let found = self.evaluate(ranges, true);
        self.bound = if self.uses_tolerance {
            found.tolerant
        } else {
            found.exact
        };
        self.bound > cutoff
    }

    fn certify_infeasibility(&mut self, ranges: Ranges<'_>) -> bool {
        self.evaluator.load(self.simplex.dual_ray());
        let (found, region) = (
            self.evaluate(ranges, false),
            Region::new(&self.problem, ranges, false, self.tolerance()),
        );
        let is_tolerable = self.allows_tolerance && found.tolerant > 0.0;
        self.infeasibility = Some(found.exact).filter(|&value| value > 0.0);
        let holds = found.exact > 0.0
            || (is_tolerable && self.uses_tolerance)
            || self.evaluator.evaluate_as_fractions(region) > 0.0;
        self.uses_tolerance |= !holds && is_tolerable;
        if holds || is_tolerable {
            self.bound = f64::INFINITY;
        }
        holds || is_tolerable
    }

    fn certify_ray(&mut self) -> bool {
        let tolerance = if self.simplex.is_tightest() {
            TOLERANCE
        } else {
            RAY_TOLERANCE
        };
        let is_exact = check_primal_ray(&self.problem, self.simplex.primal_ray(), tolerance);
        self.uses_tolerance |= is_exact == Some(false);
        is_exact.is_some()
    }
}
