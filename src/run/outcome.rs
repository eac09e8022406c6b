//! What a run reports, on its way and at its end.

use std::fmt;
use std::time::Duration;

use super::SolveError;
use crate::model::Solution;
use crate::problems::Answer;

/// How a run ended. It prints as the snake-case name, such as `time_limit`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The solution is proved optimal: exactly if the costs are short decimals, else to 1e-12. With
    /// costs on continuous variables, to 1e-9.
    Optimal,
    /// The model is proved to have no solution.
    Infeasible,
    /// The gap is within the limit asked for, but is not closed.
    GapLimit,
    /// The relaxation is solved, or message passing met its stopping rule, and no search followed.
    Converged,
    /// Message passing ran out of precision short of the tolerance, and no search followed. Or the simplex
    /// method did so where no search could help.
    Stalled,
    /// The root reached the iteration limit, and no search followed.
    IterationLimit,
    /// The time limit ended the run.
    TimeLimit,
    /// An [`Interrupt`](super::Interrupt) ended the run.
    Interrupted,
    /// The model has solutions of ever better value. The outcome has neither a solution nor a bound.
    Unbounded,
    /// The run had nearly all the memory that it may take, and could give up no more.
    MemoryLimit,
    /// The device failed in the course of the run, and [`Outcome::device_error`] says how. The bound and the solution
    /// are the best that the CPU had checked by then.
    DeviceFailed,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Optimal => "optimal",
            Self::Infeasible => "infeasible",
            Self::GapLimit => "gap_limit",
            Self::Converged => "converged",
            Self::Stalled => "stalled",
            Self::IterationLimit => "iteration_limit",
            Self::TimeLimit => "time_limit",
            Self::Interrupted => "interrupted",
            Self::Unbounded => "unbounded",
            Self::MemoryLimit => "memory_limit",
            Self::DeviceFailed => "device_failed",
        })
    }
}

/// In what arithmetic a run's bound and status hold. It prints as the lower-case name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Guarantee {
    /// In exact arithmetic. So it always is if all variables are integers with finite ranges.
    Exact,
    /// If a reduced cost, or a row's rate along a ray, counts as 0 where it is within 1e-9 of the size of its
    /// terms. If nothing else proves an optimum, so does a reduced cost below 1e-12 of a typical cost, after scaling.
    Tolerance,
}

impl fmt::Display for Guarantee {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Exact => "exact",
            Self::Tolerance => "tolerance",
        })
    }
}

/// An optimal dual solution of a linear program, in the model's sense.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DualSolution {
    /// By row: the rate at which the optimum changes as the row's active bound rises.
    pub row_duals: Vec<f64>,
    /// By [`Variable::index`](crate::Variable::index): the cost, less each coefficient times its row's dual. Unless the
    /// model [is linear](crate::Model::is_linear), the rows that stand for its other constraints count too.
    pub reduced_costs: Vec<f64>,
}

/// The result of a run. Values are in the model's sense and include its constant.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// How the run ended.
    pub status: Status,
    /// The best solution found, checked against the model as given. Dual ascent gives only an answer.
    pub solution: Option<Solution>,
    /// The same in its problem's own terms, if the run was given a problem or a factor graph.
    pub answer: Option<Answer>,
    pub(crate) objective: Option<f64>,
    /// A safe dual bound: no solution is better. An infeasible or unbounded model has none.
    pub bound: Option<f64>,
    /// In what arithmetic the bound and the status hold.
    pub guarantee: Guarantee,
    /// The duals, if the model has no integer variable that is not fixed, and the simplex method solved it.
    /// With [`Settings::vertex`](super::Settings::vertex), those of the linear relaxation.
    pub duals: Option<DualSolution>,
    /// The iterations spent on the root bound.
    pub iterations: u64,
    /// The nodes that branch and bound has bounded, those of heuristics aside.
    pub nodes: u64,
    /// The time from the model to the first iteration.
    pub build_time: Duration,
    /// The time after that.
    pub solve_time: Duration,
    /// Why [`Settings::checkpoint`](super::Settings::checkpoint) does not hold the run's end, if a write
    /// has failed. The rest of the outcome stands.
    pub checkpoint_error: Option<SolveError>,
    /// How [`Settings::device`](super::Settings::device) has failed, if it did so after the run had a result. The rest
    /// of the outcome stands.
    pub device_error: Option<SolveError>,
}

impl Outcome {
    /// The best solution's objective value.
    pub fn objective(&self) -> Option<f64> {
        self.objective
    }

    /// `|objective - bound| / max(|objective|, |bound|)`, which is 0 when the two are equal.
    pub fn gap(&self) -> Option<f64> {
        Some(relative_gap(self.objective()?, self.bound?))
    }
}

/// What a run is doing. It prints as the lower-case name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Compiling the rows.
    Building,
    /// Raising the root bound.
    Bounding,
    /// Looking for solutions near the relaxation's.
    Rounding,
    /// Closing the gap by tree search.
    Searching,
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Building => "building",
            Self::Bounding => "bounding",
            Self::Rounding => "rounding",
            Self::Searching => "searching",
        })
    }
}

/// The state of a run, with the same guarantees as an [`Outcome`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// What the run is doing.
    pub phase: Phase,
    /// The time since it began.
    pub elapsed: Duration,
    /// The iterations spent on the root bound.
    pub iterations: u64,
    /// The nodes that the search has processed.
    pub nodes: u64,
    /// A safe dual bound: no solution is better.
    pub bound: Option<f64>,
    /// The best solution's objective value.
    pub objective: Option<f64>,
}

impl Progress {
    /// The gap, as in [`Outcome::gap`].
    pub fn gap(&self) -> Option<f64> {
        Some(relative_gap(self.objective?, self.bound?))
    }

    /// With an earlier algorithm's effort added, and the better of each result in a minimisation.
    pub(crate) fn after(self, earlier: &Self) -> Self {
        let objective = (self.objective.into_iter().chain(earlier.objective)).reduce(f64::min);
        let bound = (self.bound.into_iter().chain(earlier.bound)).reduce(f64::max);
        Self {
            phase: self.phase,
            elapsed: earlier.elapsed + self.elapsed,
            iterations: earlier.iterations + self.iterations,
            nodes: earlier.nodes + self.nodes,
            bound: bound.map(|bound| bound.min(objective.unwrap_or(bound))),
            objective,
        }
    }
}

pub(crate) fn relative_gap(objective: f64, bound: f64) -> f64 {
    if objective == bound {
        0.0
    } else {
        (objective - bound).abs() / objective.abs().max(bound.abs())
    }
}
