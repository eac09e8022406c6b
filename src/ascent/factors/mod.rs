//! The factors that come with the library.

mod agreement;
mod checked;
mod distance;
mod exclusion;
mod potts;
mod row;
mod table;
mod triangle;
mod window;

pub(super) use agreement::Agreement;
pub(super) use checked::Checked;
pub(super) use distance::{Distance, DistanceSum};
pub(super) use exclusion::Exclusion;
pub use potts::Potts;
pub(super) use row::Row;
pub(super) use table::Table;
pub(super) use triangle::Triangle;
