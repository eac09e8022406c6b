//! One tree on several ranks. Rank 0 owns it, lends open nodes to the others, and takes some back for itself and for each other.
//!
//! In each round it sends every follower an order, and at the next round collects the reports, so that it never waits for a
//! search. Invariant: from the moment that a node is lent until a report says that nothing is open, the leader's tree counts a
//! bound that covers it. A report's solutions are taken before its bounds.

mod follower;
mod leader;
mod outbox;
#[cfg(test)]
mod tests;

pub(crate) use follower::{Inbox, follow};
pub(crate) use leader::Sharing;
pub(crate) use outbox::Outbox;

use crate::bytes::{Wire, wire};

/// What a follower is asked to do. It is the first byte of a job.
#[derive(Clone, Copy)]
pub(crate) enum JobKind {
    Relaxation,
    MixedTree,
    BinaryTree,
    FirstOrder,
}

/// The open nodes of a tree, on either side.
pub(crate) trait OpenNodes: Sync {
    type Node: Wire;

    /// Whether nodes are searched by their bounds. They are then small, and the ranks should hold equally good ones.
    const IS_BEST_FIRST: bool;

    /// Removes a queued node, whose bound counts until [`OpenNodes::settle`].
    fn lend(&self) -> Option<Self::Node>;

    fn receive(&self, nodes: Vec<Self::Node>);

    /// Replaces the bound of all that is lent by the state of the ranks that have it.
    fn settle(&self, lent: TreeState);

    /// Without what is lent.
    fn state(&self) -> TreeState;
}

#[derive(Clone, Copy)]
pub(crate) struct TreeState {
    pub(crate) queued: usize,
    /// The least bound of the queued nodes and of those being searched, if there are any.
    pub(crate) open: Option<f64>,
    /// The least bound of the nodes that were closed without a proof.
    pub(crate) closed: f64,
}

impl TreeState {
    pub(crate) const EMPTY: Self = Self {
        queued: 0,
        open: None,
        closed: f64::INFINITY,
    };

    /// Counts one more open node.
    pub(crate) fn with_open(open: Option<f64>, bound: f64) -> Option<f64> {
        Some(open.map_or(bound, |open| open.min(bound)))
    }
}

struct Order<Node, News> {
    nodes: Vec<Node>,
    /// How many to give back.
    wanted: usize,
    /// The next order is due after this many microseconds.
    pause: u64,
    news: News,
}

/// It follows the findings in a message.
struct Report<Node> {
    nodes: Vec<Node>,
    state: TreeState,
    threads: usize,
    /// The nodes that it has searched since the last report.
    searched: u64,
    failure: Option<Failure>,
}

/// Why a follower's search has ended by itself.
#[derive(Clone)]
enum Failure {
    Memory,
    Other(String),
}

wire!(enum JobKind { 0: Relaxation, 1: MixedTree, 2: BinaryTree, 3: FirstOrder });
wire!(struct TreeState { queued, open, closed });
wire!(struct Order<Node, News> { nodes, wanted, pause, news });
wire!(struct Report<Node> { nodes, state, threads, searched, failure });
wire!(enum Failure { 0: Memory, 1: Other(cause) });
