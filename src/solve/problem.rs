//! Runs on a problem in its own terms: by dual ascent where that is better, else on its 0-1 program.

use super::{Plan, Subject, runs};
use crate::ascent::{self, FactorGraph};
use crate::model::Model;
use crate::model::memory::Budget;
use crate::problems::Problem;
use crate::run::{
    Goal, Incumbent, Limits, Method, Outcome, Phase, Progress, Run, Settings, SolveError, Status,
    Stop,
};

/// Whether [`solve_problem`] and [`bound_problem`] begin with dual ascent, and so need no 0-1 program.
pub fn uses_ascent(problem: &Problem, settings: &Settings) -> bool {
    Plan::uses_ascent(problem, settings)
}

/// As [`solve`](crate::solve()), with the result in [`Outcome::answer`].
///
/// If dual ascent leaves a gap, the search goes on with the 0-1 program. The run keeps the
/// ascent's status if that is too large for the memory or the time that is left.
pub fn solve_problem(problem: &Problem, settings: &Settings) -> Result<Outcome, SolveError> {
    let (goal, clock) = (Plan::goal_of_solve(settings), Limits::new(settings));
    if !uses_ascent(problem, settings) {
        let model = problem.to_model_within(Budget::new(settings.memory_limit))?;
        return Ok(with_answer(
            problem,
            runs::run(&model, settings, goal, clock.remaining(), None)?,
        ));
    }
    let first = ascend(problem, settings, Goal::Root)?;
    let is_open = matches!(
        first.status,
        Status::Converged | Status::Stalled | Status::IterationLimit
    );
    let is_close = first.gap().is_some_and(|gap| gap <= settings.gap);
    if settings.root_only || !is_open {
        return Ok(first);
    }
    let budget = Plan::search_budget(settings, clock.remaining().time_limit(), is_close);
    match problem.to_model_within(budget) {
        Ok(model) => search(problem, &model, first, settings, clock),
        Err(_) if is_close => Ok(Outcome {
            status: Status::GapLimit,
            ..first
        }),
        Err(error) => {
            log::warn!(
                "the gap stays open, since there is no memory or time for a search: {error}"
            );
            Ok(first)
        }
    }
}

/// As [`bound`](crate::bound).
pub fn bound_problem(problem: &Problem, settings: &Settings) -> Result<Outcome, SolveError> {
    if uses_ascent(problem, settings) {
        return ascend(problem, settings, Goal::Bound);
    }
    let clock = Limits::new(settings);
    let model = problem.to_model_within(Budget::new(settings.memory_limit))?;
    runs::run(&model, settings, Goal::Bound, clock.remaining(), None)
}

impl FactorGraph<'_> {
    /// Finds a certified bound, and solutions by rounding. There is no search, so a gap can stay open.
    pub fn solve(self, settings: &Settings) -> Result<Outcome, SolveError> {
        run_ascent(|_| Ok(self), settings, Goal::Root)
    }

    /// Finds a certified bound alone.
    pub fn bound(self, settings: &Settings) -> Result<Outcome, SolveError> {
        run_ascent(|_| Ok(self), settings, Goal::Bound)
    }
}

fn ascend(problem: &Problem, settings: &Settings, goal: Goal) -> Result<Outcome, SolveError> {
    let budget = Budget::new(settings.memory_limit);
    run_ascent(
        |limits| FactorGraph::build(problem, budget, limits),
        settings,
        goal,
    )
}

/// The time limit covers `build`.
fn run_ascent<'a>(
    build: impl FnOnce(Limits<'_>) -> Result<FactorGraph<'a>, Stop>,
    settings: &Settings,
    goal: Goal,
) -> Result<Outcome, SolveError> {
    let plan = Plan::new(settings, goal, Subject::FactorGraph)?;
    let run = Run::new(
        settings,
        Limits::new(settings),
        Incumbent::new(None, None),
        None,
    );
    run.enter(Phase::Building);
    run.finish(
        build(run.limits).and_then(|graph| ascent::ascend(graph, plan.ascent_options(), &run)),
    )
}

fn with_answer(problem: &Problem, mut outcome: Outcome) -> Outcome {
    outcome.answer = outcome
        .solution
        .as_ref()
        .and_then(|solution| problem.answer(solution));
    outcome
}

/// Goes on from the ascent's answer, and keeps the better of each result. All families minimise.
fn search(
    problem: &Problem,
    model: &Model,
    first: Outcome,
    settings: &Settings,
    clock: Limits<'_>,
) -> Result<Outcome, SolveError> {
    let values = (first.answer.as_ref()).and_then(|answer| problem.values(model, answer));
    let start = model.variables().zip(values.unwrap_or_default()).collect();
    let settings = Settings {
        method: Method::Auto,
        start,
        ..settings.clone()
    };
    let ending = |outcome: &Outcome| Progress {
        phase: Phase::Searching,
        elapsed: clock.elapsed(),
        iterations: outcome.iterations,
        nodes: outcome.nodes,
        bound: outcome.bound,
        objective: outcome.objective,
    };
    let earlier = ending(&first);
    let outcome = runs::run(
        model,
        &settings,
        Goal::Proof,
        clock.remaining(),
        Some(earlier.clone()),
    )?;
    let mut outcome = with_answer(problem, outcome);
    let best = ending(&outcome).after(&earlier);
    if best.objective != outcome.objective {
        (outcome.solution, outcome.answer, outcome.objective) =
            (None, first.answer, best.objective);
    }
    if outcome.status != Status::Infeasible {
        outcome.bound = best.bound;
    }
    (outcome.iterations, outcome.build_time) = (best.iterations, first.build_time);
    outcome.solve_time = clock.elapsed().saturating_sub(first.build_time);
    Ok(outcome)
}
