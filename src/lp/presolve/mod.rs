//! Presolve for linear programs: a smaller problem, whose optimal basis maps to one of the original.
//!
//! Nothing here is trusted. The postsolved basis only starts the simplex on the original problem, so
//! a reduction that rounding has spoilt costs iterations and never a wrong answer. No optimum
//! meets an implied bound unless the variable that implies it is removed, since postsolve needs a
//! variable to make nonbasic.
//!
//! Andersen and Andersen, "Presolving in linear programming", 1995.

mod activity;
mod columns;
mod dynamic_matrix;
mod implied_bounds;
mod parallel;
mod postsolve;
mod reducer;
mod rows;
mod substitution;
#[cfg(test)]
mod tests;

use super::{Basis, Matrix, Problem, State};
use crate::run::{Limits, Stop};
use postsolve::{History, Solution};
use reducer::Reducer;

/// Another round follows one that removes at least this share of the variables.
const MIN_ROUND_PROGRESS: f64 = 0.02;
/// A smaller share of removed variables does not repay the second factorisation.
const MIN_TOTAL_PROGRESS: f64 = 0.02;

pub(crate) struct Presolved {
    problem: Problem,
    /// The original number of each variable of `problem`.
    origins: Vec<usize>,
    history: History,
}

/// `None` if too little can be removed, or if the problem looks infeasible or unbounded.
pub(crate) fn presolve(problem: &Problem, limits: Limits) -> Result<Option<Presolved>, Stop> {
    limits.check()?;
    let mut reducer = Reducer::new(problem, limits);
    let total = reducer.remaining;
    reducer.reduce_queued()?;
    let mut parallel_searches = 2;
    while reducer.remaining > 0 && !reducer.looks_unsolvable {
        let before = reducer.remaining;
        let enough = |after: usize| (before - after) as f64 >= MIN_ROUND_PROGRESS * before as f64;
        reducer.remove_dominated_columns()?;
        reducer.substitute_free_columns()?;
        reducer.remove_slack_columns()?;
        if !enough(reducer.remaining) && parallel_searches > 0 {
            parallel_searches -= 1;
            reducer.merge_parallel_lines()?;
        }
        if !enough(reducer.remaining) {
            break;
        }
    }
    let removed = (total - reducer.remaining) as f64;
    if reducer.looks_unsolvable || removed <= MIN_TOTAL_PROGRESS * total as f64 {
        return Ok(None);
    }
    reducer.add_implied_bounds()?;
    limits.check()?;
    Ok(Some(Presolved::new(reducer)))
}

impl Presolved {
    fn new(reducer: Reducer) -> Self {
        let origins: Vec<usize> = (0..reducer.lower.len())
            .filter(|&variable| reducer.matrix.contains(variable))
            .collect();
        let (columns, rows) = origins.split_at(origins.partition_point(|&v| !reducer.is_row(v)));
        let mut places = vec![0; reducer.lower.len()];
        for (place, &row) in rows.iter().enumerate() {
            places[row] = place;
        }
        let nonzeros = rows.iter().map(|&row| reducer.matrix.length(row)).sum();
        let mut by_columns = Matrix::with_capacity(columns.len(), nonzeros);
        for &column in columns {
            by_columns.push_line(reducer.matrix.line(column).map(|(row, a)| (places[row], a)));
        }
        let select = |array: &[f64], kept: &[usize]| kept.iter().map(|&v| array[v]).collect();
        let problem = Problem::new(
            by_columns.transposed(rows.len()),
            select(&reducer.costs, columns),
            select(&reducer.lower, &origins),
            select(&reducer.upper, &origins),
        );
        Self {
            problem,
            origins,
            history: reducer.into_history(),
        }
    }

    /// The reduced problem, whose objective differs from the original by a constant. It may have no rows or columns.
    pub(crate) fn problem(&self) -> &Problem {
        &self.problem
    }

    /// A basis of `original` and its rows' duals, from a basic solution of [`Self::problem`]. They are
    /// optimal if that solution is.
    pub(crate) fn postsolve(
        &self,
        original: &Problem,
        basis: &[State],
        values: &[f64],
        reduced_costs: &[f64],
    ) -> (Basis, Vec<f64>) {
        let mut solution = Solution::new(original.lower.len());
        for (place, &variable) in self.origins.iter().enumerate() {
            solution.set(variable, basis[place], values[place], reduced_costs[place]);
            if self.problem.lower[place] == self.problem.upper[place] {
                solution.choose_side(variable);
            }
        }
        self.history.undo(&mut solution);
        solution.finish(original)
    }
}
