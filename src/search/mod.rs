//! Complete searches, which prove that no better solution is left.

mod agenda;
mod branching;
mod budget;
mod components;
mod diving;
mod learning;
mod nesting;
#[cfg(test)]
mod tests;
mod tree;

pub(crate) use budget::{Budgeted, with_objective_row};
pub(crate) use diving::Diving;
pub(crate) use learning::Learner;
pub(crate) use tree::Search;

use crate::run::{Resolution, Stop, Work};

/// Whoever asked for a search.
pub(crate) trait Client {
    /// Solutions that cost more are of no interest.
    fn cutoff(&self) -> f64;

    fn resolution(&self) -> Resolution;

    /// Whether a node with this bound may be left unexplored.
    fn settles_for(&self, _bound: f64) -> bool {
        false
    }

    /// Takes a solution at or below the cutoff.
    fn offer(&mut self, values: Vec<bool>) -> Result<(), Stop>;

    /// Hears of work done, and that no solution of interest costs less than `bound`.
    fn spend(&mut self, work: Work, bound: f64) -> Result<(), Stop>;
}
