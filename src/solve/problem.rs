//! Runs on a problem in its own terms: by its direct algorithms, by dual ascent, and on its 0-1 program, each as far as
//! it suits the problem and the gap is open.

use std::borrow::Cow;

use super::plan::Direct;
use super::{Plan, Subject, runs};
use crate::ascent::{self, FactorGraph};
use crate::direct;
use crate::model::Model;
use crate::model::memory::Budget;
use crate::problems::{Answer, Problem};
use crate::run::{
    Goal, Incumbent, Limits, Method, Observer, Outcome, Phase, Progress, Run, Settings, SolveError,
    Status, Stop,
};

/// Whether [`solve_problem`] and [`bound_problem`] use dual ascent before they need a 0-1 program.
pub fn uses_ascent(problem: &Problem, settings: &Settings) -> bool {
    Plan::uses_ascent(problem, settings)
}

/// Whether [`solve_problem`] begins with algorithms on the problem's own structure, which need no 0-1 program.
pub fn solves_directly(problem: &Problem, settings: &Settings) -> bool {
    Plan::direct(problem, settings).is_some()
}

/// As [`solve`](crate::solve()), with the result in [`Outcome::answer`].
///
/// If the direct algorithms and dual ascent leave a gap, the search goes on with the 0-1 program. The run keeps their
/// status if that is too large for the memory or the time that is left.
pub fn solve_problem(problem: &Problem, settings: &Settings) -> Result<Outcome, SolveError> {
    let (goal, clock) = (Plan::goal_of_solve(settings), Limits::new(settings));
    let ascends = uses_ascent(problem, settings);
    if !ascends && !solves_directly(problem, settings) {
        let model = problem.to_model_within(Budget::new(settings.memory_limit))?;
        return Ok(with_answer(
            problem,
            runs::run(&model, settings, goal, clock.remaining(), None)?,
        ));
    }
    // The solution needs the program, and the run may leave no time to build it.
    let model = (!ascends && !settings.answer_only)
        .then(|| {
            problem
                .to_model_within(Plan::search_budget(
                    settings,
                    clock.halved().time_limit(),
                    false,
                ))
                .ok()
        })
        .flatten();
    let mut outcome = match problem.minimised() {
        Some(opposite) => as_minimum(settings, |settings| {
            solve_in_stages(&opposite, None, settings, clock)
        })?,
        None => solve_in_stages(problem, model.as_deref(), settings, clock)?,
    };
    if let (None, Some(model), Some(answer)) = (&outcome.solution, &model, &outcome.answer) {
        outcome.solution =
            (problem.values(model, answer)).and_then(|values| model.check(&values).ok());
    }
    Ok(outcome)
}

/// For a minimisation. `model` is its program, if that is built already.
fn solve_in_stages(
    problem: &Problem,
    model: Option<&Model>,
    settings: &Settings,
    clock: Limits<'_>,
) -> Result<Outcome, SolveError> {
    let (ascends, mut first) = (uses_ascent(problem, settings), None);
    // What the direct algorithms were promised a successor by, unless dual ascent takes its time.
    let promised = clock.remaining().halved().time_limit();
    let budget = |is_close| {
        Plan::search_budget(
            settings,
            if ascends {
                clock.remaining().time_limit()
            } else {
                promised
            },
            is_close,
        )
    };
    if let Some(direct) = Plan::direct(problem, settings) {
        let has_successor = ascends
            || (problem.most_nonzeros())
                .is_some_and(|own| budget(false).require_nonzeros(own).is_ok());
        first = Some(solve_directly(
            problem,
            direct,
            has_successor,
            settings,
            clock,
        )?);
    }
    if ascends && first.as_ref().is_none_or(is_open) {
        match ascend(problem, settings, Goal::Root, clock, first.as_ref()) {
            Err(SolveError::Problem(error)) if first.is_some() => {
                log::warn!("there is no dual ascent: {error}")
            }
            second => first = Some(merge(first, second?, clock)),
        }
    }
    let Some(mut outcome) = first else {
        return Err(SolveError::Internal("no algorithm has run".into()));
    };
    if !settings.root_only && is_open(&outcome) {
        let is_close = outcome.gap().is_some_and(|gap| gap <= settings.gap);
        // With an answer in hand, the ceiling's row would only slow the search.
        let plain = outcome
            .answer
            .as_ref()
            .and_then(|_| problem.without_ceiling());
        let built = match (&plain, model) {
            (None, Some(model)) => Ok(Cow::Borrowed(model)),
            _ => plain
                .as_ref()
                .unwrap_or(problem)
                .to_model_within(budget(is_close)),
        };
        match built {
            Ok(model) => outcome = search(problem, &model, outcome, settings, clock)?,
            Err(_) if is_close => outcome.status = Status::GapLimit,
            Err(error) => log::warn!(
                "the gap stays open, since there is no memory or time for a search: {error}"
            ),
        }
    }
    Ok(outcome)
}

/// As [`bound`](crate::bound).
pub fn bound_problem(problem: &Problem, settings: &Settings) -> Result<Outcome, SolveError> {
    let clock = Limits::new(settings);
    if !uses_ascent(problem, settings) {
        let model = problem.to_model_within(Budget::new(settings.memory_limit))?;
        return runs::run(&model, settings, Goal::Bound, clock.remaining(), None);
    }
    match problem.minimised() {
        Some(opposite) => as_minimum(settings, |settings| {
            ascend(&opposite, settings, Goal::Bound, clock, None)
        }),
        None => ascend(problem, settings, Goal::Bound, clock, None),
    }
}

impl FactorGraph<'_> {
    /// Finds a certified bound, and solutions by rounding. There is no search, so a gap can stay open.
    pub fn solve(self, settings: &Settings) -> Result<Outcome, SolveError> {
        run_ascent(
            |_| Ok(self),
            settings,
            Goal::Root,
            Limits::new(settings),
            None,
        )
    }

    /// Finds a certified bound alone.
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

/// Reports a run on the opposite costs in the problem's own.
fn as_minimum(
    settings: &Settings,
    call: impl FnOnce(&Settings) -> Result<Outcome, SolveError>,
) -> Result<Outcome, SolveError> {
    let opposite = |value: Option<f64>| value.map(|value| 0.0 - value);
    let observer = settings.observer.clone().map(|observer| {
        Observer::new(move |progress| {
            observer.notify(&Progress {
                bound: opposite(progress.bound),
                objective: opposite(progress.objective),
                ..progress.clone()
            })
        })
    });
    let outcome = call(&Settings {
        observer,
        ..settings.clone()
    })?;
    Ok(Outcome {
        solution: None,
        bound: opposite(outcome.bound),
        objective: opposite(outcome.objective),
        ..outcome
    })
}

fn is_open(outcome: &Outcome) -> bool {
    matches!(
        outcome.status,
        Status::Converged | Status::Stalled | Status::IterationLimit
    )
}

/// The search on labels and expansion moves leave half of the time to an algorithm that can follow.
fn solve_directly(
    problem: &Problem,
    direct: Direct<'_>,
    has_successor: bool,
    settings: &Settings,
    clock: Limits<'_>,
) -> Result<Outcome, SolveError> {
    Plan::new(settings, Goal::Proof, Subject::Program)?;
    let shares_time = has_successor && matches!(direct, Direct::Network(..) | Direct::Expansion(_));
    let limits = if shares_time { clock.halved() } else { clock };
    let run = Run::new(settings, limits, Incumbent::new(None, None), None);
    run.enter(Phase::Building);
    let offer =
        |labels, finder: &str| direct::offer(problem, Answer::Labelling(labels), finder, &run);
    let mut outcome = run.finish(match direct {
        Direct::Binary(mrf) => direct::solve_binary(mrf, &offer, &run),
        Direct::Network(mrf, work) => direct::solve_network(mrf, work, &offer, &run),
        Direct::Expansion(mrf) => direct::expand(mrf, &offer, &run),
        Direct::Assignment(qap) => direct::solve_qap(problem, qap, has_successor, &run),
    })?;
    if outcome.status == Status::TimeLimit && clock.check().is_ok() {
        outcome.status = Status::Converged;
    }
    Ok(outcome)
}

fn ascend(
    problem: &Problem,
    settings: &Settings,
    goal: Goal,
    clock: Limits<'_>,
    first: Option<&Outcome>,
) -> Result<Outcome, SolveError> {
    let build = |limits: Limits<'_>| {
        FactorGraph::build(problem, Budget::new(settings.memory_limit), limits)
    };
    run_ascent(
        build,
        settings,
        goal,
        clock.remaining(),
        first.map(|first| ending(first, clock)),
    )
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

fn with_answer(problem: &Problem, mut outcome: Outcome) -> Outcome {
    outcome.answer = outcome
        .solution
        .as_ref()
        .and_then(|solution| problem.answer(solution));
    outcome
}

/// Goes on from the first outcome's answer.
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
    let outcome = runs::run(
        model,
        &settings,
        Goal::Proof,
        clock.remaining(),
        Some(ending(&first, clock)),
    )?;
    Ok(merge(Some(first), with_answer(problem, outcome), clock))
}

fn ending(outcome: &Outcome, clock: Limits<'_>) -> Progress {
    Progress {
        phase: Phase::Searching,
        elapsed: clock.elapsed(),
        iterations: outcome.iterations,
        nodes: outcome.nodes,
        bound: outcome.bound,
        objective: outcome.objective,
    }
}

/// The second outcome of a minimisation, with the better of each result.
fn merge(first: Option<Outcome>, mut outcome: Outcome, clock: Limits<'_>) -> Outcome {
    let Some(first) = first else {
        return outcome;
    };
    let best = ending(&outcome, clock).after(&ending(&first, clock));
    if best.objective != outcome.objective {
        (outcome.solution, outcome.answer, outcome.objective) =
            (None, first.answer, best.objective);
    }
    if outcome.status != Status::Infeasible {
        outcome.bound = best.bound;
    }
    (outcome.iterations, outcome.nodes, outcome.build_time) =
        (best.iterations, best.nodes, first.build_time);
    outcome.solve_time = clock.elapsed().saturating_sub(first.build_time);
    outcome
}
