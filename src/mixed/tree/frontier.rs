//! The open nodes of a tree, which its threads share.
//!
//! Invariant: every solution up to the cutoff lies in a queued node, in one that a thread or another rank holds, or in one that
//! the numerics could not resolve. All keep their safe bounds, and a node changes hands under the lock.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::lending::LentNode;
use super::queue::{Node, NodeQueue};
use crate::run::{OpenNodes, TreeState};

#[derive(Clone)]
pub(in crate::mixed) struct Frontier(Arc<Mutex<Nodes>>);

struct Nodes {
    queue: NodeQueue,
    /// By thread: the bound of its current node.
    held: Vec<Option<f64>>,
    /// The least bound of the nodes on other ranks.
    lent: Option<f64>,
    /// A bound that counts as open, whatever becomes of the nodes.
    kept: Option<f64>,
    /// The least bound of the nodes that could be neither pruned nor split.
    unresolved: f64,
    weight: f64,
}

impl Nodes {
    /// The least bound of the open nodes on this rank, if there are any.
    fn open(&self) -> Option<f64> {
        let queued = (!self.queue.is_empty()).then(|| self.queue.least_bound());
        let others = self.held.iter().flatten().chain(&self.kept).copied();
        others.fold(queued, TreeState::with_open)
    }
}

impl Frontier {
    /// The first thread holds the root.
    pub(super) fn new(usual_depth: u32) -> Self {
        let frontier = Self::empty(usual_depth);
        frontier.raise_held(0, f64::NEG_INFINITY);
        frontier
    }

    pub(super) fn empty(usual_depth: u32) -> Self {
        Self(Arc::new(Mutex::new(Nodes {
            queue: NodeQueue::new(usual_depth),
            held: vec![None],
            lent: None,
            kept: None,
            unresolved: f64::INFINITY,
            weight: 0.0,
        })))
    }

    fn lock(&self) -> MutexGuard<'_, Nodes> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns the number of a further thread.
    pub(super) fn join(&self) -> usize {
        let held = &mut self.lock().held;
        held.push(None);
        held.len() - 1
    }

    /// A safe bound on the solutions up to the cutoff.
    pub(in crate::mixed) fn bound(&self) -> f64 {
        let nodes = self.lock();
        (nodes.held.iter().flatten().chain(&nodes.lent)).fold(
            nodes.queue.least_bound().min(nodes.unresolved),
            |least, &held| least.min(held),
        )
    }

    pub(in crate::mixed) fn is_exhausted(&self) -> bool {
        let nodes = self.lock();
        nodes.queue.is_empty() && nodes.held.iter().all(Option::is_none) && nodes.lent.is_none()
    }

    /// The tree weight: `Σ 2^-depth` over the pruned nodes. It reaches 1 at the end.
    pub(in crate::mixed) fn weight(&self) -> f64 {
        self.lock().weight
    }

    /// Returns the least bound of the queued nodes, as it was before.
    pub(super) fn push(&self, node: Node, spare_memory: u64) -> f64 {
        let queue = &mut self.lock().queue;
        let least = queue.least_bound();
        queue.push(node, spare_memory);
        least
    }

    pub(super) fn raise_held(&self, thread: usize, bound: f64) {
        self.lock().held[thread] = Some(bound);
    }

    /// Gives up the node that the thread holds, and takes the best one.
    pub(super) fn exchange(&self, thread: usize) -> Option<Node> {
        let nodes = &mut *self.lock();
        let node = nodes.queue.pop();
        nodes.held[thread] = node.as_ref().map(|node| node.bound);
        node
    }

    /// Queues the node that the thread holds.
    pub(super) fn release(&self, thread: usize, node: Node, spare_memory: u64) {
        let nodes = &mut *self.lock();
        nodes.queue.push(node, spare_memory);
        nodes.held[thread] = None;
    }

    /// Makes [`OpenNodes::state`] count all present and received nodes as open, until the result is dropped. `None` if no node is
    /// open.
    pub(in crate::mixed) fn keep_open(&self) -> Option<KeptOpen<'_>> {
        let nodes = &mut *self.lock();
        nodes.kept = nodes.open();
        nodes.kept.map(|_| KeptOpen(self))
    }

    pub(super) fn count_pruned(&self, node: &Node) {
        self.add_weight(0.5_f64.powi(node.depth.min(1000) as i32));
    }

    pub(in crate::mixed) fn add_weight(&self, weight: f64) {
        self.lock().weight += weight;
    }

    pub(super) fn leave_unresolved(&self, node: &Node) {
        log::debug!("a node with the bound {} is unresolved", node.bound);
        let nodes = &mut *self.lock();
        nodes.unresolved = nodes.unresolved.min(node.bound);
    }
}

pub(in crate::mixed) struct KeptOpen<'a>(&'a Frontier);

impl Drop for KeptOpen<'_> {
    fn drop(&mut self) {
        self.0.lock().kept = None;
    }
}

impl OpenNodes for Frontier {
    type Node = LentNode;

    const IS_BEST_FIRST: bool = true;

    fn lend(&self) -> Option<LentNode> {
        let nodes = &mut *self.lock();
        let node = nodes.queue.pop()?;
        nodes.lent = TreeState::with_open(nodes.lent, node.bound);
        Some(node.into())
    }

    fn receive(&self, lent: Vec<LentNode>) {
        let nodes = &mut *self.lock();
        for node in lent.into_iter().map(Node::from) {
            nodes.kept = nodes.kept.map(|kept| kept.min(node.bound));
            nodes.queue.push(node, u64::MAX);
        }
    }

    fn settle(&self, lent: TreeState) {
        let nodes = &mut *self.lock();
        (nodes.lent, nodes.unresolved) = (lent.open, nodes.unresolved.min(lent.closed));
    }

    fn state(&self) -> TreeState {
        let nodes = self.lock();
        TreeState {
            queued: nodes.queue.len(),
            open: nodes.open(),
            closed: nodes.unresolved,
        }
    }
}
