//! Linear programming: presolve, the simplex method, a first-order method, and safe bounds from their duals.
//!
//! [`Solver`] is the simplex method for a problem that changes between solves, as in a tree. [`Concurrent`] solves one
//! problem by both methods. [`Approximation`] is the first-order method alone.
//!
//! Invariant: the methods only propose. Each bound and each proof of infeasibility comes from [`safe`], on the problem
//! as given.

mod approximation;
mod cold_start;
mod concurrent;
#[cfg(all(test, feature = "cuda"))]
pub(crate) mod conformance;
mod crossover;
mod first_order;
mod lu;
mod matrix;
mod parallel_rows;
mod presolve;
mod problem;
mod report_timer;
mod safe;
#[cfg(test)]
mod samples;
mod scaling;
mod simplex;
mod solve;
mod vector;

pub(crate) use approximation::Approximation;
pub(crate) use concurrent::{Concurrent, Target};
pub(crate) use first_order::{Accelerator, follow_first_order, lead_first_order};
#[cfg(all(feature = "cuda", not(target_family = "wasm")))]
pub(crate) use first_order::{DeviceState, Point, trace};
pub(crate) use matrix::Matrix;
pub(crate) use problem::{Basis, Problem, State, retain};
pub(crate) use report_timer::ReportTimer;
pub(crate) use safe::{Ranges, bounds_at_ends};
pub(crate) use simplex::{Budget, Ending};
pub(crate) use solve::Solver;
