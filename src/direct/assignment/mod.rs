//! Quadratic assignment on its two matrices: tabu search, and branch and bound on the bound of Gilmore and Lawler.

mod hungarian;
mod search;
mod symmetry;

use super::{offer, with_heuristic_threads};
use crate::labelling::improve_permutation;
use crate::problems::{Answer, Problem, Qap};
use crate::run::{Granularity, Limits, Phase, Run, Status, Stop};
use search::Search;

/// Before branch and bound, tabu search gets `min(FIRST_RUNS × n, FIRST_RUNS_WORK / n³)` runs.
const FIRST_RUNS: usize = 3;
const FIRST_RUNS_WORK: usize = 500_000;

/// If no other method follows and there is no time limit, tabu search ends after `LAST_RUNS × n` runs.
const LAST_RUNS: usize = 20;

/// Branch and bound gives up if its estimated work is greater: the first if a matrix is sparse, since the 0-1
/// program then does better, and otherwise the second.
const SPARSE_WORK: f64 = 1e10;
const MOST_WORK: f64 = 1e12;

/// The memory of a tabu search, for each pair of facilities.
const BYTES_PER_PAIR: u64 = 64;

/// A sparse matrix has at most one nonzero in so many entries.
const SPARSITY: usize = 5;

/// Whether every cost and bound is exact in a float, with room for the duals.
pub(crate) fn takes_qap(qap: &Qap) -> bool {
    let [flow, distance] = qap
        .matrices()
        .map(|matrix| matrix.iter().map(|entry| entry.unsigned_abs() as f64));
    (1.0 + flow.sum::<f64>()) * distance.fold(1.0, f64::max) < 1e15 / (1 + qap.size()) as f64
}

/// `Converged` means that branch and bound would take too long. If no other method follows (`has_successor`),
/// tabu search then uses the rest of the time.
pub(crate) fn solve_qap(
    problem: &Problem,
    qap: &Qap,
    has_successor: bool,
    run: &Run<'_>,
) -> Result<Status, Stop> {
    run.tick()?;
    let (size, seed) = (qap.size(), run.settings.seed);
    run.incumbent().set_granularity(Granularity::Step(1.0));
    let offer = |locations: &[usize], finder: &str| {
        offer(problem, Answer::Permutation(locations.into()), finder, run)
    };
    let identity = Vec::from_iter(0..size);
    offer(&identity, "the identity")?;
    run.enter(Phase::Bounding);
    let mut search = Search::new(qap, &offer, run);
    search.bound_root()?;
    let tabu = |runs, seed, limits: Limits<'_>| {
        let best = run
            .incumbent()
            .permutation()
            .unwrap_or_else(|| identity.clone());
        improve_permutation(
            qap,
            best,
            (runs, seed),
            &run.with_limits(limits),
            |better| offer(better, "tabu search"),
        )
    };
    run.enter(Phase::Rounding);
    let first_runs = (FIRST_RUNS * size).min(FIRST_RUNS_WORK / size.saturating_pow(3).max(1));
    tabu(first_runs.max(1), seed, run.limits)?;
    run.enter(Phase::Searching);
    let most_work = work_limit(qap, has_successor, run.limits);
    with_heuristic_threads(
        run,
        BYTES_PER_PAIR * (size * size) as u64,
        |seed, limits| tabu(usize::MAX, seed, limits),
        || {
            if search.solve(most_work)? {
                return Err(run.close_gap());
            } else if !has_successor && !run.is_within_gap(run.bound()) {
                let runs = run
                    .limits
                    .time_limit()
                    .map_or(LAST_RUNS * size, |_| usize::MAX);
                tabu(runs, !seed, run.limits)?;
            }
            Ok(Status::Converged)
        },
    )
}

/// The estimated work beyond which branch and bound gives up. It may take all the time, since only its end gives a bound.
fn work_limit(qap: &Qap, has_successor: bool, limits: Limits<'_>) -> f64 {
    let is_sparse = |matrix: &&[i64]| {
        SPARSITY * matrix.iter().filter(|&&entry| entry != 0).count() <= matrix.len()
    };
    let most = match has_successor && qap.matrices().iter().any(is_sparse) {
        true => SPARSE_WORK,
        false => MOST_WORK,
    };
    (limits.time_limit()).map_or(most, |time| most.min(time.as_nanos() as f64))
}
