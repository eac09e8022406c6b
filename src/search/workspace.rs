//! A worker's propagator and relaxation for one subproblem, which it moves from node to node.
//!
//! Invariant: decision level `k` holds exactly the literals of `path[k - 1]`, and one more level may be open.

use std::sync::Arc;

use super::node::{Fixings, Node};
use super::subproblem::Subproblem;
use crate::propagation::Propagator;
use crate::relaxation::NodeRelaxation;
use crate::run::{Limits, Stop};

pub(super) struct Workspace<'a> {
    pub(super) subproblem: Arc<Subproblem>,
    pub(super) propagator: Propagator<'a>,
    pub(super) relaxation: Box<dyn NodeRelaxation + 'a>,
    path: Vec<Arc<Fixings>>,
}

impl<'a> Workspace<'a> {
    pub(super) fn new(subproblem: &Arc<Subproblem>, limits: Limits<'a>) -> Result<Self, Stop> {
        let program = subproblem.program();
        Ok(Self {
            subproblem: Arc::clone(subproblem),
            propagator: Propagator::new(&program.rows, program.costs.len(), limits)?,
            relaxation: subproblem.template.relaxation(limits)?,
            path: Vec::new(),
        })
    }

    /// Restores the node's warm start and its ancestors' fixings, and opens a level for the node's
    /// fixings. Returns false if propagation finds a conflict.
    pub(super) fn activate(&mut self, node: &Node) -> Result<bool, Stop> {
        let is_on_path = |fixings: &Arc<Fixings>| {
            (self.path.get(fixings.depth)).is_some_and(|at| Arc::ptr_eq(at, fixings))
        };
        let ancestors =
            std::iter::successors(node.fixings.as_ref(), |fixings| fixings.earlier.as_ref());
        let missing = Vec::from_iter(ancestors.take_while(|fixings| !is_on_path(fixings)));
        let depth = node.fixings.as_ref().map_or(0, |fixings| fixings.depth + 1);
        self.path.truncate(depth - missing.len());
        self.propagator.backtrack(self.path.len());
        for fixings in missing.into_iter().rev() {
            self.propagator.open_level();
            if !self.propagator.assume(fixings.literals.iter().copied())? {
                return Ok(false);
            }
            self.path.push(Arc::clone(fixings));
        }
        self.propagator.open_level();
        (node.duals.as_ref()).map_or(Ok(()), |duals| self.relaxation.warm_start(duals))?;
        Ok(true)
    }

    /// Records the open level for the node's children, and opens the next.
    pub(super) fn close_level(&mut self) -> Arc<Fixings> {
        let fixings = Arc::new(Fixings {
            earlier: self.path.last().cloned(),
            depth: self.path.len(),
            literals: self.propagator.domain().above(self.path.len()).into(),
        });
        self.path.push(Arc::clone(&fixings));
        self.propagator.open_level();
        fixings
    }

    pub(super) fn free_nonzeros(&self) -> usize {
        let rows = self.subproblem.program().rows.ids();
        rows.map(|row| self.propagator.free_count(row) as usize)
            .sum()
    }

    /// The fixed values, and the others rounded from a fractional point.
    pub(super) fn round(&self, point: &[f32]) -> Vec<bool> {
        let values = self.propagator.domain().values().iter().zip(point);
        Vec::from_iter(values.map(|(value, &fraction)| value.unwrap_or(fraction > 0.5)))
    }
}
