//! A minimisation over integer and continuous columns, as the simplex method's search sees it.

use crate::lp::Problem;
use crate::numerics::rounding::{add_down, add_up};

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

pub(super) struct MixedProgram {
    pub(super) problem: Problem,
    pub(super) kinds: Vec<Kind>,
    /// The columns that are not continuous.
    pub(super) integers: Vec<usize>,
    /// By row: the violation that the model's check allows.
    pub(super) tolerances: Vec<f64>,
    pub(super) indicators: Vec<Indicator>,
    /// No more than the objective's constant.
    pub(super) constant: f64,
    /// By column: its variable in the scaled model.
    pub(super) variables: Vec<usize>,
    /// By row: its row in the scaled model.
    pub(super) origins: Vec<usize>,
    /// By variable of the model: its value, if it has no column.
    pub(super) fixed_values: Vec<f64>,
}

impl MixedProgram {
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

    /// The values of the model's variables.
    pub(super) fn postsolve(&self, point: &[f64]) -> Vec<f64> {
        let mut values = self.fixed_values.clone();
        for (&variable, &value) in self.variables.iter().zip(point) {
            if let Some(slot) = values.get_mut(variable) {
                *slot = value;
            }
        }
        values
    }
}
