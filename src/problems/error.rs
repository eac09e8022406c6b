//! What a problem refuses to hold or to become.

use crate::model::memory::{Excess, describe_excess};
use crate::model::{MAX_COST, ModelError};

/// Why a problem was not changed, or not turned into a model. The texts may change.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ProblemError {
    /// The data breaks a rule of the problem.
    #[error("{0}")]
    Invalid(String),
    /// The model and its solver would take more memory than the limit.
    #[error("{}", describe_excess(estimate, limit))]
    #[non_exhaustive]
    MemoryLimit {
        /// In bytes.
        estimate: u64,
        /// In bytes.
        limit: u64,
    },
    /// The model is too large under any limit.
    #[error("{0}")]
    TooLarge(String),
    /// The model refused a number.
    #[error(transparent)]
    Model(#[from] ModelError),
}

impl From<Excess> for ProblemError {
    fn from(excess: Excess) -> Self {
        match excess {
            Excess::Memory { estimate, limit } => Self::MemoryLimit { estimate, limit },
            Excess::Hard(message) => Self::TooLarge(message),
        }
    }
}

pub(crate) fn invalid<T>(message: impl Into<String>) -> Result<T, ProblemError> {
    Err(ProblemError::Invalid(message.into()))
}

pub(crate) fn require_index(what: &str, index: usize, count: usize) -> Result<(), ProblemError> {
    if index < count {
        return Ok(());
    }
    invalid(format!(
        "there is no {what} {index}: there are {count}, counted from 0"
    ))
}

pub(crate) fn require_cost(cost: f64) -> Result<(), ProblemError> {
    if cost.abs() <= MAX_COST {
        return Ok(());
    }
    Err(ModelError::InvalidCost(cost).into())
}

/// Infinity forbids whatever has that cost.
pub(crate) fn require_cost_or_infinity(cost: f64) -> Result<(), ProblemError> {
    if cost == f64::INFINITY {
        return Ok(());
    }
    require_cost(cost)
}
