//! Runs a maximisation as the minimisation of the negated costs.

use crate::problems::Problem;
use crate::run::{
    Improvement, Observer, Outcome, Progress, Settings, SolutionObserver, SolveError,
};

/// Reports a run on the opposite costs in the problem's own.
pub(super) fn as_minimum(
    problem: &Problem,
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
    let solution_observer = settings.solution_observer.clone().map(|observer| {
        let labels = problem.without_costs();
        SolutionObserver::new(move |found| {
            // A solution holds the opposite objective value, and its answer none.
            let answer = (found.solution).and_then(|solution| labels.as_ref()?.answer(solution));
            observer.notify(Improvement {
                objective: 0.0 - found.objective,
                solution: None,
                answer: found.answer.or(answer.as_ref()),
            })
        })
    });
    let outcome = call(&Settings {
        observer,
        solution_observer,
        ..settings.clone()
    })?;
    Ok(Outcome {
        solution: None,
        bound: opposite(outcome.bound),
        objective: opposite(outcome.objective),
        ..outcome
    })
}
