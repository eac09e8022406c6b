//! Checks what the simplex and the first-order method propose, on the problem as given.

mod bound;
mod ranges;
mod rational;
mod ray;

pub(super) use bound::{Evaluator, Region, SafeBound};
pub(super) use ranges::ImpliedRanges;
pub(super) use ray::check_primal_ray;
