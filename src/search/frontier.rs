//! The open nodes of a tree. Each worker takes its own newest, or else steals another's oldest (Blumofe and
//! Leiserson, "Scheduling multithreaded computations by work stealing", 1999).
//!
//! Invariant: every solution up to the cutoff that has not been reported lies in a queued node, in one that a worker or
//! another rank holds, or in one that the gap limit has pruned. All keep their safe bounds, and a node changes hands under the lock.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::node::{LentNode, Node};
use super::queue::NodeQueue;
use crate::run::{OpenNodes, TreeState};

/// The memory for the warm starts of open nodes. Beyond it, or beyond what the run can spare, nodes are queued without duals.
const DUAL_BYTES: usize = 256 << 20;

pub(super) struct Frontier(Mutex<Nodes>);

struct Nodes {
    /// By worker: its queue, and the bound of the node that it holds.
    queues: Vec<NodeQueue>,
    held: Vec<Option<f64>>,
    /// The nodes that came from other ranks, and the least bound of those on other ranks.
    received: Vec<LentNode>,
    lent: Option<f64>,
    /// The least bound of a node that was pruned by the gap limit.
    gap_bound: f64,
}

pub(super) enum Next {
    Node(Node),
    Received(LentNode),
    /// Nodes are left, and this is their bound.
    Wait(f64),
    Exhausted(f64),
}

impl Nodes {
    /// The least bound of the open nodes on this rank, if there are any.
    fn open(&self) -> Option<f64> {
        let queued =
            (self.queues.iter().filter(|queue| queue.len() > 0)).map(NodeQueue::least_bound);
        let received = self.received.iter().map(|node| node.bound);
        (queued
            .chain(received)
            .chain(self.held.iter().flatten().copied()))
        .reduce(f64::min)
    }

    fn bound(&self) -> f64 {
        self.open()
            .into_iter()
            .chain(self.lent)
            .fold(self.gap_bound, f64::min)
    }

    fn steal(&mut self) -> Option<Node> {
        self.queues
            .iter_mut()
            .max_by_key(|queue| queue.len())?
            .steal()
    }
}

impl Frontier {
    /// A frontier without workers.
    pub(super) fn new() -> Self {
        Self(Mutex::new(Nodes {
            queues: Vec::new(),
            held: Vec::new(),
            received: Vec::new(),
            lent: None,
            gap_bound: f64::INFINITY,
        }))
    }

    fn lock(&self) -> MutexGuard<'_, Nodes> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns the number of a further worker.
    pub(super) fn join(&self) -> usize {
        let nodes = &mut *self.lock();
        nodes.queues.push(NodeQueue::default());
        nodes.held.push(None);
        nodes.held.len() - 1
    }

    pub(super) fn push(&self, worker: usize, node: Node) {
        self.lock().queues[worker].push(node);
    }

    pub(super) fn has_room_for_duals(&self, spare_memory: u64) -> bool {
        let bytes: usize = self.lock().queues.iter().map(NodeQueue::dual_bytes).sum();
        bytes < DUAL_BYTES && (bytes as u64) < spare_memory
    }

    pub(super) fn prune_by_gap(&self, bound: f64) {
        let nodes = &mut *self.lock();
        nodes.gap_bound = nodes.gap_bound.min(bound);
    }

    /// Takes the bound of the worker's node, and returns that of the whole tree.
    pub(super) fn raise_held(&self, worker: usize, bound: f64) -> f64 {
        let nodes = &mut *self.lock();
        nodes.held[worker] = Some(bound);
        nodes.bound()
    }

    /// Closes the worker's current node, and gives the worker another if `wants_node`.
    pub(super) fn exchange(&self, worker: usize, wants_node: bool) -> Next {
        let nodes = &mut *self.lock();
        let node = wants_node.then(|| nodes.queues[worker].pop()).flatten();
        if let Some(node) = (wants_node && node.is_none())
            .then(|| nodes.received.pop())
            .flatten()
        {
            nodes.held[worker] = Some(node.bound);
            return Next::Received(node);
        }
        let node = node.or_else(|| wants_node.then(|| nodes.steal())?);
        nodes.held[worker] = node.as_ref().map(|node| node.bound);
        match node {
            Some(node) => Next::Node(node),
            None if nodes.open().or(nodes.lent).is_some() => Next::Wait(nodes.bound()),
            None => Next::Exhausted(nodes.gap_bound),
        }
    }
}

impl OpenNodes for Frontier {
    type Node = LentNode;

    const IS_BEST_FIRST: bool = false;

    fn lend(&self) -> Option<LentNode> {
        let nodes = &mut *self.lock();
        let node = nodes
            .received
            .pop()
            .or_else(|| Some(nodes.steal()?.into()))?;
        nodes.lent = TreeState::with_open(nodes.lent, node.bound);
        Some(node)
    }

    fn receive(&self, nodes: Vec<LentNode>) {
        self.lock().received.extend(nodes);
    }

    fn settle(&self, lent: TreeState) {
        let nodes = &mut *self.lock();
        (nodes.lent, nodes.gap_bound) = (lent.open, nodes.gap_bound.min(lent.closed));
    }

    fn state(&self) -> TreeState {
        let nodes = self.lock();
        let queued = nodes.received.len() + nodes.queues.iter().map(NodeQueue::len).sum::<usize>();
        TreeState {
            queued,
            open: nodes.open(),
            closed: nodes.gap_bound,
        }
    }
}
