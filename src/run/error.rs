//! Why a run can fail. How a run ends otherwise is a [`Status`](super::Status).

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
    /// The device that was asked for cannot be used.
    #[error("cannot use the device: {0}")]
    Device(String),
    /// The operating system refused to start the worker threads.
    #[error("cannot start the worker threads: {0}")]
    Threads(String),
    /// The solver caught a fault of its own, and reports it in place of a wrong answer.
    #[error("internal error, please report it: {0}")]
    Internal(String),
}
