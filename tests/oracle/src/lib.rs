//! HiGHS as an independent truth for tests and benchmarks. Nothing in the solver links it.

mod flow;
mod highs;
mod linear;

pub use flow::flow_program;
pub use highs::{Highs, HighsError, Run};
pub use linear::LinearProgram;
