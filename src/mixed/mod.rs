//! Solves a model over its own columns, whatever their kinds and ranges, by the simplex method.

mod candidate;
mod domain;
mod heuristics;
mod presolve;
mod program;
mod ranges;
mod relaxation;
mod root_bound;
mod search;
mod tree;

pub(crate) use root_bound::{RootBound, bound};
pub(crate) use search::MixedSearch;
