//! Files that hold a solution: as values of variables, as duals, or as an answer in its problem's terms.

pub(super) mod answer;
pub(super) mod duals;
pub(super) mod lists;
pub(super) mod values;
