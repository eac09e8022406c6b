//! Multicut: a node for each edge, whose label 1 cuts it, and triangles that are added as the run goes
//! (Swoboda and Andres, "A Message Passing Algorithm for the Minimum Cost Multicut Problem", 2017).
//!
//! A violated cycle is split into triangles by chords, which are edges without cost.

mod contraction;
mod cycles;
mod kernighan_lin;

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Family, FamilyGraph, require_room};
use crate::ascent::dual::Dual;
use crate::ascent::factors::Triangle;
use crate::ascent::graph::Graph;
use crate::ascent::{Coupling, Factor};
use crate::model::memory::Budget;
use crate::problems::Multicut;
use crate::problems::multicut::components;
use crate::run::{Granularity, Limits, Stop};

/// A vertex's memory in all lists, in units of 8 bytes.
const COSTS_PER_VERTEX: u64 = 32;

/// At temperature 0, cut probabilities use this fraction of the mean cost as their temperature.
const FALLBACK_TEMPERATURE: f64 = 1e-3;

pub(in crate::ascent) struct CycleRelaxation<'a> {
    multicut: &'a Multicut,
    /// The problem's edges, and then the chords, each with its lesser end first.
    ends: Vec<[usize; 2]>,
    numbers: FxHashMap<[usize; 2], usize>,
    /// By vertex: its neighbours in the problem, each with the edge's cost.
    neighbours: Vec<Vec<(usize, f64)>>,
    triangles: FxHashSet<[usize; 3]>,
    triangle: Arc<dyn Factor>,
    mean_cost: f64,
}

pub(super) fn build<'a>(
    multicut: &'a Multicut,
    budget: Budget,
    limits: Limits<'_>,
) -> Result<FamilyGraph<'a>, Stop> {
    let (vertices, edges) = (multicut.node_count(), &multicut.edges);
    require_room(
        budget,
        COSTS_PER_VERTEX.saturating_mul(vertices as u64),
        32 * edges.len() as u64,
    )?;
    let (mut graph, mut neighbours) = (Graph::new(), vec![Vec::new(); vertices]);
    graph.add_constant(multicut.constant);
    for &([a, b], cost) in edges {
        graph.add_node([0.0, cost]);
        neighbours[a].push((b, cost));
        neighbours[b].push((a, cost));
    }
    let costs = edges.iter().map(|edge| edge.1);
    let relaxation = CycleRelaxation {
        multicut,
        ends: edges.iter().map(|edge| edge.0).collect(),
        numbers: edges.iter().map(|edge| edge.0).zip(0..).collect(),
        neighbours,
        triangles: FxHashSet::default(),
        triangle: Arc::new(Triangle),
        mean_cost: costs.clone().map(f64::abs).sum::<f64>() / edges.len().max(1) as f64,
    };
    Ok((
        graph,
        Family::Multicut(relaxation),
        Granularity::within(costs, limits)?,
    ))
}

impl CycleRelaxation<'_> {
    pub(super) fn edge(&self, a: usize, b: usize) -> Option<usize> {
        self.numbers.get(&[a.min(b), a.max(b)]).copied()
    }

    /// The connected components of the problem's uncut edges.
    pub(super) fn clusters(&self, labels: &[usize]) -> Vec<usize> {
        let edges = self.multicut.edges.iter().zip(labels);
        components(
            self.neighbours.len(),
            edges.filter(|edge| *edge.1 == 0).map(|edge| edge.0.0),
        )
    }

    pub(super) fn labels(&self, clusters: &[usize]) -> Vec<usize> {
        (self
            .ends
            .iter()
            .map(|&[a, b]| usize::from(clusters[a] != clusters[b])))
        .collect()
    }

    /// Each edge's min-marginal difference: the cost of cutting it, after the reparametrisation.
    fn differences(
        &self,
        dual: &mut Dual,
        temperature: f64,
        limits: Limits<'_>,
    ) -> Result<Vec<f64>, Stop> {
        let (mut belief, mut poller) = (Vec::new(), limits.poller());
        let difference = |edge: usize| {
            poller.count(dual.effort(edge))?;
            dual.full_belief(edge, temperature, &mut belief, &mut poller)?;
            let shares = if temperature > 0.0 {
                1 + dual.graph.incident[edge].len()
            } else {
                1
            };
            let value = (belief[1] - belief[0]) / shares as f64;
            Ok(if value.is_nan() {
                0.0
            } else {
                value.clamp(-1e200, 1e200)
            })
        };
        (0..self.ends.len()).map(difference).collect()
    }

    /// Adds the triangles of violated cycles. Returns whether any is new.
    pub(in crate::ascent) fn tighten(
        &mut self,
        dual: &mut Dual,
        temperature: f64,
        is_thorough: bool,
        limits: Limits<'_>,
    ) -> Result<bool, Stop> {
        let softness = if temperature > 0.0 {
            temperature
        } else {
            (FALLBACK_TEMPERATURE * self.mean_cost).max(1e-200)
        };
        let differences = self.differences(dual, temperature, limits)?;
        let probabilities = Vec::from_iter(
            differences
                .iter()
                .map(|difference| (1.0 + (difference / softness).exp()).recip()),
        );
        let (before, mut poller) = (self.triangles.len(), limits.poller());
        for &search in &cycles::SEARCHES[..1 + usize::from(is_thorough)] {
            if self.triangles.len() == before {
                for cycle in cycles::violated(
                    self.neighbours.len(),
                    &self.ends,
                    &probabilities,
                    search,
                    limits,
                )? {
                    poller.count(64 * cycle.len())?;
                    self.add_cycle(&cycle, &mut dual.graph);
                }
            }
        }
        dual.grow();
        Ok(self.triangles.len() > before)
    }

    /// Triangulates the cycle by eliminating its vertices in one global order, so that cycles share
    /// chords. Ties are broken by a hash, which keeps paths across a long cycle short.
    fn add_cycle(&mut self, cycle: &[usize], graph: &mut Graph) {
        let count = cycle.len();
        let mut sides =
            Vec::from_iter((0..count).map(|at| [(at + count - 1) % count, (at + 1) % count]));
        let mut order = Vec::from_iter(0..count);
        order.sort_by_key(|&at| {
            (
                self.neighbours[cycle[at]].len(),
                FxBuildHasher.hash_one(cycle[at]),
            )
        });
        for &at in &order[..count.saturating_sub(2)] {
            let [before, after] = sides[at];
            (sides[before][1], sides[after][0]) = (after, before);
            self.add_triangle([before, at, after].map(|at| cycle[at]), graph);
        }
    }

    fn add_triangle(&mut self, mut corners: [usize; 3], graph: &mut Graph) {
        corners.sort_unstable();
        if !self.triangles.insert(corners) {
            return;
        }
        let [a, b, c] = corners;
        let sides = [[a, b], [a, c], [b, c]].map(|ends| {
            Coupling::node(*self.numbers.entry(ends).or_insert_with(|| {
                self.ends.push(ends);
                graph.add_node([0.0; 2]);
                self.ends.len() - 1
            }))
        });
        graph.add_factor(&sides, self.triangle.clone());
    }

    /// Greedy additive edge contraction on the reparametrised costs, then Kernighan-Lin on the true
    /// costs.
    pub(in crate::ascent) fn round(
        &self,
        dual: &mut Dual,
        temperature: f64,
        limits: Limits<'_>,
    ) -> Result<Vec<usize>, Stop> {
        let differences = self.differences(dual, temperature, limits)?;
        let edges = self.ends.iter().copied().zip(differences);
        let mut clusters = contraction::contract(self.neighbours.len(), edges, limits)?;
        kernighan_lin::improve(
            &self.neighbours,
            &mut clusters,
            1e-9 * self.mean_cost,
            limits,
        )?;
        Ok(self.labels(&clusters))
    }
}

/// A float with a total order, as a key in a heap.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct HeapKey(i64);

impl HeapKey {
    /// The order of [`f64::total_cmp`].
    fn new(value: f64) -> Self {
        let bits = value.to_bits() as i64;
        Self(if bits < 0 { bits ^ i64::MAX } else { bits })
    }
}
