//! From the model as given to a minimisation over 0-1 rows in normal form, and back.

mod binarise;
mod components;
mod normalise;
mod ordering;
mod restriction;
mod rules;
#[cfg(test)]
pub(crate) mod samples;

use rustc_hash::FxHashMap;

pub(crate) use binarise::Encoding;
pub(crate) use components::{Component, lesser_components};
pub(crate) use ordering::cuthill_mckee;
pub(crate) use restriction::{fix, restrict};
pub(crate) use rules::{reduce, reduce_fully};

use crate::model::Model;
use crate::program::Program;
use crate::run::{Limits, SolveError, Stop};

/// Why presolve gives no program. There is no conversion into [`Stop`], so each caller must say what is
/// infeasible: a node, or the model.
#[derive(Debug, PartialEq)]
pub(crate) enum NoProgram {
    Infeasible,
    Stopped(Stop),
}

impl From<Stop> for NoProgram {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl From<SolveError> for NoProgram {
    fn from(error: SolveError) -> Self {
        Self::Stopped(error.into())
    }
}

/// Turns infeasibility into the value `None`.
pub(crate) fn if_feasible<T>(result: Result<T, NoProgram>) -> Result<Option<T>, Stop> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(NoProgram::Infeasible) => Ok(None),
        Err(NoProgram::Stopped(stop)) => Err(stop),
    }
}

/// The model as a 0-1 program, without the bits that single rows force.
pub(crate) fn presolve<'a>(
    model: &'a Model,
    limits: Limits<'_>,
) -> Result<(Program, Encoding<'a>), NoProgram> {
    presolve_on(model, 1, limits)
}

/// The model as a 0-1 program, before any fixing. For a model with integers, its rows are those that
/// [`Postsolve::origin`](crate::program::Postsolve::origin) numbers.
pub(crate) fn in_bits(model: &Model) -> Result<Program, NoProgram> {
    Ok(binarise::encode(model, 1, Limits::none())?.0)
}

/// As [`presolve`], with `threads` as in the settings.
pub(crate) fn presolve_on<'a>(
    model: &'a Model,
    threads: usize,
    limits: Limits<'_>,
) -> Result<(Program, Encoding<'a>), NoProgram> {
    let (mut program, encoding) = binarise::encode(model, threads, limits)?;
    let bits = model.generals().iter().flat_map(|&(variable, _)| {
        let literals = encoding.literals(variable, 0.0).into_iter();
        literals.map(move |literal| (literal.column(), variable.index() as u32))
    });
    let integers = FxHashMap::from_iter(bits);
    if !integers.is_empty() {
        program.inherit_integers(|bit| integers.get(&bit).copied());
    }
    limits.check()?;
    Ok((fix(program, &[], limits)?, encoding))
}
