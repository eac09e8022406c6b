//! Checks what the simplex method proposes, on the problem as given.

mod bound;
mod rational;
mod ray;

pub(super) use bound::{Evaluator, Region, SafeBound};
pub(super) use ray::check_primal_ray;

/// A sum counts as 0 with tolerance if it is within this fraction of the size of its terms.
const TOLERANCE: f64 = 1e-9;
