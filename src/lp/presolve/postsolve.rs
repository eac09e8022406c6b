//! Undoes the steps of presolve, last first, on a basic solution.
//!
//! After each step the solution is basic and optimal for the problem as it was before that step.
//! A nonbasic fixed variable is at the side that suits the sign of its reduced cost, so that the
//! state stays right when a step widens its bounds again.

use super::dynamic_matrix::DynamicMatrix;
use crate::lp::{Basis, Problem, State};

/// Rows go by the numbers of their variables.
#[derive(Clone, Copy)]
pub(super) enum Step {
    RedundantRow {
        row: usize,
    },
    FixedColumn {
        column: usize,
        state: State,
    },
    FixedRow {
        row: usize,
        state: State,
    },
    /// Precedes the removal of the row and of its columns.
    ForcingRow {
        row: usize,
        state: State,
    },
    /// Precedes the removal of the column's rows.
    ForcingColumn {
        column: usize,
        direction: f64,
    },
    /// `dual` times the equation was subtracted from the objective.
    PricedOut {
        row: usize,
        dual: f64,
    },
    Substituted {
        row: usize,
        column: usize,
        pivot: f64,
    },
    /// Precedes the transfer of the column's bounds and its substitution.
    Doubleton {
        row: usize,
        column: usize,
        pivot: f64,
    },
    /// `from = ratio·to + constant`, and the flags say which bounds of `to` were replaced.
    TransferredBounds {
        from: usize,
        to: usize,
        ratio: f64,
        takes_lower: bool,
        takes_upper: bool,
    },
    /// `kept`, which had these bounds, came to stand for `kept + ratio·column`.
    Merged {
        column: usize,
        kept: usize,
        ratio: f64,
        bounds: (f64, f64),
    },
}

/// The steps, and the entries, cost and bounds that each removed variable had when it was removed.
pub(super) struct History {
    pub(super) steps: Vec<Step>,
    pub(super) matrix: DynamicMatrix,
    pub(super) costs: Vec<f64>,
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
}

/// By variable of the original problem. A variable that is still removed has the value and dual 0.
pub(super) struct Solution {
    states: Basis,
    values: Vec<f64>,
    /// Reduced costs, which for rows are their duals.
    duals: Vec<f64>,
}

impl Solution {
    pub(super) fn new(variables: usize) -> Self {
        Self {
            states: vec![State::Basic; variables],
            values: vec![0.0; variables],
            duals: vec![0.0; variables],
        }
    }

    pub(super) fn set(&mut self, variable: usize, state: State, value: f64, dual: f64) {
        self.states[variable] = state;
        self.values[variable] = value;
        self.duals[variable] = dual;
    }

    /// Puts a fixed variable, if nonbasic, at the side where it is dual feasible.
    pub(super) fn choose_side(&mut self, variable: usize) {
        if self.states[variable] != State::Basic {
            self.states[variable] = State::AtLower.times(self.duals[variable]);
        }
    }

    /// The basis and the rows' duals. A solution that was not optimal may have left a variable at a
    /// bound that it does not have.
    pub(super) fn finish(mut self, problem: &Problem) -> (Basis, Vec<f64>) {
        for (variable, state) in self.states.iter_mut().enumerate() {
            let bounds = (problem.lower[variable], problem.upper[variable]);
            if *state == State::Free || state.value_within(bounds).is_infinite() {
                *state = State::nearest(self.values[variable], bounds);
            }
        }
        (self.states, self.duals.split_off(problem.column_count()))
    }
}

impl History {
    pub(super) fn undo(&self, solution: &mut Solution) {
        for &step in self.steps.iter().rev() {
            self.undo_step(step, solution);
        }
    }

    fn undo_step(&self, step: Step, s: &mut Solution) {
        match step {
            Step::RedundantRow { row } => s.values[row] = self.dot(row, &s.values),
            Step::FixedColumn { column, state } => {
                let value = state.value_within(self.bounds(column));
                let dual = self.costs[column] - self.dot(column, &s.duals);
                s.set(column, state, value, dual);
                self.add_to_rows(column, value, s);
                if self.lower[column] == self.upper[column] {
                    s.choose_side(column);
                }
            }
            Step::FixedRow { row, state } => {
                if s.states[row] != State::Basic {
                    s.states[row] = state;
                }
            }
            Step::ForcingRow { row, state } => self.undo_forcing_row(row, state, s),
            Step::ForcingColumn { column, direction } => {
                self.undo_forcing_column(column, direction, s)
            }
            Step::PricedOut { row, dual } => {
                s.duals[row] += dual;
                s.choose_side(row);
            }
            Step::Substituted { row, column, pivot } => {
                let side = self.lower[row];
                s.values[column] = (side - self.dot(row, &s.values)) / pivot;
                self.add_to_rows(column, side / pivot, s);
                let dual = -self.dot(column, &s.duals) / pivot;
                s.set(row, State::AtLower.times(dual), side, dual);
            }
            Step::Doubleton { row, column, pivot } => {
                s.duals[row] -= s.duals[column] / pivot;
                s.choose_side(row);
            }
            Step::TransferredBounds {
                from,
                to,
                ratio,
                takes_lower,
                takes_upper,
            } => {
                let state = s.states[to];
                if (state == State::AtLower && takes_lower)
                    || (state == State::AtUpper && takes_upper)
                {
                    (s.states[from], s.duals[from]) = (state.times(ratio), s.duals[to] / ratio);
                    (s.states[to], s.duals[to]) = (State::Basic, 0.0);
                }
            }
            Step::Merged {
                column,
                kept,
                ratio,
                bounds,
            } => self.split(column, kept, ratio, bounds, s),
        }
    }

    fn bounds(&self, variable: usize) -> (f64, f64) {
        (self.lower[variable], self.upper[variable])
    }

    fn dot(&self, line: usize, dense: &[f64]) -> f64 {
        (self.matrix.line(line)).fold(0.0, |sum, (other, a)| sum + a * dense[other])
    }

    fn add_to_rows(&self, column: usize, value: f64, s: &mut Solution) {
        (self.matrix.line(column)).for_each(|(row, a)| s.values[row] += a * value);
    }

    /// A dual ratio test: the row's dual grows until every column's reduced cost has the right sign.
    fn undo_forcing_row(&self, row: usize, state: State, s: &mut Solution) {
        let sign = if state == State::AtLower { 1.0 } else { -1.0 };
        let ratios = (self.matrix.line(row)).map(|(column, a)| (column, s.duals[column] / a));
        let worst = ratios.max_by(|a, b| (sign * a.1).total_cmp(&(sign * b.1)));
        if let Some((entering, dual)) = worst.filter(|(_, dual)| sign * dual > 0.0) {
            (self.matrix.line(row)).for_each(|(column, a)| s.duals[column] -= a * dual);
            (s.states[row], s.duals[row]) = (state, dual);
            (s.states[entering], s.duals[entering]) = (State::Basic, 0.0);
        }
    }

    /// A primal ratio test: the column moves in `direction` until every row is satisfied.
    fn undo_forcing_column(&self, column: usize, direction: f64, s: &mut Solution) {
        let mut leaving = (column, State::AtLower.times(direction));
        let mut value = leaving.1.value_within(self.bounds(column));
        for (row, a) in self.matrix.line(column) {
            let state = State::AtLower.times(a * direction);
            let needed = (state.value_within(self.bounds(row)) - s.values[row]) / a;
            if direction * needed > direction * value {
                (leaving, value) = ((row, state), needed);
            }
        }
        if value.is_infinite() {
            (leaving.1, value) = (State::Free, 0.0);
        }
        s.states[leaving.0] = leaving.1;
        s.values[column] = value;
        self.add_to_rows(column, value, s);
    }

    /// If the sum is between its bounds, one of its parts goes to a bound and the other takes the rest.
    fn split(&self, column: usize, kept: usize, ratio: f64, bounds: (f64, f64), s: &mut Solution) {
        let (state, sum, dual) = (s.states[kept], s.values[kept], s.duals[kept]);
        let at_bound = match state {
            State::AtLower | State::AtUpper => state.times(ratio),
            State::Basic | State::Free => State::nearest(0.0, self.bounds(column)),
        };
        let value = at_bound.value_within(self.bounds(column));
        let rest = sum - ratio * value;
        let is_inside = matches!(state, State::Basic | State::Free);
        if is_inside && (rest <= bounds.0 || rest >= bounds.1) {
            let at_bound = State::nearest(rest, bounds);
            let value = at_bound.value_within(bounds);
            s.set(kept, at_bound, value, dual);
            s.set(column, state, (sum - value) / ratio, ratio * dual);
        } else {
            s.set(column, at_bound, value, ratio * dual);
            s.values[kept] = rest;
        }
    }
}
