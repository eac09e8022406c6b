//! Linear programming: presolve, the simplex method, and safe bounds from its duals.

mod cold_start;
mod lu;
mod matrix;
mod presolve;
mod problem;
mod safe;
mod scaling;
#[cfg(test)]
mod seeded;
mod simplex;
mod solve;
mod vector;

pub(crate) use matrix::Matrix;
pub(crate) use problem::{Basis, Problem, State};
pub(crate) use simplex::{Budget, Ending};
pub(crate) use solve::{Ranges, Solver};
