//! What every phase of a run shares: its settings, limits and threads, and its best result so far.

mod choices;
mod error;
mod hooks;
mod incumbent;
mod keeper;
mod limits;
mod monitor;
mod network;
mod outcome;
mod resolution;
mod settings;
mod workers;

pub use choices::{Averaging, Device, Method, Order, Rounding, Score, WideRows};
pub use error::SolveError;
pub use hooks::{Interrupt, Observer};
pub(crate) use incumbent::Incumbent;
pub(crate) use keeper::Keeper;
pub(crate) use limits::{Limits, Pace, Stop, Work};
pub(crate) use monitor::Monitor;
pub(crate) use network::Link;
pub use network::Network;
pub use outcome::{Outcome, Phase, Progress, Status};
pub(crate) use resolution::Resolution;
pub use settings::Settings;
pub(crate) use workers::{Workers, thread_count};
