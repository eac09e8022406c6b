//! QUBO and maximum cut, as MRFs with two labels.

use super::{Mrf, Potential};
use crate::model::Sense;
use crate::model::footprint::BYTES_PER_NODE;
use crate::model::memory::Budget;
use crate::problems::ProblemError;
use crate::problems::error::{require_cost, require_index};

impl Mrf {
    /// Minimises `xᵀQx` over 0-1 vectors. Each entry is a row, a column and a value, and entries in one place add up.
    pub fn qubo(
        size: usize,
        entries: impl IntoIterator<Item = ([usize; 2], f64)>,
    ) -> Result<Self, ProblemError> {
        let mut mrf = Self::with_two_labels(size)?;
        for (ends, entry) in entries {
            require_cost(entry)?;
            mrf.add_product(ends, entry)?;
        }
        Ok(mrf)
    }

    /// Maximises the weight of the edges between the nodes with the labels 0 and 1.
    pub fn max_cut(
        node_count: usize,
        edges: impl IntoIterator<Item = ([usize; 2], f64)>,
    ) -> Result<Self, ProblemError> {
        let mut mrf = Self::with_two_labels(node_count)?;
        mrf.set_sense(Sense::Maximize);
        for (ends, weight) in edges {
            require_cost(weight)?;
            mrf.add_cut_edge(ends, weight)?;
        }
        Ok(mrf)
    }

    fn with_two_labels(count: usize) -> Result<Self, ProblemError> {
        Budget::new(None).require_bytes(BYTES_PER_NODE.saturating_mul(count as u64))?;
        Self::new(vec![2; count])
    }

    /// Adds a cost that is paid if both variables are 1.
    pub(crate) fn add_product(
        &mut self,
        [a, b]: [usize; 2],
        cost: f64,
    ) -> Result<(), ProblemError> {
        match a == b {
            true => self.add_factor(&[a], Potential::table([0.0, cost])),
            false => self.add_factor(&[a, b], Potential::table([0.0, 0.0, 0.0, cost])),
        }
    }

    /// No cut has a loop.
    pub(crate) fn add_cut_edge(
        &mut self,
        [a, b]: [usize; 2],
        weight: f64,
    ) -> Result<(), ProblemError> {
        match a == b {
            true => require_index("variable", a, self.label_counts.len()),
            false => self.add_factor(&[a, b], Potential::potts(0.0, 0.0 - weight)),
        }
    }
}
