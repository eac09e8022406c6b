//! Estimates peak memory. `docs/reference/memory.md` says where the estimates apply.

/// Roughly what a model and the solver hold together, where only the nonzeros are known.
pub(super) const BYTES_PER_NONZERO: u64 = 72;

/// One number of an HDF5 dataset, with its share of what is built from it.
pub(crate) const BYTES_PER_NUMBER: u64 = 32;

/// A multicut's node, even if it has no edge.
pub(crate) const BYTES_PER_NODE: u64 = 256;

/// A message's entry in dual ascent, with the two copies that annealing keeps.
pub(crate) const BYTES_PER_MESSAGE: u64 = 24;

/// A thread's stack, and the freed memory that the allocator keeps for it.
pub(crate) const BYTES_PER_THREAD: u64 = 4_000_000;

/// The program's code and stacks.
const PROCESS: u64 = 10_000_000;

/// A 0-1 program whose bound is being computed.
pub(crate) struct ProgramSize {
    pub(crate) variables: u64,
    pub(crate) rows: u64,
    pub(crate) nonzeros: u64,
    pub(crate) bdd_nodes: u64,
    /// Whether there is one dual per row, in place of a multiplier per nonzero.
    pub(crate) is_priced: bool,
}

/// A factor graph in dual ascent.
#[derive(Default)]
pub(crate) struct GraphSize {
    pub(crate) labels: u64,
    pub(crate) factors: u64,
    /// The entries of all distinct tables, and of all messages.
    pub(crate) costs: u64,
    pub(crate) messages: u64,
    /// A multicut's edges, each of which will bring separated cycles.
    pub(crate) edges: u64,
}

impl ProgramSize {
    pub(crate) fn peak(&self) -> u64 {
        peak([
            (self.variables, 45),
            (self.rows, 150),
            (self.nonzeros, if self.is_priced { 24 } else { 32 }),
            (self.bdd_nodes, 40),
        ])
    }

    /// With the first-order method on its linear relaxation.
    pub(crate) fn linear_peak(&self) -> u64 {
        peak([(self.variables, 150), (self.rows, 290), (self.nonzeros, 42)])
    }
}

impl GraphSize {
    pub(crate) fn peak(&self) -> u64 {
        peak([
            (self.labels, 24),
            (self.factors, 200),
            (self.costs, 16),
            (self.messages, BYTES_PER_MESSAGE),
            (self.edges, 1000),
        ])
    }
}

/// The peak by [`BYTES_PER_NONZERO`]. It also covers reading a program, whose text is then in memory.
pub(crate) fn rough_peak(nonzeros: u64) -> u64 {
    peak([(nonzeros, BYTES_PER_NONZERO)])
}

/// Roughly what a further search on a program takes, for its own copy, relaxation and propagation. Lines are
/// rows and columns.
pub(crate) fn search_copy(nonzeros: usize, lines: usize) -> u64 {
    50 * nonzeros as u64 + 200 * lines as u64
}

/// Takes counts, and the bytes for each.
fn peak<const N: usize>(items: [(u64, u64); N]) -> u64 {
    let parts = items.map(|(count, bytes)| count.saturating_mul(bytes));
    parts.into_iter().fold(PROCESS, u64::saturating_add)
}
