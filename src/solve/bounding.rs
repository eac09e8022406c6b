//! A run that wants no solution: the linear relaxation, and then stronger ones for as long as they gain.

use super::Pipeline;
use super::pipeline::save_after;
use super::plan::Route;
use crate::mixed::{self, LinearBound, MixedSearch, RootBound};
use crate::model::Model;
use crate::presolve::Encoding;
use crate::products::Products;
use crate::relaxation::RootRelaxation;
use crate::relaxation::lagrangean::Lagrangean;
use crate::run::{Guarantee, Incumbent, Phase, RelaxationKind, Run, Settings, Status, Stop, Work};
use crate::tightening::tighten;

/// The relaxation that has given the best bound.
pub(super) enum Source<'a, 'm> {
    Linear(RootBound),
    Lagrangean(Box<Lagrangean<'a>>, Encoding<'m>),
}

/// Raises the run's bound. `source` is set however the run ends, once there is one. Added rows leave it as it is.
pub(super) fn bound<'a, 'm>(
    model: &'m Model,
    route: Route,
    pipeline: &Pipeline<'a>,
    wants_details: bool,
    source: &mut Option<Source<'a, 'm>>,
) -> Result<Status, Stop> {
    let (status, run) = (
        bound_given_rows(model, route, pipeline, wants_details, source)?,
        &pipeline.run,
    );
    if run.settings.relaxation != RelaxationKind::Tight
        || status == Status::IterationLimit
        || model.is_linear_program()
    {
        return Ok(status);
    }
    if !wants_details {
        *source = None;
    }
    let products = Products::new(model, run.limits)?;
    if let Some(products) = &products {
        let status = tighten(
            model,
            products,
            &|_| Ok(()),
            pipeline.checkpointer.as_deref(),
            run,
        )?;
        if products.explain_all() || status != Status::Converged {
            return Ok(status);
        }
    }
    bound_by_cuts(model, run)
}

/// The bound at the root of branch and cut. That is a separate run, so that its solutions are not reported.
fn bound_by_cuts(model: &Model, run: &Run<'_>) -> Result<Status, Stop> {
    let settings = Settings {
        seed: run.settings.seed,
        gap: 0.0,
        ..Settings::default()
    };
    let own = Run::new(
        &settings,
        run.limits,
        Incumbent::new(Some(model), None),
        None,
    );
    let root = || {
        let mut search = MixedSearch::new(model, &[], &own)?;
        search.iteration_limit =
            (run.settings.iteration_limit).map(|limit| limit.saturating_sub(run.iterations()));
        while !search.has_root_bound() {
            match search.step(Work::MAX)? {
                Some(Status::IterationLimit) => return Ok(Status::IterationLimit),
                Some(_) => break,
                None => {}
            }
            run.tick()?;
        }
        Ok(Status::Converged)
    };
    let outcome = own.finish(root())?;
    let bound = match (outcome.status, outcome.bound) {
        (Status::Infeasible, _) => f64::INFINITY,
        (_, bound) => bound.map_or(f64::NEG_INFINITY, |bound| model.sense().orient(bound)),
    };
    if bound > run.bound() && outcome.guarantee == Guarantee::Tolerance {
        run.note_tolerance();
    }
    run.add_iterations(outcome.iterations);
    run.raise_bound(bound)?;
    Ok(match outcome.status {
        status @ (Status::TimeLimit
        | Status::Interrupted
        | Status::IterationLimit
        | Status::MemoryLimit) => status,
        _ => Status::Converged,
    })
}

fn bound_given_rows<'a, 'm>(
    model: &'m Model,
    route: Route,
    pipeline: &Pipeline<'a>,
    wants_details: bool,
    source: &mut Option<Source<'a, 'm>>,
) -> Result<Status, Stop> {
    let (plan, run, mut trial) = (pipeline.plan, &pipeline.run, None);
    if plan.begins_with_linear_relaxation(model) {
        let LinearBound {
            ending,
            details,
            work,
        } = pipeline.linear_bound(model, wants_details, run.limits)?;
        trial = plan.trial_after(model, &details.values, work);
        *source = Some(Source::Linear(details));
        let status = ending?;
        if trial.is_none() || status == Status::IterationLimit {
            return Ok(status);
        }
        // The observer learns of the bound before the rows are compiled.
        run.enter(Phase::Bounding);
        trial = trial.filter(|_| status == Status::Converged);
    }
    let linear_value = run.bound();
    let Some((program, encoding)) = pipeline.bits_of(model, route)? else {
        let (status, details) = mixed::bound(model, trial.unwrap_or(Work::MAX), run)?;
        if status == Status::Converged || trial.is_none() {
            *source = Some(Source::Linear(details));
        }
        return Ok(trial.map_or(status, |_| Status::Converged));
    };
    run.raise_bound(program.trivial_lower_bound())?;
    let mut root = pipeline.relax(pipeline.order(program)?)?;
    let ending = match trial {
        Some(work) => improve_while_it_gains(
            work,
            root.iteration_work(),
            |pause| root.improve(pause),
            run,
        ),
        None => save_after(root.solve(), &mut root),
    };
    if trial.is_none() || run.bound() > linear_value {
        *source = Some(Source::Lagrangean(Box::new(root), encoding));
        return ending;
    }
    ending.map(|_| Status::Converged)
}

/// Iterates in periods: the first has the work `trial`, and each later one doubles the iterations so far. Ends after a
/// period in which the bound has risen by at most the tolerance.
pub(crate) fn improve_while_it_gains(
    trial: Work,
    iteration_work: Work,
    mut improve: impl FnMut(&(dyn Fn() -> bool + Sync)) -> Result<Option<Status>, Stop>,
    run: &Run<'_>,
) -> Result<Status, Stop> {
    let (first, mut end) = (run.iterations(), trial / iteration_work.max(1));
    loop {
        let before = run.bound();
        if let Some(status) = improve(&|| run.iterations() - first > end)? {
            return Ok(status);
        } else if run.bound() - before <= run.settings.tolerance * run.bound().abs() {
            return Ok(Status::Converged);
        }
        end = 2 * (run.iterations() - first);
    }
}
