//! From the model as given to a minimisation over 0-1 rows in normal form, and back.

mod classes;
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
#[cfg(test)]
pub(crate) mod samples;

use rustc_hash::FxHashMap;

pub(crate) use classes::Classes;
pub(crate) use columns::{Columns, Occurrence};
pub(crate) use components::lesser_components;
pub(crate) use encoding::Encoding;
pub(crate) use literal::Literal;
pub(crate) use order::{cuthill_mckee, is_compact};
pub(crate) use pattern::Pattern;
pub(crate) use program::{Image, Program};
pub(crate) use propagation::Propagator;
pub(crate) use reductions::{reduce, reduce_fully};
pub(crate) use rows::{Rows, Shape, to_float};

use crate::model::Model;
use crate::run::{Limits, Stop};

/// The model's bits, less those that single rows force.
pub(crate) fn presolve<'a>(
    model: &'a Model,
    limits: Limits<'_>,
) -> Result<(Program, Encoding<'a>), Stop> {
    presolve_on(model, 1, limits)
}

/// The model's bits, and the rows whose numbers [`Program::origin`] gives if it has integers.
pub(crate) fn in_bits(model: &Model) -> Result<Program, Stop> {
    Ok(encoding::encode(model, 1, Limits::none())?.0)
}

/// As [`presolve`], on so many threads, as a setting.
pub(crate) fn presolve_on<'a>(
    model: &'a Model,
    threads: usize,
    limits: Limits<'_>,
) -> Result<(Program, Encoding<'a>), Stop> {
    let (mut program, encoding) = encoding::encode(model, threads, limits)?;
    let bits = model.generals().iter().flat_map(|&(variable, _)| {
        let literals = encoding.literals(variable, 0.0).into_iter();
        literals.map(move |literal| (literal.variable(), variable.index() as u32))
    });
    let integers = FxHashMap::from_iter(bits);
    if !integers.is_empty() {
        program.inherit_integers(|bit| integers.get(&bit).copied());
    }
    limits.check()?;
    Ok((program.fix(&[], limits)?, encoding))
}
