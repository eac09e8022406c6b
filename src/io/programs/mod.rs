//! Formats that hold any linear program.

mod draft;
mod implied;
mod listing;
pub(super) mod lp;
pub(super) mod mps;
pub(super) mod opb;
mod slacks;
mod symbols;
