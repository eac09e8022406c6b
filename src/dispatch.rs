//! Runs on a problem in its own terms: by dual ascent where that is better, else on its 0-1 program.

use std::time::Instant;

use crate::ascent::{self, FactorGraph, Goal};
use crate::model::Model;
use crate::model::memory::Budget;
use crate::problems::{Mrf, Problem};
use crate::run::{
    Device, Method, Observer, Outcome, Progress, Rounding, Settings, SolveError, Status,
};
use crate::solver;

/// With this many labels on average, a pairwise field's 0-1 program is the slower way.
const MANY_LABELS: usize = 5;

/// The memory that a 0-1 program may take for each second that is left. A larger one would not be
/// built and bounded in time.
const BYTES_PER_SECOND: f64 = 1e8;

/// A program that takes no more is searched even if the gap is within its limit, to prove the optimum.
const SMALL_PROGRAM: u64 = 5_000_000;

/// Whether [`solve_problem`] and [`bound_problem`] begin with dual ascent, and so need no 0-1 program.
pub fn uses_ascent(problem: &Problem, settings: &Settings) -> bool {
    let needs_rows = !settings.start.is_empty()
        || settings.rounding != Rounding::Auto
        || settings.device != Device::Cpu
        || settings.uses_checkpoints();
    match (settings.method, problem) {
        (Method::Auto, _) if needs_rows => false,
        (Method::Auto, Problem::Mrf(mrf)) => has_many_labels(mrf),
        (Method::Auto, problem) => matches!(problem, Problem::Multicut(_)),
        (method, _) => !method.is_on_rows(),
    }
}

fn has_many_labels(mrf: &Mrf) -> bool {
    let counts = mrf.label_counts();
    let labels = counts
        .iter()
        .fold(0, |sum: usize, &count| sum.saturating_add(count));
    labels >= MANY_LABELS * counts.len() && mrf.factors().all(|factor| factor.scope.len() <= 2)
}

/// As [`solve`](crate::solve), with the result in [`Outcome::answer`].
///
/// If dual ascent leaves a gap, the search goes on with the 0-1 program. The run keeps the
/// ascent's status if that is too large for the memory or the time that is left.
pub fn solve_problem(problem: &Problem, settings: &Settings) -> Result<Outcome, SolveError> {
    let start = Instant::now();
    if !uses_ascent(problem, settings) {
        let model = problem.to_model_within(Budget::new(settings.memory_limit))?;
        return Ok(with_answer(
            problem,
            solver::solve(&model, &rest_of(settings, start))?,
        ));
    }
    let first = ascend(problem, settings, Goal::Solution)?;
    let is_open = matches!(
        first.status,
        Status::Converged | Status::Stalled | Status::IterationLimit
    );
    let is_close = first.gap().is_some_and(|gap| gap <= settings.gap);
    if settings.root_only || !is_open {
        return Ok(first);
    }
    let timely = rest_of(settings, start)
        .time_limit
        .map(|time| (time.as_secs_f64() * BYTES_PER_SECOND) as u64);
    let limits = [timely, is_close.then_some(SMALL_PROGRAM)]
        .into_iter()
        .flatten();
    let bytes = limits.fold(Budget::new(settings.memory_limit).bytes(), u64::min);
    match problem.to_model_within(Budget::new(Some(bytes))) {
        Ok(model) => search(problem, &model, first, settings, start),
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
    let start = Instant::now();
    let model = problem.to_model_within(Budget::new(settings.memory_limit))?;
    solver::bound(&model, &rest_of(settings, start))
}

fn ascend(problem: &Problem, settings: &Settings, goal: Goal) -> Result<Outcome, SolveError> {
    let budget = Budget::new(settings.memory_limit);
    ascent::run(
        |limits| FactorGraph::build(problem, budget, limits),
        settings,
        goal,
    )
}

fn rest_of(settings: &Settings, start: Instant) -> Settings {
    let mut rest = settings.clone();
    rest.time_limit = rest
        .time_limit
        .map(|time| time.saturating_sub(start.elapsed()));
    rest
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
    start: Instant,
) -> Result<Outcome, SolveError> {
    let values = first
        .answer
        .as_ref()
        .and_then(|answer| problem.values(model, answer));
    let mut rest = rest_of(settings, start);
    rest.method = Method::Auto;
    rest.start = model.variables().zip(values.unwrap_or_default()).collect();
    let (before, iterations, bound, objective) = (
        start.elapsed(),
        first.iterations,
        first.bound,
        first.objective,
    );
    let merge = |a: Option<f64>, b: Option<f64>, better: fn(f64, f64) -> f64| {
        a.into_iter().chain(b).reduce(better)
    };
    let best_bound = move |own: Option<f64>, objective: Option<f64>| {
        merge(own, bound, f64::max).map(|bound| bound.min(objective.unwrap_or(bound)))
    };
    rest.observer = settings.observer.clone().map(|observer| {
        Observer::new(move |progress| {
            let objective = merge(progress.objective, objective, f64::min);
            observer.notify(&Progress {
                phase: progress.phase,
                elapsed: before + progress.elapsed,
                iterations: iterations + progress.iterations,
                bound: best_bound(progress.bound, objective),
                objective,
            });
        })
    });
    let mut outcome = with_answer(problem, solver::solve(model, &rest)?);
    if objective.is_some_and(|first| outcome.objective.is_none_or(|own| first < own)) {
        (outcome.solution, outcome.answer, outcome.objective) = (None, first.answer, objective);
    }
    if outcome.status != Status::Infeasible {
        outcome.bound = best_bound(outcome.bound, outcome.objective);
    }
    outcome.iterations += iterations;
    outcome.build_time = first.build_time;
    outcome.solve_time = start.elapsed().saturating_sub(first.build_time);
    Ok(outcome)
}
