//! The inner loops of minmarg. They know arrays, not models.
//!
//! This crate serves `minmarg` alone and its interface changes with it.
//!
//! A *slot* is one nonzero: a variable in a row, with its multiplier. A *line* holds [`LANES`]
//! slots, and a [`Batch`] is a run of lines that one kernel call works through. The multiplier of
//! a slot is its stored value plus its variable's *share*, the part of the cost that the variable
//! has not handed to any row, divided by its number of rows.

mod cpu;
mod diagram;
mod layout;

pub use cpu::{Annealing, Cpu, Direction, Measures, Rows, Scratch, Variables};
pub use diagram::Diagram;
pub use layout::{Batch, Form, LANES, Line, NEGATED, PADDING};
