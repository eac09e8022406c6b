//! Rounds inexact rows to decimals, since their last binary digits would only make steps finer.
//!
//! Invariant: a row keeps all its solutions, and gains none that miss it by more than half its
//! tolerance. The check allows continuous values twice that.

use super::row::Row;
use super::system::{Column, System};
use crate::numerics::ratio::{Ratio, product, sum};

/// An equation stays exact for as long as it may define a column.
pub(super) fn coarsen(system: &mut System<'_>, equations: bool) {
    for row in system.rows.iter_mut().filter(|row| row.margin > 0) {
        if (equations || row.value().is_none() || row.terms.len() == 1)
            && let Some(coarse) = coarsest(row, &system.columns)
        {
            *row = coarse;
        }
    }
}

/// The continuous coefficients must have one magnitude, which is scaled to the least sufficient power
/// of ten.
fn coarsest(row: &Row, columns: &[Column]) -> Option<Row> {
    let continuous = row
        .terms
        .iter()
        .filter(|term| columns[term.0].is_continuous());
    let mut sizes = continuous.map(|term| term.1.abs());
    let size = sizes
        .next()
        .filter(|&size| sizes.all(|other| other == size))?;
    let powers = std::iter::successors(Some(1), |&power| product(power, 10));
    for power in powers.skip_while(|&power| power < size / row.margin) {
        let (coarse, error) = rounded(row, columns, Ratio::new(power, size))?;
        // The rounding error counts twice: in the right-hand sides, and in a solution's activity.
        if product(4 * error + 2, size)? <= product(row.margin, power)? {
            return Some(coarse);
        }
    }
    None
}

/// The row times the factor, rounded, and the most that rounding can have changed its activity.
fn rounded(row: &Row, columns: &[Column], factor: Ratio) -> Option<(Row, i128)> {
    let scaled = |number: i128| Ratio::whole(number).times(factor);
    let (mut coarse, mut halves) = (row.clone(), 0);
    for (column, coefficient) in &mut coarse.terms {
        let exact = scaled(*coefficient)?;
        *coefficient = exact.plus(Ratio::new(1, 2))?.floor();
        if exact.denominator != 1 {
            let column = &columns[*column];
            halves = sum(halves, column.most(1)?.ceil().max(column.most(-1)?.ceil()))?;
        }
    }
    let error = (halves + 1) / 2;
    for (side, sign) in [(&mut coarse.lower, -1), (&mut coarse.upper, 1)] {
        if let Some(side) = side {
            *side = sign * sum(scaled(sign * *side)?.ceil(), error)?;
        }
    }
    coarse.terms.retain(|term| term.1 != 0);
    coarse.margin = 0;
    Some((coarse, error))
}
