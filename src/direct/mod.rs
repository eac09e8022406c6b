//! Exact algorithms on a problem's own structure, which need no 0-1 program.
//!
//! Costs are rounded down to integers, so all that follows is exact. Every answer is judged by its problem's definition.

mod assignment;
mod binary;
mod mrf;
mod network;
mod scale;

pub(crate) use assignment::{solve_qap, takes_qap};
pub(crate) use binary::expand;
pub(crate) use mrf::{solve_binary, solve_network};

use std::thread;

use crate::model::footprint::BYTES_PER_THREAD;
use crate::problems::{Answer, Problem};
use crate::run::{Interrupt, Limits, Run, SolveError, Stop, thread_count};

/// Takes a labelling, and the name of the method that found it.
type OfferLabels<'a> = &'a (dyn Fn(Vec<usize>, &str) -> Result<(), SolveError> + Sync);

/// Makes the answer the incumbent if it is better.
pub(crate) fn offer(
    problem: &Problem,
    answer: Answer,
    finder: &str,
    run: &Run<'_>,
) -> Result<(), SolveError> {
    let cost = problem.cost(&answer).map_err(SolveError::failed_check)?;
    run.incumbent().accept(answer, cost, finder);
    Ok(())
}

/// Runs `heuristic` on each further thread, with a seed of its own, until `main` ends on this one. Each such
/// thread needs about `bytes` of memory.
fn with_heuristic_threads<T>(
    run: &Run<'_>,
    bytes: u64,
    heuristic: impl Fn(u64, Limits<'_>) -> Result<(), Stop> + Sync,
    main: impl FnOnce() -> Result<T, Stop>,
) -> Result<T, Stop> {
    let (end, heuristic) = (&Interrupt::new(), &heuristic);
    thread::scope(|scope| {
        let spawn = |number: usize| {
            let seed = run.settings.seed.wrapping_add(number as u64);
            // If the system refuses a thread, the run goes on without it.
            (thread::Builder::new()
                .spawn_scoped(scope, move || heuristic(seed, run.limits.until(end))))
            .ok()
        };
        let affordable = run.limits.spare_memory() / (bytes + BYTES_PER_THREAD);
        let numbers = (1..thread_count(run.settings.threads)).zip(0..affordable);
        let threads = Vec::from_iter(numbers.filter_map(|(number, _)| spawn(number)));
        let result = main();
        end.trigger();
        let mut endings = threads.into_iter().map(|handle| handle.join());
        match endings.find(|ending| matches!(ending, Err(_) | Ok(Err(Stop::Failed(_))))) {
            Some(Ok(Err(failure))) => Err(failure),
            Some(_) => Err(SolveError::Internal("a heuristic's thread panicked".into()).into()),
            None => result,
        }
    })
}
