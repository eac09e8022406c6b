//! The solution of an assisted problem, from whichever solver had the better one.

use std::fmt;

use good_lp::constraint::ConstraintReference;
use good_lp::{
    DualValues, IntoAffineExpression, Solution, SolutionStatus, SolutionWithDual, Variable,
};
use minmarg::Sense;

use super::handover::Reply;
use crate::capture::index_of;
use crate::shift::Shift;
use crate::translation::Columns;

/// The better of minmarg's incumbent and the other solver's solution, whose type is `T`.
#[derive(Clone)]
#[non_exhaustive]
pub struct AssistedSolution<T> {
    pub(super) columns: Columns,
    pub(super) sense: Sense,
    /// In the order of the columns.
    pub(super) values: Vec<f64>,
    pub(super) status: SolutionStatus,
    pub(super) bound: Option<f64>,
    /// `None` if the values are minmarg's.
    pub(super) reply: Option<Reply<T>>,
}

impl<T> AssistedSolution<T> {
    /// A value of the objective that no solution beats, as far as minmarg has proved it. good_lp has no
    /// way to ask the other solver for its bound.
    ///
    /// It is `None` if minmarg has no bound, as for a linear program, or if the expression differs from
    /// the problem's objective in more than its constant.
    pub fn bound(&self, objective: impl IntoAffineExpression) -> Option<f64> {
        let shift = Shift {
            amount: self.columns.constant_of(objective)?,
            sense: self.sense,
        };
        let is_optimal = matches!(self.status, SolutionStatus::Optimal);
        Some(shift.bound(self.bound?, self.bound.filter(|_| is_optimal)))
    }
}

// Few backends' solutions are `Debug`.
impl<T> fmt::Debug for AssistedSolution<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("AssistedSolution"))
            .field("status", &self.status)
            .field("values", &self.values)
            .finish_non_exhaustive()
    }
}

impl<T> Solution for AssistedSolution<T> {
    /// `Optimal` and `GapLimit` are proved by one of the solvers. Any other end is `TimeLimit`, even if
    /// the other solver failed: good_lp has no other word for a solution without a proof.
    fn status(&self) -> SolutionStatus {
        self.status
    }

    /// NaN for a variable that the problem lacks.
    fn value(&self, variable: Variable) -> f64 {
        (self.columns.get(variable)).map_or(f64::NAN, |column| self.values[column.index()])
    }
}

/// The result of [`compute_dual`](SolutionWithDual::compute_dual), around the other solver's duals `D`.
#[derive(Debug)]
#[non_exhaustive]
pub struct AssistedDuals<'a, D> {
    other: Option<(D, &'a [Option<ConstraintReference>])>,
}

impl<'a, T: SolutionWithDual<'a>> SolutionWithDual<'a> for AssistedSolution<T> {
    type Dual = AssistedDuals<'a, T::Dual>;

    fn compute_dual(&'a mut self) -> Self::Dual {
        let reply = self.reply.as_mut();
        AssistedDuals {
            other: reply.map(|reply| (reply.solution.compute_dual(), &reply.references[..])),
        }
    }
}

impl<D: DualValues> DualValues for AssistedDuals<'_, D> {
    /// The other solver's dual. It is NaN if the solution is minmarg's, which a linear program's never is,
    /// or if the problem lacks the constraint.
    fn dual(&self, constraint: ConstraintReference) -> f64 {
        let dual = self.other.as_ref().and_then(|(duals, references)| {
            Some(duals.dual(references.get(index_of(&constraint)?)?.clone()?))
        });
        dual.unwrap_or(f64::NAN)
    }
}
