//! The inner loops of minmarg. They know arrays, not models.
//!
//! This crate serves `minmarg` alone and its interface changes with it.
//!
//! A *slot* is one nonzero: a variable in a row, with its Lagrange multiplier. A *line* holds
//! [`LANES`] slots, and a [`Batch`] is a run of lines that one kernel call works through.
//!
//! A multiplier is `λ_rj = stored_rj + pending_rj + share_j`: the slot's *stored* value, its
//! *pending* change, and the variable's *share*, which restores `Σ_r λ_rj = c_j`.

mod cpu;
#[cfg(all(feature = "cuda", not(target_family = "wasm")))]
pub mod cuda;
mod diagram;
mod folded_diagram;
mod layout;
mod restart;
mod step;

pub use cpu::{
    Activities, BAND, Columns, Cpu, DualLine, DualPart, DualPiece, Entry, Interval, NewBatch,
    PriceStep, PriceStepResult, PricedLine, PrimalLine, PrimalPart, Rows, Scratch, Section, Sweep,
    Variables, smoothed_value,
};
pub use diagram::Diagram;
pub use folded_diagram::FoldedDiagram;
pub use layout::{Batch, Form, LANES, Line, LinearRow, NEGATED, PADDING};
pub use restart::{RestartRule, SideSums};
pub use step::{Annealing, Direction, FROZEN, IterationStats};
