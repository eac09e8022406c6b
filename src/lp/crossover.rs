//! From a nearly optimal point to a basis: the simplex method solves the problem on the variables that are active
//! there (Ge, Wang, Xiong and Ye, "From an interior point to a corner point: smart crossover", 2021).
//!
//! Whatever happens here, the simplex method then goes on from that basis on the problem as given.

use super::cold_start::ColdStart;
use super::simplex::{Budget, Ending, Simplex};
use super::{Basis, Matrix, Problem, State};
use crate::run::{Limits, Stop, Work};

pub(super) struct Crossover {
    restricted: Problem,
    cold_start: ColdStart,
    simplex: Simplex,
    /// By variable of the restricted problem: its number in the whole.
    origins: Vec<usize>,
    /// The states of the variables that were left out.
    basis: Basis,
}

impl Crossover {
    /// Inactive columns stay at their values, which must be bounds. Inactive rows are dropped.
    pub(super) fn new(problem: &Problem, is_active: &[bool], values: &[f64]) -> Self {
        let origins = Vec::from_iter((0..is_active.len()).filter(|&variable| is_active[variable]));
        let (columns, rows) = origins.split_at(origins.partition_point(|&at| at < values.len()));
        let mut places = vec![0; values.len()];
        (columns.iter().enumerate()).for_each(|(place, &column)| places[column] = place);
        let select = |array: &[f64]| Vec::from_iter(columns.iter().map(|&column| array[column]));
        let (mut lower, mut upper) = (select(&problem.lower), select(&problem.upper));
        let mut matrix = Matrix::with_capacity(rows.len(), 0);
        for &variable in rows {
            let terms = problem.rows.line(variable - values.len());
            let outside = terms.clone().filter(|term| !is_active[term.0]);
            let fixed: f64 = outside.map(|(column, entry)| entry * values[column]).sum();
            matrix.push_line(
                terms
                    .filter(|term| is_active[term.0])
                    .map(|(column, entry)| (places[column], entry)),
            );
            lower.push(problem.lower[variable] - fixed);
            upper.push(problem.upper[variable] - fixed);
        }
        let restricted = Problem::new(matrix, select(&problem.costs), lower, upper);
        let state = |(column, &value): (usize, &f64)| {
            State::nearest(value, (problem.lower[column], problem.upper[column]))
        };
        let mut basis = Vec::from_iter(values.iter().enumerate().map(state));
        basis.resize(is_active.len(), State::Basic);
        Self {
            simplex: Simplex::new(restricted.clone()),
            cold_start: ColdStart::default(),
            restricted,
            origins,
            basis,
        }
    }

    pub(super) fn work(&self) -> Work {
        self.cold_start.work + self.simplex.work()
    }

    pub(super) fn iterations(&self) -> u64 {
        self.cold_start.iterations + self.simplex.iterations()
    }

    /// Returns a basis of the whole problem, unless the budget, which counts from now, is spent first.
    pub(super) fn advance(
        &mut self,
        budget: Budget,
        limits: Limits<'_>,
    ) -> Result<Option<&[State]>, Stop> {
        let Some(left) =
            (self.cold_start).run(&self.restricted, &mut self.simplex, budget, limits)?
        else {
            return Ok(None);
        };
        if self
            .simplex
            .solve(self.simplex.counted_from_now(left), limits)?
            == Ending::BudgetSpent
        {
            return Ok(None);
        }
        for (&variable, &state) in self.origins.iter().zip(self.simplex.basis()) {
            self.basis[variable] = state;
        }
        Ok(Some(&self.basis))
    }
}
