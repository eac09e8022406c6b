//! The complete searches: branch and bound, and CDCL. Both prove that no better solution is left.
//!
//! A search calls nothing back. Its owner asks it for the next [`Event`], with the cutoff of the moment,
//! and may do anything between two events.

mod branching;
mod cdcl;
mod components;
mod diving;
mod node;
mod queue;
mod subproblem;
#[cfg(test)]
mod tests;
mod worker;
mod workspace;

pub(crate) use cdcl::CdclSolver;
pub(crate) use diving::Diving;
pub(crate) use worker::{BranchAndBound, TreeOptions};

use crate::run::{Stop, Work};

pub(crate) trait Search {
    /// Goes on until the next event. It must not be called after [`Event::Exhausted`], and the cutoff
    /// must never rise.
    fn step(&mut self, pruning: Pruning<'_>) -> Result<Event, Stop>;
}

/// Which nodes a search may leave unexplored.
#[derive(Clone, Copy)]
pub(crate) struct Pruning<'a> {
    /// Solutions that cost more are of no interest.
    pub(crate) cutoff: f64,
    /// Whether a bound is within the gap limit. Such a node's bound stays in the search's.
    pub(crate) is_within_gap: &'a dyn Fn(f64) -> bool,
}

impl Pruning<'_> {
    pub(crate) fn by_cutoff(cutoff: f64) -> Self {
        Self {
            cutoff,
            is_within_gap: &|_| false,
        }
    }
}

/// Each bound holds for the solutions up to the cutoff that the search has not given yet.
#[derive(Debug, PartialEq)]
pub(crate) enum Event {
    Progress {
        work: Work,
        bound: f64,
    },
    /// It costs no more than the cutoff.
    Solution(Vec<bool>),
    /// No node is open. The bound is infinite unless nodes were pruned by the gap limit.
    Exhausted {
        bound: f64,
    },
}
