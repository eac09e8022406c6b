//! From a run's progress and result to text, JSON, plots and files.

pub mod answer;
pub mod axis;
pub mod destination;
pub mod monitor;
pub mod number;
pub mod outputs;
pub mod plot;
pub mod report;
pub mod snapshot;
pub mod trace;
pub mod verbose;
