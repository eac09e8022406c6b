//! The OPB format of the pseudo-Boolean competitions.
//!
//! It holds only whole numbers, a minimum, and the names `x1`, `x2` and so on. Our files keep the
//! rest of a model in comments, which [`notes`] reads and writes.

mod lexer;
mod notes;
mod parser;
mod products;
mod writer;

pub(in crate::io) use products::value as product_value;
pub(in crate::io) use writer::write;

use crate::io::error::Fault;
use crate::model::Model;
use crate::model::memory::Budget;

pub(in crate::io) fn parse(text: &str, budget: Budget) -> Result<Model, Fault> {
    let mut draft = parser::parse(text, budget)?;
    notes::apply(text, &mut draft)?;
    draft.into_model()
}
