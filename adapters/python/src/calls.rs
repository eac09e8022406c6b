//! `solve`, `bound`, `relax` and `explain`.

use minmarg::Outcome;
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::problem::Problem;
use crate::results;
use crate::run::{Finished, Reply, Request};

/// A NaN in the start leaves its variable open.
#[pyfunction]
pub fn solve<'py>(
    py: Python<'py>,
    problem: &Problem,
    request: Request<'py>,
    start: Option<PyReadonlyArray1<'py, f64>>,
) -> PyResult<Reply<'py>> {
    let mut settings = request.settings()?;
    if let Some(start) = start {
        let values = problem
            .model(py)?
            .variables()
            .zip(start.as_slice()?.iter().copied());
        settings.start = values.filter(|pair| !pair.1.is_nan()).collect();
    }
    let finished = request.run(py, settings, |settings| {
        minmarg::solve_problem(&problem.problem, settings)
    })?;
    reply(py, problem, finished, |outcome| outcome)
}

#[pyfunction]
pub fn bound<'py>(
    py: Python<'py>,
    problem: &Problem,
    request: Request<'py>,
) -> PyResult<Reply<'py>> {
    let finished = request.run(py, request.settings()?, |settings| {
        minmarg::bound_problem(&problem.problem, settings)
    })?;
    reply(py, problem, finished, |outcome| outcome)
}

#[pyfunction]
pub fn relax<'py>(
    py: Python<'py>,
    problem: &Problem,
    request: Request<'py>,
) -> PyResult<Reply<'py>> {
    let (settings, model) = (request.settings()?, problem.model(py)?);
    let finished = request.run(py, settings, |settings| minmarg::relax(model, settings))?;
    let details = results::relaxed(py, &finished.result, model)?;
    let (fields, exception) = reply(py, problem, finished, |relaxed| &relaxed.outcome)?;
    fields.update(details.as_mapping())?;
    Ok((fields, exception))
}

#[pyfunction]
pub fn explain<'py>(
    py: Python<'py>,
    problem: &Problem,
    request: Request<'py>,
) -> PyResult<Reply<'py>> {
    let (settings, model) = (request.settings()?, problem.model(py)?);
    let finished = request.run(py, settings, |settings| minmarg::explain(model, settings))?;
    Ok((
        results::explanation(py, &finished.result, model)?,
        finished.exception,
    ))
}

fn reply<'py, T>(
    py: Python<'py>,
    problem: &Problem,
    finished: Finished<T>,
    outcome: fn(&T) -> &Outcome,
) -> PyResult<Reply<'py>> {
    let (sense, recorder) = (problem.problem.sense(), &finished.recorder);
    Ok((
        results::outcome(py, outcome(&finished.result), sense, recorder)?,
        finished.exception,
    ))
}
