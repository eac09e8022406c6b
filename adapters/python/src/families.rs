//! The families of problems from arrays, whose shapes fit each other.

use std::collections::HashMap;

use minmarg::problems::{self, Matching, Mrf, Multicut, Potential, ProblemError, Qap};
use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::error::{Exception, OrRaise, invalid};
use crate::problem::Problem;

type Floats<'py> = PyReadonlyArray1<'py, f64>;
type Indices<'py> = PyReadonlyArray2<'py, usize>;

/// What the edges of an MRF cost, before their weights.
#[derive(FromPyObject)]
pub enum Tables<'py> {
    /// One row for all edges, or one for each.
    Listed(PyReadonlyArray2<'py, f64>),
    /// The power of the labels' distance, which is 0 for Potts, and its cap.
    Distance(u8, f64),
}

#[pyfunction]
pub fn qap(
    flow: PyReadonlyArray2<'_, i64>,
    distance: PyReadonlyArray2<'_, i64>,
) -> PyResult<Problem> {
    let qap = Qap::new(
        flow.shape()[0],
        flow.as_slice()?.to_vec(),
        distance.as_slice()?.to_vec(),
    );
    Ok(problems::Problem::Qap(qap.or_raise()?).into())
}

#[pyfunction]
pub fn mrf(
    unaries: PyReadonlyArray2<'_, f64>,
    edges: Indices<'_>,
    tables: Tables<'_>,
    weights: Floats<'_>,
) -> PyResult<Problem> {
    let (count, labels) = (unaries.shape()[0], unaries.shape()[1]);
    let mut mrf = Mrf::new(vec![labels; count]).map_err(|error| invalid("unaries", error))?;
    let costs = unaries.as_slice()?.chunks_exact(labels.max(1)).zip(0..);
    add_each("unaries", costs, |(costs, variable)| {
        mrf.add_factor(&[variable], Potential::table(costs))
    })?;
    let (listed, length) = match &tables {
        Tables::Listed(listed) => (listed.as_slice()?, listed.shape()[1]),
        Tables::Distance(..) => (&[][..], 0),
    };
    // Edges with the same table and weight share one potential.
    let mut shared = HashMap::new();
    let scopes = edges.as_slice()?.chunks_exact(edges.shape()[1].max(1));
    add_each(
        "edges",
        scopes.zip(weights.as_slice()?).enumerate(),
        |(edge, (scope, &weight))| {
            let potential = match tables {
                Tables::Distance(0, _) => Potential::potts(0.0, weight),
                Tables::Distance(1, cap) => Potential::truncated_linear(weight, cap),
                Tables::Distance(_, cap) => Potential::truncated_quadratic(weight, cap),
                _ if listed.len() > length => weighted(&listed[edge * length..][..length], weight),
                _ => (shared.entry(weight.to_bits()))
                    .or_insert_with(|| weighted(listed, weight))
                    .clone(),
            };
            mrf.add_factor(scope, potential)
        },
    )?;
    Ok(problems::Problem::Mrf(mrf).into())
}

/// What is forbidden stays so under any weight, and an overflow is refused and forbids nothing.
fn weighted(table: &[f64], weight: f64) -> Potential {
    let scaled = |&cost: &f64| match cost.is_finite() {
        true => (weight * cost).min(f64::MAX),
        false => cost,
    };
    Potential::table(Vec::from_iter(table.iter().map(scaled)))
}

#[pyfunction]
pub fn qubo(size: usize, places: Indices<'_>, entries: Floats<'_>) -> PyResult<Problem> {
    let mrf =
        Mrf::qubo(size, pairs(&places, &entries)?).map_err(|error| in_argument("Q", error))?;
    Ok(problems::Problem::Mrf(mrf).into())
}

#[pyfunction]
pub fn max_cut(nodes: usize, edges: Indices<'_>, weights: Floats<'_>) -> PyResult<Problem> {
    let mrf = Mrf::max_cut(nodes, pairs(&edges, &weights)?);
    Ok(problems::Problem::Mrf(mrf.map_err(|error| in_argument("weights", error))?).into())
}

#[pyfunction]
pub fn multicut(nodes: usize, edges: Indices<'_>, costs: Floats<'_>) -> PyResult<Problem> {
    let mut graph = Multicut::new(nodes);
    add_each("edges", pairs(&edges, &costs)?, |([a, b], cost)| {
        graph.add_edge(a, b, cost)
    })?;
    Ok(problems::Problem::Multicut(graph).into())
}

#[pyfunction]
pub fn matching(
    assignments: Indices<'_>,
    costs: Floats<'_>,
    edges: Indices<'_>,
    edge_costs: Floats<'_>,
) -> PyResult<Problem> {
    let mut matching = Matching::new();
    add_each(
        "assignments",
        pairs(&assignments, &costs)?,
        |([left, right], cost)| matching.add_assignment(left, right, cost).map(drop),
    )?;
    add_each("edges", pairs(&edges, &edge_costs)?, |([a, b], cost)| {
        matching.add_edge(a, b, cost)
    })?;
    Ok(problems::Problem::Matching(matching).into())
}

fn pairs<'a>(
    ends: &'a Indices<'_>,
    values: &'a Floats<'_>,
) -> PyResult<impl Iterator<Item = ([usize; 2], f64)> + 'a> {
    let ends = ends.as_slice()?.as_chunks().0.iter().copied();
    Ok(ends.zip(values.as_slice()?.iter().copied()))
}

/// An error names the argument's row.
fn add_each<T>(
    argument: &str,
    items: impl Iterator<Item = T>,
    mut add: impl FnMut(T) -> Result<(), ProblemError>,
) -> PyResult<()> {
    (items.enumerate()).try_for_each(|(row, item)| {
        add(item).map_err(|error| invalid(format!("{argument}[{row}]"), error))
    })
}

fn in_argument(argument: &str, error: ProblemError) -> PyErr {
    match error {
        ProblemError::MemoryLimit { .. } => error.into_exception(),
        _ => invalid(argument, error),
    }
}
