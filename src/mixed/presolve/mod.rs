//! The way from the model to a mixed program, in exact arithmetic until the last step.
//!
//! Invariant: for any values of the integers within the given ranges, the program has a solution that is as
//! good as the model's best.

mod duals;
mod implied_integers;
mod lattice;
mod restriction;
mod rewriting;
mod rules;
mod scaled;

pub(super) use duals::dual_solution;
pub(super) use lattice::Equations;
pub(super) use rules::Effort;
pub(super) use scaled::{ScaledModel, ScaledRow};

/// No solution lies within the ranges.
#[derive(Debug)]
pub(super) struct Infeasible;
