//! A row written over columns, not literals, as `lower <= Σ a_j x_j <= upper`. Row duals refer to this
//! form.

use minmarg_kernels::Form;

use crate::numerics::rounding::to_float;
use crate::program::{ColumnId, Literal, RowId, Rows};

/// The row is scaled so that `max |a_j| = 1`, and signed so that most coefficients are positive.
#[derive(Clone, Copy)]
pub(super) struct LinearRow<'a> {
    pub(super) literals: &'a [Literal],
    /// Empty if all weights are 1.
    weights: &'a [i128],
    factor: f64,
}

impl<'a> LinearRow<'a> {
    pub(super) fn new(rows: &'a Rows, row: RowId) -> Self {
        let literals = rows.literals(row);
        let weights = match rows.form(row) {
            Form::General(shape) => &rows.shapes()[shape as usize].weights[..],
            _ => &[],
        };
        let negated: u32 = literals
            .iter()
            .map(|literal| u32::from(!literal.value()))
            .sum();
        let sign = if 2 * negated as usize > literals.len() {
            -1.0
        } else {
            1.0
        };
        Self {
            literals,
            weights,
            factor: weights.first().map_or(sign, |&most| sign / to_float(most)),
        }
    }

    /// Each column with its coefficient.
    #[inline]
    pub(super) fn terms(self) -> impl Iterator<Item = (ColumnId, f64)> {
        self.literals.iter().enumerate().map(move |(at, literal)| {
            let size = (self.weights.get(at))
                .map_or(self.factor, |&weight| self.factor * to_float(weight));
            (literal.column(), if literal.value() { size } else { -size })
        })
    }

    /// The lower and the upper right-hand side. A redundant right-hand side is infinite.
    pub(super) fn sides(self, rows: &Rows, row: RowId) -> [f64; 2] {
        let negated = self
            .literals
            .iter()
            .enumerate()
            .filter(|term| !term.1.value());
        let constant: i128 = negated
            .map(|(at, _)| self.weights.get(at).unwrap_or(&1))
            .sum();
        let (lower, upper) = rows.bounds(row);
        let side = |side: i128| to_float(side - constant) * self.factor;
        let infinite = f64::INFINITY.copysign(self.factor);
        let sides = [
            if lower == 0 { -infinite } else { side(lower) },
            if upper == rows.total(row) {
                infinite
            } else {
                side(upper)
            },
        ];
        [sides[0].min(sides[1]), sides[0].max(sides[1])]
    }
}
