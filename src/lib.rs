//! A solver for large 0-1 integer linear programs.

mod bdd;
mod decomposition;
mod dual;
pub mod io;
mod model;
mod presolve;
mod primal;
mod problems;
mod run;
mod search;
mod solver;

pub use model::{Bounds, Model, ModelError, Row, Sense, Solution, Variable, Violation};
pub use run::{
    Interrupt, Method, Observer, Outcome, Phase, Progress, Settings, SolveError, Status,
};
pub use solver::{bound, solve};
