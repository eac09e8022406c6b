//! What a model refuses to hold.

/// Why a change to a [`Model`](super::Model) was refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ModelError {
    /// A cost or the objective's constant is not a number, or is beyond 1e100 in magnitude.
    #[error("the objective term {0:e} is not a number between -1e100 and 1e100")]
    InvalidCost(f64),
    /// A row's coefficient is infinite or not a number.
    #[error("the coefficient {0} is not finite")]
    InvalidCoefficient(f64),
    /// A fixed variable's value is infinite or not a number.
    #[error("a variable cannot be fixed to {0}")]
    InvalidValue(f64),
    /// The variable with this index is not a 0-1 variable.
    #[error("variable {0} is not a 0-1 variable")]
    NotBinary(usize),
    /// A bound of a row or a variable is not a number.
    #[error("a bound is not a number")]
    InvalidBound,
    /// A row's coefficients are too large or too small to be turned into integers faithfully.
    #[error("the row's coefficients are too extreme to compute with reliably; rescale the row")]
    CoefficientRange,
    /// The variable with this index belongs to another model.
    #[error("the model has no variable {0}")]
    UnknownVariable(usize),
    /// A special ordered set has a weight that is not finite, or is of type 2 and has two equal weights.
    #[error(
        "the weights of an SOS give its order, so they must be finite, and distinct in an SOS2"
    )]
    InvalidWeights,
    /// A special ordered set lists the variable of this name twice.
    #[error("the SOS lists `{0}` twice; keep one of the two entries")]
    RepeatedMember(String),
    /// Neither of the variables with these names is binary or fixed.
    #[error(
        "the quadratic term `{0} * {1}` is not supported, since neither factor is binary; write one of them in 0-1 variables"
    )]
    NoBinaryFactor(String, String),
    /// The arrays of [`Model::add_rows`](super::Model::add_rows) do not fit each other.
    #[error(
        "the starts must rise from 0 to the number of columns and of coefficients, and be one more than the rows"
    )]
    InvalidMatrix,
    /// This row of a matrix, counted from 0, was refused.
    #[error("row {0}: {1}")]
    InRow(usize, Box<ModelError>),
    /// The model has reached the most variables that it can index.
    #[error("the model has more variables than 31 bits can index")]
    TooLarge,
}
