//! The last solve's results, in the given problem's units, and their iterative refinement (Wilkinson,
//! "Rounding errors in algebraic processes", 1963).

use super::Simplex;
use crate::lp::State;
use crate::numerics::rounding::{power_of_two_below, two_product, two_sum};

/// A smaller dual of the scaled problem is taken for 0. Otherwise such noise could be a reduced cost's only term.
const NOISE: f64 = 1e-12;

impl Simplex {
    pub(crate) fn value(&self, variable: usize) -> f64 {
        self.values[variable] * self.scaling.units[variable]
    }

    /// The columns' values.
    pub(crate) fn values(&self) -> impl Iterator<Item = f64> {
        (0..self.problem.column_count()).map(|column| self.value(column))
    }

    pub(crate) fn reduced_cost(&self, variable: usize) -> f64 {
        self.iterate.reduced_costs[variable] * self.scaling.objective / self.scaling.units[variable]
    }

    /// The size below which a reduced cost cannot be told from 0.
    pub(crate) fn reduced_cost_noise(&self, variable: usize) -> f64 {
        NOISE * self.scaling.objective / self.scaling.units[variable]
    }

    /// The rows' duals.
    pub(crate) fn duals(&self) -> impl Iterator<Item = f64> {
        (self.problem.column_count()..self.values.len()).map(|variable| {
            let iterate = &self.iterate;
            // A shift of a row's own cost is no part of its dual.
            let dual = iterate.reduced_costs[variable] - iterate.costs[variable];
            let dual = if dual.abs() < NOISE { 0.0 } else { dual };
            dual * self.scaling.objective / self.scaling.units[variable]
        })
    }

    /// The basic solution's objective value.
    pub(crate) fn objective(&self) -> f64 {
        let terms = self.problem.costs.iter().zip(&self.values);
        terms.map(|(cost, value)| cost * value).sum::<f64>() * self.scaling.objective
    }

    /// After [`super::Ending::Infeasible`]: multipliers of the rows that combine them to a contradiction.
    pub(crate) fn dual_ray(&self) -> impl Iterator<Item = f64> {
        let units = &self.scaling.units[self.problem.column_count()..];
        let largest = (self.inverse_row.entries()).fold(0.0, |size, entry| entry.1.abs().max(size));
        let noise = largest * 1e-4 * self.tolerance();
        (self.inverse_row.values.iter().zip(units)).map(move |(value, unit)| {
            match value.abs() < noise {
                true => 0.0,
                false => self.ray.0 * value / unit,
            }
        })
    }

    /// Each basic variable's place in the basis, the variable, and the squared norm of its row of B⁻¹.
    pub(crate) fn basic_variables(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let basics = self.iterate.basic.iter().enumerate();
        basics.map(|(place, basic)| (place, basic.variable as usize, basic.weight))
    }

    /// After [`super::Ending::Optimal`]: the multipliers of the rows whose sum has the coefficient 1 on the basic
    /// variable at this place, and 0 on the others.
    pub(crate) fn tableau_multipliers(&mut self, place: usize) -> Vec<(usize, f64)> {
        self.compute_inverse_row(place);
        let (units, columns) = (&self.scaling.units, self.problem.column_count());
        let unit = units[self.iterate.basic[place].variable as usize];
        let entries = self
            .inverse_row
            .entries()
            .filter(|entry| entry.1.abs() > 1e-10);
        (entries.map(|(row, value)| (row, value * unit / units[columns + row]))).collect()
    }

    /// After [`super::Ending::Unbounded`]: the direction, by column.
    pub(crate) fn primal_ray(&self) -> Vec<f64> {
        let ((sign, entering), units) = (self.ray, &self.scaling.units);
        let mut ray = vec![0.0; self.values.len()];
        ray[entering] = sign * units[entering];
        let largest =
            (self.pivot_column.entries()).fold(1.0, |size, entry| entry.1.abs().max(size));
        for (row, entry) in self
            .pivot_column
            .entries()
            .filter(|entry| entry.1.abs() > 1e-13 * largest)
        {
            let variable = self.iterate.basic[row].variable as usize;
            ray[variable] = -sign * entry * units[variable];
        }
        ray.truncate(self.problem.column_count());
        ray
    }

    /// After [`super::Ending::Optimal`]: corrects the basic variables by the rows' residuals.
    pub(crate) fn refine_values(&mut self) {
        let (problem, columns) = (&self.problem, self.problem.column_count());
        for (variable, value) in self.values.iter_mut().enumerate() {
            if self.iterate.states[variable] != State::Basic {
                *value = value
                    .max(problem.lower[variable])
                    .min(problem.upper[variable]);
            }
        }
        for (row, residual) in self.scratch.values.iter_mut().enumerate() {
            let terms =
                (problem.rows.line(row)).map(|(column, entry)| (entry, self.values[column]));
            *residual = accurate_residual(self.values[columns + row], terms);
        }
        let unit = self.solve_for_correction(false);
        for (row, correction) in self.scratch.entries() {
            self.values[self.iterate.basic[row].variable as usize] += correction * unit;
        }
        self.scratch.clear();
    }

    /// After [`super::Ending::Optimal`]: the rows' duals, corrected so that each basic column has the reduced
    /// cost that `target` gives for it.
    pub(crate) fn refined_duals(&mut self, target: impl Fn(usize) -> f64) -> Vec<f64> {
        let (problem, columns) = (&self.problem, self.problem.column_count());
        let (units, objective) = (&self.scaling.units, self.scaling.objective);
        let mut duals = self.iterate.reduced_costs[columns..].to_vec();
        for (residual, basic) in self.scratch.values.iter_mut().zip(&self.iterate.basic) {
            let column = basic.variable as usize;
            if column < columns {
                let terms = (problem.columns.line(column)).map(|(row, entry)| (entry, duals[row]));
                let wanted = target(column) * units[column] / objective;
                *residual = accurate_residual(problem.costs[column], terms) - wanted;
            }
        }
        let unit = self.solve_for_correction(true);
        for (row, correction) in self.scratch.entries() {
            if self.iterate.states[columns + row] != State::Basic {
                duals[row] += correction * unit;
            }
        }
        self.scratch.clear();
        let largest = (duals.iter()).fold(0.0, |size, dual| dual.abs().max(size));
        let noise = (f64::EPSILON * largest).min(self.tolerance() / 10.0);
        for (dual, unit) in duals.iter_mut().zip(&self.scaling.units[columns..]) {
            *dual *= if dual.abs() < noise {
                0.0
            } else {
                objective / unit
            };
        }
        duals
    }

    /// Solves with the residuals in `scratch`, and returns the unit of the result. The solves would drop
    /// entries as small as these.
    fn solve_for_correction(&mut self, is_transposed: bool) -> f64 {
        let (residuals, factors) = (&mut self.scratch, &mut self.iterate.factors);
        let largest = (residuals.values.iter()).fold(1e-200, |size, value| value.abs().max(size));
        let unit = power_of_two_below(largest);
        residuals.values.iter_mut().for_each(|value| *value /= unit);
        residuals.reindex();
        self.steps += 4 * self.problem.rows.nonzero_count();
        self.steps += match is_transposed {
            true => factors.solve_transposed(residuals),
            false => factors.solve(residuals),
        };
        unit
    }
}

/// `side` less the sum of the products, as if in twice the precision.
fn accurate_residual(side: f64, terms: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (mut sum, mut errors) = (side, 0.0);
    for (a, b) in terms.filter(|term| term.1 != 0.0) {
        let (product, product_error) = two_product(-a, b);
        let (next, sum_error) = two_sum(sum, product);
        (sum, errors) = (next, errors + sum_error + product_error);
    }
    sum + errors
}
