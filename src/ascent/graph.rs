//! Nodes, factors and the couplings between them, in flat arrays.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::{Coupling, Factor};
use crate::numerics::rounding::add_down;

/// A coupling between one factor and one node.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) factor: u32,
    pub(super) node: u32,
    pub(super) label: Option<u32>,
    /// Whether the factor has a node before this one, and whether it has one after it.
    pub(super) neighbours: [bool; 2],
    /// An upper estimate of the steps that its marginals take, capped where every call checks the
    /// limits.
    pub(super) effort: u16,
}

impl Link {
    pub(super) fn state(self, label: usize) -> usize {
        self.label
            .map_or(label, |coupled| usize::from(coupled as usize == label))
    }
}

pub(super) struct Graph {
    pub(super) constant: f64,
    /// By node and label. Infinity forbids a label.
    pub(super) costs: Vec<f64>,
    label_starts: Vec<usize>,
    /// Each node's links.
    pub(super) incident: Vec<Vec<u32>>,
    pub(super) factors: Vec<Arc<dyn Factor>>,
    link_starts: Vec<usize>,
    pub(super) links: Vec<Link>,
    /// Where each link's message starts, and then where the last ends.
    pub(super) message_starts: Vec<usize>,
    /// Whether a caller's factor has given an invalid number.
    pub(super) has_failed: Arc<AtomicBool>,
}

impl Graph {
    pub(super) fn new() -> Self {
        Self {
            constant: 0.0,
            costs: Vec::new(),
            label_starts: vec![0],
            incident: Vec::new(),
            factors: Vec::new(),
            link_starts: vec![0],
            links: Vec::new(),
            message_starts: vec![0],
            has_failed: Arc::default(),
        }
    }

    pub(super) fn add_node(&mut self, costs: impl IntoIterator<Item = f64>) {
        self.costs.extend(costs);
        self.label_starts.push(self.costs.len());
        self.incident.push(Vec::new());
    }

    pub(super) fn add_factor(&mut self, couplings: &[Coupling], factor: Arc<dyn Factor>) {
        let nodes = couplings.iter().map(|coupling| coupling.node);
        let (first, last) = (nodes.clone().min(), nodes.max());
        let tuples = (couplings.iter()).fold(1_usize, |count, &at| {
            count.saturating_mul(self.state_count(at))
        });
        let effort = u16::try_from(tuples.max(couplings.len())).unwrap_or(u16::MAX);
        for &coupling in couplings {
            let Coupling { node, label } = coupling;
            self.incident[node].push(self.links.len() as u32);
            self.message_starts
                .push(self.message_count() + self.state_count(coupling));
            self.links.push(Link {
                factor: self.factors.len() as u32,
                node: node as u32,
                label: label.map(|label| label as u32),
                neighbours: [first < Some(node), last > Some(node)],
                effort,
            });
        }
        self.factors.push(factor);
        self.link_starts.push(self.links.len());
    }

    pub(super) fn state_count(&self, coupling: Coupling) -> usize {
        coupling
            .label
            .map_or(self.labels(coupling.node).len(), |_| 2)
    }

    pub(super) fn node_count(&self) -> usize {
        self.incident.len()
    }

    pub(super) fn message_count(&self) -> usize {
        self.message_starts[self.links.len()]
    }

    #[inline]
    pub(super) fn labels(&self, node: usize) -> Range<usize> {
        self.label_starts[node]..self.label_starts[node + 1]
    }

    #[inline]
    pub(super) fn links_of(&self, factor: usize) -> Range<usize> {
        self.link_starts[factor]..self.link_starts[factor + 1]
    }

    #[inline]
    pub(super) fn message(&self, link: usize) -> Range<usize> {
        self.message_starts[link]..self.message_starts[link + 1]
    }

    /// What some of the factors cost at a labelling.
    pub(super) fn factor_costs(
        &self,
        factors: Range<usize>,
        labels: &[usize],
    ) -> impl Iterator<Item = f64> {
        let mut states = Vec::new();
        factors.map(move |factor| {
            let links = self.links[self.links_of(factor)].iter();
            states.clear();
            states.extend(links.map(|link| link.state(labels[link.node as usize])));
            self.factors[factor].cost(&states)
        })
    }

    /// The terms of a labelling's cost.
    pub(super) fn terms(&self, labels: &[usize]) -> impl Iterator<Item = f64> {
        let unary = labels
            .iter()
            .zip(&self.label_starts)
            .map(|(label, start)| self.costs[start + label]);
        unary
            .chain(self.factor_costs(0..self.factors.len(), labels))
            .chain([self.constant])
    }

    pub(super) fn add_constant(&mut self, cost: f64) {
        self.constant = add_down(self.constant, cost);
    }
}
