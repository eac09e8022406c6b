//! Arithmetic that is exact, or errs in a known direction.

pub(crate) mod decimal;
pub(crate) mod exact_sum;
pub(crate) mod ratio;
pub(crate) mod rounding;
mod scientific;
