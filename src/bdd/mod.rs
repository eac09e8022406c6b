//! Binary decision diagrams of single rows.
//!
//! Invariant: every path from the root visits one node per literal, every node is on an accepting
//! path, and no two nodes of a level accept the same completions.

mod coarsen;
mod interval;
#[cfg(test)]
mod reference;
#[cfg(test)]
mod tests;

use std::ops::Range;

use minmarg_kernels::Diagram;

use crate::presolve::Shape;
use crate::run::{Limits, Stop};

/// The child of an arc that no solution takes.
const REJECT: u32 = u32::MAX;

/// What became of a row.
#[derive(Clone, Debug)]
pub(crate) enum Compiled {
    /// The diagram accepts exactly the row's solutions.
    Exact(Bdd),
    /// The exact diagram is too large. This one accepts the row's solutions and more.
    Relaxed(Bdd),
    /// No useful diagram is small enough.
    Dropped,
}

impl Compiled {
    /// Compiles a row within about `budget` nodes. Fails if the row has no solution.
    pub(crate) fn new(shape: &Shape, budget: usize, limits: Limits<'_>) -> Result<Self, Stop> {
        if let Some(bdd) = interval::build(shape, budget, limits.pace())? {
            return Ok(Self::Exact(bdd));
        }
        for relaxed in coarsen::relaxations(shape, budget) {
            if let Some(bdd) = interval::build(&relaxed, budget, limits.pace())? {
                return Ok(Self::Relaxed(bdd));
            }
        }
        Ok(Self::Dropped)
    }

    pub(crate) fn bdd(&self) -> Option<&Bdd> {
        match self {
            Self::Exact(bdd) | Self::Relaxed(bdd) => Some(bdd),
            Self::Dropped => None,
        }
    }
}

/// Nodes are numbered level by level from the root. The accepting terminal comes after them.
#[derive(Clone, Debug)]
pub(crate) struct Bdd {
    /// Each node's successors if its literal is false, and if it is true.
    children: Vec<[u32; 2]>,
    level_starts: Vec<u32>,
}

impl Bdd {
    pub(crate) fn node_count(&self) -> usize {
        self.children.len()
    }

    fn depth(&self) -> usize {
        self.level_starts.len() - 1
    }

    fn nodes(&self, level: usize) -> Range<usize> {
        self.level_starts[level] as usize..self.level_starts[level + 1] as usize
    }

    /// The levels whose literal has the same value on every path, with that value.
    pub(crate) fn forced_levels(&self) -> impl Iterator<Item = (usize, bool)> {
        (0..self.depth()).filter_map(|level| {
            let nodes = &self.children[self.nodes(level)];
            let never = |value: &bool| nodes.iter().all(|node| node[usize::from(*value)] == REJECT);
            Some((level, ![false, true].into_iter().find(never)?))
        })
    }

    /// The cost of the cheapest path. `costs` gives a level's costs of false and of true.
    pub(crate) fn minimum(&self, costs: impl Fn(usize) -> [f64; 2], values: &mut Vec<f64>) -> f64 {
        let terminal = self.node_count();
        values.resize(values.len().max(terminal + 2), 0.0);
        values[terminal] = 0.0;
        values[terminal + 1] = f64::INFINITY;
        for level in (0..self.depth()).rev() {
            let [if_false, if_true] = costs(level);
            for node in self.nodes(level) {
                let [low, high] =
                    self.children[node].map(|child| values[(child as usize).min(terminal + 1)]);
                values[node] = (low + if_false).min(high + if_true);
            }
        }
        values[0]
    }

    /// The form that the kernels read.
    pub(crate) fn diagram(&self) -> Diagram {
        let levels = (0..self.depth()).map(|level| &self.children[self.nodes(level)]);
        Diagram::new(self.node_count(), levels)
    }
}
