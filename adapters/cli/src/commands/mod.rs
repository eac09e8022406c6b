//! One module for each command, with `solve` and `bound` in `run`.

pub mod check;
pub mod convert;
pub mod explain;
pub mod info;
pub mod run;
