//! A problem that is stated to minmarg at once, and to the other solver if minmarg does not settle it.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use good_lp::constraint::ConstraintReference;
use good_lp::solvers::MipGapError;
use good_lp::variable::UnsolvedProblem;
use good_lp::{
    CardinalityConstraintSolver, Constraint, IntoAffineExpression, ModelWithSOS1, ModelWithSOS2,
    ResolutionError, Solver, SolverModel, Variable, WithInitialSolution, WithMipGap, WithTimeLimit,
};
use minmarg::{Model, Outcome, Settings, SolveError};

use super::handover::{Addition, Handover};
use super::result::Findings;
use super::solution::AssistedSolution;
use super::watchdog::solve_within_budget;
use crate::clock::Instant;
use crate::problem::{MinmargProblem, minmarg};

/// The problem of [`assist()`](super::assist()). It takes the limits, initial solutions and sets that the
/// other solver's problem takes.
#[non_exhaustive]
pub struct AssistedProblem<S: Solver> {
    primary: MinmargProblem,
    other: Handover<S>,
}

impl<S> AssistedProblem<S>
where
    S: Solver<Model: SolverModel<Error = ResolutionError>>,
{
    pub(super) fn new(problem: UnsolvedProblem, solver: Arc<Mutex<S>>) -> Self {
        Self {
            primary: minmarg(problem),
            other: Handover::new(solver),
        }
    }

    /// The most threads that minmarg uses. Default: 0, for one per core.
    #[must_use]
    pub fn with_threads(mut self, threads: usize) -> Self {
        self.primary = self.primary.with_threads(threads);
        self
    }

    /// `first_run` is minmarg's turn.
    pub(super) fn solve_after(
        self,
        first_run: impl FnOnce(&Model, Settings) -> Result<Outcome, SolveError>,
    ) -> Result<<Self as SolverModel>::Solution, ResolutionError> {
        let (Self { primary, mut other }, start) = (self, Instant::now());
        // Only the other solver knows its default gap, so without a gap only a proof settles the problem.
        let gap = primary.mip_gap().map_or(0.0, f64::from);
        // Only the other solver can give a linear program's duals the signs that its users expect.
        let is_linear_program = primary.is_linear_program();
        let run = |model: &Model, settings: &Settings| {
            let mut first_settings = settings.clone();
            first_settings.gap = gap;
            // Where minmarg fails, the other solver may not.
            let outcome = (!is_linear_program).then(|| first_run(model, first_settings).ok());
            Ok((outcome.flatten(), settings.time_limit))
        };
        let (translation, (outcome, time_limit)) = primary.run(run)?;
        let time_left = || Some(time_limit?.saturating_sub(start.elapsed()));
        let findings = Findings::new(translation, outcome, gap);
        if findings.is_settled() || (!is_linear_program && time_left() == Some(Duration::ZERO)) {
            return findings.conclude();
        }
        if let Some(incumbent) = findings.incumbent() {
            other.start = incumbent;
        }
        let reply = other.solve(&findings.translation, time_left);
        findings.merge(reply)
    }
}

impl<S> SolverModel for AssistedProblem<S>
where
    S: Solver<Model: SolverModel<Error = ResolutionError>>,
{
    type Solution = AssistedSolution<<S::Model as SolverModel>::Solution>;
    type Error = ResolutionError;

    fn solve(self) -> Result<Self::Solution, ResolutionError> {
        self.solve_after(solve_within_budget)
    }

    fn add_constraint(&mut self, constraint: Constraint) -> ConstraintReference {
        self.other.additions.push(Addition::Row(constraint.clone()));
        self.primary.add_constraint(constraint)
    }

    fn name() -> &'static str {
        "minmarg assisting another solver"
    }
}

impl<S: Solver<Model: CardinalityConstraintSolver>> CardinalityConstraintSolver
    for AssistedProblem<S>
{
    fn add_cardinality_constraint(&mut self, vars: &[Variable], rhs: usize) -> ConstraintReference {
        let add = S::Model::add_cardinality_constraint;
        (self.other.additions).push(Addition::Cardinality(add, vars.to_vec(), rhs));
        self.primary.add_cardinality_constraint(vars, rhs)
    }
}

impl<S: Solver<Model: ModelWithSOS1>> ModelWithSOS1 for AssistedProblem<S> {
    fn add_sos1<I: IntoAffineExpression>(&mut self, variables_and_weights: I) {
        let members = variables_and_weights.into_expression();
        self.primary.add_sos1(&members);
        (self.other.additions).push(Addition::Sos(S::Model::add_sos1, members));
    }
}

impl<S: Solver<Model: ModelWithSOS2>> ModelWithSOS2 for AssistedProblem<S> {
    fn add_sos2<I: IntoAffineExpression>(&mut self, variables_and_weights: I) {
        let members = variables_and_weights.into_expression();
        self.primary.add_sos2(&members);
        (self.other.additions).push(Addition::Sos(S::Model::add_sos2, members));
    }
}

impl<S: Solver<Model: WithInitialSolution>> WithInitialSolution for AssistedProblem<S> {
    /// If these are a whole solution, the result is no worse. The other solver gets them unless minmarg
    /// has an incumbent by then.
    fn with_initial_solution(
        mut self,
        solution: impl IntoIterator<Item = (Variable, f64)>,
    ) -> Self {
        let mut start = Vec::from_iter(solution);
        self.primary = self.primary.with_initial_solution(start.iter().copied());
        start.retain(|pair| pair.1.is_finite());
        self.other.start = start;
        self.other.with_start = Some(S::Model::with_initial_solution);
        self
    }
}

impl<S: Solver<Model: WithTimeLimit>> WithTimeLimit for AssistedProblem<S> {
    /// The limit is for both solvers together, and counts from the call of `solve`.
    fn with_time_limit<T: Into<f64>>(mut self, seconds: T) -> Self {
        self.primary = self.primary.with_time_limit(seconds);
        self.other.with_time_limit = Some(S::Model::with_time_limit);
        self
    }
}

impl<S: Solver<Model: WithMipGap>> WithMipGap for AssistedProblem<S> {
    /// The gap that was set. Without one, minmarg answers only with a proof, and the other solver keeps
    /// its default.
    fn mip_gap(&self) -> Option<f32> {
        self.primary.mip_gap()
    }

    fn with_mip_gap(mut self, mip_gap: f32) -> Result<Self, MipGapError> {
        self.primary = self.primary.with_mip_gap(mip_gap)?;
        self.other.with_gap = Some((S::Model::with_mip_gap, mip_gap));
        Ok(self)
    }
}
