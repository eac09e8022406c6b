//! What the workers on one tree share.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::branching::Pseudocosts;
use super::frontier::Frontier;
use crate::bytes::{Truncated, Wire, wire};
use crate::program::Program;
use crate::relaxation::{Duals, NodeOptions};
use crate::run::{Granularity, Work};

#[derive(Clone, Copy)]
pub(crate) struct TreeOptions {
    pub(crate) nodes: NodeOptions,
    pub(crate) granularity: Granularity,
    /// Multiplies the work that the root's lesser components may take.
    pub(crate) component_effort: Work,
}

wire!(struct TreeOptions { nodes, granularity, component_effort });

pub(crate) struct Tree {
    pub(super) root: Arc<Program>,
    /// The warm start of a node that begins at the root program.
    pub(super) duals: Option<Arc<Duals>>,
    pub(super) options: TreeOptions,
    pseudocosts: Mutex<Pseudocosts>,
    pub(super) frontier: Frontier,
}

impl Tree {
    pub(super) fn new(root: Arc<Program>, duals: Option<Arc<Duals>>, options: TreeOptions) -> Self {
        let pseudocosts = Mutex::new(Pseudocosts::new(root.costs.len()));
        Self {
            root,
            duals,
            options,
            pseudocosts,
            frontier: Frontier::new(),
        }
    }

    pub(super) fn pseudocosts(&self) -> MutexGuard<'_, Pseudocosts> {
        self.pseudocosts
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// The same tree without its nodes, for another rank.
    pub(super) fn write_empty(&self, bytes: &mut Vec<u8>) {
        self.root.write(bytes);
        (self.options, self.duals.as_deref().map(Duals::by_nonzero)).write(bytes);
    }

    pub(super) fn read_empty(bytes: &mut &[u8]) -> Result<Self, Truncated> {
        let root = Arc::new(Program::read(bytes)?);
        let (options, duals): (_, Option<_>) = Wire::read(bytes)?;
        let duals = duals.map(|values| Arc::new(Duals::from_nonzeros(&root, values)));
        Ok(Self::new(root, duals, options))
    }
}
