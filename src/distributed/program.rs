//! The leader's run on a 0-1 program: it presolves, partitions the rows, and rounds the gathered reduced costs.
//!
//! The leader keeps the model and its rows only for rounding, and never other ranks' BDDs or
//! multipliers.

use super::coordinator::{Ascent, Coordinator};
use super::job::Job;
use super::part::put_rows;
use super::partition::partition;
use crate::heuristics::rounding::round_reduced_costs;
use crate::model::Model;
use crate::presolve::Encoding;
use crate::program::Program;
use crate::relaxation::lagrangean::{ClusterRoot, ProgramStats};
use crate::run::{Limits, Outcome, Phase, Run, SolveError, Status, Stop};
use crate::solve::{Linearised, Pipeline, Plan, Subject, execute, search_after_root};

pub(super) fn run(
    model: &Model,
    plan: Plan<'_>,
    coordinator: &mut Coordinator<'_>,
) -> Result<Outcome, SolveError> {
    let limits = Limits::new(plan.settings);
    let linear = Linearised::new(model, plan)?;
    if !linear.model.indicators().is_empty() {
        return Err(SolveError::Setting {
            name: "model",
            expected: "one without indicator constraints, or with finite bounds on their variables, to be spread over ranks; \
                       solve it in one process",
        });
    }
    let plan = Plan::new(&linear.settings, plan.goal, Subject::Cluster)?;
    let outcome = execute(&linear.model, plan, limits, None, |pipeline| {
        let bits = pipeline.binarise(&linear.model)?;
        match pass_messages(bits, |root| root.solve(), coordinator, pipeline)? {
            Status::Converged | Status::Stalled | Status::IterationLimit
                if plan.searches_after_root(linear.model.nonzero_count()) =>
            {
                coordinator.with_ranks(|ranks| search_after_root(&linear.model, pipeline, ranks))?
            }
            status => Ok(status),
        }
    })?;
    Ok(linear.restore(outcome))
}

/// Spreads the rows over the ranks, lets `iterate` raise the bound, and rounds if solutions are wanted.
pub(super) fn pass_messages(
    (program, encoding): (Program, Encoding<'_>),
    iterate: impl FnOnce(&mut ClusterRoot<'_>) -> Result<Status, Stop> + Send,
    coordinator: &mut Coordinator<'_>,
    pipeline: &Pipeline<'_>,
) -> Result<Status, Stop> {
    let (plan, run, wants_solutions) = (
        pipeline.plan,
        &pipeline.run,
        pipeline.plan.goal.wants_solutions(),
    );
    let (program, mut options) = (pipeline.order(program)?, plan.bdd_options());
    options.width = Some(options.width_for(&program.rows));
    // Some columns are forced only by BDDs, and all ranks must agree on those.
    let (whole, _) = pipeline.decompose(program, options)?;
    let method = plan.cluster_options(&whole, pipeline.checkpointer.as_deref());
    let job = Job::new(options, ProgramStats::new(&whole), method, plan);
    let parts = partition(&whole, coordinator.communicator.0.size(), run.limits)?;
    let program = std::sync::Arc::clone(&whole.program);
    drop(whole);
    let (kept, originals) = (
        wants_solutions.then(|| program.clone()),
        program.original_columns(),
    );
    let gathered = kept.as_ref().map_or(0, |program| program.costs.len());
    let describe =
        move |rank: usize, bytes: &mut Vec<u8>| put_rows(&program, &parts[rank], &originals, bytes);
    let ascent = coordinator.ascend(
        job,
        describe,
        iterate,
        gathered,
        pipeline.checkpointer.as_ref(),
        run,
    )?;
    match kept {
        Some(program) if ascent.reduced_costs.len() == gathered => {
            round(&program, &encoding, ascent, run)
        }
        _ => ascent.ending,
    }
}

fn round(
    program: &Program,
    encoding: &Encoding<'_>,
    ascent: Ascent,
    run: &Run<'_>,
) -> Result<Status, Stop> {
    run.incumbent()
        .set_granularity(encoding.granularity(program));
    run.round_off(ascent.ending, |run| {
        run.enter(Phase::Rounding);
        let incumbent = run.incumbent();
        let offer = |values: &[bool]| {
            incumbent.offer(
                &encoding.decode(&program.postsolve.apply(values)),
                "rounding",
            )
        };
        round_reduced_costs(
            program,
            ascent.reduced_costs,
            ascent.temperature,
            offer,
            run,
        )
    })
}
