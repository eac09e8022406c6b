//! Files that hold a solution: as values of variables, or as an answer in its problem's terms.

pub(super) mod answer;
pub(super) mod lists;
pub(super) mod values;
