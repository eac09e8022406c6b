//! Exact arithmetic on decimals, rationals, lattices and sums of floats, and directed rounding.

pub(crate) mod decimal;
pub(crate) mod exact_sum;
pub(crate) mod lattice;
pub(crate) mod ratio;
pub(crate) mod rounding;
mod scientific;
pub(crate) mod terms;
