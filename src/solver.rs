//! The two runs that the library offers, phase by phase.

use std::time::Duration;

use crate::decomposition::{Decomposition, effort};
use crate::dual::Relaxation;
use crate::model::Model;
use crate::presolve::{Image, presolve};
use crate::run::{Monitor, Outcome, Phase, Rounding, Settings, SolveError, Status, Stop, Workers};
use crate::{primal, search, strategy};

/// The iterations before the first dive. Earlier, the rows disagree too much to guide it.
const WARM_UP: u64 = 60;

/// Finds a certified bound and the best solution that it can.
///
/// It runs until the gap is at most [`Settings::gap`] or a limit ends it, which on a hard model
/// without a limit can take arbitrarily long. See [`Settings::root_only`].
pub fn solve(model: &Model, settings: &Settings) -> Result<Outcome, SolveError> {
    run(model, settings, |relaxation, monitor| {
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
    let status = bound_with_pauses(relaxation, monitor)?;
    monitor.enter(Phase::Rounding);
    primal::round(relaxation, Duration::MAX, monitor)?;
    Ok(status)
}

/// Looks for solutions on the way, so that a run that is cut short has one to show.
fn bound_with_pauses(
    relaxation: &mut Relaxation<'_>,
    monitor: &mut Monitor<'_>,
) -> Result<Status, Stop> {
    let quarter = monitor.settings.time_limit.unwrap_or(Duration::MAX) / 4;
    let is_half_time = |monitor: &Monitor<'_>| monitor.limits.elapsed() >= 2 * quarter;
    let is_warm = |monitor: &Monitor<'_>| monitor.iterations >= WARM_UP || is_half_time(monitor);
    if monitor.settings.rounding == Rounding::Auto {
        if let Some(status) = relaxation.ascend_until(is_warm, monitor)? {
            return Ok(status);
        }
        primal::first_try(relaxation, monitor)?;
    }
    if let Some(status) = relaxation.ascend_until(is_half_time, monitor)? {
        return Ok(status);
    }
    monitor.enter(Phase::Rounding);
    primal::round(relaxation, 3 * quarter, monitor)?;
    monitor.enter(Phase::Bounding);
    relaxation.ascend(monitor)
}

/// What a run does once it has its relaxation.
trait Phases: FnOnce(&mut Relaxation<'_>, &mut Monitor<'_>) -> Result<Status, Stop> + Send {}

impl<F: FnOnce(&mut Relaxation<'_>, &mut Monitor<'_>) -> Result<Status, Stop> + Send> Phases for F {}

/// Turns whatever ends the run into an outcome.
fn run(model: &Model, settings: &Settings, phases: impl Phases) -> Result<Outcome, SolveError> {
    settings.validate()?;
    let mut monitor = Monitor::new(model, settings);
    match build_and(phases, model, &mut monitor) {
        Ok(status) | Err(Stop::Ended(status)) => Ok(monitor.finish(status)),
        Err(Stop::Failed(error)) => Err(error),
    }
}

fn build_and<'a>(
    phases: impl Phases,
    model: &'a Model,
    monitor: &mut Monitor<'a>,
) -> Result<Status, Stop> {
    monitor.enter(Phase::Building);
    let (mut program, encoding) = presolve(model, monitor.limits)?;
    monitor.raise_bound(program.floor())?;
    let plan = strategy::arrange(&mut program, monitor.settings, monitor.limits)?;
    Workers::scope(monitor.settings.threads, effort(&program.rows), |workers| {
        let decomposition = Decomposition::new(program, plan, workers, monitor.limits)?;
        monitor.raise_bound(decomposition.program.floor())?;
        let images = decomposition.program.images();
        monitor.set_resolution(encoding.resolution(|bit| matches!(images[bit], Image::Free(_))));
        monitor.set_decoder(move |bits| encoding.decode(bits));
        let mut relaxation = Relaxation::new(&decomposition, workers, monitor)?;
        monitor.enter(Phase::Bounding);
        phases(&mut relaxation, monitor)
    })?
}
