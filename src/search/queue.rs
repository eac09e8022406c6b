//! One worker's open nodes, newest first.

use super::node::Node;
use crate::relaxation::Duals;

#[derive(Default)]
pub(super) struct NodeQueue {
    /// Each node, with the least bound of that node and all older nodes.
    nodes: Vec<(Node, f64)>,
    dual_bytes: usize,
}

impl NodeQueue {
    pub(super) fn push(&mut self, node: Node) {
        self.dual_bytes += node.duals.as_ref().map_or(0, Duals::bytes);
        let least = node.bound.min(self.least_bound());
        self.nodes.push((node, least));
    }

    pub(super) fn pop(&mut self) -> Option<Node> {
        let (node, _) = self.nodes.pop()?;
        self.dual_bytes -= node.duals.as_ref().map_or(0, Duals::bytes);
        Some(node)
    }

    pub(super) fn least_bound(&self) -> f64 {
        self.nodes.last().map_or(f64::INFINITY, |entry| entry.1)
    }

    /// Takes the oldest node, which has the most work below it.
    pub(super) fn steal(&mut self) -> Option<Node> {
        let mut nodes = std::mem::take(self).nodes.into_iter().map(|entry| entry.0);
        let oldest = nodes.next();
        nodes.for_each(|node| self.push(node));
        oldest
    }

    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn dual_bytes(&self) -> usize {
        self.dual_bytes
    }
}
