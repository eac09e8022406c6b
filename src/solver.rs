//! The two runs that the library offers, phase by phase.

use std::time::Duration;

use crate::decomposition::Decomposition;
use crate::dual::Relaxation;
use crate::model::Model;
use crate::presolve::presolve;
use crate::run::{Monitor, Outcome, Phase, Settings, SolveError, Status, Stop, Workers};
use crate::{primal, search};

/// Finds a certified bound and the best solution that it can.
///
/// It runs until the gap is at most [`Settings::gap`] or a limit ends it, which on a hard model
/// without a limit can take arbitrarily long. See [`Settings::root_only`].
pub fn solve(model: &Model, settings: &Settings) -> Result<Outcome, SolveError> {
    run(model, settings, |relaxation, monitor| {
        primal::first_try(relaxation, monitor)?;
        let status = bound_and_round(relaxation, monitor)?;
        if !settings.root_only {
            monitor.enter(Phase::Searching);
            return search::close_gap(relaxation, monitor);
        }
        Ok(if monitor.is_within_gap(monitor.bound()) {
            Status::GapLimit
        } else {
            status
        })
    })
}

/// Finds a certified bound from the relaxation alone, and no solution.
pub fn bound(model: &Model, settings: &Settings) -> Result<Outcome, SolveError> {
    run(model, settings, |relaxation, monitor| {
        relaxation.ascend(monitor)
    })
}

fn bound_and_round(
    relaxation: &mut Relaxation<'_>,
    monitor: &mut Monitor<'_>,
) -> Result<Status, Stop> {
    // Neither a slow bound nor a slow rounding may use up the other's time.
    let quarter = monitor.settings.time_limit.unwrap_or(Duration::MAX) / 4;
    let status = match relaxation.ascend_until(2 * quarter, monitor)? {
        Some(status) => status,
        None => {
            monitor.enter(Phase::Rounding);
            primal::round(relaxation, 3 * quarter, monitor)?;
            monitor.enter(Phase::Bounding);
            relaxation.ascend(monitor)?
        }
    };
    monitor.enter(Phase::Rounding);
    primal::round(relaxation, Duration::MAX, monitor)?;
    Ok(status)
}

/// Builds the relaxation, hands it to `phases`, and turns whatever ends them into an outcome.
fn run(
    model: &Model,
    settings: &Settings,
    phases: impl for<'a> FnOnce(&mut Relaxation<'a>, &mut Monitor<'_>) -> Result<Status, Stop> + Send,
) -> Result<Outcome, SolveError> {
    settings.validate()?;
    let mut monitor = Monitor::new(model, settings);
    let ending = Workers::scope(settings.threads, model.nonzero_count(), |workers| {
        monitor.enter(Phase::Building);
        let program = presolve(model, monitor.limits)?;
        monitor.raise_bound(program.floor())?;
        let decomposition = Decomposition::new(program, workers, monitor.limits)?;
        monitor.raise_bound(decomposition.program.floor())?;
        monitor.set_resolution(decomposition.program.resolution(model));
        let mut relaxation = Relaxation::new(&decomposition, workers, &monitor)?;
        monitor.enter(Phase::Bounding);
        phases(&mut relaxation, &mut monitor)
    })?;
    match ending {
        Ok(status) | Err(Stop::Ended(status)) => Ok(monitor.finish(status)),
        Err(Stop::Failed(error)) => Err(error),
    }
}
