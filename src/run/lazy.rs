//! Constraints that a caller states only once a candidate violates them.

use std::fmt;
use std::sync::Arc;

use crate::model::{Bounds, Solution, Variable};

/// A row that every solution must satisfy, as [`Model::add_row`](crate::Model::add_row) takes it.
#[derive(Clone, Debug)]
pub struct LazyRow {
    pub(crate) terms: Vec<(Variable, f64)>,
    pub(crate) bounds: Bounds,
}

impl LazyRow {
    /// The row `lower <= sum of terms <= upper`.
    pub fn new(terms: impl IntoIterator<Item = (Variable, f64)>, bounds: Bounds) -> Self {
        let terms = terms.into_iter().collect();
        Self { terms, bounds }
    }
}

type Callback = dyn Fn(&Solution) -> Vec<LazyRow> + Send + Sync;

/// A callback that sees each candidate for the best solution, and may add rows to the model.
///
/// A candidate becomes a solution if it satisfies all rows that were ever returned. So the callback must return a
/// violated row for each candidate that it does not accept. The model must be bounded without those rows.
#[derive(Clone)]
pub struct LazyConstraints(Arc<Callback>);

impl LazyConstraints {
    /// Wraps the function. It is called for one candidate at a time, on any of the run's threads.
    pub fn new(function: impl Fn(&Solution) -> Vec<LazyRow> + Send + Sync + 'static) -> Self {
        Self(Arc::new(function))
    }

    pub(crate) fn rows_for(&self, candidate: &Solution) -> Vec<LazyRow> {
        (self.0)(candidate)
    }
}

impl fmt::Debug for LazyConstraints {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("LazyConstraints")
    }
}
