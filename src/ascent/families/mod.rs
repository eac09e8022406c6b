//! Each family's factor graph, and the way back from a labelling to its answer.

mod assignment;
mod mrf;
mod multicut;

use std::ops::Range;

use assignment::Points;
use multicut::CycleRelaxation;

use super::Coupling;
use super::graph::Graph;
use crate::model::Sense;
use crate::model::footprint::BYTES_PER_MESSAGE;
use crate::model::memory::Budget;
use crate::problems::{Answer, Problem, ProblemError};
use crate::run::{Granularity, Limits, SolveError, Stop};

pub(super) enum Family<'a> {
    Mrf,
    /// The range is that of the label factors.
    Qap(Range<usize>),
    Matching(Points, Range<usize>),
    Multicut(CycleRelaxation<'a>),
}

pub(super) type FamilyGraph<'a> = (Graph, Family<'a>, Granularity);

pub(super) fn build<'a>(
    problem: &'a Problem,
    budget: Budget,
    limits: Limits<'_>,
) -> Result<FamilyGraph<'a>, Stop> {
    match problem {
        Problem::Mrf(_) if problem.sense() == Sense::Maximize => Err(SolveError::Setting {
            name: "problem",
            expected: "one that is minimised for a factor graph; solve_problem and bound_problem take this one",
        }
        .into()),
        Problem::Mrf(mrf) => mrf::build(mrf, budget, limits),
        Problem::Qap(qap) => assignment::build_qap(qap, budget, limits),
        Problem::Matching(matching) => assignment::build_matching(matching, budget, limits),
        Problem::Multicut(multicut) => multicut::build(multicut, budget, limits),
        _ => Err(SolveError::NO_FACTOR_GRAPH.into()),
    }
}

/// Refuses a graph with this many costs and message entries before it is built.
fn require_room(budget: Budget, costs: u64, messages: u64) -> Result<(), Stop> {
    let bytes = costs
        .saturating_mul(8)
        .saturating_add(messages.saturating_mul(BYTES_PER_MESSAGE));
    (budget.require_bytes(bytes))
        .map_err(|excess| SolveError::from(ProblemError::from(excess)).into())
}

impl Family<'_> {
    pub(super) fn indicator(&self, a: usize, b: usize) -> Option<Coupling> {
        match self {
            Self::Mrf | Self::Qap(_) => Some(Coupling::label(a, b)),
            Self::Matching(points, _) => points.indicator(a, b),
            Self::Multicut(relaxation) => relaxation.edge(a, b).map(Coupling::node),
        }
    }

    /// The factors that AMP visits after the nodes.
    pub(super) fn label_factors(&self) -> Range<usize> {
        match self {
            Self::Qap(factors) | Self::Matching(_, factors) => factors.clone(),
            Self::Mrf | Self::Multicut(_) => 0..0,
        }
    }

    /// Whether annealing starts at once, after diffusion. Soft marginals show best which cycles are violated.
    pub(super) fn anneals_early(&self) -> bool {
        matches!(self, Self::Multicut(_))
    }

    /// Makes a multicut feasible: uncuts each edge whose ends are connected by uncut edges.
    pub(super) fn repair(&self, labels: Vec<usize>) -> Vec<usize> {
        match self {
            Self::Multicut(relaxation) => relaxation.labels(&relaxation.clusters(&labels)),
            _ => labels,
        }
    }

    pub(super) fn answer(&self, labels: &[usize]) -> Answer {
        match self {
            Self::Mrf => Answer::Labelling(labels.to_vec()),
            Self::Qap(_) => Answer::Permutation(labels.to_vec()),
            Self::Matching(points, _) => Answer::Matching(points.pairs(labels)),
            Self::Multicut(relaxation) => Answer::Partition(relaxation.clusters(labels)),
        }
    }
}
