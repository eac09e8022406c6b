//! Derives each added row anew from the model, and recomputes the bound `Σᵢ min yᵢrᵢ + Σⱼ min (c - Aᵀy)ⱼxⱼ`.
//!
//! Invariant: the result is at most that sum, even if each number stands for one that is a rounding away.

use crate::checkpoint::{Tightening, damaged};
use crate::file::Cause;
use crate::mixed::LinearProblem;
use crate::model::memory::Budget;
use crate::model::{Bounds, Model};
use crate::numerics::exact_sum::ExactSum;
use crate::numerics::rounding::understate;
use crate::products::{Extension, Products};
use crate::run::Limits;

/// Other duals count as 0, so that no product leaves the normal floats.
const DUALS: std::ops::Range<f64> = 1e-100..1e150;

#[derive(Clone, Copy, Default)]
struct ReducedCost {
    value: f64,
    /// The sum of its terms' magnitudes, and the number of additions. They bound its rounding error.
    magnitude: f64,
    additions: f64,
}

impl ReducedCost {
    /// The least `value × x` for `x` in the range, and for any value within the rounding error. `None` unless that is finite.
    fn least_term(self, range: Bounds) -> Option<f64> {
        let error = (self.additions + 3.0) * f64::EPSILON * self.magnitude;
        let corners = [self.value - error, self.value + error]
            .map(|cost| [cost * range.lower(), cost * range.upper()]);
        let corners = corners.as_flattened().iter().copied();
        (corners.clone().all(f64::is_finite)).then(|| corners.fold(f64::INFINITY, f64::min))
    }
}

#[derive(Default)]
struct Lagrangean {
    sum: ExactSum,
    columns: Vec<ReducedCost>,
}

impl Lagrangean {
    /// Adds a product of two numbers that are each one rounding away.
    fn add(&mut self, product: f64) {
        self.sum.add(product - 4.0 * f64::EPSILON * product.abs());
    }

    fn add_row(&mut self, dual: f64, terms: impl Iterator<Item = (usize, f64)>, sides: Bounds) {
        let side = if dual > 0.0 {
            sides.lower()
        } else {
            sides.upper()
        };
        if DUALS.contains(&dual.abs()) && side.is_finite() {
            self.add(dual * side);
            for (column, entry) in terms {
                let cost = &mut self.columns[column];
                cost.value -= dual * entry;
                cost.magnitude += (dual * entry).abs();
                cost.additions += 1.0;
            }
        }
    }
}

pub(super) fn bound(model: &Model, tightening: &Tightening) -> Result<f64, Cause> {
    let misfit = || damaged("its added rows do not fit the model");
    let products = Products::new(model, Limits::none())
        .ok()
        .flatten()
        .ok_or_else(misfit)?;
    let LinearProblem { problem, scales } = LinearProblem::new(model, Limits::none())
        .ok()
        .flatten()
        .ok_or_else(misfit)?;
    if tightening.duals.len() != scales.len() {
        return Err(misfit());
    }
    let range = |variable: usize| Bounds::between(problem.lower[variable], problem.upper[variable]);
    let (mut lagrangean, count) = (Lagrangean::default(), problem.column_count());
    lagrangean
        .sum
        .add(understate(model.sense().orient(model.constant())));
    (lagrangean.columns).extend(problem.costs.iter().map(|&cost| ReducedCost {
        value: cost,
        magnitude: cost.abs(),
        additions: 0.0,
    }));
    for (row, (dual, scale)) in tightening.duals.iter().zip(&scales).enumerate() {
        lagrangean.add_row(dual / scale, problem.rows.line(row), range(count + row));
    }
    let (mut extension, mut terms) = (Extension::new(&products), Vec::new());
    let mut room = Budget::new(None).nonzeros();
    for (index, (derivation, dual)) in tightening.rows.iter().enumerate() {
        let invalid = || {
            damaged(&format!(
                "added row {} does not follow from the model",
                index + 1
            ))
        };
        let sides = extension
            .expand(derivation, &mut terms)
            .ok_or_else(invalid)?;
        room = (room.checked_sub(terms.len() as u64)).ok_or_else(|| {
            Cause::Malformed(
                "its added rows do not fit this machine's memory. Verify it on a larger one".into(),
            )
        })?;
        lagrangean
            .columns
            .resize(extension.column_count(), ReducedCost::default());
        lagrangean.add_row(*dual, terms.iter().copied(), sides);
    }
    for (column, cost) in std::mem::take(&mut lagrangean.columns)
        .into_iter()
        .enumerate()
    {
        let ends = if column < count {
            products.range(column, range(column))
        } else {
            Bounds::between(0.0, 1.0)
        };
        let Some(term) = cost.least_term(ends) else {
            return Ok(f64::NEG_INFINITY);
        };
        lagrangean.add(term);
    }
    Ok(Some(lagrangean.sum.total())
        .filter(|bound| bound.is_finite())
        .unwrap_or(f64::NEG_INFINITY))
}
