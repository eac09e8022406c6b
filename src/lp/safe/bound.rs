//! A bound from any duals y: `Σᵢ min yᵢrᵢ + Σⱼ min (c - Aᵀy)ⱼxⱼ` over the variables' ranges (Neumaier and
//! Shcherbina, "Safe bounds in linear and mixed-integer linear programming", 2004). Without costs, a
//! positive value proves that there is no solution.
//!
//! Invariant: [`SafeBound::exact`] is at most that sum in exact arithmetic, even if each cost, entry, side
//! and dual stands for a number that is one rounding away. The error bounds are those of Higham,
//! "Accuracy and stability of numerical algorithms", chapter 3, with a factor of two to spare.

use super::{Ranges, rational};
use crate::lp::Problem;
use crate::numerics::rounding::two_sum;
use crate::run::Steps;

/// Smaller duals are dropped, so that no product underflows.
const LEAST_DUAL: f64 = 1e-100;

/// A problem, with ranges of its columns that hold for all solutions of interest.
#[derive(Clone, Copy)]
pub(in crate::lp) struct Region<'a> {
    problem: &'a Problem,
    ranges: Ranges<'a>,
    /// Without costs, the duals are a Farkas ray.
    has_costs: bool,
    /// The tolerant bound takes a reduced cost for 0 up to `tolerance * Σ |terms of the reduced cost|`.
    tolerance: f64,
}

impl<'a> Region<'a> {
    pub(in crate::lp) fn new(
        problem: &'a Problem,
        ranges: Ranges<'a>,
        has_costs: bool,
        tolerance: f64,
    ) -> Self {
        Self {
            problem,
            ranges,
            has_costs,
            tolerance,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(in crate::lp) struct SafeBound {
    pub(in crate::lp) exact: f64,
    /// The bound if reduced costs within the tolerance are taken at the point, and not at their worst bound.
    pub(in crate::lp) tolerant: f64,
    /// How much of the tolerant bound may be lost to rounding.
    pub(in crate::lp) rounding: f64,
}

/// A compensated sum of rounded products.
#[derive(Clone, Copy, Default)]
struct Sum {
    value: f64,
    compensation: f64,
    size: f64,
}

impl Sum {
    #[inline]
    fn add(&mut self, term: f64) {
        let (value, error) = two_sum(self.value, term);
        (self.value, self.compensation) = (value, self.compensation + error);
        self.size += term.abs();
    }

    fn error(self) -> f64 {
        4.0 * f64::EPSILON * self.size
    }

    /// A lower bound on the exact total of both sums.
    fn at_least(mut self, other: Self) -> f64 {
        self.add(other.value + other.compensation);
        let value = (self.value + self.compensation) - (self.error() + other.error());
        if value.is_finite() {
            value
        } else {
            f64::NEG_INFINITY
        }
    }
}

#[derive(Default)]
pub(in crate::lp) struct Evaluator {
    /// By row. A dual whose sign needs an infinite side is set to 0.
    pub(in crate::lp) duals: Vec<f64>,
    /// By column, or empty: an amount that counts towards the size of its reduced cost's terms.
    pub(in crate::lp) extra_sizes: Vec<f64>,
    /// By column: the reduced cost, and the sum of its terms' magnitudes.
    sums: Vec<(f64, f64)>,
    tolerance: f64,
    pub(in crate::lp) steps: Steps,
}

impl Evaluator {
    pub(in crate::lp) fn load(&mut self, duals: impl IntoIterator<Item = f64>) {
        self.duals.clear();
        self.duals.extend(duals);
    }

    pub(in crate::lp) fn evaluate(
        &mut self,
        region: Region<'_>,
        point: impl Fn(usize) -> f64,
    ) -> SafeBound {
        self.evaluate_with(region, point, |_| false)
    }

    /// The exact bound of simple fractions near the duals, whose reduced costs can be 0 exactly.
    pub(in crate::lp) fn evaluate_as_fractions(&mut self, region: Region<'_>) -> f64 {
        self.drop_useless_duals(region.problem);
        let Some(fractions) = rational::recover(&mut self.duals, !region.has_costs) else {
            return f64::NEG_INFINITY;
        };
        let is_zero = |column| {
            let cost = if region.has_costs {
                region.problem.costs[column]
            } else {
                0.0
            };
            rational::equals(region.problem.columns.line(column), &fractions, cost)
        };
        self.steps += 50 * region.problem.rows.nonzero_count();
        self.evaluate_with(region, |_| 0.0, is_zero).exact
    }

    fn drop_useless_duals(&mut self, problem: &Problem) {
        for (variable, dual) in (problem.column_count()..).zip(&mut self.duals) {
            let side = if *dual > 0.0 {
                problem.lower[variable]
            } else {
                problem.upper[variable]
            };
            if !(side.is_finite() && dual.abs() >= LEAST_DUAL) {
                *dual = 0.0;
            }
        }
    }

    fn evaluate_with(
        &mut self,
        region: Region<'_>,
        point: impl Fn(usize) -> f64,
        is_zero: impl Fn(usize) -> bool,
    ) -> SafeBound {
        let (problem, columns) = (region.problem, region.problem.column_count());
        self.drop_useless_duals(problem);
        self.tolerance = region.tolerance;
        self.sums.clear();
        match region.has_costs {
            true => (self.sums).extend(problem.costs.iter().map(|&cost| (cost, cost.abs()))),
            false => self.sums.resize(columns, (0.0, 0.0)),
        }
        for ((_, size), extra) in self.sums.iter_mut().zip(&self.extra_sizes) {
            *size += extra;
        }
        let (mut shared, mut exact, mut tolerant) =
            (Sum::default(), Sum::default(), Sum::default());
        for (row, &dual) in self
            .duals
            .iter()
            .enumerate()
            .filter(|entry| *entry.1 != 0.0)
        {
            let sides = if dual > 0.0 {
                &problem.lower
            } else {
                &problem.upper
            };
            shared.add(dual * sides[columns + row]);
            for (column, entry) in problem.rows.line(row) {
                let (cost, size) = &mut self.sums[column];
                (*cost, *size) = (*cost - dual * entry, *size + (dual * entry).abs());
            }
            self.steps += problem.rows.line_length(row) + 5;
        }
        let mut rounding = 0.0;
        for (column, &(cost, size)) in self.sums.iter().enumerate() {
            let (lower, upper) = (region.ranges.lower[column], region.ranges.upper[column]);
            let error = rounding_error(problem, column, size);
            if size == 0.0 || (cost >= error && lower == 0.0) {
                continue;
            }
            let term = least_product(cost, error, lower, upper);
            if cost.abs() > self.tolerance * size + error || lower == upper {
                shared.add(term);
                rounding += error * if cost > 0.0 { lower.abs() } else { upper.abs() };
            } else if !is_zero(column) {
                // On a model without solutions, the implied ranges can lie far from any point.
                let value = (point(column).max(problem.lower[column])).min(problem.upper[column]);
                exact.add(term);
                tolerant.add(least_product(cost, error, value, value));
                rounding += error * value.abs();
            }
        }
        self.steps += 4 * columns + self.duals.len();
        SafeBound {
            exact: shared.at_least(exact),
            tolerant: shared.at_least(tolerant),
            rounding: 2.0 * (rounding + shared.error() + tolerant.error()),
        }
    }

    /// The reduced cost, moved towards 0 by its error: the least rate at which the exact and the tolerant bound rise
    /// as the column leaves its lower bound (positive) or its upper bound (negative).
    pub(in crate::lp) fn safe_reduced_cost(&self, problem: &Problem, column: usize) -> f64 {
        let (cost, size) = self.sums[column];
        let error = rounding_error(problem, column, size);
        match cost.abs() > self.tolerance * size + error {
            true => cost - error.copysign(cost),
            false => 0.0,
        }
    }

    /// The greatest rate at which the exact or the tolerant bound falls as the column's range grows at one end.
    pub(in crate::lp) fn greatest_rate(
        &self,
        problem: &Problem,
        column: usize,
        is_upper: bool,
    ) -> f64 {
        let (cost, size) = self.sums[column];
        let cost = if is_upper { -cost } else { cost };
        (cost + rounding_error(problem, column, size)).max(0.0)
    }

    /// A reduced cost that rounding cannot hide, with the sign that selects the column's nearer bound.
    pub(in crate::lp) fn interior_cost(
        &self,
        region: Region<'_>,
        column: usize,
        value: f64,
    ) -> f64 {
        let size = 4.0 * rounding_error(region.problem, column, self.sums[column].1);
        match (
            value - region.ranges.lower[column],
            region.ranges.upper[column] - value,
        ) {
            (below, above) if below < above => size,
            (_, f64::INFINITY) => 0.0,
            _ => -size,
        }
    }
}

#[inline]
fn rounding_error(problem: &Problem, column: usize, size: f64) -> f64 {
    (problem.columns.line_length(column) + 4) as f64 * f64::EPSILON * size
}

/// The least product of a number within `error` of `cost`, and one in the range.
#[inline]
fn least_product(cost: f64, error: f64, lower: f64, upper: f64) -> f64 {
    let at_best_bound = |cost: f64| match cost {
        0.0 => 0.0,
        _ => cost * if cost > 0.0 { lower } else { upper },
    };
    match (at_best_bound(cost - error), at_best_bound(cost + error)) {
        (a, b) if a.is_nan() || b.is_nan() => f64::NEG_INFINITY,
        (a, b) => a.min(b),
    }
}
