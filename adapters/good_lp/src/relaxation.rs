//! What the relaxation alone tells, in good_lp's terms.

use good_lp::constraint::ConstraintReference;
use good_lp::{DualValues, ResolutionError, Variable};
use minmarg::{Relaxed, Sense, Status};

use crate::duals::MinmargDuals;
use crate::translation::{Columns, Translation};

/// The share by which a value may be off, since good_lp's `eval` rounds after every term.
const EVALUATION_ERROR: f64 = 1e-9;

/// The result of [`MinmargProblem::relax`](crate::MinmargProblem::relax). Its values of the objective
/// include the constant.
#[derive(Clone, Debug)]
pub struct MinmargRelaxation {
    columns: Columns,
    sense: Sense,
    relaxed: Relaxed,
    duals: Option<MinmargDuals>,
}

impl MinmargRelaxation {
    pub(crate) fn new(translation: Translation, relaxed: Relaxed) -> Result<Self, ResolutionError> {
        if relaxed.outcome.status == Status::Infeasible {
            return Err(ResolutionError::Infeasible);
        }
        let (kept, variables) = (&translation.kept, translation.columns.variables());
        let duals = relaxed.outcome.duals.as_ref();
        Ok(Self {
            duals: duals.map(|found| MinmargDuals::new(kept, &found.row_duals, variables)),
            sense: translation.model.sense(),
            columns: translation.columns,
            relaxed,
        })
    }

    /// A value of the objective that no solution beats, unless the run ended too early for one.
    pub fn bound(&self) -> Option<f64> {
        self.relaxed.outcome.bound
    }

    /// The variable's value in a fractional point, which satisfies the constraints only nearly unless it is a
    /// [vertex](crate::MinmargProblem::with_vertex).
    pub fn value(&self, variable: Variable) -> Option<f64> {
        self.relaxed.value(self.columns.get(variable)?)
    }

    /// A value that no solution beats in which a 0-1 variable has this value. It is infinite if the
    /// value is seen to be impossible. Fixed variables and those of other kinds have none.
    pub fn bound_if(&self, variable: Variable, value: bool) -> Option<f64> {
        self.relaxed.bound_if(self.columns.get(variable)?, value)
    }

    /// Reduced-cost fixing: the values of 0-1 variables in every solution whose objective is at
    /// least this good.
    pub fn fixings(&self, objective: f64) -> Vec<(Variable, bool)> {
        let margin = EVALUATION_ERROR * objective.abs().min(f64::MAX);
        let fixings = self.relaxed.fixings(match self.sense {
            Sense::Minimize => objective + margin,
            Sense::Maximize => objective - margin,
        });
        let translate = |(column, value)| Some((self.columns.variable(column)?, value));
        fixings.into_iter().filter_map(translate).collect()
    }

    /// At a [vertex](crate::MinmargProblem::with_vertex): the rate at which the bound changes as the constraint's
    /// right-hand side rises, with the signs of [`MinmargDuals`].
    pub fn dual(&self, constraint: ConstraintReference) -> Option<f64> {
        Some(self.duals.as_ref()?.dual(constraint)).filter(|dual| !dual.is_nan())
    }

    /// How the run ended.
    pub fn termination(&self) -> Status {
        self.relaxed.outcome.status
    }
}
