//! Runs the primal heuristics beside the root and the search, on the same threads and the same solutions.

mod heuristic;
mod pool;
mod scheduler;
mod selector;
mod shared;
mod tree_share;

pub(crate) use heuristic::{Budget, Call, Constructor, Heuristic, Profile, Thread};
pub(crate) use pool::SolutionPool;
pub(crate) use scheduler::Portfolio;
pub(crate) use shared::{RootSnapshot, SharedState};
