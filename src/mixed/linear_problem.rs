//! A model's linear relaxation as it is given: each variable is a column, and no row is tightened.
//!
//! Invariant: each solution of the model is a point of it, for numbers that are at most one rounding away.

use super::presolve::ScaledRow;
use crate::lp::{Matrix, Problem};
use crate::model::{Model, Row, Variable, VariableKind};
use crate::numerics::rounding::{power_of_two_below, small_integer, to_float};
use crate::run::{Limits, SolveError, Stop};

/// Repeated terms of whole numbers up to this have exact sums.
const LARGEST_PLAIN: f64 = 1e6;

pub(crate) struct LinearProblem {
    pub(crate) problem: Problem,
    /// By row: the factor from the model's row to this one.
    pub(crate) scales: Vec<f64>,
}

impl LinearProblem {
    /// `None` if a range is empty. A variable that the model fixes is 0 or 1, with its value in its cost and entries.
    pub(crate) fn new(model: &Model, limits: Limits<'_>) -> Result<Option<Self>, Stop> {
        let range =
            |fixing: &Option<bool>| fixing.map_or((0.0, 1.0), |value| (value.into(), value.into()));
        let (mut lower, mut upper): (Vec<f64>, Vec<f64>) =
            model.fixings().iter().map(range).unzip();
        for &(variable, domain) in model.generals() {
            (lower[variable.index()], upper[variable.index()]) =
                (domain.bounds.lower(), domain.bounds.upper());
        }
        let mut rows = Matrix::with_capacity(model.rows().len(), model.nonzero_count());
        let (mut scales, mut poller) = (Vec::with_capacity(model.rows().len()), limits.poller());
        let (mut places, mut terms) = (vec![0; lower.len()], Vec::new());
        for row in model.rows() {
            poller.count(10 * row.variables().len())?;
            let (sides, scale) = match is_plain(model, row) {
                true => {
                    let entries = row
                        .terms()
                        .map(|(variable, entry)| (variable.index(), entry));
                    merge(entries, &mut terms, &mut places);
                    ([row.bounds().lower(), row.bounds().upper()], 1.0)
                }
                false => in_floats(model, row, &mut terms, &mut places)?,
            };
            rows.push_line(terms.iter().copied().filter(|term| term.1 != 0.0));
            lower.push(sides[0]);
            upper.push(sides[1]);
            scales.push(scale);
        }
        if (lower.iter().zip(&upper)).any(|(&lower, &upper)| {
            lower > upper || lower == f64::INFINITY || upper == f64::NEG_INFINITY
        }) {
            return Ok(None);
        }
        let costs = model
            .costs()
            .iter()
            .map(|&cost| model.sense().orient(cost))
            .collect();
        let problem = Problem::new(rows, costs, lower, upper);
        limits.check()?;
        Ok(Some(Self { problem, scales }))
    }
}

/// Whether the row's numbers are the integers that define it.
fn is_plain(model: &Model, row: Row<'_>) -> bool {
    let is_side = |side: f64| side.is_infinite() || small_integer(side).is_some();
    model.multiples().is_empty()
        && is_side(row.bounds().lower())
        && is_side(row.bounds().upper())
        && row
            .terms()
            .all(|(_, entry)| entry.abs() <= LARGEST_PLAIN && small_integer(entry).is_some())
}

/// Writes the integers that define the row, over a power of two that gives them about their size in the model. Returns
/// its sides, and the factor from the model's row.
fn in_floats(
    model: &Model,
    row: Row<'_>,
    terms: &mut Vec<(usize, f64)>,
    places: &mut [u32],
) -> Result<([f64; 2], f64), Stop> {
    let unscaled = || SolveError::Internal(format!("row {} cannot be scaled", row.name()));
    let integers = row.in_integers().ok_or_else(unscaled)?;
    let (variables, mut whole) = (row.variables().iter().map(|at| at.index()), Vec::new());
    merge(
        variables.zip(integers.coefficients.iter().copied()),
        &mut whole,
        places,
    );
    let is_continuous = |&(at, entry): &(usize, i128)| {
        entry != 0
            && model
                .general(Variable(at as u32))
                .is_some_and(|domain| domain.kind == VariableKind::Continuous)
    };
    let scaled = ScaledRow::new(
        row,
        &integers,
        integers.margin != 0 && whole.iter().any(is_continuous),
        0..0,
    );
    let unit = Some(power_of_two_below(scaled.scale.abs()))
        .filter(|unit| unit.is_normal())
        .unwrap_or(1.0);
    terms.clear();
    terms.extend(
        whole
            .iter()
            .map(|&(column, entry)| (column, to_float(entry) / unit)),
    );
    let side = |side: Option<i128>, open: f64| side.map_or(open, |side| to_float(side) / unit);
    Ok((
        [
            side(scaled.lower, f64::NEG_INFINITY),
            side(scaled.upper, f64::INFINITY),
        ],
        scaled.scale / unit,
    ))
}

/// Adds up the terms of each column. `places` may hold anything.
fn merge<T: std::ops::AddAssign>(
    given: impl Iterator<Item = (usize, T)>,
    terms: &mut Vec<(usize, T)>,
    places: &mut [u32],
) {
    terms.clear();
    for (column, entry) in given {
        match terms
            .get_mut(places[column] as usize)
            .filter(|term| term.0 == column)
        {
            Some(term) => term.1 += entry,
            None => {
                places[column] = terms.len() as u32;
                terms.push((column, entry));
            }
        }
    }
}
