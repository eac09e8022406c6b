//! Graph matching and quadratic assignment: a node for each left point, a table for each pair of them
//! with costs, and a label factor for each right point. A table forbids taking one right point twice.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::{Family, FamilyGraph, require_room};
use crate::ascent::factors::{Exclusion, Table};
use crate::ascent::graph::Graph;
use crate::ascent::{Coupling, Factor};
use crate::model::memory::Budget;
use crate::numerics::decimal::total;
use crate::problems::{Matching, Qap};
use crate::run::{Granularity, Limits, SolveError, Stop};

/// Each node's left point and its labels' right points, ascending. One more label leaves it unmatched.
pub(in crate::ascent) struct Points(Vec<(usize, Vec<usize>)>);

/// The node and the label at each end, and the cost.
type Edge = ([(usize, usize); 2], f64);

impl Points {
    /// The table of two nodes, from their sorted edges.
    fn pair_costs(&self, nodes: [usize; 2], edges: &[Edge]) -> Vec<f64> {
        let [first, second] = nodes.map(|node| &self.0[node].1);
        let width = second.len() + 1;
        let mut costs = vec![0.0; (first.len() + 1) * width];
        for parallel in edges.chunk_by(|a, b| a.0 == b.0) {
            let [(_, row), (_, column)] = parallel[0].0;
            costs[row * width + column] = total(parallel.iter().map(|edge| edge.1));
        }
        for (row, right) in first.iter().enumerate() {
            if let Ok(column) = second.binary_search(right) {
                costs[row * width + column] = f64::INFINITY;
            }
        }
        costs
    }

    /// The node and the label of an assignment.
    fn place(&self, left: usize, right: usize) -> Option<(usize, usize)> {
        let node = self.0.binary_search_by_key(&left, |point| point.0).ok()?;
        Some((node, self.0[node].1.binary_search(&right).ok()?))
    }

    pub(super) fn indicator(&self, left: usize, right: usize) -> Option<Coupling> {
        self.place(left, right)
            .map(|(node, label)| Coupling::label(node, label))
    }

    pub(super) fn pairs(&self, labels: &[usize]) -> Vec<(usize, usize)> {
        let pair = |((left, rights), &label): (&(usize, Vec<usize>), &usize)| {
            Some((*left, *rights.get(label)?))
        };
        self.0.iter().zip(labels).filter_map(pair).collect()
    }
}

pub(super) fn build_matching<'a>(
    matching: &Matching,
    budget: Budget,
    limits: Limits<'_>,
) -> Result<FamilyGraph<'a>, Stop> {
    let (mut graph, mut sorted) = (Graph::new(), matching.assignments.clone());
    sorted.sort_unstable_by_key(|at| (at.left, at.right));
    let (mut points, mut couplings_by_label) =
        (Points(Vec::new()), BTreeMap::<usize, Vec<Coupling>>::new());
    for (node, assignments) in sorted.chunk_by(|a, b| a.left == b.left).enumerate() {
        graph.add_node(assignments.iter().map(|at| at.cost).chain([0.0]));
        points.0.push((
            assignments[0].left,
            assignments.iter().map(|at| at.right).collect(),
        ));
        for (label, at) in assignments.iter().enumerate() {
            couplings_by_label
                .entry(at.right)
                .or_default()
                .push(Coupling::label(node, label));
        }
    }
    let places = Vec::from_iter(
        matching
            .assignments
            .iter()
            .filter_map(|at| points.place(at.left, at.right)),
    );
    let mut edges = Vec::from_iter(
        matching
            .edges
            .iter()
            .map(|(ends, cost)| (ends.map(|end| places[end]), *cost)),
    );
    let nodes = |edge: &Edge| edge.0.map(|end| end.0);
    edges.sort_by_key(|edge| (nodes(edge), edge.0));
    let groups = edges.chunk_by(|a, b| nodes(a) == nodes(b));
    let shape = |nodes: [usize; 2]| nodes.map(|node| points.0[node].1.len() + 1);
    let shapes = groups
        .clone()
        .map(|group| shape(nodes(&group[0])).map(|count| count as u64));
    require_room(
        budget,
        shapes.clone().map(|[a, b]| a * b).sum(),
        shapes.map(|[a, b]| a + b).sum(),
    )?;
    let mut poller = limits.poller();
    for group in groups {
        let pair = nodes(&group[0]);
        let [height, width] = shape(pair);
        poller.count(height * width)?;
        let costs = points.pair_costs(pair, group);
        graph.add_factor(
            &pair.map(Coupling::node),
            Arc::new(Table::new(costs, &[height, width])),
        );
    }
    let label_factors = add_label_factors(&mut graph, couplings_by_label.into_values());
    let granularity = Granularity::within(
        (sorted.iter().map(|at| at.cost)).chain(edges.iter().map(|edge| edge.1)),
        limits,
    )?;
    Ok((graph, Family::Matching(points, label_factors), granularity))
}

pub(super) fn build_qap<'a>(
    qap: &Qap,
    budget: Budget,
    limits: Limits<'_>,
) -> Result<FamilyGraph<'a>, Stop> {
    let (mut graph, n) = (Graph::new(), qap.size());
    let pairs = (0..n)
        .flat_map(|j| (0..j).map(move |i| [i, j]))
        .filter(|&[i, j]| qap.has_flow(i, j));
    let (count, size) = (pairs.clone().count() as u64, n as u64);
    require_room(
        budget,
        count.saturating_mul(size * size),
        2 * (count + size) * size,
    )?;
    for i in 0..n {
        let costs = (0..n).map(|k| qap.cost_of([i, k, i, k]));
        graph.add_node(
            costs
                .collect::<Result<Vec<_>, _>>()
                .map_err(SolveError::from)?,
        );
    }
    for [i, j] in pairs {
        limits.check()?;
        let cost = |(k, l): (usize, usize)| match k == l {
            true => Ok(f64::INFINITY),
            false => qap.cost_of([i, k, j, l]),
        };
        let mut costs = Vec::with_capacity(n * n);
        for at in 0..n * n {
            costs.push(cost((at / n, at % n)).map_err(SolveError::from)?);
        }
        graph.add_factor(
            &[i, j].map(Coupling::node),
            Arc::new(Table::new(costs, &[n, n])),
        );
    }
    let couplings_by_label = (0..n).map(|k| (0..n).map(|i| Coupling::label(i, k)).collect());
    let label_factors = add_label_factors(&mut graph, couplings_by_label);
    Ok((graph, Family::Qap(label_factors), Granularity::Step(1.0)))
}

fn add_label_factors(
    graph: &mut Graph,
    couplings_by_label: impl Iterator<Item = Vec<Coupling>>,
) -> Range<usize> {
    let (first, exclusion): (usize, Arc<dyn Factor>) = (graph.factors.len(), Arc::new(Exclusion));
    for couplings in couplings_by_label.filter(|couplings| couplings.len() > 1) {
        graph.add_factor(&couplings, exclusion.clone());
    }
    first..graph.factors.len()
}
