//! Solves a model over its own columns, whatever their kinds and ranges, by branch and cut (Achterberg, "Constraint
//! integer programming", 2007).
//!
//! | Step | Modules |
//! |---|---|
//! | From the model to a program | [`presolve`], [`program`] |
//! | A node's ranges, and its linear program | [`domain`], [`relaxation`], [`cuts`], [`lazy`] |
//! | The complete searches | [`tree`] and [`cdcl`], which a [`portfolio`] runs together |
//! | Solutions | [`heuristics`], [`local_search`] and [`lns`], all through the [`submitter`] |
//! | The driver, with its restarts | [`search`], [`carry_over`], [`components`], [`obbt`] |
//! | A bound without a search | [`root_bound`], [`mod@linear_bound`], [`linear_problem`] |
//!
//! Invariant: each cut, clause, tightened range and pruned node rests on exact or directed arithmetic, unless the run
//! is told that its result holds only with a tolerance.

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
