//! The leader's run on a 0-1 program: it presolves, deals the rows out, and rounds what comes back.
//!
//! It keeps the model and its rows only if it is to round, and never the BDDs or multipliers of other ranks.

use super::crew::{Ascent, Crew};
use super::job::Job;
use super::part::put_rows;
use super::partition::partition;
use crate::decomposition::{Decomposition, effort};
use crate::dual::Totals;
use crate::model::Model;
use crate::model::memory::Budget;
use crate::portfolio::Aim;
use crate::presolve::{Encoding, Program, presolve_on};
use crate::problems::Problem;
use crate::run::{Monitor, Outcome, Phase, Settings, SolveError, Status, Stop, Workers};
use crate::{primal, strategy};

pub(super) fn run(
    problem: &Problem,
    settings: &Settings,
    rounds: bool,
    crew: &mut Crew<'_>,
) -> Result<Outcome, SolveError> {
    let model = problem.to_model_within(Budget::new(settings.memory_limit))?;
    let (mut monitor, _) = Monitor::start(&model, settings, rounds)?;
    let result = pursue(&model, rounds, crew, &mut monitor);
    let mut outcome = monitor.conclude(result)?;
    outcome.answer = outcome
        .solution
        .as_ref()
        .and_then(|solution| problem.answer(solution));
    Ok(outcome)
}

fn pursue(
    model: &Model,
    rounds: bool,
    crew: &mut Crew<'_>,
    monitor: &mut Monitor<'_>,
) -> Result<Status, Stop> {
    let (settings, limits) = (monitor.settings, monitor.limits);
    let (mut program, encoding) = presolve_on(model, settings.threads, limits)?;
    let mut plan = strategy::arrange(&mut program, settings, Aim::Marginals, limits)?;
    plan.width = Some(plan.width_for(&program.rows));
    // Only BDDs show some variables to be forced, and all ranks must know of those.
    let whole = Workers::scope(settings.threads, effort(&program.rows, plan), |workers| {
        Decomposition::new(program, plan, workers, limits)
    })??;
    let job = Job::new(plan, Totals::new(&whole), monitor);
    let parts = partition(&whole, crew.link.0.size(), limits)?;
    let program = std::sync::Arc::new(whole.into_program());
    let (kept, sources) = (rounds.then(|| program.clone()), program.sources());
    let polled = kept.as_ref().map_or(0, |program| program.costs.len());
    let describe =
        move |rank: usize, bytes: &mut Vec<u8>| put_rows(&program, &parts[rank], &sources, bytes);
    let ascent = crew.ascend(job, describe, polled, monitor)?;
    match kept {
        Some(program) if ascent.prices.len() == polled => {
            round(&program, &encoding, ascent, monitor)
        }
        _ => ascent.ending,
    }
}

fn round(
    program: &Program,
    encoding: &Encoding<'_>,
    ascent: Ascent,
    monitor: &mut Monitor<'_>,
) -> Result<Status, Stop> {
    monitor
        .incumbent
        .set_resolution(encoding.resolution(program));
    monitor.round_off(ascent.ending, |monitor| {
        monitor.enter(Phase::Rounding);
        let incumbent = monitor.incumbent.clone();
        let offer = |values: &[bool]| {
            incumbent.offer(&encoding.decode(&program.restore(values)), "rounding")
        };
        primal::round_prices(program, ascent.prices, ascent.temperature, offer, monitor)
    })
}
