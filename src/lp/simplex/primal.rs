//! The primal simplex method, with Devex pricing and a ratio test in two passes (Harris, "Pivot selection
//! methods of the Devex LP code", 1973).
//!
//! Invariant: the basic variables are feasible, for bounds that are shifted where need be.

use super::driver::Progress;
use super::{Budget, Ending, Simplex};
use crate::lp::State;
use crate::run::{Limits, Stop};

/// The bounds are perturbed after this many steps of length 0 in a row.
const DEGENERATE_STEPS: usize = 30;

/// The weights start anew when one has grown beyond this.
const LARGEST_WEIGHT: f64 = 1e8;

impl Simplex {
    /// Iterates from a primal feasible basis whose duals and values are computed.
    pub(super) fn run_primal(
        &mut self,
        progress: &mut Progress,
        budget: Budget,
        limits: Limits<'_>,
    ) -> Result<Ending, Stop> {
        let mut poller = limits.poller();
        loop {
            poller.reach(self.work())?;
            if !self.iterate.is_factorised {
                self.factorise(limits)?;
                self.compute_duals();
                self.place_nonbasic(false);
                self.compute_values();
            }
            let Some(entering) = self.choose_improving() else {
                return Ok(Ending::Optimal);
            };
            if self.is_spent(budget) {
                return Ok(Ending::BudgetSpent);
            } else if self.has_stalled(progress) {
                return Ok(Ending::Stalled);
            }
            let sign = -self.iterate.reduced_costs[entering].signum();
            self.compute_pivot_column(entering);
            let range = self.upper[entering] - self.lower[entering];
            let Some((row, length)) = self.choose_blocking(sign).filter(|found| found.1 < range)
            else {
                if range == f64::INFINITY {
                    self.ray = (sign, entering);
                    return Ok(Ending::Unbounded);
                }
                self.move_basic(sign * range);
                self.flip_bound(entering, sign > 0.0);
                self.iterations += 1;
                continue;
            };
            self.compute_inverse_row(row);
            self.compute_pivot_row();
            if !self.pivots_agree(row, entering) {
                if self.iterate.factors.update_count() == 0 {
                    self.primal_weights[entering] *= 1e6;
                    progress.failures += 1;
                } else {
                    self.iterate.is_factorised = false;
                }
                continue;
            }
            self.update_weights(row, entering);
            self.primal_step(row, entering, sign, length);
            if progress.count_step(length > self.tolerance()) > DEGENERATE_STEPS {
                self.perturb_bounds();
                progress.degenerate = 0;
            }
        }
    }

    pub(super) fn reset_primal_weights(&mut self) {
        self.primal_weights.clear();
        self.primal_weights.resize(self.values.len(), 1.0);
    }

    fn choose_improving(&mut self) -> Option<usize> {
        let weights = &self.primal_weights;
        let (tolerance, mut best, mut steepest) = (self.tolerance(), None, 0.0);
        for (variable, &weight) in weights.iter().enumerate() {
            let gain = self.dual_infeasibility(variable);
            if gain > tolerance && gain * gain > steepest * weight {
                (best, steepest) = (Some(variable), gain * gain / weight);
            }
        }
        self.steps += 2 * weights.len();
        best
    }

    /// The row that leaves as the entering variable moves in the direction `sign`, and the step's length.
    fn choose_blocking(&mut self, sign: f64) -> Option<(usize, f64)> {
        let (tolerance, least_pivot) = (self.tolerance(), self.least_pivot());
        self.steps += 6 * self.pivot_column.indices.len();
        let entries = self
            .pivot_column
            .entries()
            .filter(|entry| entry.1.abs() > least_pivot);
        let blocking = entries.map(|(row, entry)| {
            let basic = &self.iterate.basic[row];
            let room = match sign * entry > 0.0 {
                true => basic.value - basic.lower,
                false => basic.upper - basic.value,
            };
            (row, room, entry.abs())
        });
        let limits = (blocking.clone()).map(|(_, room, rate)| (room + tolerance).max(0.0) / rate);
        let limit = limits.reduce(f64::min).filter(|limit| limit.is_finite())?;
        let within = blocking.filter(|&(_, room, rate)| room / rate <= limit);
        let (row, room, rate) = within.max_by(|a, b| a.2.total_cmp(&b.2))?;
        Some((row, room.max(0.0) / rate))
    }

    fn update_weights(&mut self, row: usize, entering: usize) {
        let weights = &mut self.primal_weights;
        let weight = weights[entering] / self.pivot_column.values[row].powi(2);
        if weight > LARGEST_WEIGHT {
            weights.fill(1.0);
            return;
        }
        for (variable, entry) in self.pivot_row.entries() {
            weights[variable] = weights[variable].max(entry * entry * weight);
        }
        weights[self.iterate.basic[row].variable as usize] = weight.max(1.0);
        self.steps += 2 * self.pivot_row.indices.len();
    }

    fn move_basic(&mut self, step: f64) {
        for (row, entry) in self.pivot_column.entries() {
            self.iterate.basic[row].value -= step * entry;
        }
    }

    fn primal_step(&mut self, row: usize, entering: usize, sign: f64, length: f64) {
        let (pivot, leaving) = (self.pivot_column.values[row], self.iterate.basic[row]);
        // A variable that is already beyond its bound leaves where it is, so that the rows stay satisfied.
        let variable = leaving.variable as usize;
        let state = if sign * pivot > 0.0 {
            self.lower[variable] = leaving.lower.min(leaving.value);
            State::AtLower
        } else {
            self.upper[variable] = leaving.upper.max(leaving.value);
            State::AtUpper
        };
        if self.problem.lower[variable] == self.problem.upper[variable] {
            let value = if state == State::AtLower {
                self.lower[variable]
            } else {
                self.upper[variable]
            };
            (self.lower[variable], self.upper[variable]) = (value, value);
        }
        self.move_basic(sign * length);
        self.update_duals(self.iterate.reduced_costs[entering] / pivot, row, entering);
        self.iterate.basic[row].weight =
            (self.inverse_row.squared_norm() / (pivot * pivot)).max(1e-4);
        self.exchange(row, entering, sign * length, state);
    }

    /// Moves the bounds that basic variables are at outwards by random amounts, which breaks ties.
    fn perturb_bounds(&mut self) {
        let size = 10.0 * self.tolerance();
        for basic in &mut self.iterate.basic {
            let amount = size * (1.0 + basic.value.abs()) * (1.0 + self.rng.f64());
            basic.lower = basic.lower.min(basic.value - amount);
            basic.upper = basic.upper.max(basic.value + amount);
            self.lower[basic.variable as usize] = basic.lower;
            self.upper[basic.variable as usize] = basic.upper;
        }
        self.steps += 5 * self.iterate.basic.len();
    }
}
