//! Solves a model over its own columns, whatever their kinds and ranges, by branch and cut.

mod carry_over;
mod cdcl;
mod components;
mod cut;
mod cuts;
mod domain;
mod heuristics;
mod lazy;
mod linear_bound;
mod linear_problem;
mod literal;
mod lns;
mod local_search;
mod obbt;
mod portfolio;
mod presolve;
mod program;
mod relaxation;
mod root_bound;
#[cfg(test)]
mod samples;
mod search;
mod submitter;
#[cfg(test)]
mod tests;
mod tree;
#[cfg(test)]
mod witness;

pub(crate) use linear_bound::{LinearBound, linear_bound};
pub(crate) use linear_problem::LinearProblem;
pub(crate) use root_bound::{RootBound, bound};
pub(crate) use search::{MixedSearch, follow_tree};
