//! Seeded models, their optima by enumeration, and the public instances, for tests and benchmarks.

#![allow(missing_docs, reason = "the crate is not published")]

pub mod families;
mod instances;
mod mixture;
mod puzzle;
mod tomography;

pub use instances::instances;
pub use mixture::Mixture;
pub use puzzle::{Puzzle, PuzzleRow};
pub use tomography::tomography;
