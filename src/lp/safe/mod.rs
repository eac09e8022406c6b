//! Checks what the simplex method proposes, on the problem as given.

mod bound;
mod rational;
mod ray;

pub(super) use bound::{Evaluator, Region, SafeBound};
pub(super) use ray::check_primal_ray;
