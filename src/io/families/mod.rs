//! Formats that hold a problem of one family.

pub(super) mod dd;
pub(super) mod evidence;
mod hdf5;
pub(super) mod jug;
pub(super) mod multicut;
pub(super) mod opengm;
pub(super) mod qaplib;
pub(super) mod uai;
