//! Constraint propagation on rows and learned clauses, and conflict analysis.

mod clauses;
mod conflict;
mod domain;
mod rows;

pub(crate) use clauses::ClausePropagator;
pub(crate) use conflict::ConflictAnalysis;
pub(crate) use rows::Propagator;
