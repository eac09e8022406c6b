//! An integer or linear program from arrays.

use minmarg::{Bounds, Model, ModelError, Sense, problems};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::error::invalid;
use crate::problem::Problem;

type Floats<'py> = PyReadonlyArray1<'py, f64>;

/// A CSR matrix's row starts and columns, in either of SciPy's index types.
#[derive(FromPyObject)]
pub enum Pattern<'py> {
    Narrow(PyReadonlyArray1<'py, i32>, PyReadonlyArray1<'py, i32>),
    Wide(PyReadonlyArray1<'py, i64>, PyReadonlyArray1<'py, i64>),
}

/// The argument that it came from, its matrix, and its lower and upper bounds.
type Block<'py> = (String, Pattern<'py>, Floats<'py>, Floats<'py>, Floats<'py>);

/// Its type, and its members with their weights.
type OrderedSet = (u8, Vec<(usize, f64)>);

#[pyfunction]
pub fn program(
    objective: (Floats<'_>, f64, bool),
    variables: (PyReadonlyArray1<'_, u8>, Floats<'_>, Floats<'_>),
    blocks: Vec<Block<'_>>,
    sets: Vec<OrderedSet>,
) -> PyResult<Problem> {
    let ((costs, constant, maximize), (kinds, lower, upper)) = (objective, variables);
    let mut model = Model::new(if maximize {
        Sense::Maximize
    } else {
        Sense::Minimize
    });
    (model.set_constant(constant)).map_err(|error| invalid("constant", error))?;
    let columns = costs.as_slice()?.iter().zip(kinds.as_slice()?);
    for (index, ((&cost, kind), bounds)) in columns.zip(bounds_of(&lower, &upper)?).enumerate() {
        let added = match kind {
            0 => model.add_continuous("", cost, bounds),
            1 => model.add_integer("", cost, bounds),
            2 => model.add_semi_continuous("", cost, bounds),
            _ => model.add_semi_integer("", cost, bounds),
        };
        added.map_err(|error| match error {
            ModelError::InvalidCost(_) => invalid(format!("c[{index}]"), error),
            _ => invalid(format!("the bounds of variable {index}"), error),
        })?;
    }
    for (argument, pattern, entries, lower, upper) in &blocks {
        let (entries, bounds) = (
            entries.as_slice()?,
            Vec::from_iter(bounds_of(lower, upper)?),
        );
        let added = match pattern {
            Pattern::Narrow(starts, columns) => {
                model.add_rows(starts.as_slice()?, columns.as_slice()?, entries, &bounds)
            }
            Pattern::Wide(starts, columns) => {
                model.add_rows(starts.as_slice()?, columns.as_slice()?, entries, &bounds)
            }
        };
        added.map_err(|error| invalid(argument, error))?;
    }
    add_sets(&mut model, sets)?;
    Ok(problems::Problem::Program(model).into())
}

fn bounds_of<'a>(
    lower: &'a Floats<'_>,
    upper: &'a Floats<'_>,
) -> PyResult<impl Iterator<Item = Bounds> + 'a> {
    let ends = lower.as_slice()?.iter().zip(upper.as_slice()?);
    Ok(ends.map(|(&lower, &upper)| Bounds::between(lower, upper)))
}

fn add_sets(model: &mut Model, sets: Vec<OrderedSet>) -> PyResult<()> {
    let variables = Vec::from_iter(model.variables().filter(|_| !sets.is_empty()));
    for (index, (kind, members)) in sets.into_iter().enumerate() {
        let member = |(at, weight): (usize, f64)| {
            Ok((
                *variables.get(at).ok_or(ModelError::UnknownVariable(at))?,
                weight,
            ))
        };
        let members: Result<Vec<_>, _> = members.into_iter().map(member).collect();
        let added = members.and_then(|members| match kind {
            1 => model.add_sos1("", members),
            _ => model.add_sos2("", members),
        });
        added.map_err(|error| invalid(format!("sos[{index}]"), error))?;
    }
    Ok(())
}
