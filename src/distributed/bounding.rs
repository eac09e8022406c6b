//! The leader's run for a bound alone, in the stages of one process: the linear relaxation, and then message passing
//! where it may gain. The ranks perform the iterations of both.

use super::coordinator::Coordinator;
use super::program::pass_messages;
use crate::lp::lead_first_order;
use crate::mixed::{self, LinearBound, linear_bound};
use crate::model::Model;
use crate::presolve::Encoding;
use crate::program::Program;
use crate::relaxation::lagrangean::ClusterRoot;
use crate::run::{
    Goal, Limits, Method, Outcome, Phase, Run, Settings, SolveError, Status, Stop, Work,
};
use crate::solve::{Linearised, Pipeline, Plan, Subject, execute, improve_while_it_gains};

/// For a plan that [has a linear stage](Plan::has_linear_stage).
pub(super) fn run(
    model: &Model,
    plan: Plan<'_>,
    coordinator: &mut Coordinator<'_>,
) -> Result<Outcome, SolveError> {
    let limits = Limits::new(plan.settings);
    // The default of one process says which indicators stay, and what may follow the linear relaxation.
    let settings = Settings {
        method: Method::Auto,
        ..plan.settings.clone()
    };
    let alone = Plan::new(&settings, Goal::Bound, Subject::Program)?;
    let model = &*Linearised::new(model, alone)?.model;
    execute(model, plan, limits, None, |pipeline| {
        bound(model, alone, coordinator, pipeline)
    })
}

fn bound(
    model: &Model,
    alone: Plan<'_>,
    coordinator: &mut Coordinator<'_>,
    pipeline: &Pipeline<'_>,
) -> Result<Status, Stop> {
    let (plan, run) = (pipeline.plan, &pipeline.run);
    let is_linear_first = plan.begins_on_columns(model, alone);
    if !is_linear_first && let Some(bits) = bits_of(model, alone, pipeline)? {
        return pass_messages(bits, |root| root.solve(), coordinator, pipeline);
    }
    let (status, details, work) = solve_linear_relaxation(model, coordinator, run)?;
    let trial = alone.trial_after(model, &details.values, work);
    if trial.is_none() || status == Status::IterationLimit {
        return Ok(status);
    }
    // The observer learns of the bound before the rows are compiled.
    run.enter(Phase::Bounding);
    let is_trial = is_linear_first && plan.settings.method == Method::Auto;
    let trial = trial.filter(|_| is_trial && status == Status::Converged);
    let bits = is_linear_first.then(|| bits_of(model, alone, pipeline));
    let Some(bits) = bits.transpose()?.flatten() else {
        let status = solve_presolved(model, trial.unwrap_or(Work::MAX), run)?;
        return Ok(trial.map_or(status, |_| Status::Converged));
    };
    let linear_value = run.bound();
    let iterate = |root: &mut ClusterRoot<'_>| match trial {
        Some(work) => improve_while_it_gains(
            work,
            root.iteration_work(),
            |pause| root.improve(pause),
            run,
        ),
        None => root.solve(),
    };
    let ending = pass_messages(bits, iterate, coordinator, pipeline)?;
    let has_gained = run.bound() > linear_value;
    Ok(if has_gained || status != Status::Converged {
        ending
    } else {
        status
    })
}

fn solve_linear_relaxation(
    model: &Model,
    coordinator: &mut Coordinator<'_>,
    run: &Run<'_>,
) -> Result<(Status, mixed::RootBound, Work), Stop> {
    let LinearBound {
        ending,
        details,
        work,
    } = coordinator.with_ranks(|ranks| {
        let (threads, nonzeros) = (run.settings.threads, model.nonzero_count());
        match ranks.followers().is_empty() {
            true => linear_bound(model, run, false, None),
            false => lead_first_order(ranks, threads, nonzeros, |accelerator| {
                linear_bound(model, run, false, Some(accelerator))
            })?,
        }
    })??;
    Ok((ending?, details, work))
}

/// The relaxation of the presolved model, on the leader alone and with the iterations that are left.
fn solve_presolved(model: &Model, work: Work, run: &Run<'_>) -> Result<Status, Stop> {
    let settings = Settings {
        iteration_limit: (run.settings.iteration_limit)
            .map(|limit| limit.saturating_sub(run.iterations())),
        ..run.settings.clone()
    };
    let mut run = run.clone();
    run.settings = &settings;
    Ok(mixed::bound(model, work, &run)?.0)
}

/// The model in bits, unless one process would leave it to the simplex method.
fn bits_of<'m>(
    model: &'m Model,
    alone: Plan<'_>,
    pipeline: &Pipeline<'_>,
) -> Result<Option<(Program, Encoding<'m>)>, Stop> {
    if !model.indicators().is_empty() {
        return Ok(None);
    }
    match pipeline.binarise(model) {
        Err(stop) if alone.falls_back(&stop) => Ok(None),
        bits => bits.map(Some),
    }
}
