//! What every phase of a run shares: its settings, its limits and the shape of its result.

mod error;
mod outcome;
mod settings;

pub use error::SolveError;
pub use outcome::{Outcome, Phase, Progress, Status};
pub use settings::{Interrupt, Method, Observer, Settings};
