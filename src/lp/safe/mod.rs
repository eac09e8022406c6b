//! Checks what the simplex and the first-order method propose, on the problem as given.

mod bound;
mod certificate;
mod ranges;
mod rational;
mod ray;

pub(super) use bound::{Evaluator, Region, SafeBound};
pub(super) use certificate::Certificate;
pub(crate) use certificate::bounds_at_ends;
pub(super) use ranges::ImpliedRanges;
pub(crate) use ranges::Ranges;
pub(super) use ray::check_primal_ray;
