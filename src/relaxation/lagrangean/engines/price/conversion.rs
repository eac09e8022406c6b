//! Converts between row duals `y` and multipliers `λ`.
//!
//! Row duals stand for `λ_rj = y_r a_rj`. Multipliers that sum to the costs give each row the optimal dual
//! of its own fractional knapsack. Invariant: the bound of those row duals is at least the sum of the rows'
//! linear relaxations under the multipliers, since `min(0, ·)` is superadditive.

use std::ops::Range;

use minmarg_kernels::LANES;

use super::super::lines::{lane_mut, split};
use super::PriceEngine;
use crate::program::{ColumnId, Id, RowId, Rows};
use crate::relaxation::lagrangean::duals::DualValues;
use crate::relaxation::lagrangean::index_map::DualVector;
use crate::relaxation::lagrangean::linear_row::LinearRow;
use crate::relaxation::lagrangean::{Duals, EngineContext};
use crate::run::{Limits, Stop};

/// Rows differ in length, so each thread gets several runs of them.
const RUNS_PER_THREAD: usize = 8;

/// The relative error of multipliers that were made from a row dual.
const ROUNDING: f64 = 4.0 * f32::EPSILON as f64;

impl PriceEngine<'_> {
    pub(super) fn row_dual(&self, row: usize) -> f64 {
        let line = &self.lines[row / LANES];
        f64::from(line.origin.0[row % LANES]) + f64::from(line.dual.0[row % LANES])
    }

    /// Empty `velocities` stand for zeros.
    pub(in super::super) fn set_row_duals(
        &mut self,
        duals: &[f64],
        velocities: &[f64],
    ) -> Result<(), Stop> {
        for (row, &dual) in duals.iter().enumerate() {
            let (line, lane) = (&mut self.lines[row / LANES], row % LANES);
            let (origin, offset) = (&mut line.origin.0[lane], &mut line.dual.0[lane]);
            *origin = dual as f32;
            *offset = (dual - f64::from(*origin)) as f32;
            *lane_mut(&mut self.extrapolated, row) =
                *offset + velocities.get(row).map_or(0.0, |&velocity| velocity as f32);
        }
        self.reset_costs()
    }

    /// Each row's value times its coefficients, in the order of the nonzeros.
    pub(super) fn expand(
        &self,
        value: impl Fn(usize) -> f64 + Sync,
        limits: Limits<'_>,
    ) -> Result<DualVector, Stop> {
        let (rows, workers) = (
            &self.context.decomposition.program.rows,
            &self.context.workers,
        );
        let mut expanded = vec![0.0; rows.nonzero_count()];
        let length = rows.len().div_ceil(RUNS_PER_THREAD * workers.count());
        let runs = (0..rows.len())
            .step_by(length.max(1))
            .map(|first| first..rows.len().min(first + length));
        let nonzeros = |run: Range<usize>| {
            rows.pattern().span(run.end - 1).end - rows.pattern().span(run.start).start
        };
        let pieces = split(&mut expanded, runs.clone().map(nonzeros));
        let results = workers.map(runs.zip(pieces), |_, (run, piece)| {
            let (mut slots, mut poller) = (piece.iter_mut(), limits.poller());
            for row in run {
                let (linear, value) = (LinearRow::new(rows, RowId::new(row)), value(row));
                poller.count(linear.literals.len())?;
                (linear.terms().zip(&mut slots))
                    .for_each(|(term, slot)| *slot = (term.1 * value) as f32);
            }
            Ok(())
        });
        results.into_iter().collect::<Result<(), Stop>>()?;
        Ok(expanded)
    }
}

/// The row duals for a warm start from either space, in the context's unit.
pub(in super::super) fn from_duals(context: &EngineContext<'_>, duals: &Duals) -> Vec<f64> {
    let unit = context.unit();
    match &duals.values {
        DualValues::PerRow(values) => values
            .iter()
            .map(|value| value * duals.unit / unit)
            .collect(),
        DualValues::PerNonzero(_) => {
            let [duals, _] = row_duals(context, &duals.multipliers(unit), &[]);
            duals
        }
    }
}

/// The row duals and their velocities. Only multipliers that came from row duals keep their momentum.
pub(in super::super) fn row_duals(
    context: &EngineContext<'_>,
    multipliers: &[f32],
    velocities: &[f32],
) -> [Vec<f64>; 2] {
    exact_row_duals(context, multipliers, velocities).unwrap_or_else(|| {
        let degrees = context.decomposition.degrees();
        let residuals = residuals(context, multipliers, std::iter::empty());
        [
            knapsack_duals(context, multipliers, &residuals, &degrees),
            Vec::new(),
        ]
    })
}

/// The row duals and their velocities, if the multipliers came from row duals.
pub(in super::super) fn exact_row_duals(
    context: &EngineContext<'_>,
    multipliers: &[f32],
    velocities: &[f32],
) -> Option<[Vec<f64>; 2]> {
    let rows = &context.decomposition.program.rows;
    let duals = factors(rows, multipliers).filter(|duals| has_feasible_signs(rows, duals))?;
    Some([duals, factors(rows, velocities).unwrap_or_default()])
}

/// The `y` with `values_rj = y_r a_rj`, if there is one.
fn factors(rows: &Rows, values: &[f32]) -> Option<Vec<f64>> {
    let factor = |row: RowId| {
        let (linear, values) = (LinearRow::new(rows, row), values.get(rows.span(row))?);
        let factor = f64::from(values[0]) / linear.terms().next()?.1;
        let fits = |(term, &value): ((ColumnId, f64), &f32)| {
            (factor * term.1 - f64::from(value)).abs() <= ROUNDING * factor.abs()
        };
        linear.terms().zip(values).all(fits).then_some(factor)
    };
    rows.ids().map(factor).collect()
}

/// A row dual may be positive only if the row has a finite lower bound, and negative only if it has
/// a finite upper bound.
fn has_feasible_signs(rows: &Rows, duals: &[f64]) -> bool {
    rows.ids().zip(duals).all(|(row, &dual)| {
        dual == 0.0
            || LinearRow::new(rows, row).sides(rows, row)[usize::from(dual < 0.0)].is_finite()
    })
}

/// What the multipliers leave of each cost. Another rank counts the costs of the `borrowed` columns.
pub(in super::super) fn residuals(
    context: &EngineContext<'_>,
    multipliers: &[f32],
    borrowed: impl Iterator<Item = usize>,
) -> Vec<f64> {
    let (program, scale) = (&context.decomposition.program, context.stats.scale);
    let costs = program.costs.iter();
    let mut residuals = Vec::from_iter(costs.map(|&cost| f64::from(scale.apply(cost))));
    borrowed.for_each(|column| residuals[column] = 0.0);
    for (literal, &multiplier) in program.rows.pattern().nonzeros().iter().zip(multipliers) {
        residuals[literal.column()] -= f64::from(multiplier);
    }
    residuals
}

/// The residuals and the degrees are those of the whole program.
pub(in super::super) fn knapsack_duals(
    context: &EngineContext<'_>,
    multipliers: &[f32],
    residuals: &[f64],
    degrees: &[u32],
) -> Vec<f64> {
    let rows = &context.decomposition.program.rows;
    let mut items = Vec::new();
    let dual = |row: RowId| {
        let linear = LinearRow::new(rows, row);
        items.clear();
        items.extend(linear.terms().zip(&multipliers[rows.span(row)]).map(
            |((column, coefficient), &multiplier)| {
                let cost = f64::from(multiplier) + residuals[column] / f64::from(degrees[column]);
                (cost / coefficient, coefficient)
            },
        ));
        knapsack_dual(&mut items, linear.sides(rows, row))
    };
    rows.ids().map(dual).collect()
}

/// The midpoint of the optimal duals of a fractional knapsack. Each item is
/// `(cost / coefficient, coefficient)`.
fn knapsack_dual(items: &mut [(f64, f64)], [lower, upper]: [f64; 2]) -> f64 {
    items.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    // As the dual passes each ratio, the activity of the cheapest point rises by that coefficient's size.
    let least: f64 = items.iter().map(|item| item.1.min(0.0)).sum();
    let crossing = |rhs: f64| {
        let mut activity = least;
        let reached = items.iter().position(|item| {
            activity += item.1.abs();
            activity >= rhs
        });
        match (reached, reached.and_then(|at| items.get(at + 1))) {
            (Some(at), Some(next)) if activity == rhs => 0.5 * (items[at].0 + next.0),
            _ => items[reached.unwrap_or(items.len() - 1)].0,
        }
    };
    let from_lower = if lower.is_finite() {
        crossing(lower).max(0.0)
    } else {
        0.0
    };
    let from_upper = if upper.is_finite() {
        crossing(upper).min(0.0)
    } else {
        0.0
    };
    from_lower + from_upper
}
