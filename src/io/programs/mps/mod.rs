//! The MPS format, free and fixed.

mod card;
mod parser;
mod section;
mod writer;

use card::Layout;
pub(in crate::io) use writer::write;

use crate::file::Fault;
use crate::model::Model;
use crate::model::memory::Budget;

/// A fixed file is also a free one unless a name holds a space, and then it is malformed as one.
pub(in crate::io) fn parse(text: &str, budget: Budget) -> Result<Model, Fault> {
    let draft = parser::parse(text, Layout::Free, budget).or_else(|free| {
        let Some(offset) = free.malformed_at() else {
            return Err(free);
        };
        // The layout that gets further is the file's.
        parser::parse(text, Layout::Fixed, budget).map_err(|fixed| match fixed.malformed_at() {
            Some(fixed_offset)
                if fixed_offset <= offset || !text[offset..fixed_offset].contains('\n') =>
            {
                free
            }
            _ => fixed,
        })
    });
    draft?.into_model()
}
