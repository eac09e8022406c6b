//! The dual simplex method with steepest-edge pricing (Forrest and Goldfarb, "Steepest-edge simplex algorithms
//! for linear programming", 1992).
//!
//! Invariant: the reduced costs are feasible, for costs that are perturbed and shifted where need be.

use super::basis::add_column;
use super::driver::Progress;
use super::{Budget, Ending, Simplex};
use crate::lp::State;
use crate::run::{Limits, Stop};

/// The costs are perturbed after this many steps of length 0 in a row.
const DEGENERATE_STEPS: usize = 10;

const LEAST_WEIGHT: f64 = 1e-4;

impl Simplex {
    /// Iterates from a dual feasible basis whose values are computed.
    pub(super) fn run_dual(
        &mut self,
        progress: &mut Progress,
        budget: Budget,
        limits: Limits<'_>,
    ) -> Result<Ending, Stop> {
        let (mut poller, cutoff) = (limits.poller(), budget.cutoff / self.scaling.objective);
        loop {
            poller.reach(self.work())?;
            if !self.iterate.is_factorised {
                self.factorise(limits)?;
                self.compute_duals();
                self.make_dual_feasible();
            }
            let Some(row) = self.choose_leaving() else {
                return Ok(Ending::Optimal);
            };
            if self.objective > cutoff {
                return Ok(Ending::Cutoff);
            } else if self.is_spent(budget) {
                return Ok(Ending::BudgetSpent);
            } else if self.has_stalled(progress) {
                return Ok(Ending::Stalled);
            }
            self.compute_inverse_row(row);
            if self.correct_weight(row) && self.infeasible_rows.len() > 1 {
                continue;
            }
            let basic = self.iterate.basic[row];
            let sign = if basic.value > basic.upper { 1.0 } else { -1.0 };
            self.compute_pivot_row();
            let entering = match self.choose_entering(sign, basic.violation()) {
                Ok(entering) => entering,
                Err(left) if left <= self.rounding_error_of_row() => {
                    self.shift_bound(row);
                    continue;
                }
                Err(_) => {
                    self.ray = (sign, 0);
                    return Ok(Ending::Infeasible);
                }
            };
            self.compute_pivot_column(entering);
            if !self.pivots_agree(row, entering) {
                if self.iterate.factors.update_count() == 0 {
                    // The pivot is noise, so another row must go first.
                    self.iterate.basic[row].weight *= 1e6;
                    progress.failures += 1;
                } else {
                    self.iterate.is_factorised = false;
                }
                continue;
            }
            let has_moved = self.dual_step(row, entering, sign);
            if progress.count_step(has_moved) > DEGENERATE_STEPS << (2 * progress.perturbations) {
                self.perturb_costs();
                progress.degenerate = 0;
                progress.perturbations += 1;
            }
        }
    }

    /// The violation that rounding alone may have caused in the pivot row's basic variable.
    fn rounding_error_of_row(&self) -> f64 {
        let terms = (self.pivot_row.entries())
            .map(|(variable, entry)| (entry * self.values[variable]).abs());
        self.tolerance() + 8.0 * f64::EPSILON * terms.sum::<f64>()
    }

    fn shift_bound(&mut self, row: usize) {
        let basic = &mut self.iterate.basic[row];
        (basic.lower, basic.upper) = (basic.lower.min(basic.value), basic.upper.max(basic.value));
        self.lower[basic.variable as usize] = basic.lower;
        self.upper[basic.variable as usize] = basic.upper;
    }

    /// Makes one iteration. Returns whether the duals have moved.
    fn dual_step(&mut self, row: usize, entering: usize, sign: f64) -> bool {
        self.flip_bounds();
        let (cost, pivot) = (
            self.iterate.reduced_costs[entering],
            self.pivot_column.values[row],
        );
        let mut dual_step = cost / pivot;
        if dual_step * sign < 0.0 {
            dual_step = 0.0;
            if cost.abs() > 1e-6 * self.tolerance() {
                self.shift_cost(entering, -cost);
            }
        }
        self.update_duals(dual_step, row, entering);

        let leaving = self.iterate.basic[row];
        let (bound, state) = match sign > 0.0 {
            true => (leaving.upper, State::AtUpper),
            false => (leaving.lower, State::AtLower),
        };
        let step = (leaving.value - bound) / pivot;
        self.objective += dual_step * pivot * step;
        self.scratch.assign(&self.inverse_row);
        self.steps +=
            self.iterate.factors.solve(&mut self.scratch) + 5 * self.pivot_column.indices.len();
        let (tolerance, weight) = (self.tolerance(), leaving.weight / (pivot * pivot));
        let cross = 2.0 / pivot;
        for (at, entry) in self.pivot_column.entries() {
            let basic = &mut self.iterate.basic[at];
            let updated = basic.weight + entry * (entry * weight - cross * self.scratch.values[at]);
            basic.weight = if updated > LEAST_WEIGHT {
                updated
            } else {
                LEAST_WEIGHT
            };
            basic.value -= step * entry;
            self.infeasible_rows.note(at, basic, tolerance);
        }
        self.scratch.clear();
        self.iterate.basic[row].weight = weight.max(LEAST_WEIGHT);
        self.exchange(row, entering, step, state);
        dual_step.abs() > 1e-3 * tolerance
    }

    fn flip_bounds(&mut self) {
        if self.ratio_test.flips.is_empty() {
            return;
        }
        while let Some(variable) = self.ratio_test.flips.pop() {
            let (variable, old) = (variable as usize, self.values[variable as usize]);
            let rises = self.directions[variable] > 0;
            self.flip_bound(variable, rises);
            let change = self.values[variable] - old;
            self.objective += change * self.iterate.reduced_costs[variable];
            add_column(&self.problem, variable, change, &mut self.scratch);
            self.steps += 20;
        }
        self.steps += self.iterate.factors.solve(&mut self.scratch);
        let tolerance = self.tolerance();
        for (row, change) in self.scratch.entries() {
            let basic = &mut self.iterate.basic[row];
            basic.value -= change;
            self.infeasible_rows.note(row, basic, tolerance);
        }
        self.scratch.clear();
    }

    fn shift_cost(&mut self, variable: usize, shift: f64) {
        self.iterate.costs[variable] += shift;
        self.iterate.reduced_costs[variable] += shift;
        self.iterate.has_changed_costs = true;
    }

    /// Flips bounds, shifts the costs where that is not enough, and computes the values.
    pub(super) fn make_dual_feasible(&mut self) {
        let tolerance = self.tolerance();
        if self.place_nonbasic(true) > tolerance {
            for variable in 0..self.values.len() {
                if self.dual_infeasibility(variable) > tolerance {
                    let margin =
                        f64::from(self.directions[variable]) * tolerance * (1.0 + self.rng.f64());
                    self.shift_cost(variable, margin - self.iterate.reduced_costs[variable]);
                }
            }
        }
        self.compute_values();
    }

    /// Moves the nonbasic variables' reduced costs away from 0 by random amounts, which breaks ties.
    pub(super) fn perturb_costs(&mut self) {
        // Far above the tolerance, within which the ratio test would still see ties.
        let size = 50.0 * self.tolerance();
        for variable in 0..self.values.len() {
            if self.directions[variable] != 0 {
                let amount =
                    size * (1.0 + self.iterate.costs[variable].abs()) * (1.0 + self.rng.f64());
                let shift = f64::from(self.directions[variable]) * amount;
                self.shift_cost(variable, shift);
                self.objective += shift * self.values[variable];
            }
        }
        self.steps += 4 * self.values.len();
    }
}
