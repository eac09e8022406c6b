//! A problem on its way to the solver, and its settings.

use std::time::Duration;

use good_lp::constraint::ConstraintReference;
use good_lp::solvers::MipGapError;
use good_lp::variable::UnsolvedProblem;
use good_lp::{
    Constraint, IntoAffineExpression, ObjectiveDirection, ProblemVariables, ResolutionError,
    SolverModel, WithMipGap, WithTimeLimit,
};
use minmarg::Settings;

use crate::capture::{References, capture};
use crate::solution::MinmargSolution;
use crate::translation::{Refusal, Translation};

/// The solver, as in `.using(minmarg)`.
///
/// good_lp does not pass on the objective's constant, so the gap limit applies to the objective
/// without it. [`MinmargProblem::new`] keeps the constant.
pub fn minmarg(problem: UnsolvedProblem) -> MinmargProblem {
    let unreadable =
        "this version of good_lp passes its problem in a form that minmarg cannot read";
    MinmargProblem::from_translation(match capture(problem) {
        Some(found) => Translation::new(&found.variables, found.direction, &found.objective),
        None => Err(unreadable.into()),
    })
}

/// A problem that takes constraints and settings, and is then solved.
///
/// Variables must be binary, integer within [0, 1], or fixed to 0 or 1. For any other, and for an
/// invalid number, [`solve`](SolverModel::solve) returns the reason.
pub struct MinmargProblem {
    /// good_lp's calls cannot fail before `solve`, so the first refusal waits here.
    translation: Result<Translation, Refusal>,
    references: References,
    settings: Settings,
    mip_gap: Option<f32>,
}

impl MinmargProblem {
    /// In place of `variables.optimise(direction, objective).using(minmarg)`. It is quicker, and
    /// keeps the objective's constant for the gap limit and the variables' names for messages.
    pub fn new(
        variables: ProblemVariables,
        direction: ObjectiveDirection,
        objective: impl IntoAffineExpression,
    ) -> Self {
        let objective = objective.into_expression();
        Self::from_translation(Translation::new(&variables, direction, &objective))
    }

    fn from_translation(translation: Result<Translation, Refusal>) -> Self {
        Self {
            translation,
            references: References::new(),
            settings: Settings::default(),
            mip_gap: None,
        }
    }

    /// Whether to stop after the root bound and the heuristics. Default: false.
    #[must_use]
    pub fn with_root_only(mut self, root_only: bool) -> Self {
        self.settings.root_only = root_only;
        self
    }

    /// The most threads to use. Default: 0, for one per core.
    #[must_use]
    pub fn with_threads(mut self, threads: usize) -> Self {
        self.settings.threads = threads;
        self
    }

    /// Seeds the heuristics. Default: 0.
    #[must_use]
    pub fn with_seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// How close, relatively, the root bound should come to the relaxation's value. Default: 1e-4.
    #[must_use]
    pub fn with_tolerance(mut self, tolerance: f64) -> Self {
        self.settings.tolerance = tolerance;
        self
    }
}

impl SolverModel for MinmargProblem {
    type Solution = MinmargSolution;
    type Error = ResolutionError;

    fn solve(self) -> Result<MinmargSolution, ResolutionError> {
        let translation = self.translation.map_err(|refusal| refusal.to_string())?;
        if translation.is_contradictory {
            return Err(ResolutionError::Infeasible);
        }
        let outcome = minmarg::solve(&translation.model, &self.settings);
        MinmargSolution::new(translation, outcome.map_err(|error| error.to_string())?)
    }

    fn add_constraint(&mut self, constraint: Constraint) -> ConstraintReference {
        if let Ok(translation) = &mut self.translation
            && let Err(refusal) = translation.add_row(&constraint)
        {
            self.translation = Err(refusal);
        }
        self.references.mint()
    }

    fn name() -> &'static str {
        "minmarg"
    }
}

impl WithTimeLimit for MinmargProblem {
    /// The limit counts from the call of `solve`. A negative one has run out already.
    fn with_time_limit<T: Into<f64>>(mut self, seconds: T) -> Self {
        let seconds: f64 = seconds.into();
        if seconds.is_nan() {
            self.translation = Err("the time limit is not a number".into());
        }
        self.settings.time_limit = Duration::try_from_secs_f64(seconds.max(0.0)).ok();
        self
    }
}

impl WithMipGap for MinmargProblem {
    /// The gap that was set. Without one, the solver stops at 1e-4.
    fn mip_gap(&self) -> Option<f32> {
        self.mip_gap
    }

    fn with_mip_gap(mut self, mip_gap: f32) -> Result<Self, MipGapError> {
        if mip_gap < 0.0 {
            Err(MipGapError::Negative)
        } else if mip_gap.is_infinite() {
            Err(MipGapError::Infinite)
        } else if mip_gap.is_nan() {
            Err(MipGapError::Other("the gap is not a number".into()))
        } else {
            self.mip_gap = Some(mip_gap);
            self.settings.gap = mip_gap.into();
            Ok(self)
        }
    }
}
