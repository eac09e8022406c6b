//! Builds a problem's 0-1 program, and runs on it.

use std::borrow::Cow;

use crate::model::Model;
use crate::model::memory::Budget;
use crate::problems::{Problem, ProblemError};
use crate::run::{Communicator, Goal, Incumbent, Limits, Outcome, Run, Settings, SolveError, Stop};
use crate::solve::runs;

/// The 0-1 program, within the run's limits.
pub(super) fn formulate<'a>(
    problem: &'a Problem,
    budget: Budget,
    limits: Limits<'_>,
) -> Result<Cow<'a, Model>, Stop> {
    let (mut poller, mut stop) = (limits.poller(), None);
    let built = problem.formulate(budget, &mut |steps| {
        stop = poller.count(steps).err();
        (stop.as_ref()).map_or(Ok(()), |_| Err(ProblemError::TooLarge(String::new())))
    });
    built.map_err(|error| stop.unwrap_or(Stop::Failed(error.into())))
}

pub(super) fn run_on_program(
    problem: &Problem,
    settings: &Settings,
    goal: Goal,
    clock: Limits<'_>,
    ranks: Option<Communicator<'_>>,
) -> Result<Outcome, SolveError> {
    match formulate(problem, Budget::new(settings.memory_limit), clock) {
        Ok(model) => runs::run_with_ranks(&model, settings, goal, clock.remaining(), None, ranks),
        Err(stop) => without_result(stop, settings, clock),
    }
}

pub(super) fn without_result(
    stop: Stop,
    settings: &Settings,
    clock: Limits<'_>,
) -> Result<Outcome, SolveError> {
    Run::new(settings, clock, Incumbent::new(None, None), None).finish(Err(stop))
}

pub(super) fn with_answer(problem: &Problem, mut outcome: Outcome) -> Outcome {
    outcome.answer = outcome
        .solution
        .as_ref()
        .and_then(|solution| problem.answer(solution));
    outcome
}
