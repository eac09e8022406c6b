//! Minimises a quadratic function of 0-1 variables (QUBO, or max-cut). Roof duality fixes variables, branch
//! and bound on a cost function network solves easy graphs, and the rest alternates between simulated
//! annealing and branch and cut.

mod annealing;
mod branch_and_cut;
mod fusion;
mod max_flow;
mod quadratic;
mod roof_dual;

use std::sync::{Mutex, PoisonError};

pub(crate) use fusion::expand;
pub(super) use quadratic::Quadratic;

use super::network::Search;
use super::scale::{Cost, Scale};
use super::with_heuristic_threads;
use crate::run::{Limits, Phase, Run, SolveError, Status, Stop, Work};
use annealing::{Annealer, Neighbours};
use branch_and_cut::BranchAndCut;

/// The work of the search on the cost function network. It solves graphs that are small, or nearly trees.
const SEARCH_WORK: Work = 30_000_000;
const MOST_SEARCHED_EDGES: usize = 100_000;

/// The memory of an annealing run, for each variable.
const BYTES_PER_VARIABLE: u64 = 200;

/// Annealing and branch and cut each get this much work at first. The allowance then grows by an eighth at a
/// time.
const FIRST_ALLOWANCE: Work = 5_000_000;

type Offer<'a> = &'a (dyn Fn(&[bool], &str) -> Result<(), SolveError> + Sync);

/// The incumbent on `rest`, the function of the variables that roof duality leaves free.
struct Solutions<'a> {
    rest: &'a Quadratic,
    neighbours: Neighbours,
    fixed: &'a [Option<bool>],
    incumbent: Mutex<Vec<bool>>,
    offer: Offer<'a>,
}

impl Solutions<'_> {
    /// Recombines the values with the incumbent, and offers the result if it is better.
    fn add(&self, mut values: Vec<bool>, finder: &str) -> Result<(), SolveError> {
        let mut incumbent = self
            .incumbent
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        if incumbent.is_empty() {
            incumbent.clone_from(&values);
        } else {
            let old = self.rest.cost(&incumbent);
            if self.rest.cost(&values) <= old {
                std::mem::swap(&mut *incumbent, &mut values);
            }
            annealing::recombine(self.rest, &mut incumbent, &values);
            if self.rest.cost(&incumbent) == old {
                return Ok(());
            }
        }
        let mut open = incumbent.iter().copied();
        let whole = self
            .fixed
            .iter()
            .map(|value| value.or_else(|| open.next()) == Some(true));
        (self.offer)(&Vec::from_iter(whole), finder)
    }

    /// One run. Returns its work.
    fn anneal(&self, annealer: &mut Annealer, limits: Limits<'_>) -> Result<Work, Stop> {
        let (values, work) = annealer.run(&self.neighbours, limits)?;
        self.add(values, "annealing")?;
        Ok(work)
    }
}

pub(super) fn solve(
    whole: Quadratic,
    scale: Scale,
    offer: Offer<'_>,
    run: &Run<'_>,
) -> Result<Status, Stop> {
    run.limits.check()?;
    let (bound, fixed) = roof_dual::solve(&whole, run.limits)?;
    run.raise_provisional_bound(scale.bound(bound));
    let rest = whole.restrict(&fixed);
    drop(whole);
    run.limits.check()?;
    let solutions = Solutions {
        rest: &rest,
        neighbours: Neighbours::new(&rest),
        fixed: &fixed,
        incumbent: Mutex::default(),
        offer,
    };
    run.raise_bound(scale.bound(bound))?;
    let mut annealer = Annealer::new(run.settings.seed);
    solutions.anneal(&mut annealer, run.limits)?;
    run.tick()?;
    run.enter(Phase::Searching);
    if rest.edges.len() <= MOST_SEARCHED_EDGES && search_labels(&solutions, scale, run)? {
        return Ok(Status::Converged);
    }
    let heuristic = |seed, limits: Limits<'_>| {
        let mut annealer = Annealer::new(seed);
        loop {
            solutions.anneal(&mut annealer, limits)?;
        }
    };
    with_heuristic_threads(
        run,
        BYTES_PER_VARIABLE * fixed.len() as u64,
        heuristic,
        || anneal_and_branch(&solutions, &mut annealer, scale, run),
    )
}

/// Branch and bound on the function as a cost function network. Returns whether it has searched the whole tree.
fn search_labels(solutions: &Solutions<'_>, scale: Scale, run: &Run<'_>) -> Result<bool, Stop> {
    let (network, shift) = solutions.rest.to_network();
    let report = |bound: Cost, labels: Option<Vec<usize>>| {
        if let Some(labels) = labels {
            let values = labels.iter().map(|&label| label == 1).collect();
            solutions.add(values, "the search on labels")?;
        }
        run.raise_bound(scale.bound(bound + shift))
    };
    let gain = scale.least_gain(run.incumbent().granularity());
    Search::new(gain, SEARCH_WORK, run).solve(network, scale.limit(run.cutoff()) - shift, &report)
}

/// Alternates between annealing and branch and cut, with equal work for each.
fn anneal_and_branch(
    solutions: &Solutions<'_>,
    annealer: &mut Annealer,
    scale: Scale,
    run: &Run<'_>,
) -> Result<Status, Stop> {
    let (mut tree, mut annealed) = (BranchAndCut::new(solutions.rest, scale), 0);
    let mut allowance = FIRST_ALLOWANCE;
    loop {
        while annealed < allowance {
            annealed += solutions.anneal(annealer, run.limits)?;
            run.tick()?;
        }
        let round = |mut values: Vec<bool>| {
            annealing::descend(&solutions.neighbours, &mut values);
            solutions.add(values, "rounding")
        };
        if tree.advance(allowance, &round, run)? {
            return Ok(Status::Converged);
        } else if run.gap_limit_reached(allowance) {
            return Ok(Status::GapLimit);
        }
        allowance += FIRST_ALLOWANCE.max(allowance / 8);
    }
}
