//! The Lagrangean decomposition of a program by its rows (Guignard and Kim, 1987).
//!
//! It maximises `Σ_r min { Σ_j λ_rj x_j : x satisfies row r }` subject to `Σ_r λ_rj = c_j`. An *engine*
//! holds the duals and performs passes over them, a *method* picks each iteration's parameters and says
//! when to stop, and the *driver* applies the limits, certifies the bounds and writes the checkpoints.

mod certificate;
mod checkpointing;
mod cluster_root;
mod context;
mod decomposition;
mod driver;
mod duals;
mod engines;
mod fractional;
mod host_copy;
mod index_map;
mod linear_row;
mod methods;
mod node;
mod root;
mod scale;

use certificate::Certificate;
pub(crate) use checkpointing::saved_space;
pub(crate) use cluster_root::{ClusterOptions, ClusterRoot};
pub(crate) use context::{EngineContext, ProgramStats};
pub use decomposition::statistics::Subproblems;
pub(crate) use decomposition::{BddOptions, Decomposition, effort};
pub(crate) use duals::{DualSpace, Duals};
pub(crate) use engines::cluster::Rank;
pub(crate) use engines::{LayoutCache, MinMarginals, OpenDevice};
pub(crate) use index_map::DualIndexMap;
pub(crate) use methods::Algorithm;
pub(crate) use node::{NodeOptions, NodeTemplate};
pub(crate) use root::{Lagrangean, RootOptions, Start};
pub(crate) use scale::CostScale;
