//! minmarg in front of another backend: it solves what it can within a budget, and hands over the rest.

mod budget;
mod handover;
mod problem;
mod result;
mod solution;
#[cfg(test)]
mod tests;
mod watchdog;

use std::sync::{Arc, Mutex};

use good_lp::variable::UnsolvedProblem;
use good_lp::{ResolutionError, Solver, SolverModel};

pub use problem::AssistedProblem;
pub use solution::{AssistedDuals, AssistedSolution};

/// Another solver with minmarg's help, as in `.using(assist(highs))`.
///
/// minmarg runs first, for as long as it makes progress. If it has not settled the problem by then, `solver`
/// takes over and starts from minmarg's incumbent. A linear program goes straight to `solver`.
///
/// ```
/// use good_lp::{Solution, SolverModel, WithTimeLimit, constraint, microlp, variables};
/// use minmarg_good_lp::assist;
///
/// variables! { problem: a (binary); b (binary); c (binary); }
/// let value = 5 * a + 4 * b + 3 * c;
/// let solution = problem
///     .maximise(&value)
///     .using(assist(microlp))
///     .with_time_limit(60)
///     .with(constraint!(4 * a + 3 * b + 2 * c <= 6))
///     .solve()?;
/// assert_eq!(solution.eval(&value), 8.0);
/// # Ok::<(), good_lp::ResolutionError>(())
/// ```
///
/// A closure sets the solver's own options, as in `assist(|problem| highs(problem).set_threads(1))`.
/// It is called only at a hand-over, so it must not add constraints.
pub fn assist<S>(solver: S) -> Assist<S>
where
    S: Solver<Model: SolverModel<Error = ResolutionError>>,
{
    Assist(Arc::new(Mutex::new(solver)))
}

/// The solver that [`assist()`] returns. Clones share the other solver.
#[derive(Debug)]
#[non_exhaustive]
pub struct Assist<S>(
    // Each problem needs the solver at its hand-over, and not every solver is `Clone`.
    Arc<Mutex<S>>,
);

impl<S> Clone for Assist<S> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<S> Solver for Assist<S>
where
    S: Solver<Model: SolverModel<Error = ResolutionError>>,
{
    type Model = AssistedProblem<S>;

    fn create_model(&mut self, problem: UnsolvedProblem) -> AssistedProblem<S> {
        AssistedProblem::new(problem, Arc::clone(&self.0))
    }

    fn name() -> &'static str {
        AssistedProblem::<S>::name()
    }
}
