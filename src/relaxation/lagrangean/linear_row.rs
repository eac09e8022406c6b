//! A row of the program as a linear one over the columns, which is what a row dual belongs to.

use minmarg_kernels::Form;

use crate::program::{ColumnId, Literal, RowId, Rows, to_float};

/// A row with its heaviest coefficient at 1 in size, and most of them positive.
#[derive(Clone, Copy)]
pub(super) struct LinearRow<'a> {
    pub(super) literals: &'a [Literal],
    /// Empty if all are 1.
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

    /// Each variable with its coefficient.
    #[inline]
    pub(super) fn terms(self) -> impl Iterator<Item = (ColumnId, f64)> {
        self.literals.iter().enumerate().map(move |(at, literal)| {
            let size =
                (self.weights.get(at)).map_or(self.factor, |&own| self.factor * to_float(own));
            (literal.column(), if literal.value() { size } else { -size })
        })
    }

    /// The lower and the upper right-hand side. One that never binds is infinite.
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
        let open = f64::INFINITY.copysign(self.factor);
        let sides = [
            if lower == 0 { -open } else { side(lower) },
            if upper == rows.total(row) {
                open
            } else {
                side(upper)
            },
        ];
        [sides[0].min(sides[1]), sides[0].max(sides[1])]
    }
}
