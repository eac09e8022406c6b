//! The runs on a model: for a proof, for solutions, or for the bound.

use super::plan::Route;
use super::simplex::{self, ConcurrentSimplex};
use super::{Linearised, Pipeline, Plan, Subject, bounding, branch_and_bound, execute, recovery};
use crate::model::Model;
use crate::run::{
    Communicator, Goal, Limit, Limits, Outcome, Progress, Settings, SolveError, Status, Stop,
};

/// Finds a safe bound and the best solution that it can.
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

/// Finds a safe bound from the relaxation alone, and no solution.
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
    run_with_ranks(model, settings, goal, limits, earlier, None)
}

/// A search shares its tree with these other ranks.
pub(super) fn run_with_ranks(
    model: &Model,
    settings: &Settings,
    goal: Goal,
    limits: Limits<'_>,
    earlier: Option<Progress>,
    ranks: Option<Communicator<'_>>,
) -> Result<Outcome, SolveError> {
    // The heuristics before a tightening are a run of their own.
    let settings = &Settings {
        solution_observer: (settings.solution_observer.clone())
            .map(|observer| observer.across_stages(model.sense())),
        ..settings.clone()
    };
    let linear = Linearised::new(model, Plan::new(settings, goal, Subject::Program)?)?;
    let (model, plan) = (
        &*linear.model,
        Plan::new(&linear.settings, goal, Subject::Program)?.with_ranks(ranks),
    );
    let (route, is_first) = (plan.route(model)?, earlier.is_none());
    execute(model, plan, limits, earlier, |pipeline| match goal {
        Goal::Bound => bounding::bound(model, route, pipeline, false, &mut None),
        _ => search(model, route, is_first, pipeline)
            .inspect_err(|_| _ = simplex::make_bound_exact(model, pipeline)),
    })
    .map(|outcome| linear.restore(outcome))
}

/// Goes on for a proof, after the ranks have bounded and rounded the root together.
pub(crate) fn search_after_root<'a>(
    model: &'a Model,
    pipeline: &Pipeline<'a>,
    ranks: Communicator<'a>,
) -> Result<Status, Stop> {
    let plan = Plan::new(pipeline.plan.settings, Goal::Proof, Subject::Program)?;
    search(
        model,
        plan.route(model)?,
        true,
        &pipeline.with_plan(plan.with_ranks(Some(ranks))),
    )
}

fn search<'a>(
    model: &'a Model,
    route: Route,
    is_first: bool,
    pipeline: &Pipeline<'a>,
) -> Result<Status, Stop> {
    let find = || find_in_half_the_time(model, pipeline);
    if pipeline.plan.seeks_products(model)
        && let Some(status) = recovery::search(model, is_first, find, &pipeline.run)?
    {
        return Ok(status);
    }
    let mut trial = None;
    if let Route::Both(work) = route
        && let Some(status) = trial
            .insert(simplex::start(model, route, pipeline)?)
            .advance(work)?
    {
        // Where floating point has failed, exact arithmetic on bits may not.
        if status != Status::Stalled {
            return Ok(status);
        }
    }
    match (pipeline.bits_of(model, route)?, trial) {
        (Some(bits), trial) => {
            branch_and_bound::solve(bits, trial.map(ConcurrentSimplex::new), pipeline)
        }
        (None, Some(trial)) => simplex::finish(trial, model, pipeline),
        (None, None) => {
            if pipeline.plan.bounds_before_branch_and_cut() {
                bound_on_device(model, pipeline)?;
            }
            simplex::finish(simplex::start(model, route, pipeline)?, model, pipeline)
        }
    }
}

/// The heuristics, in a run of their own.
fn find_in_half_the_time(model: &Model, pipeline: &Pipeline<'_>) -> Result<Outcome, SolveError> {
    let settings = Settings {
        seed: pipeline.plan.settings.seed,
        threads: 1,
        solution_observer: pipeline.plan.settings.solution_observer.clone(),
        ..Settings::default()
    };
    run(
        model,
        &settings,
        Goal::Solutions,
        pipeline.run.limits.halved(),
        None,
    )
}

/// Solves the linear relaxation in at most half of the time. The rest is for the search, which alone finds solutions.
fn bound_on_device(model: &Model, pipeline: &Pipeline<'_>) -> Result<(), Stop> {
    let bounded = pipeline.linear_bound(model, false, pipeline.run.limits.halved());
    match bounded.and_then(|bounded| bounded.ending) {
        Ok(_) | Err(Stop::Limit(Limit::Time)) => pipeline.run.tick(),
        Err(stop) => Err(stop),
    }
}
