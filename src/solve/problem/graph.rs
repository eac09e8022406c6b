//! Runs of dual ascent on a factor graph.

use crate::ascent::{self, FactorGraph};
use crate::model::memory::Budget;
use crate::problems::Problem;
use crate::run::{
    Goal, Incumbent, Limits, Outcome, Phase, Progress, Run, Settings, SolveError, Stop,
};
use crate::solve::{Plan, Subject};

impl FactorGraph<'_> {
    /// Finds a safe bound, and solutions by rounding. There is no search, so a gap can stay open.
    pub fn solve(self, settings: &Settings) -> Result<Outcome, SolveError> {
        run_ascent(
            |_| Ok(self),
            settings,
            Goal::Root,
            Limits::new(settings),
            None,
        )
    }

    /// Finds a safe bound alone.
    pub fn bound(self, settings: &Settings) -> Result<Outcome, SolveError> {
        run_ascent(
            |_| Ok(self),
            settings,
            Goal::Bound,
            Limits::new(settings),
            None,
        )
    }
}

pub(super) fn ascend(
    problem: &Problem,
    settings: &Settings,
    goal: Goal,
    clock: Limits<'_>,
    earlier: Option<Progress>,
) -> Result<Outcome, SolveError> {
    let build = |limits: Limits<'_>| {
        FactorGraph::build(problem, Budget::new(settings.memory_limit), limits)
    };
    run_ascent(build, settings, goal, clock.remaining(), earlier)
}

/// The time limit covers `build`.
fn run_ascent<'a>(
    build: impl FnOnce(Limits<'_>) -> Result<FactorGraph<'a>, Stop>,
    settings: &Settings,
    goal: Goal,
    limits: Limits<'_>,
    earlier: Option<Progress>,
) -> Result<Outcome, SolveError> {
    let plan = Plan::new(settings, goal, Subject::FactorGraph)?;
    let run = Run::new(settings, limits, Incumbent::new(None, None), None);
    earlier
        .into_iter()
        .for_each(|earlier| run.continue_from(earlier));
    run.enter(Phase::Building);
    run.finish(
        build(run.limits).and_then(|graph| ascent::ascend(graph, plan.ascent_options(), &run)),
    )
}
