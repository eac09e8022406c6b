//! Linear programming: presolve, the simplex method, and safe bounds from its duals.

mod lu;
mod matrix;
pub(crate) mod presolve;
mod problem;
mod safe;
mod scaling;
mod simplex;
mod solve;
mod vector;

pub(crate) use matrix::Matrix;
pub(crate) use problem::{Basis, Problem, State};
pub(crate) use simplex::{Budget, Ending};
pub(crate) use solve::{Ranges, Solver};
