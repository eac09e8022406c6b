//! A cost for each tuple of labels, with the last variable changing fastest.

use super::add;
use crate::direct::scale::Cost;

/// [`Offsets`] lists the offsets of at least this many neighbouring tuples at a time.
const RUN: usize = 32;

#[derive(Clone)]
pub(in crate::direct) struct Table {
    pub(in crate::direct) scope: Vec<usize>,
    pub(in crate::direct) costs: Vec<Cost>,
}

/// A variable, and the offset of each of its labels in some table.
pub(super) type Axis = (usize, Vec<usize>);

impl Table {
    /// By place in the scope: the distance between the tuples of two neighbouring labels.
    pub(super) fn strides(&self, label_count: impl Fn(usize) -> usize) -> Vec<usize> {
        let mut stride = self.costs.len();
        let next = |&variable: &usize| {
            stride /= label_count(variable);
            stride
        };
        self.scope.iter().map(next).collect()
    }
}

pub(super) fn label_offsets(count: usize, stride: usize) -> Vec<usize> {
    (0..count).map(|label| label * stride).collect()
}

/// The offsets of all tuples of some axes. Each is the sum of one outer and one inner offset.
pub(super) struct Offsets {
    outer: Vec<usize>,
    inner: Vec<usize>,
}

impl Offsets {
    pub(super) fn new(axes: &[Axis]) -> Self {
        let (mut split, mut length) = (axes.len(), 1);
        while split > 0
            && length < RUN
            && (length == 1 || length * axes[split - 1].1.len() <= 4 * RUN)
        {
            split -= 1;
            length *= axes[split].1.len();
        }
        let flatten = |axes: &[Axis]| {
            let mut sums = vec![0; axes.iter().map(|axis| axis.1.len()).product()];
            let mut count = 1;
            for (_, offsets) in axes.iter().rev() {
                for (label, offset) in offsets.iter().enumerate().rev() {
                    (0..count).for_each(|at| sums[label * count + at] = sums[at] + offset);
                }
                count *= offsets.len();
            }
            sums
        };
        Self {
            outer: flatten(&axes[..split]),
            inner: flatten(&axes[split..]),
        }
    }

    /// Adds to each tuple's sum the cost at its offset.
    pub(super) fn accumulate(&self, sums: &mut [Cost], costs: &[Cost]) {
        for (sums, &start) in sums.chunks_exact_mut(self.inner.len()).zip(&self.outer) {
            let costs = &costs[start..];
            for (sum, &offset) in sums.iter_mut().zip(&self.inner) {
                *sum = add(*sum, costs[offset]);
            }
        }
    }
}

/// Sets `least[label] = min over i, j of before[i] + costs[i][label][j] + after[j]`.
pub(super) fn min_marginals(costs: &[Cost], before: &[Cost], after: &[Cost], least: &mut [Cost]) {
    least.fill(Cost::MAX);
    for (block, &first) in costs.chunks_exact(least.len() * after.len()).zip(before) {
        if let &[last] = after {
            for (least, &cost) in least.iter_mut().zip(block) {
                *least = (*least).min(cost + first + last);
            }
            continue;
        }
        for (least, run) in least.iter_mut().zip(block.chunks_exact(after.len())) {
            let minimum = (run.iter().zip(after))
                .fold(Cost::MAX, |minimum, (cost, last)| minimum.min(cost + last));
            *least = (*least).min(minimum + first);
        }
    }
}
