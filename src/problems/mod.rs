//! Families of problems, each with its formulation as a 0-1 program.

mod qap;

pub(crate) use qap::{Qap, QapError};
