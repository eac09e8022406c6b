//! A solver for integer and mixed linear programs.
//!
//! On a large 0-1 model each row becomes a binary decision diagram, and message passing between them gives
//! a bound. The simplex method takes linear programs, continuous variables and integers of any range. Every
//! bound is safe, and every solution is checked against the model as given.
//!
//! Build a [`Model`], read one with [`io::read_model`], or get one from a family in [`problems`].
//! Then call [`solve()`] or [`bound`]. [`solve_problem`] takes a family as it is, and may use [`ascent`].
//! A [`Solver`] solves one model again after changes, and [`distributed`] spreads a run over processes.
//! [`summarize`] tells what a run would need, [`verify`] recomputes a saved bound, and [`explain`] tells why a model is
//! infeasible.
//!
//! ```
//! use minmarg::{Bounds, Model, Sense, Settings, Status};
//!
//! let mut model = Model::new(Sense::Maximize);
//! let tent = model.add_binary("tent", 5.0)?;
//! let stove = model.add_binary("stove", 4.0)?;
//! let lamp = model.add_binary("lamp", 3.0)?;
//! model.add_row("weight", [(tent, 4.0), (stove, 3.0), (lamp, 2.0)], Bounds::at_most(6.0))?;
//!
//! let outcome = minmarg::solve(&model, &Settings::default())?;
//! assert_eq!(outcome.status, Status::Optimal);
//! assert_eq!(outcome.objective(), Some(8.0));
//! assert_eq!(outcome.solution.and_then(|solution| solution.value(stove)), Some(0.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Half of a run
//!
//! [`bound`] and [`relax`] look for no solution, and [`find`] for no proof.
//!
//! ```
//! use minmarg::Settings;
//!
//! let (model, settings) = (minmarg::io::read_model("examples/depots.lp")?, Settings::default());
//! let bound = minmarg::bound(&model, &settings)?.bound.ok_or("infeasible")?;
//! let found = minmarg::find(&model, &settings)?.objective().ok_or("nothing found")?;
//! assert!(bound <= found);
//!
//! // What every solution as good as that one has in common.
//! let fixings = minmarg::relax(&model, &settings)?.fixings(found);
//! assert!(!fixings.is_empty());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # A problem in its own terms
//!
//! ```
//! use minmarg::Settings;
//! use minmarg::problems::{Multicut, Problem};
//!
//! let mut graph = Multicut::new(3);
//! for (a, b, cost) in [(0, 1, 2.0), (1, 2, -3.0), (0, 2, 1.0)] {
//!     graph.add_edge(a, b, cost)?;
//! }
//! let (problem, settings) = (Problem::Multicut(graph), Settings::default());
//! let answer = minmarg::solve_problem(&problem, &settings)?.answer.ok_or("no answer")?;
//! assert_eq!(problem.cost(&answer)?, -2.0);
//! assert!(minmarg::bound_problem(&problem, &settings)?.bound <= Some(-2.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// Some helpers of the models and problems serve the readers alone.
#![cfg_attr(not(feature = "opengm"), allow(dead_code))]

pub mod ascent;
mod bdd;
mod bytes;
mod checkpoint;
mod choice;
mod clock;
mod direct;
pub mod distributed;
mod file;
mod heuristics;
#[cfg(feature = "io")]
pub mod io;
mod labelling;
mod lp;
mod mixed;
mod model;
mod numerics;
mod portfolio;
mod presolve;
pub mod problems;
mod products;
mod program;
mod propagation;
mod relaxation;
mod run;
mod search;
mod solve;
mod tightening;
mod union_find;
mod vsids;

/// Without the feature `io`, only the errors of [`verify`] are here.
#[cfg(not(feature = "io"))]
pub mod io {
    pub use crate::file::{Cause, ReadError, WriteError};
}

pub use checkpoint::{Verified, verify};
pub use choice::Choice;
pub use model::{
    Bounds, Member, Model, ModelError, Row, Sense, Solution, Variable, VariableKind, Violation,
};
pub use relaxation::lagrangean::Subproblems;
pub use run::{
    Averaging, Device, DualSolution, Guarantee, Improvement, Interrupt, LazyConstraints, LazyRow,
    Method, Observer, Order, Outcome, Phase, Progress, Recorder, RelaxationKind, Rounding, Score,
    SettingError, Settings, SolutionObserver, SolveError, Status, WideRows,
};
pub use solve::{
    Explanation, ProgramSummary, Relaxed, Solver, Summary, Verdict, bound, bound_problem, explain,
    find, relax, solve, solve_problem, solves_directly, summarize, uses_ascent,
};
