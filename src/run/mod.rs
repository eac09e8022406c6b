//! What every phase of a run shares: its settings, limits and threads, and its best result so far.

mod error;
mod limits;
mod monitor;
mod outcome;
mod resolution;
mod settings;
mod workers;

pub use error::SolveError;
pub(crate) use limits::{Limits, Pace, Stop};
pub(crate) use monitor::Monitor;
pub use outcome::{Outcome, Phase, Progress, Status};
pub(crate) use resolution::Resolution;
pub use settings::{Interrupt, Method, Observer, Settings};
pub(crate) use workers::Workers;
