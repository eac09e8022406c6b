//! Scales rows and columns by their geometric means, and rows to a largest entry near 1 (Tomlin, "On scaling
//! linear programming problems", 1975).
//!
//! Every factor is a power of two, so the scaled problem is exactly the given one.

use super::{Matrix, Problem};
use crate::numerics::rounding::power_of_two_below;

const PASSES: usize = 2;

/// Columns are left alone if no row's entries differ by more than this factor.
const MILD: f64 = 16.0;

/// No factor lies beyond this or its inverse, so nothing overflows.
const LARGEST: f64 = 1e40;

#[derive(Clone)]
pub(super) struct Scaling {
    /// By variable: the given value over the scaled one.
    pub(super) units: Vec<f64>,
    /// The given objective value over the scaled one.
    pub(super) objective: f64,
}

impl Scaling {
    /// Scales the problem in place.
    pub(super) fn apply(problem: &mut Problem) -> Self {
        let (rows, columns) = (&problem.rows, &problem.columns);
        let mut by_column = vec![1.0; problem.column_count()];
        let mut by_row = vec![1.0; problem.row_count()];
        let is_mild = |row| {
            let (least, largest) = extremes(rows, row, &by_column);
            largest <= MILD * least
        };
        if !(0..by_row.len()).all(is_mild) {
            for _ in 0..PASSES {
                balance(rows, &by_column, &mut by_row);
                balance(columns, &by_row, &mut by_column);
            }
            by_column
                .iter_mut()
                .for_each(|factor| *factor = rounded(*factor));
            // A common factor is free. With this one, the typical column keeps its unit.
            let typical = geometric_mean(by_column.iter().copied());
            by_column.iter_mut().for_each(|factor| *factor /= typical);
        }
        for (row, factor) in by_row.iter_mut().enumerate() {
            *factor = row_factor(rows, row, &by_column);
        }
        problem.rows.scale(&by_row, &by_column);
        problem.columns.scale(&by_column, &by_row);
        let mut units = by_column;
        units.extend(by_row.iter().map(|factor| factor.recip()));
        for (variable, unit) in units.iter().enumerate() {
            problem.lower[variable] /= unit;
            problem.upper[variable] /= unit;
        }
        let mut scaling = Self {
            units,
            objective: 1.0,
        };
        scaling.apply_to_costs(&mut problem.costs);
        scaling
    }

    pub(super) fn apply_to_costs(&mut self, costs: &mut [f64]) {
        let scaled = costs
            .iter()
            .zip(&self.units)
            .map(|(cost, unit)| cost * unit);
        self.objective = geometric_mean(scaled);
        for (cost, unit) in costs.iter_mut().zip(&self.units) {
            *cost *= unit / self.objective;
        }
    }
}

/// The factor that brings a row's largest entry near 1.
pub(super) fn row_factor(rows: &Matrix, row: usize, by_column: &[f64]) -> f64 {
    match extremes(rows, row, by_column).1 {
        0.0 => 1.0,
        largest => rounded(largest.recip()),
    }
}

fn extremes(matrix: &Matrix, line: usize, by_index: &[f64]) -> (f64, f64) {
    let sizes = (matrix.line(line)).map(|(index, value)| value.abs() * by_index[index]);
    sizes.fold((f64::INFINITY, 0.0), |(least, largest), size| {
        (size.min(least), size.max(largest))
    })
}

fn balance(matrix: &Matrix, by_index: &[f64], by_line: &mut [f64]) {
    for (line, factor) in by_line.iter_mut().enumerate() {
        let (least, largest) = extremes(matrix, line, by_index);
        if largest > 0.0 {
            // An entry far below the others is more likely noise than a change of unit.
            *factor = (least.max(1e-12 * largest) * largest)
                .sqrt()
                .recip()
                .clamp(1.0 / LARGEST, LARGEST);
        }
    }
}

fn rounded(factor: f64) -> f64 {
    power_of_two_below(factor.clamp(1.0 / LARGEST, LARGEST) * std::f64::consts::SQRT_2)
}

/// A power of two near the geometric mean of the magnitudes that are not 0.
pub(super) fn geometric_mean(values: impl Iterator<Item = f64>) -> f64 {
    let exponents =
        (values.filter(|value| value.is_normal())).map(|value| value.abs().to_bits() >> 52);
    match exponents.fold((0, 0), |(sum, count), exponent| (sum + exponent, count + 1)) {
        (_, 0) => 1.0,
        (sum, count) => rounded(f64::from_bits(((sum + count / 2) / count) << 52)),
    }
}
