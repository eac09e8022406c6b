//! The open nodes, least bound first.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::Arc;

use crate::lp::Basis;
use crate::mixed::literal::Literal;

/// Beyond this memory, or if the run has none to spare, new nodes are searched depth first, which opens few more.
const MOST_BYTES: usize = 1 << 30;

/// The bounds that a node has assumed, and those that its ancestors have.
pub(super) struct Path {
    pub(super) literals: Box<[Literal]>,
    pub(super) parent: Option<Arc<Path>>,
}

impl Drop for Path {
    /// Without recursion, which a long path would overflow.
    fn drop(&mut self) {
        while let Some(mut parent) = self.parent.take().and_then(Arc::into_inner) {
            self.parent = parent.parent.take();
        }
    }
}

/// The branching that made a node.
#[derive(Clone, Copy)]
pub(super) struct Branch {
    pub(super) literal: Literal,
    /// The change in the column's value, which is negative for a down branch.
    pub(super) distance: f64,
    /// The parent's objective value.
    pub(super) objective: f64,
}

pub(super) struct Node {
    pub(super) bound: f64,
    pub(super) depth: u32,
    /// The parent's ranges and basis.
    pub(super) path: Option<Arc<Path>>,
    pub(super) basis: Option<Basis>,
    pub(super) branch: Option<Branch>,
    /// Whether the pseudocosts know the branch's effect.
    pub(super) is_recorded: bool,
    /// Whether a ray makes the model unbounded if this node has any solution.
    pub(super) has_ray: bool,
}

impl Node {
    pub(super) fn root() -> Self {
        Self {
            bound: f64::NEG_INFINITY,
            depth: 0,
            path: None,
            basis: None,
            branch: None,
            is_recorded: true,
            has_ray: false,
        }
    }

    /// One for each ancestor, the parent's first.
    pub(super) fn paths(&self) -> impl Iterator<Item = &Arc<Path>> {
        std::iter::successors(self.path.as_ref(), |path| path.parent.as_ref())
    }

    pub(super) fn literals(&self) -> impl Iterator<Item = Literal> {
        let assumed = self.paths().flat_map(|path| path.literals.iter().copied());
        assumed.chain(self.branch.map(|branch| branch.literal))
    }

    fn bytes(&self) -> usize {
        let literals = self
            .path
            .as_ref()
            .map_or(0, |path| size_of_val(&*path.literals));
        2 * (size_of::<Entry>() + literals) + self.basis.as_ref().map_or(0, Vec::len)
    }
}

struct Entry {
    node: Node,
    /// Of nodes with the same bound, the one with the greatest of these is first.
    rank: (i64, u64),
}

impl Ord for Entry {
    fn cmp(&self, other: &Self) -> Ordering {
        (other.node.bound.total_cmp(&self.node.bound)).then(self.rank.cmp(&other.rank))
    }
}

impl PartialOrd for Entry {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Entry {}

pub(super) struct NodeQueue {
    heap: BinaryHeap<Entry>,
    /// Each node, with the least bound of that node and all older ones.
    stack: Vec<(Node, f64)>,
    /// Ties go to the deepest node up to this depth, and beyond it to the shallowest. Integers without a
    /// range could be split for ever.
    usual_depth: u32,
    pushed: u64,
    bytes: usize,
}

impl NodeQueue {
    pub(super) fn new(usual_depth: u32) -> Self {
        Self {
            heap: BinaryHeap::new(),
            stack: Vec::new(),
            usual_depth,
            pushed: 0,
            bytes: 0,
        }
    }

    /// `spare` is the memory that the run can spare.
    pub(super) fn push(&mut self, node: Node, spare: u64) {
        let growth = match self.heap.len() == self.heap.capacity() {
            true => size_of_val(self.heap.as_slice()),
            false => 0,
        };
        (self.bytes, self.pushed) = (self.bytes + node.bytes(), self.pushed + 1);
        if self.bytes > MOST_BYTES || growth as u64 >= spare {
            let least = self
                .stack
                .last()
                .map_or(node.bound, |last| last.1.min(node.bound));
            self.stack.push((node, least));
        } else {
            let depth = i64::from(node.depth);
            let rank = (
                if node.depth <= self.usual_depth {
                    depth
                } else {
                    -depth
                },
                self.pushed,
            );
            self.heap.push(Entry { node, rank });
        }
    }

    pub(super) fn pop(&mut self) -> Option<Node> {
        let node =
            (self.stack.pop().map(|entry| entry.0)).or_else(|| Some(self.heap.pop()?.node))?;
        self.bytes -= node.bytes();
        Some(node)
    }

    pub(super) fn len(&self) -> usize {
        self.heap.len() + self.stack.len()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.heap.is_empty() && self.stack.is_empty()
    }

    pub(super) fn least_bound(&self) -> f64 {
        let stacked = self.stack.last().map_or(f64::INFINITY, |entry| entry.1);
        self.heap
            .peek()
            .map_or(stacked, |entry| entry.node.bound.min(stacked))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Splits every node down to a depth, and returns the leaves and the most open nodes.
    fn search(spare: u64) -> (usize, usize) {
        let (mut queue, mut leaves, mut most) = (NodeQueue::new(100), 0, 0);
        let node = |depth: u32| Node {
            depth,
            bound: depth.into(),
            ..Node::root()
        };
        queue.push(node(0), spare);
        while let Some(Node { depth, .. }) = queue.pop() {
            match depth {
                12 => leaves += 1,
                _ => (0..2).for_each(|_| queue.push(node(depth + 1), spare)),
            }
            let heap = queue.heap.iter().map(|entry| &entry.node);
            let open = Vec::from_iter(heap.chain(queue.stack.iter().map(|entry| &entry.0)));
            let least = open.iter().map(|node| node.bound);
            assert_eq!(queue.least_bound(), least.fold(f64::INFINITY, f64::min));
            most = most.max(open.len());
        }
        (leaves, most)
    }

    #[test]
    fn without_spare_memory_few_nodes_are_open_and_none_is_lost() {
        assert_eq!(search(u64::MAX), (4096, 4096));
        assert_eq!(search(0), (4096, 13));
        let (leaves, most) = search(100 * size_of::<Entry>() as u64);
        assert!(leaves == 4096 && (100..250).contains(&most), "{most}");
    }
}
