//! Runs on a problem in its own terms: by its direct algorithms, by dual ascent, and on its 0-1 program, each as far as
//! it suits the problem and the gap is open.

mod formulation;
mod graph;
mod negated;
mod stages;

use super::Plan;
use crate::problems::Problem;
use crate::run::{Communicator, Goal, Limits, Outcome, Settings, SolveError};
use formulation::{formulate, run_on_program, with_answer};
use graph::ascend;
use negated::as_minimum;
use stages::solve_in_stages;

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
    solve_with_ranks(problem, settings, None)
}

/// A search on the problem's program shares its tree with these other ranks.
pub(crate) fn solve_with_ranks(
    problem: &Problem,
    settings: &Settings,
    ranks: Option<Communicator<'_>>,
) -> Result<Outcome, SolveError> {
    let (goal, clock) = (Plan::goal_of_solve(settings), Limits::new(settings));
    let settings = &Settings {
        solution_observer: (settings.solution_observer.clone())
            .map(|observer| observer.across_stages(problem.sense())),
        ..settings.clone()
    };
    let ascends = uses_ascent(problem, settings);
    if !ascends && !solves_directly(problem, settings) {
        return Ok(with_answer(
            problem,
            run_on_program(problem, settings, goal, clock, ranks)?,
        ));
    }
    // The solution needs the program, and the run may leave no time to build it.
    let budget = || Plan::search_budget(settings, clock.halved().time_limit(), false);
    let model = (!ascends && !settings.answer_only)
        .then(|| formulate(problem, budget(), clock).ok())
        .flatten();
    let mut outcome = match problem.minimised() {
        Some(opposite) => as_minimum(problem, settings, |settings| {
            solve_in_stages(&opposite, None, settings, clock, ranks)
        })?,
        None => solve_in_stages(problem, model.as_deref(), settings, clock, ranks)?,
    };
    if let (None, Some(model), Some(answer)) = (&outcome.solution, &model, &outcome.answer) {
        outcome.solution =
            (problem.values(model, answer)).and_then(|values| model.check(&values).ok());
    }
    Ok(outcome)
}

/// As [`bound`](crate::bound).
pub fn bound_problem(problem: &Problem, settings: &Settings) -> Result<Outcome, SolveError> {
    let clock = Limits::new(settings);
    if !uses_ascent(problem, settings) {
        return run_on_program(problem, settings, Goal::Bound, clock, None);
    }
    match problem.minimised() {
        Some(opposite) => as_minimum(problem, settings, |settings| {
            ascend(&opposite, settings, Goal::Bound, clock, None)
        }),
        None => ascend(problem, settings, Goal::Bound, clock, None),
    }
}
