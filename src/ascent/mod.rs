//! Dual ascent on factor graphs (Swoboda, Kuske and Savchynskyy, "A Dual Ascent Framework for
//! Lagrangean Decomposition of Combinatorial Problems", 2017).
//!
//! A [`FactorGraph`] has nodes, which each take one label, and [`Factor`]s that are coupled to them.
//! Messages move costs between the two, so every labelling keeps its cost, and the sum of all their
//! minima is a bound. [`solve_problem`](crate::solve_problem) uses this for MRFs, matchings and
//! multicuts. Use it directly to add rows or factors of your own.
//!
//! ```
//! use std::sync::Arc;
//! use minmarg::Settings;
//! use minmarg::ascent::{Coupling, FactorGraph, Potts};
//! use minmarg::problems::Answer;
//!
//! let mut graph = FactorGraph::new(&[vec![0.0, 3.0], vec![0.0, 1.0]])?;
//! graph.add_factor(&[Coupling::node(0), Coupling::node(1)], Arc::new(Potts::new(0.0, 0.5)?))?;
//! // At least one node has label 1.
//! graph.add_row(&[(Coupling::label(0, 1), 1), (Coupling::label(1, 1), 1)], 1..=2)?;
//!
//! let outcome = graph.solve(&Settings::default())?;
//! assert_eq!(outcome.answer, Some(Answer::Labelling(vec![0, 1])));
//! assert_eq!(outcome.objective(), Some(1.5));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod annealing;
mod bound;
mod driver;
mod dual;
mod factor;
mod factor_graph;
mod factors;
mod families;
mod graph;
mod label_factors;
mod mplp;
mod rounding;
mod schedule;
mod sweep;
#[cfg(test)]
mod tests;

pub(crate) use driver::{AscentOptions, Sweeps, ascend};
pub use factor::{Coupling, Factor, Messages, soft_minimum};
pub use factor_graph::FactorGraph;
pub use factors::Potts;
pub use schedule::{Schedule, Step};
