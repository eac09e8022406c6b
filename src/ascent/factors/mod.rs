//! The factors that come with the library.

mod agreement;
mod distance;
mod exclusion;
mod guarded;
mod potts;
mod row;
mod table;
mod triangle;
mod window;

pub(super) use agreement::Agreement;
pub(super) use distance::{Distance, DistanceSum};
pub(super) use exclusion::Exclusion;
pub(super) use guarded::Guarded;
pub use potts::Potts;
pub(super) use row::Row;
pub(super) use table::Table;
pub(super) use triangle::Triangle;
