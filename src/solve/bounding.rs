//! A run that wants no solution: the linear relaxation, and then a stronger one for as long as that gains.

use super::Pipeline;
use super::pipeline::save_after;
use super::plan::Route;
use crate::mixed::{self, LinearBound, RootBound};
use crate::model::Model;
use crate::presolve::Encoding;
use crate::relaxation::RootRelaxation;
use crate::relaxation::lagrangean::Lagrangean;
use crate::run::{Phase, Run, Status, Stop, Work};

/// The relaxation that has given the best bound.
pub(super) enum Source<'a, 'm> {
    Linear(RootBound),
    Lagrangean(Box<Lagrangean<'a>>, Encoding<'m>),
}

/// Raises the run's bound. `source` is set however the run ends, once there is one.
pub(super) fn bound<'a, 'm>(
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
        } = mixed::linear_bound(model, run, wants_details)?;
        trial = plan.trial_after(model, &details.values, work);
        *source = Some(Source::Linear(details));
        let status = ending?;
        if trial.is_none() {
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
        Some(work) => improve_while_it_gains(&mut root, work, run),
        None => save_after(root.solve(), &mut root),
    };
    if trial.is_none() || run.bound() > linear_value {
        *source = Some(Source::Lagrangean(Box::new(root), encoding));
        return ending;
    }
    ending.map(|_| Status::Converged)
}

/// Ends once the bound has risen by less than the tolerance in the trial's work, or in a later doubling of it.
fn improve_while_it_gains(
    root: &mut Lagrangean<'_>,
    trial: Work,
    run: &Run<'_>,
) -> Result<Status, Stop> {
    let (first, mut end) = (run.iterations(), trial / root.iteration_work().max(1));
    loop {
        let before = run.bound();
        if let Some(status) = root.improve(&|| run.iterations() - first > end)? {
            return Ok(status);
        } else if run.bound() - before <= run.settings.tolerance * run.bound().abs() {
            return Ok(Status::Converged);
        }
        end = 2 * (run.iterations() - first);
    }
}
