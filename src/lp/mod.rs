//! Linear programming: presolve, the simplex method, and safe bounds from its duals.

mod matrix;
mod problem;

pub(crate) use matrix::Matrix;
pub(crate) use problem::{Basis, Problem, State};
