//! A linear program in computational form, and a basis of it.

use super::Matrix;
use crate::bytes::wire;

/// Minimise `cᵀx` subject to `Ax - r = 0` and bounds on `x` and `r`, which may be infinite.
///
/// The variables are the `n` columns `x`, and then the rows' activities `r`. So the reduced cost of
/// variable `n + i` is the dual of row `i`.
#[derive(Clone, Debug)]
pub(crate) struct Problem {
    /// `A` by columns.
    pub(crate) columns: Matrix,
    /// `A` by rows.
    pub(crate) rows: Matrix,
    /// By column.
    pub(crate) costs: Vec<f64>,
    /// By variable, and no greater than `upper`.
    pub(crate) lower: Vec<f64>,
    pub(crate) upper: Vec<f64>,
}

wire!(struct Problem { columns, rows, costs, lower, upper });
wire!(enum State { 0: Basic, 1: AtLower, 2: AtUpper, 3: Free });

impl Problem {
    pub(crate) fn new(rows: Matrix, costs: Vec<f64>, lower: Vec<f64>, upper: Vec<f64>) -> Self {
        Self {
            columns: rows.transposed(costs.len()),
            rows,
            costs,
            lower,
            upper,
        }
    }

    pub(crate) fn column_count(&self) -> usize {
        self.costs.len()
    }

    pub(crate) fn row_count(&self) -> usize {
        self.rows.line_count()
    }

    /// The objective as a row: the columns whose cost is not 0, with their costs.
    pub(crate) fn objective_terms(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        let terms = self.costs.iter().copied().enumerate();
        terms.filter(|&(_, cost)| cost != 0.0)
    }

    /// `keeps` is by variable, and true for all columns.
    pub(super) fn retain_rows(&mut self, keeps: &[bool]) {
        self.rows.retain_lines(&keeps[self.costs.len()..]);
        self.columns = self.rows.transposed(self.costs.len());
        retain(&mut self.lower, keeps);
        retain(&mut self.upper, keeps);
    }
}

pub(crate) fn retain<T>(items: &mut Vec<T>, keeps: &[bool]) {
    let mut keeps = keeps.iter();
    items.retain(|_| keeps.next() == Some(&true));
}

/// A variable's place in a basic solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum State {
    Basic,
    AtLower,
    AtUpper,
    /// Nonbasic without a finite bound, at 0.
    Free,
}

/// Each variable's state. As many are basic as there are rows.
pub(crate) type Basis = Vec<State>;

impl State {
    /// The nonbasic state whose value is nearest to `value`.
    pub(crate) fn nearest(value: f64, (lower, upper): (f64, f64)) -> Self {
        match (lower.is_finite(), upper.is_finite()) {
            (false, false) => Self::Free,
            (true, _) if value - lower <= upper - value => Self::AtLower,
            _ => Self::AtUpper,
        }
    }

    /// The value of a nonbasic variable with these bounds.
    pub(crate) fn value_within(self, (lower, upper): (f64, f64)) -> f64 {
        match self {
            Self::AtLower => lower,
            Self::AtUpper => upper,
            Self::Basic | Self::Free => 0.0,
        }
    }

    /// The state of `factor` times the variable.
    pub(crate) fn times(self, factor: f64) -> Self {
        match self {
            Self::AtLower if factor < 0.0 => Self::AtUpper,
            Self::AtUpper if factor < 0.0 => Self::AtLower,
            state => state,
        }
    }
}
