//! Why a run can fail. How a run ends otherwise is a [`Status`](super::Status).

use crate::model::Variable;
use crate::problems::ProblemError;

/// The remedy for every variable that cannot be written in bits.
const WITHOUT_BITS: &str = "only message passing needs this: the methods auto and simplex take any model, \
                            in one process and without checkpoints";

/// Why a run could not start or finish.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    /// A setting is out of range.
    #[error("the {name} must be {expected}")]
    #[non_exhaustive]
    Setting {
        /// The field of [`Settings`](super::Settings).
        name: &'static str,
        /// What it accepts.
        expected: &'static str,
    },
    /// The model has more nonzeros than the solver can index.
    #[error("the model has more nonzeros than 31 bits can index")]
    TooLarge,
    /// The device that was asked for cannot be used. If it fails once the run has a result, this is the
    /// [`device_error`](super::Outcome::device_error) of an outcome.
    #[error("cannot use the device: {0}")]
    Device(String),
    /// A checkpoint cannot be resumed from, or cannot be written.
    #[error("{0}")]
    Checkpoint(String),
    /// The ranks of a distributed run have lost touch.
    #[error("the ranks cannot go on together: {0}")]
    Network(String),
    /// Message passing was asked for, and a continuous variable cannot be written with finitely many values.
    #[error(
        "variable `{name}` is continuous, and it is not fixed, not defined by an equation, \
         and not provably a multiple of some step at an optimum; {WITHOUT_BITS}"
    )]
    #[non_exhaustive]
    Continuous {
        /// The variable.
        variable: Variable,
        /// Its name.
        name: String,
    },
    /// Message passing was asked for, and no finite range is known to hold an optimal value of a variable.
    #[error(
        "variable `{name}` has no finite range, given or implied by the rows and costs; \
         give it bounds, since the model may be unbounded; {WITHOUT_BITS}"
    )]
    #[non_exhaustive]
    NoRange {
        /// The variable.
        variable: Variable,
        /// Its name.
        name: String,
    },
    /// Message passing was asked for, and a variable's values, or its rows at those, are beyond exact arithmetic.
    #[error(
        "variable `{name}` needs numbers too large or too fine to compute with exactly; \
         tighten its bounds or round the numbers in its rows; {WITHOUT_BITS}"
    )]
    #[non_exhaustive]
    Overflow {
        /// The variable.
        variable: Variable,
        /// Its name.
        name: String,
    },
    /// The callback for lazy constraints has returned a row that no model could take.
    #[error("a lazy constraint is not a valid row: {0}")]
    LazyRow(String),
    /// The problem's factor graph or 0-1 program cannot be built.
    #[error(transparent)]
    Problem(#[from] ProblemError),
    /// The operating system refused to start the worker threads.
    #[error("cannot start the worker threads: {0}")]
    Threads(String),
    /// The solver caught a fault of its own, and reports it in place of a wrong answer.
    #[error("internal error, please report it: {0}")]
    Internal(String),
}

impl SolveError {
    /// For an answer of ours that its problem rejects.
    pub(crate) fn failed_check(violation: impl std::fmt::Display) -> Self {
        Self::Internal(format!("an answer failed its check: {violation}"))
    }

    /// For a 0-1 program, and for a problem that has no factor graph.
    pub(crate) const NO_FACTOR_GRAPH: Self = Self::Setting {
        name: "method",
        expected: "one for 0-1 programs: dual ascent takes only fields, matchings, \
               quadratic assignments and multicuts, in their own form",
    };
}
