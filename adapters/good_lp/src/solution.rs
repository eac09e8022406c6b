//! A run's result in good_lp's terms.

use good_lp::{
    IntoAffineExpression, ResolutionError, Solution, SolutionStatus, SolutionWithDual, Variable,
};
use minmarg::{DualSolution, Guarantee, Outcome, Sense, Status};

use crate::duals::{KeptConstraint, MinmargDuals};
use crate::shift::Shift;
use crate::translation::{Columns, Translation};

/// The best solution found, with a safe bound on the optimum.
///
/// [`bound`](Self::bound) and [`gap`](Self::gap) take the objective, as [`Solution::eval`] does,
/// because good_lp does not tell a backend the objective's constant.
#[derive(Clone, Debug)]
pub struct MinmargSolution {
    columns: Columns,
    /// The constant that the solver's values include.
    constant: f64,
    sense: Sense,
    solution: minmarg::Solution,
    bound: Option<f64>,
    status: Status,
    guarantee: Guarantee,
    kept: Vec<KeptConstraint>,
    model_duals: Option<DualSolution>,
    /// Made when they are first asked for.
    duals: Option<MinmargDuals>,
}

impl MinmargSolution {
    pub(crate) fn new(translation: Translation, outcome: Outcome) -> Result<Self, ResolutionError> {
        let Translation {
            model,
            columns,
            kept,
            ..
        } = translation;
        let lack = || match &outcome.device_error {
            Some(error) => ResolutionError::Str(error.to_string()),
            None => lack_of_solution(outcome.status),
        };
        let solution = outcome.solution.ok_or_else(lack)?;
        Ok(Self {
            columns,
            constant: model.constant(),
            sense: model.sense(),
            solution,
            bound: outcome.bound,
            status: outcome.status,
            guarantee: outcome.guarantee,
            kept,
            model_duals: outcome.duals,
            duals: None,
        })
    }

    /// A value of the objective that no solution beats.
    ///
    /// It is `None` if the run ended without a bound, or if the expression differs from the
    /// problem's objective in more than its constant.
    pub fn bound(&self, objective: impl IntoAffineExpression) -> Option<f64> {
        Some(self.value_and_bound(objective)?.1)
    }

    /// `|value - bound| / max(|value|, |bound|)` for the objective, and 0 when the two are equal.
    ///
    /// It is `None` where [`bound`](Self::bound) is.
    pub fn gap(&self, objective: impl IntoAffineExpression) -> Option<f64> {
        let (value, bound) = self.value_and_bound(objective)?;
        Some(if value == bound {
            0.0
        } else {
            (value - bound).abs() / value.abs().max(bound.abs())
        })
    }

    /// How the run ended, in more detail than [`Solution::status`] can give.
    pub fn termination(&self) -> Status {
        self.status
    }

    /// In what arithmetic the bound and the status hold.
    pub fn guarantee(&self) -> Guarantee {
        self.guarantee
    }

    /// The rate at which the optimum of a linear program changes as the variable's active bound rises.
    ///
    /// It is `None` if the problem has integer variables, sets or lazy constraints, or lacks the variable.
    pub fn reduced_cost(&self, variable: Variable) -> Option<f64> {
        let costs = &self.model_duals.as_ref()?.reduced_costs;
        costs.get(self.columns.get(variable)?.index()).copied()
    }

    fn value_and_bound(&self, objective: impl IntoAffineExpression) -> Option<(f64, f64)> {
        let shift = Shift {
            amount: self.columns.constant_of(objective)? - self.constant,
            sense: self.sense,
        };
        let value = self.solution.objective();
        Some((value + shift.amount, shift.bound(self.bound?, Some(value))))
    }
}

/// The error for a run that ended with this status and no solution.
pub(crate) fn lack_of_solution(status: Status) -> ResolutionError {
    match status {
        Status::Infeasible => ResolutionError::Infeasible,
        Status::Unbounded => ResolutionError::Unbounded,
        status => ResolutionError::Str(format!(
            "minmarg ended with status {status} before it found a solution; one may exist"
        )),
    }
}

impl Solution for MinmargSolution {
    /// `Optimal` is proved, and `GapLimit` means that the gap limit was met. Any other end, such as a
    /// cancelled or root-only run's, is `TimeLimit`: good_lp has no other word for stopping early.
    fn status(&self) -> SolutionStatus {
        match self.status {
            Status::Optimal => SolutionStatus::Optimal,
            Status::GapLimit => SolutionStatus::GapLimit,
            _ => SolutionStatus::TimeLimit,
        }
    }

    /// Exactly whole for an integer, and NaN for a variable that the problem lacks.
    fn value(&self, variable: Variable) -> f64 {
        self.columns.value(&self.solution, variable)
    }
}

impl<'a> SolutionWithDual<'a> for MinmargSolution {
    type Dual = &'a MinmargDuals;

    fn compute_dual(&'a mut self) -> &'a MinmargDuals {
        self.duals.get_or_insert_with(|| match &self.model_duals {
            Some(duals) => {
                MinmargDuals::new(&self.kept, &duals.row_duals, self.columns.variables())
            }
            None => MinmargDuals::default(),
        })
    }
}
