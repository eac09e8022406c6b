//! Solves a Markov random field (MRF) directly: scales its costs to integers, and passes them to the solver
//! of quadratic 0-1 functions or to that of cost function networks.
//!
//! Invariant: costs are rounded down, so a bound on the integers is a safe bound on the MRF.

use super::OfferLabels;
use super::binary::{self, Quadratic};
use super::network::{self, Network, Search, TOP, Table};
use super::scale::{Cost, Scale};
use crate::numerics::exact_sum::ExactSum;
use crate::numerics::rounding::add_down;
use crate::problems::Mrf;
use crate::run::{Granularity, Limits, Phase, Run, Status, Stop, Work};

/// The costs are scaled again if a first solution shows that the unit could be this many times finer.
const RESCALING: f64 = 16.0;

/// A table's range is not typical if it is this many times another's, since it may hold a penalty.
const MOST_RANGE_RATIO: f64 = 1e4;

/// The factors' tables, one after the other. Evidence is a table too.
struct Tables {
    costs: Vec<f64>,
    scopes: Vec<usize>,
    /// By table: where it ends in `costs` and in `scopes`.
    ends: Vec<(usize, usize)>,
}

/// Sums over all tables, of their finite costs.
#[derive(Clone, Copy)]
struct Extent {
    /// `Σ min`, rounded down.
    least: f64,
    /// `Σ |min|`.
    magnitude: f64,
    /// `Σ (max - min)`.
    range: f64,
}

impl Tables {
    fn new(mrf: &Mrf, run: &Run<'_>) -> Result<Self, Stop> {
        let (mut costs, mut scopes, mut ends) = (Vec::new(), Vec::new(), Vec::new());
        let mut poller = run.limits.poller();
        for factor in mrf.factors() {
            let start = costs.len();
            mrf.append_table(factor, &mut costs);
            poller.count(10 * (costs.len() - start))?;
            scopes.extend_from_slice(factor.scope);
            ends.push((costs.len(), scopes.len()));
        }
        for (variable, seen) in mrf.evidence() {
            let cost = |label| if label == seen { 0.0 } else { f64::INFINITY };
            costs.extend((0..mrf.label_counts()[variable]).map(cost));
            scopes.push(variable);
            ends.push((costs.len(), scopes.len()));
        }
        let tables = Self {
            costs,
            scopes,
            ends,
        };
        run.incumbent()
            .set_granularity(tables.granularity(run.limits)?);
        Ok(tables)
    }

    fn iter(&self) -> impl Iterator<Item = (&[usize], &[f64])> + Clone {
        let starts = [(0, 0)].into_iter().chain(self.ends.iter().copied());
        (starts.zip(&self.ends))
            .map(|(start, end)| (&self.scopes[start.1..end.1], &self.costs[start.0..end.0]))
    }

    /// `None` if some table forbids all its tuples.
    fn extent(&self) -> Option<Extent> {
        let (mut sum, mut magnitude, mut range) = (ExactSum::default(), 0.0, 0.0);
        for (least, most) in self.iter().map(|(_, costs)| extremes(costs)) {
            if least == f64::INFINITY {
                return None;
            }
            sum.add(least);
            (magnitude, range) = (magnitude + least.abs(), range + (most - least));
        }
        Some(Extent {
            least: sum.total(),
            magnitude,
            range,
        })
    }

    /// Each table less its minimum, in integers that reach up to the objective value `highest`.
    fn to_network(&self, label_counts: &[usize], extent: Extent, highest: f64) -> (Scale, Network) {
        let range = 1.01 * (highest - extent.least).max(0.0) + 1e-9 * extent.magnitude;
        let scale = Scale::new(extent.least, extent.magnitude, range, self.ends.len(), TOP);
        let table = |(scope, costs): (&[usize], &[f64])| {
            let least = extremes(costs).0;
            let cost = |&cost: &f64| match cost {
                f64::INFINITY => TOP,
                _ => scale.to_integer(add_down(cost, -least)).min(TOP),
            };
            Table {
                scope: scope.to_vec(),
                costs: costs.iter().map(cost).collect(),
            }
        };
        (scale, Network::new(label_counts, self.iter().map(table)))
    }

    /// The costs' common step. If they have none, the range of a typical table (the first decile) sets the
    /// scale of a negligible gap. Constants are left out, since they cancel in every gap.
    fn granularity(&self, limits: Limits<'_>) -> Result<Granularity, Stop> {
        let tables = self
            .iter()
            .filter(|table| !table.0.is_empty())
            .map(|table| table.1);
        let step = Granularity::within(
            tables
                .clone()
                .flatten()
                .copied()
                .filter(|cost| cost.is_finite()),
            limits,
        )?;
        let Granularity::LeastCost(least) = step else {
            return Ok(step);
        };
        let ranges = tables.map(extremes).map(|(least, most)| most - least);
        let mut ranges = Vec::from_iter(ranges.filter(|&range| range > 0.0));
        let narrowest = ranges.iter().copied().fold(f64::INFINITY, f64::min);
        Ok(Granularity::LeastCost(match ranges.len() {
            0 => least,
            count => (ranges.select_nth_unstable_by(count / 10, f64::total_cmp).1)
                .min(MOST_RANGE_RATIO * narrowest),
        }))
    }
}

/// The least and the greatest finite cost.
fn extremes(costs: &[f64]) -> (f64, f64) {
    let finite = costs.iter().filter(|cost| cost.is_finite());
    finite.fold(
        (f64::INFINITY, f64::NEG_INFINITY),
        |(least, most), &cost| (cost.min(least), cost.max(most)),
    )
}

/// For a quadratic function of 0-1 variables, without constraints. It ends by itself only if rounding hides the rest of the gap.
pub(crate) fn solve_binary(
    mrf: &Mrf,
    offer: OfferLabels<'_>,
    run: &Run<'_>,
) -> Result<Status, Stop> {
    let tables = Tables::new(mrf, run)?;
    let (quadratic, scale) =
        Quadratic::from_tables(mrf.label_counts().len(), tables.iter(), run.limits)?;
    drop(tables);
    run.enter(Phase::Bounding);
    let offer = |values: &[bool], finder: &str| {
        let labels = values.iter().map(|&value| value.into()).collect();
        offer(labels, finder)
    };
    binary::solve(quadratic.merged(), scale, &offer, run)
}

/// Branch and bound on the labels, for about `work`. `Converged` means that the gap is still open.
pub(crate) fn solve_network(
    mrf: &Mrf,
    work: Work,
    offer: OfferLabels<'_>,
    run: &Run<'_>,
) -> Result<Status, Stop> {
    let tables = Tables::new(mrf, run)?;
    let Some(extent) = tables.extent() else {
        return Err(run.close_gap());
    };
    // No answer of interest costs more, and this is well within the integers.
    let mut highest = (mrf.ceiling().unwrap_or(f64::INFINITY))
        .min(extent.least + 1.01 * extent.range + 1e-9 * extent.magnitude);
    let offer = |labels: Vec<usize>, finder: &str| match mrf.exceeds_ceiling(&labels) {
        true => Ok(()),
        false => offer(labels, finder),
    };
    let (mut scale, mut full) = tables.to_network(mrf.label_counts(), extent, highest);
    run.raise_bound(scale.bound(0))?;
    run.enter(Phase::Bounding);
    if let Some(labels) = network::first_solution(&mut full, run.limits)? {
        offer(labels, "rounding")?;
    }
    run.raise_bound(scale.bound(full.constant))?;
    if let Some(objective) = run.objective() {
        if RESCALING * (objective - extent.least) < highest - extent.least {
            (scale, full) = tables.to_network(mrf.label_counts(), extent, objective);
        }
        highest = objective;
    }
    let limit: Cost = scale.limit(highest.min(run.cutoff())).min(TOP);
    let report = |bound: Cost, labels: Option<Vec<usize>>| {
        labels.map_or(Ok(()), |labels| offer(labels, "the search on labels"))?;
        run.raise_bound(scale.bound(bound))
    };
    let gain = scale.least_gain(run.incumbent().granularity());
    run.enter(Phase::Searching);
    Search::new(gain, work, run).solve(full, limit, &report)?;
    match run.objective().is_none() && run.bound() > highest {
        true => Err(run.close_gap()),
        false => Ok(Status::Converged),
    }
}
