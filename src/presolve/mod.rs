//! From the model as given to a minimisation over 0-1 rows in normal form, and back.

mod columns;
mod components;
mod encoding;
mod literal;
mod normalise;
mod order;
mod pattern;
mod program;
mod propagation;
mod reductions;
mod rows;

pub(crate) use columns::{Columns, Occurrence};
pub(crate) use components::lesser_components;
pub(crate) use encoding::Encoding;
pub(crate) use literal::Literal;
pub(crate) use order::cuthill_mckee;
pub(crate) use pattern::Pattern;
pub(crate) use program::{Image, Program};
pub(crate) use propagation::Propagator;
pub(crate) use reductions::{Classes, reduce, reduce_fully};
pub(crate) use rows::{Rows, Shape, to_float};

use crate::model::Model;
use crate::run::{Limits, Stop};

/// The model's bits, less those that single rows force.
pub(crate) fn presolve<'a>(
    model: &'a Model,
    limits: Limits<'_>,
) -> Result<(Program, Encoding<'a>), Stop> {
    let (program, encoding) = encoding::encode(model, limits)?;
    limits.check()?;
    Ok((program.fix(&[], limits)?, encoding))
}
