//! The CUDA kernels' entry points. Their source and their PTX are in the crate's `cuda` folder.
#![allow(unsafe_code)]

mod arguments;
mod driver;
mod matrix;
mod multipliers;
mod priced;
mod primal_dual;

pub use arguments::{BLOCK, Batch, GeneralRow, KEPT_STEPS, Kind, Tables};
pub use driver::{DeviceError, ENTRY_POINTS, Gpu};
pub use matrix::SparseLines;
pub use multipliers::Multipliers;
pub use priced::{PriceMeasurement, PricedProgram, RowDuals, SiftLimits};
pub use primal_dual::{PrimalDual, ProgramSide};

/// With more slots and nodes than this, the host waits for each pass. Otherwise it could queue up so
/// many that it sees a time limit late.
const LONG_PASS: usize = 1 << 24;
