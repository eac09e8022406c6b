//! Finite ranges for columns that lack a bound, as single rows imply them. Without them, noise in a reduced cost would
//! make a bound infinite.
//!
//! Invariant: the ranges hold in exact arithmetic for each point that satisfies the rows and costs at most the
//! cutoff, even if each number is one rounding away.

use crate::lp::Problem;
use crate::run::Steps;

const MOST_PASSES: usize = 8;

/// Ranges of the columns that hold for all solutions of interest. They may be tighter than the bounds that
/// the simplex method has, and then make more bounds exact.
#[derive(Clone, Copy)]
pub(crate) struct Ranges<'a> {
    pub(crate) lower: &'a [f64],
    pub(crate) upper: &'a [f64],
}

#[derive(Clone)]
pub(in crate::lp) struct ImpliedRanges {
    pub(in crate::lp) lower: Vec<f64>,
    pub(in crate::lp) upper: Vec<f64>,
    pub(in crate::lp) cutoff: f64,
    /// The columns without a finite range of their own.
    open: Vec<usize>,
    pub(in crate::lp) steps: Steps,
}

impl ImpliedRanges {
    /// The columns' own ranges.
    pub(in crate::lp) fn new(problem: &Problem) -> Self {
        let columns = 0..problem.column_count();
        let (lower, upper) = (
            problem.lower[columns.clone()].to_vec(),
            problem.upper[columns.clone()].to_vec(),
        );
        Self {
            open: columns
                .filter(|&at| upper[at] - lower[at] == f64::INFINITY)
                .collect(),
            lower,
            upper,
            cutoff: f64::INFINITY,
            steps: Steps::default(),
        }
    }

    pub(in crate::lp) fn as_ranges(&self) -> Ranges<'_> {
        Ranges {
            lower: &self.lower,
            upper: &self.upper,
        }
    }

    pub(in crate::lp) fn has_open_columns(&self) -> bool {
        !self.open.is_empty()
    }

    /// Derives the ranges anew for this cutoff, by activity-based bound tightening.
    pub(in crate::lp) fn derive(&mut self, problem: &Problem, cutoff: f64) {
        let first_row = problem.column_count();
        let mut is_due = vec![false; problem.row_count()];
        let mut changed = self.open.clone();
        for &column in &changed {
            (self.lower[column], self.upper[column]) =
                (problem.lower[column], problem.upper[column]);
        }
        self.cutoff = cutoff;
        for _ in 0..MOST_PASSES {
            for column in changed.drain(..) {
                problem
                    .columns
                    .line(column)
                    .for_each(|(row, _)| is_due[row] = true);
            }
            for row in (0..is_due.len()).filter(|&row| std::mem::take(&mut is_due[row])) {
                let terms = problem.rows.line(row);
                let negated = terms.clone().map(|(column, entry)| (column, -entry));
                self.tighten(terms, problem.upper[first_row + row], &mut changed);
                self.tighten(negated, -problem.lower[first_row + row], &mut changed);
            }
            self.tighten(problem.objective_terms(), cutoff, &mut changed);
            if changed.is_empty() {
                break;
            }
            changed.sort_unstable();
            changed.dedup();
        }
    }

    /// Tightens by the row `Σ terms <= side`, and lists the columns whose range is at least halved.
    fn tighten(
        &mut self,
        terms: impl Iterator<Item = (usize, f64)> + Clone,
        side: f64,
        changed: &mut Vec<usize>,
    ) {
        if side == f64::INFINITY {
            return;
        }
        let (mut slack, mut size, mut count, mut unbounded) = (side, side.abs(), 0, None);
        for (column, entry) in terms.clone() {
            let least = entry
                * if entry > 0.0 {
                    self.lower[column]
                } else {
                    self.upper[column]
                };
            count += 1;
            if least.is_finite() {
                (slack, size) = (slack - least, size + least.abs());
            } else if unbounded.replace(column).is_some() {
                return;
            }
        }
        self.steps += 5 * count;
        slack += (count + 8) as f64 * f64::EPSILON * size + f64::MIN_POSITIVE;
        for (column, entry) in terms.filter(|term| unbounded.is_none_or(|only| only == term.0)) {
            let (lower, upper) = (self.lower[column], self.upper[column]);
            let start = match unbounded {
                Some(_) => 0.0,
                None => {
                    if entry > 0.0 {
                        lower
                    } else {
                        upper
                    }
                }
            };
            let reach = slack / entry;
            let end =
                start + reach + (4.0 * f64::EPSILON * (start.abs() + reach.abs())).copysign(entry);
            // An empty range would prove infeasibility, which is left to the simplex method.
            let (old, other) = if entry > 0.0 {
                (&mut self.upper[column], lower)
            } else {
                (&mut self.lower[column], upper)
            };
            let is_inside = lower <= end && end <= upper && end.is_finite();
            if is_inside
                && (old.is_infinite() || 2.0 * (end - other).abs() < upper - lower)
                && self.open.binary_search(&column).is_ok()
            {
                *old = end;
                changed.push(column);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::lp::samples::{solvable, solve};
    use crate::lp::simplex::{Ending, Simplex};

    /// The least value of `Σ costs x`, or minus infinity.
    fn least(problem: &Problem, costs: Vec<f64>) -> f64 {
        let mut simplex = Simplex::new(Problem {
            costs: costs.clone(),
            ..problem.clone()
        });
        match solve(&mut simplex) {
            Ending::Optimal => (simplex.values().zip(costs)).fold(0.0, |sum, (x, c)| sum + x * c),
            ending => {
                assert_eq!(ending, Ending::Unbounded);
                f64::NEG_INFINITY
            }
        }
    }

    #[test]
    fn the_ranges_hold_each_point_up_to_the_cutoff() {
        let mut closed = 0;
        for seed in 0..300 {
            let mut rng = Rng::with_seed(seed);
            let (rows, columns) = (rng.usize(1..8), rng.usize(1..8));
            let problem = solvable(&mut rng, rows, columns);
            let cutoff =
                least(&problem, problem.costs.clone()) + [1.0, 9.0, f64::INFINITY][rng.usize(..3)];
            let mut ranges = ImpliedRanges::new(&problem);
            // An earlier cutoff leaves nothing behind.
            ranges.derive(&problem, cutoff - 5.0);
            ranges.derive(&problem, cutoff);
            let Problem {
                mut rows,
                costs,
                mut lower,
                mut upper,
                ..
            } = problem;
            rows.push_line(
                costs
                    .iter()
                    .copied()
                    .enumerate()
                    .filter(|term| term.1 != 0.0),
            );
            lower.push(f64::NEG_INFINITY);
            upper.push(cutoff);
            let cut = Problem::new(rows, costs, lower, upper);
            for &column in &ranges.open {
                let unit = |sign: f64| {
                    Vec::from_iter((0..columns).map(|at| sign * f64::from(at == column)))
                };
                assert!(
                    ranges.lower[column] <= least(&cut, unit(1.0)) + 1e-9,
                    "seed {seed}"
                );
                assert!(
                    -ranges.upper[column] <= least(&cut, unit(-1.0)) + 1e-9,
                    "seed {seed}"
                );
                closed += usize::from((ranges.upper[column] - ranges.lower[column]).is_finite());
            }
        }
        assert!(closed > 100, "{closed}");
    }
}
