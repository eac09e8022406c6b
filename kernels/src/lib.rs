//! The inner loops of minmarg. They know arrays, not models.
//!
//! This crate serves `minmarg` alone and its interface changes with it.
//!
//! A *slot* is one nonzero: a variable in a row, with its multiplier. A *line* holds [`LANES`]
//! slots, and a [`Batch`] is a run of lines that one kernel call works through. The multiplier of
//! a slot is the sum of its *stored* value, its *pending* change, and its variable's *share* of what
//! all the variable's rows have given up.

mod cpu;
#[cfg(feature = "cuda")]
pub mod cuda;
mod diagram;
mod lattice;
mod layout;
mod step;

pub use cpu::{
    BAND, Columns, Cpu, Entry, Interval, Loads, PriceStep, PricedLine, Repricing, Rows, Scratch,
    Section, Sweep, Variables, smoothed_value,
};
pub use diagram::Diagram;
pub use lattice::Lattice;
pub use layout::{Batch, Form, LANES, Line, LinearRow, NEGATED, PADDING};
pub use step::{Annealing, Direction, FROZEN, IterationStats};
