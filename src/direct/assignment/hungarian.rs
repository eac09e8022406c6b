//! Linear assignment by shortest augmenting paths (Jonker and Volgenant, 1987).
//!
//! Invariant: no reduced cost is negative, and those of the assigned pairs are 0.

use crate::direct::scale::Cost;
use crate::run::{Limits, Stop};

const NONE: usize = usize::MAX;

#[derive(Default)]
pub(super) struct Hungarian {
    /// By column: its assigned row.
    pub(super) rows: Vec<usize>,
    column_duals: Vec<Cost>,
    distances: Vec<Cost>,
    /// By column: its predecessor on the shortest path.
    previous: Vec<usize>,
    /// The columns, those whose distance is final first.
    order: Vec<usize>,
    row_duals: Vec<Cost>,
}

impl Hungarian {
    /// Replaces the square matrix by its reduced costs, and returns the optimum. If the dual bound passes
    /// `cutoff` first, it returns that bound, and the matrix and the assignment are invalid.
    pub(super) fn solve(
        &mut self,
        costs: &mut [Cost],
        size: usize,
        cutoff: Cost,
        limits: Limits<'_>,
    ) -> Result<Cost, Stop> {
        let (mut total, mut poller) = (self.reduce(costs, size), limits.poller());
        for row in 0..size {
            poller.count(size * size)?;
            if total > cutoff {
                return Ok(total);
            }
            total += self.augment(costs, size, row);
        }
        for (line, row_dual) in costs.chunks_mut(size.max(1)).zip(&self.row_duals) {
            (line.iter_mut().zip(&self.column_duals))
                .for_each(|(cost, column_dual)| *cost -= row_dual + column_dual);
        }
        Ok(total)
    }

    /// Starts from no assignment, with the row minima and then the column minima as duals. Returns their sum.
    fn reduce(&mut self, costs: &[Cost], size: usize) -> Cost {
        let Self {
            rows,
            column_duals,
            previous,
            row_duals,
            ..
        } = self;
        row_duals.clear();
        row_duals.extend(
            costs
                .chunks(size.max(1))
                .map(|row| row.iter().copied().min().unwrap_or(0)),
        );
        column_duals.clear();
        column_duals.extend((0..size).map(|column| {
            (0..size)
                .map(|row| costs[row * size + column] - row_duals[row])
                .min()
                .unwrap_or(0)
        }));
        rows.clear();
        rows.resize(size, NONE);
        previous.resize(size, NONE);
        row_duals.iter().chain(&*column_duals).sum()
    }

    /// Assigns the row `start` along a shortest path, by Dijkstra's algorithm on the reduced costs, and updates the
    /// duals. Returns the path's length, by which their sum rises.
    #[inline]
    fn augment(&mut self, costs: &[Cost], size: usize, start: usize) -> Cost {
        let Self {
            rows,
            column_duals,
            distances,
            previous,
            order,
            row_duals,
        } = self;
        distances.clear();
        distances.resize(size, Cost::MAX);
        order.clear();
        order.extend(0..size);
        let (mut row, mut last, mut length, mut settled) = (start, NONE, 0, 0);
        while row != NONE {
            let (line, base, mut nearest) = (
                &costs[row * size..][..size],
                length - row_duals[row],
                (Cost::MAX, settled),
            );
            for (at, &column) in order.iter().enumerate().skip(settled) {
                let distance = base + line[column] - column_duals[column];
                if distance < distances[column] {
                    (distances[column], previous[column]) = (distance, last);
                }
                if distances[column] < nearest.0 {
                    nearest = (distances[column], at);
                }
            }
            order.swap(settled, nearest.1);
            (last, length, settled) = (order[settled], nearest.0, settled + 1);
            row = rows[last];
        }
        for &column in &order[..settled - 1] {
            row_duals[rows[column]] += length - distances[column];
            column_duals[column] -= length - distances[column];
        }
        row_duals[start] += length;
        while last != NONE {
            rows[last] = if previous[last] == NONE {
                start
            } else {
                rows[previous[last]]
            };
            last = previous[last];
        }
        length
    }
}
