//! Formats that hold any linear program.

mod draft;
mod export;
pub(super) mod lp;
pub(super) mod mps;
pub(super) mod opb;
mod range;
mod symbols;
pub(super) mod wcnf;
