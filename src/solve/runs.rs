//! The runs on a model: for a proof, for solutions, or for the bound.

use super::pipeline::save_after;
use super::{Pipeline, Plan, Subject, branch_and_bound, execute};
use crate::model::Model;
use crate::presolve::Encoding;
use crate::relaxation::RootRelaxation;
use crate::relaxation::lagrangean::Lagrangean;
use crate::run::{Goal, Limits, Outcome, Progress, Settings, SolveError, Stop};

/// Finds a certified bound and the best solution that it can.
///
/// It runs until the gap is at most [`Settings::gap`] or a limit ends it, which on a hard model
/// without a limit can take arbitrarily long. See [`Settings::root_only`].
pub fn solve(model: &Model, settings: &Settings) -> Result<Outcome, SolveError> {
    run(
        model,
        settings,
        Plan::goal_of_solve(settings),
        Limits::new(settings),
        None,
    )
}

/// Runs the heuristics alone, with only as much of the relaxation as guides them.
///
/// They go on until the time limit, if there is one and the gap stays open. Otherwise they end after
/// an effort in proportion to the relaxation's.
pub fn find(model: &Model, settings: &Settings) -> Result<Outcome, SolveError> {
    run(
        model,
        settings,
        Goal::Solutions,
        Limits::new(settings),
        None,
    )
}

/// Finds a certified bound from the relaxation alone, and no solution.
pub fn bound(model: &Model, settings: &Settings) -> Result<Outcome, SolveError> {
    run(model, settings, Goal::Bound, Limits::new(settings), None)
}

pub(super) fn run(
    model: &Model,
    settings: &Settings,
    goal: Goal,
    limits: Limits<'_>,
    earlier: Option<Progress>,
) -> Result<Outcome, SolveError> {
    let plan = Plan::new(settings, goal, Subject::Program)?;
    execute(model, plan, limits, earlier, |pipeline| match goal {
        Goal::Bound => {
            let mut root = root_of(model, pipeline)?.0;
            save_after(root.solve(), &mut root)
        }
        _ => branch_and_bound::solve(model, pipeline),
    })
}

/// The relaxation of the whole model, for a run that wants no solution.
pub(super) fn root_of<'a, 'm>(
    model: &'m Model,
    pipeline: &Pipeline<'a>,
) -> Result<(Lagrangean<'a>, Encoding<'m>), Stop> {
    let (program, encoding) = pipeline.binarise(model)?;
    pipeline.run.raise_bound(program.trivial_lower_bound())?;
    Ok((pipeline.relax(pipeline.order(program)?)?, encoding))
}
