//! Seeded models, their optima by enumeration, and the public instances, for tests and benchmarks.

#![allow(missing_docs, reason = "the crate is not published")]

pub mod families;
#[cfg(feature = "good_lp")]
mod good_lp_model;
mod instances;
pub mod linear;
mod mixture;
mod puzzle;
pub mod suites;
mod tomography;

#[cfg(feature = "good_lp")]
pub use good_lp_model::GoodLpModel;
pub use instances::instances;
pub use mixture::Mixture;
pub use puzzle::{Puzzle, PuzzleRow};
pub use tomography::tomography;
