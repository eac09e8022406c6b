//! The steps that the dual and the primal method share: factorising, computing the basic solution and a row
//! or column of the tableau, and exchanging two variables.

use super::precision::LEVELS;
use super::{Basic, Simplex};
use crate::lp::vector::SparseVector;
use crate::lp::{Problem, State};
use crate::run::{Limits, Stop};

impl Simplex {
    /// Factorises the basis, and replaces dependent columns by rows' variables.
    pub(super) fn factorise(&mut self, limits: Limits<'_>) -> Result<(), Stop> {
        let iterate = &mut self.iterate;
        (iterate.is_factorised, iterate.has_duals) = (false, false);
        let basic = (0..iterate.states.len()).filter(|&at| iterate.states[at] == State::Basic);
        let threshold = LEVELS[self.precision].pivot_threshold;
        (self.factoriser).factorise(
            &self.problem,
            basic,
            threshold,
            &mut iterate.factors,
            limits,
        )?;
        // The rows are permuted. The reduced costs are out of date, so their array carries the weights.
        let weights = &mut iterate.reduced_costs;
        weights.fill(1.0);
        for basic in iterate.basic.drain(..) {
            weights[basic.variable as usize] = basic.weight;
        }
        for state in &mut iterate.states {
            if *state == State::Basic {
                *state = State::AtLower;
            }
        }
        for &variable in &self.factoriser.basic {
            iterate.states[variable as usize] = State::Basic;
            iterate.basic.push(Basic {
                value: 0.0,
                lower: 0.0,
                upper: 0.0,
                weight: weights[variable as usize],
                variable,
                is_listed: false,
            });
        }
        iterate.is_factorised = true;
        self.steps += iterate.factors.factorisation_steps() + 2 * iterate.states.len();
        Ok(())
    }

    pub(super) fn restore_costs(&mut self) {
        let iterate = &mut self.iterate;
        iterate.costs.clone_from(&self.problem.costs);
        iterate.costs.resize(self.problem.lower.len(), 0.0);
        (iterate.has_changed_costs, iterate.has_duals) = (false, false);
        self.paused = None;
    }

    pub(super) fn restore_bounds(&mut self) {
        self.lower.clone_from(&self.problem.lower);
        self.upper.clone_from(&self.problem.upper);
    }

    pub(super) fn compute_duals(&mut self) {
        let (iterate, duals) = (&mut self.iterate, &mut self.scratch);
        for (dual, basic) in duals.values.iter_mut().zip(&iterate.basic) {
            *dual = iterate.costs[basic.variable as usize];
        }
        duals.reindex();
        self.steps += iterate.factors.solve_transposed(duals) + 2 * iterate.costs.len();
        iterate.reduced_costs.copy_from_slice(&iterate.costs);
        let (of_columns, of_rows) =
            (iterate.reduced_costs).split_at_mut(self.problem.column_count());
        for (row, dual) in duals.entries() {
            of_rows[row] += dual;
            for (column, value) in self.problem.rows.line(row) {
                of_columns[column] -= value * dual;
            }
            self.steps += self.problem.rows.line_length(row);
        }
        for basic in &iterate.basic {
            iterate.reduced_costs[basic.variable as usize] = 0.0;
        }
        duals.clear();
        iterate.has_duals = true;
    }

    /// Puts each nonbasic variable at a finite bound. With `flips`, a boxed variable takes the bound at which its
    /// reduced cost is feasible. Returns the largest dual infeasibility.
    pub(super) fn place_nonbasic(&mut self, flips: bool) -> f64 {
        let (tolerance, mut largest) = (self.tolerance(), 0.0);
        for variable in 0..self.values.len() {
            let (state, cost) = (
                self.iterate.states[variable],
                self.iterate.reduced_costs[variable],
            );
            if state == State::Basic {
                self.directions[variable] = 0;
                continue;
            }
            let (lower, upper) = (self.lower[variable], self.upper[variable]);
            let state = match (lower > f64::NEG_INFINITY, upper < f64::INFINITY) {
                (false, false) => State::Free,
                (true, false) => State::AtLower,
                (false, true) => State::AtUpper,
                _ if flips && cost > tolerance => State::AtLower,
                _ if flips && cost < -tolerance => State::AtUpper,
                // A distant bound would cost digits for nothing.
                _ if cost.abs() <= tolerance && lower < -1e6 && upper < -lower / 1e3 => {
                    State::AtUpper
                }
                _ if state == State::Free => State::AtLower,
                _ => state,
            };
            self.set_state(variable, state);
            let infeasibility = self.dual_infeasibility(variable);
            if infeasibility > largest {
                largest = infeasibility;
            }
        }
        self.steps += 3 * self.values.len();
        largest
    }

    #[inline]
    pub(super) fn set_state(&mut self, variable: usize, state: State) {
        let (lower, upper) = (self.lower[variable], self.upper[variable]);
        self.iterate.states[variable] = state;
        (self.values[variable], self.directions[variable]) = match state {
            State::AtLower => (lower, i8::from(lower < upper)),
            State::AtUpper => (upper, -i8::from(lower < upper)),
            State::Basic | State::Free => (0.0, 0),
        };
    }

    #[inline]
    pub(super) fn flip_bound(&mut self, variable: usize, to_upper: bool) {
        let state = if to_upper {
            State::AtUpper
        } else {
            State::AtLower
        };
        self.set_state(variable, state);
    }

    /// The rate at which moving the variable lowers the objective, or a number that is not positive.
    #[inline]
    pub(super) fn dual_infeasibility(&self, variable: usize) -> f64 {
        let cost = self.iterate.reduced_costs[variable];
        match self.iterate.states[variable] {
            State::Free => cost.abs(),
            _ => -cost * f64::from(self.directions[variable]),
        }
    }

    /// Computes the basic variables and the objective value, and lists the infeasible rows.
    pub(super) fn compute_values(&mut self) {
        let (tolerance, columns) = (self.tolerance(), self.problem.column_count());
        let (iterate, sides) = (&mut self.iterate, &mut self.scratch);
        self.objective = 0.0;
        for (variable, (&value, &state)) in self.values.iter().zip(&iterate.states).enumerate() {
            if value == 0.0 || state == State::Basic {
                continue;
            }
            self.objective += value * iterate.reduced_costs[variable];
            if variable >= columns {
                sides.values[variable - columns] += value;
                continue;
            }
            for (row, entry) in self.problem.columns.line(variable) {
                sides.values[row] -= entry * value;
            }
            self.steps += self.problem.columns.line_length(variable);
        }
        sides.reindex();
        self.steps += iterate.factors.solve(sides) + self.values.len() + 4 * iterate.basic.len();
        for (basic, &value) in iterate.basic.iter_mut().zip(&sides.values) {
            let variable = basic.variable as usize;
            (basic.value, basic.lower, basic.upper) =
                (value, self.lower[variable], self.upper[variable]);
        }
        self.infeasible_rows.list_all(&mut iterate.basic, tolerance);
        sides.clear();
    }

    /// Computes a row of B⁻¹.
    pub(super) fn compute_inverse_row(&mut self, row: usize) {
        self.steps += (self.iterate.factors).solve_leaving(row, &mut self.inverse_row);
    }

    /// PRICE: multiplies the row of B⁻¹ with the matrix. The entries of basic variables mean nothing.
    pub(super) fn compute_pivot_row(&mut self) {
        let (problem, result) = (&self.problem, &mut self.pivot_row);
        let columns = problem.column_count();
        result.clear();
        let lengths =
            (self.inverse_row.indices.iter()).map(|&row| problem.rows.line_length(row as usize));
        let by_rows: usize = lengths.sum();
        self.steps += 2 * by_rows + 2 * self.inverse_row.indices.len();
        if 4 * by_rows < columns {
            for (row, factor) in self.inverse_row.entries() {
                for (column, value) in problem.rows.line(row) {
                    result.add(column, value * factor);
                }
            }
        } else {
            for (row, factor) in self.inverse_row.entries() {
                for (column, value) in problem.rows.line(row) {
                    result.values[column] += value * factor;
                }
            }
            // Without branches, which would be mispredicted.
            result.indices.resize(columns, 0);
            let mut count = 0;
            for (column, value) in (0..).zip(&result.values[..columns]) {
                result.indices[count] = column;
                count += usize::from(*value != 0.0);
            }
            result.indices.truncate(count);
            self.steps += columns;
        }
        for (row, factor) in self.inverse_row.entries() {
            result.add(columns + row, -factor);
        }
    }

    pub(super) fn compute_pivot_column(&mut self, variable: usize) {
        self.pivot_column.clear();
        add_column(&self.problem, variable, 1.0, &mut self.pivot_column);
        self.steps += (self.iterate.factors).solve_entering(&mut self.pivot_column);
    }

    /// Whether the pivot is the same by row and by column, as far as can be expected.
    pub(super) fn pivots_agree(&self, row: usize, entering: usize) -> bool {
        let (by_column, by_row) = (
            self.pivot_column.values[row],
            self.pivot_row.values[entering],
        );
        let allowed = if self.iterate.factors.update_count() == 0 {
            1e-2
        } else {
            1e-7
        };
        (by_column - by_row).abs() <= allowed * by_row.abs()
    }

    /// Subtracts `step` times the pivot row from the reduced costs.
    pub(super) fn update_duals(&mut self, step: f64, row: usize, entering: usize) {
        let iterate = &mut self.iterate;
        if step != 0.0 {
            for (variable, value) in self.pivot_row.entries() {
                let is_nonbasic = iterate.states[variable] != State::Basic;
                iterate.reduced_costs[variable] -= f64::from(is_nonbasic) * step * value;
            }
            self.steps += self.pivot_row.indices.len();
        }
        iterate.reduced_costs[entering] = 0.0;
        iterate.reduced_costs[iterate.basic[row].variable as usize] = -step;
    }

    /// Makes `entering` basic in `row`, after it has moved by `step`, and updates the factors.
    pub(super) fn exchange(&mut self, row: usize, entering: usize, step: f64, leaves_to: State) {
        let basic = &mut self.iterate.basic[row];
        let leaving = std::mem::replace(&mut basic.variable, entering as u32);
        basic.value = self.values[entering] + step;
        (basic.lower, basic.upper) = (self.lower[entering], self.upper[entering]);
        self.set_state(entering, State::Basic);
        self.set_state(leaving as usize, leaves_to);
        let (iterate, pivot) = (&mut self.iterate, self.pivot_column.values[row]);
        iterate.is_factorised = (iterate.factors).update(row, pivot, &mut self.scratch.values);
        self.steps += 100 + 2 * (self.pivot_column.indices.len() + self.inverse_row.indices.len());
        self.iterations += 1;
    }
}

/// Adds `factor` times a variable's column of `[A, -I]`.
pub(super) fn add_column(problem: &Problem, variable: usize, factor: f64, sum: &mut SparseVector) {
    match variable.checked_sub(problem.column_count()) {
        Some(row) => sum.add(row, -factor),
        None => {
            (problem.columns.line(variable)).for_each(|(row, value)| sum.add(row, value * factor))
        }
    }
}
