//! Checkpoints: their format, saving a run to them, and verifying their bound.

mod checkpointer;
mod format;
mod reader;
mod tightening;
mod verify;
mod writer;

pub(crate) use checkpointer::Checkpointer;
pub(crate) use format::{Entry, Notes, RootState, StoredArrays, damaged};
pub(crate) use reader::Checkpoint;
pub(crate) use tightening::Tightening;
pub use verify::{Verified, verify};
