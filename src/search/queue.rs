//! The open nodes, newest first.

use super::node::Node;
use crate::relaxation::Duals;

/// The memory for the warm starts of open nodes. Beyond it, nodes are queued without duals.
const DUAL_BYTES: usize = 256 << 20;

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

    pub(super) fn has_room_for_duals(&self) -> bool {
        self.dual_bytes < DUAL_BYTES
    }
}
