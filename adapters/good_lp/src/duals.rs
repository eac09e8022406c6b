//! The duals of a linear program's constraints, with the signs that good_lp's other backends give them.

use good_lp::constraint::ConstraintReference;
use good_lp::{Constraint, DualValues, Variable};

use crate::capture::index_of;
use crate::direction::are_at_least;

/// A constraint of a linear program, kept because the sign of its dual depends on how it was written.
#[derive(Clone, Debug)]
pub(crate) struct KeptConstraint {
    pub(crate) constraint: Constraint,
    /// Its place among the problem's constraints, and among the model's rows.
    pub(crate) index: usize,
    pub(crate) row: usize,
}

/// The result of [`compute_dual`](good_lp::SolutionWithDual::compute_dual).
#[derive(Clone, Debug, Default)]
pub struct MinmargDuals {
    by_constraint: Vec<f64>,
}

impl MinmargDuals {
    pub(crate) fn new(kept: &[KeptConstraint], row_duals: &[f64], variables: &[Variable]) -> Self {
        let mut by_constraint = vec![f64::NAN; kept.last().map_or(0, |last| last.index + 1)];
        for entry in kept {
            by_constraint[entry.index] = row_duals.get(entry.row).copied().unwrap_or(f64::NAN);
        }
        let (indices, binding): (Vec<_>, Vec<_>) = (kept.iter())
            .filter(|entry| !entry.constraint.is_equality() && by_constraint[entry.index] != 0.0)
            .map(|entry| (entry.index, &entry.constraint))
            .unzip();
        // The model's row for `a >= b` is `-a <= -b`, whose bound falls as `b` rises.
        for (index, is_at_least) in indices.into_iter().zip(are_at_least(&binding, variables)) {
            if is_at_least {
                by_constraint[index] *= -1.0;
            }
        }
        Self { by_constraint }
    }
}

impl DualValues for &MinmargDuals {
    /// The rate at which the optimum changes as the constraint's right-hand side rises. It is NaN if
    /// the problem has integer variables, sets or lazy constraints, or lacks the constraint.
    ///
    /// Unless good_lp's feature `microlp` is on, a backend cannot tell `a >= b` from `b <= a`. An
    /// inequality is then read with its variables on the left and no negative coefficients. If they have
    /// both signs, it is read with a right-hand side that is not negative, and with `<=` if that is 0.
    fn dual(&self, constraint: ConstraintReference) -> f64 {
        let dual = index_of(&constraint).and_then(|index| self.by_constraint.get(index));
        dual.copied().unwrap_or(f64::NAN)
    }
}
