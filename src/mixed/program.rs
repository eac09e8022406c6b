//! The presolved MIP: a minimisation over integer and continuous columns, with its postsolve.

use std::sync::Arc;

use super::cut::Cut;
use super::literal::Literal;
use crate::bytes::wire;
use crate::lp::Problem;
use crate::model::footprint::search_copy;
use crate::numerics::exact_sum::nearest_sum;
use crate::numerics::rounding::{add_down, add_up};
use crate::run::Limits;

/// The values that a column may take. The search branches on the later kinds first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Continuous,
    /// Continuous in the model, but whole in a best solution for any values of the integers.
    ImpliedInteger,
    Integer,
    /// An integer that is not in the model: a coordinate in the lattice of some equations' solutions.
    Coordinate,
}

impl Kind {
    pub(super) fn is_integer(self) -> bool {
        self != Self::Continuous
    }
}

/// If the column `binary` has `value`, then `column` lies between `lower` and `upper`.
#[derive(Clone, Copy)]
pub(super) struct Indicator {
    pub(super) binary: usize,
    pub(super) value: f64,
    pub(super) column: usize,
    pub(super) lower: f64,
    pub(super) upper: f64,
}

/// A variable that presolve has replaced by `(constant + Σ terms) / divisor`.
#[derive(Clone)]
pub(super) struct Substitution {
    pub(super) variable: usize,
    pub(super) constant: f64,
    pub(super) terms: Arc<[(usize, f64)]>,
    pub(super) divisor: f64,
    pub(super) range: (f64, f64),
}

/// What has become of a variable of the scaled model.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Column(usize),
    Fixed(f64),
    Substituted,
}

pub(super) struct MixedProgram {
    pub(super) problem: Problem,
    pub(super) kinds: Vec<Kind>,
    /// The columns that are not continuous.
    pub(super) integers: Vec<usize>,
    /// By row: the violation that the model's check allows.
    pub(super) tolerances: Vec<f64>,
    pub(super) indicators: Vec<Indicator>,
    /// Symmetry-breaking orders, as lists of pairs of integers. In each list the first columns are lexicographically
    /// at least the second.
    pub(super) orders: Vec<Vec<[usize; 2]>>,
    /// The objective's constant, rounded down.
    pub(super) constant: f64,
    /// By column: its variable in the scaled model.
    pub(super) variables: Vec<usize>,
    /// By row: its row in the scaled model.
    pub(super) origins: Vec<usize>,
    /// By variable of the scaled model: its value, if it has no column and is not substituted.
    pub(super) fixed_values: Vec<f64>,
    pub(super) substitutions: Vec<Substitution>,
    /// The number of the model's variables.
    pub(super) model_variables: usize,
    #[cfg(test)]
    pub(super) witness: Option<Arc<super::witness::Witness>>,
}

wire!(enum Kind { 0: Continuous, 1: ImpliedInteger, 2: Integer, 3: Coordinate });
wire!(struct Indicator { binary, value, column, lower, upper });
wire!(struct Substitution { variable, constant, terms, divisor, range });
wire!(struct MixedProgram {
    problem, kinds, integers, tolerances, indicators, orders, constant, variables, origins, fixed_values, substitutions,
    model_variables; #[cfg(test)] witness
});

impl MixedProgram {
    /// Whether the run can spare the memory for another search on this program, or for a round of cuts.
    pub(in crate::mixed) fn has_room_for_copy(&self, limits: Limits<'_>) -> bool {
        limits.spare_memory() > self.search_bytes()
    }

    pub(in crate::mixed) fn search_bytes(&self) -> u64 {
        let problem = &self.problem;
        search_copy(
            problem.rows.nonzero_count(),
            problem.row_count() + problem.column_count(),
        )
    }

    pub(super) fn column_count(&self) -> usize {
        self.kinds.len()
    }

    pub(super) fn has_continuous(&self) -> bool {
        self.integers.len() < self.kinds.len()
    }

    pub(super) fn sides(&self, row: usize) -> (f64, f64) {
        let variable = self.kinds.len() + row;
        (self.problem.lower[variable], self.problem.upper[variable])
    }

    /// A safe bound on the objective, for one on the columns' costs.
    pub(super) fn with_constant(&self, bound: f64) -> f64 {
        add_down(bound, self.constant)
    }

    /// A safe cutoff for the columns' costs.
    pub(super) fn without_constant(&self, cutoff: f64) -> f64 {
        add_up(cutoff, -self.constant)
    }

    /// Checks against the tests' debug solution that one of the literals holds in every solution up to the cutoff.
    #[inline]
    pub(super) fn check_clause(&self, _literals: impl IntoIterator<Item = Literal>) {
        #[cfg(test)]
        if let Some(witness) = &self.witness {
            witness.check_clause(&self.variables, _literals);
        }
    }

    pub(super) fn check_cut(&self, _cut: &Cut) {
        #[cfg(test)]
        if let Some(witness) = &self.witness {
            witness.check_cut(&self.variables, _cut);
        }
    }

    pub(super) fn places_of(&self, variables: &[usize]) -> Vec<Place> {
        let mut places = Vec::from_iter(self.fixed_values.iter().map(|&value| Place::Fixed(value)));
        for (column, &variable) in self.variables.iter().enumerate() {
            places[variable] = Place::Column(column);
        }
        for substitution in &self.substitutions {
            places[substitution.variable] = Place::Substituted;
        }
        variables.iter().map(|&variable| places[variable]).collect()
    }

    /// The values of the model's variables.
    pub(super) fn postsolve(&self, point: &[f64]) -> Vec<f64> {
        let mut values = self.fixed_values.clone();
        for (&variable, &value) in self.variables.iter().zip(point) {
            values[variable] = value;
        }
        for Substitution {
            variable,
            constant,
            terms,
            divisor,
            range,
        } in self.substitutions.iter().rev()
        {
            let terms = terms.iter().map(|&(other, factor)| factor * values[other]);
            values[*variable] = (nearest_sum(terms.chain([*constant])) / divisor)
                .max(range.0)
                .min(range.1);
        }
        values.truncate(self.model_variables);
        values
    }
}
