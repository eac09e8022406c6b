//! Binary decision diagrams of single rows.
//!
//! Invariant: every path from the root visits one node per literal, every node is on an accepting
//! path, and in a whole row's diagram no two nodes of a level accept the same completions.

mod coefficients;
mod interval;
mod marginals;
mod sections;
#[cfg(test)]
mod tests;

use std::ops::Range;

use minmarg_kernels::Diagram;

use crate::presolve::NoProgram;
use crate::program::Shape;
use crate::run::Limits;

/// The child of an arc that no solution takes.
pub(crate) const REJECT: u32 = u32::MAX;

/// Nodes are numbered level by level from the root. The accepting terminal comes after them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Bdd {
    /// Each node's successors if its literal is false, and if it is true.
    children: Vec<[u32; 2]>,
    level_starts: Vec<u32>,
}

impl Bdd {
    /// The row's diagram, unless it takes more than about `budget` nodes. Fails if it has no solution.
    pub(crate) fn new(
        shape: &Shape,
        budget: usize,
        limits: Limits<'_>,
    ) -> Result<Option<Self>, NoProgram> {
        interval::build(shape, budget, limits.poller())
    }

    /// As [`Bdd::new`], over copies of the literals. With it comes the position that each level copies.
    pub(crate) fn with_split_coefficients(
        shape: &Shape,
        budget: usize,
        limits: Limits<'_>,
    ) -> Result<Option<(Self, Vec<u32>)>, NoProgram> {
        let bits = shape
            .weights
            .iter()
            .map(|weight| weight.count_ones() as usize);
        if bits.sum::<usize>() > budget {
            return Ok(None);
        }
        let (split, sources) = coefficients::split(shape);
        Ok(Self::new(&split, budget, limits)?.map(|bdd| (bdd, sources)))
    }

    /// A node's successors if its literal is false, and if it is true.
    pub(crate) fn children(&self, node: usize) -> [u32; 2] {
        self.children[node]
    }

    pub(crate) fn node_count(&self) -> usize {
        self.children.len()
    }

    pub(crate) fn depth(&self) -> usize {
        self.level_starts.len() - 1
    }

    pub(crate) fn nodes(&self, level: usize) -> Range<usize> {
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

    /// The cost of the cheapest path through each level's false arcs, and through its true ones.
    pub(crate) fn min_marginals(
        &self,
        costs: &[[f64; 2]],
        values: &mut Vec<f64>,
        marginals: &mut Vec<[f64; 2]>,
    ) {
        let rejected = self.node_count() + 1;
        values.resize(values.len().max(2 * (rejected + 1)), 0.0);
        self.minimum(|level| costs[level], values);
        let (to_terminal, from_root) = values.split_at_mut(rejected + 1);
        from_root[..=rejected].fill(f64::INFINITY);
        from_root[0] = 0.0;
        marginals.clear();
        marginals.extend(costs.iter().enumerate().map(|(level, costs)| {
            let mut marginal = [f64::INFINITY; 2];
            for node in self.nodes(level) {
                for (value, child) in self.children[node].into_iter().enumerate() {
                    let (child, sum) = (
                        (child as usize).min(rejected),
                        from_root[node] + costs[value],
                    );
                    from_root[child] = from_root[child].min(sum);
                    marginal[value] = marginal[value].min(sum + to_terminal[child]);
                }
            }
            marginal
        }));
    }

    /// The form that the kernels read.
    pub(crate) fn diagram(&self) -> Diagram {
        let levels = (0..self.depth()).map(|level| &self.children[self.nodes(level)]);
        Diagram::new(self.node_count(), levels)
    }
}
