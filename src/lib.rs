//! A solver for large 0-1 integer linear programs.

mod model;
mod run;

pub use model::{Bounds, Model, ModelError, Row, Sense, Solution, Variable, Violation};
pub use run::{
    Interrupt, Method, Observer, Outcome, Phase, Progress, Settings, SolveError, Status,
};
