//! Seeded linear and mixed models, their optima in rational arithmetic, and a check of duals.

mod branch_and_bound;
mod case;
mod duals;
mod generator;
mod shrink;
mod tableau;

pub use branch_and_bound::Truth;
pub use case::{Case, Column, Indicator, Row};
pub use duals::check_duals;
pub use generator::Family;
