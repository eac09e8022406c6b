//! Runs the heuristics beside the bound and the search, on the same threads and the same solutions.

mod aim;
mod commons;
mod course;
mod crew;
mod errand;
mod neighbourhood;
mod pool;
mod proof;
mod stretches;
mod team;

pub(crate) use aim::Aim;
use commons::{Advice, Commons};
pub(crate) use course::{Ending, Root, pursue};
use pool::Pool;
