//! Separates the odd-cycle inequalities of a cut by shortest paths in the graph's double cover (Barahona and Mahjoub,
//! "On the cut polytope", 1986).
//!
//! Invariant: a cut meets each closed walk an even number of times. So if an odd number of a walk's steps are marked, some
//! marked step is not cut or some other step is: the row holds whichever walk the search finds.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use crate::run::{Limits, Stop, Work};
use crate::union_find::UnionFind;

/// Lengths are whole multiples of `1 / RESOLUTION`.
const RESOLUTION: f64 = 1e7;

/// What each step adds to a length, so that short cycles are preferred.
const STEP: u64 = 30;

/// The edges that the search from a node looks at: at first, and at most.
pub(crate) const FIRST_REACH: usize = 40;
const MOST_REACH: usize = 100_000;

/// The reach doubles if the violated rows are fewer than this share of the edges.
const FEW_ROWS: f64 = 0.05;

/// The search from a node ends with this many rows.
const ROWS_PER_NODE: usize = 3;

/// A row must be violated by this much.
const LEAST_VIOLATION: f64 = 1e-3;

/// `Σ terms >= side`, over the edges.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct CycleRow {
    pub(crate) terms: Vec<(u32, i32)>,
    pub(crate) side: i32,
}

/// The last node is always 0, so an edge to it is cut if its other end is 1.
pub(crate) struct Graph {
    ends: Vec<[usize; 2]>,
    /// By node: its edges, each with the other end.
    edges_of: Vec<Vec<(u32, u32)>>,
}

#[derive(Clone, Copy, Default)]
struct Label {
    /// The source of the search that has set the label, plus 1.
    search: u32,
    length: u64,
    /// The state before, and the edge from it.
    previous: u32,
    edge: u32,
}

impl CycleRow {
    pub(crate) fn slack(&self, point: &[f64]) -> f64 {
        let terms = self
            .terms
            .iter()
            .map(|&(edge, entry)| f64::from(entry) * point[edge as usize]);
        terms.sum::<f64>() - f64::from(self.side)
    }
}

impl Graph {
    /// `zero` is the last node.
    pub(crate) fn new(zero: usize, ends: Vec<[usize; 2]>) -> Self {
        let mut edges_of = vec![Vec::new(); zero + 1];
        for (edge, &[a, b]) in ends.iter().enumerate() {
            edges_of[a].push((edge as u32, b as u32));
            edges_of[b].push((edge as u32, a as u32));
        }
        Self { ends, edges_of }
    }

    /// The variables' values from a spanning forest of the edges that are nearest to 0 or 1.
    pub(crate) fn round(&self, point: &[f64]) -> Vec<bool> {
        let mut order = Vec::from_iter(0..point.len());
        order.sort_by(|&a, &b| (point[b] - 0.5).abs().total_cmp(&(point[a] - 0.5).abs()));
        let (zero, mut sets) = (self.edges_of.len() - 1, UnionFind::new(self.edges_of.len()));
        for edge in order {
            sets.union(self.ends[edge][0], self.ends[edge][1], point[edge] > 0.5);
        }
        let reference = sets.find(zero).1;
        (0..zero)
            .map(|node| sets.find(node).1 != reference)
            .collect()
    }

    /// Violated rows, and the work of finding them. The reach grows where it finds few.
    pub(crate) fn separate(
        &self,
        point: &[f64],
        reach: &mut usize,
        limits: Limits<'_>,
    ) -> Result<(Vec<CycleRow>, Work), Stop> {
        let mut total = 0;
        loop {
            let (rows, work) = self.search(point, *reach, limits)?;
            total += work;
            let is_widest = *reach >= MOST_REACH.min(4 * point.len());
            if !is_widest && (rows.len() as f64) < FEW_ROWS * point.len() as f64 {
                *reach *= 2;
            }
            if is_widest || !rows.is_empty() {
                return Ok((rows, total));
            }
        }
    }

    /// The search from each node looks at about `reach` edges.
    fn search(
        &self,
        point: &[f64],
        reach: usize,
        limits: Limits<'_>,
    ) -> Result<(Vec<CycleRow>, Work), Stop> {
        let (zero, longest) = (
            self.edges_of.len() - 1,
            RESOLUTION * (1.0 - LEAST_VIOLATION),
        );
        let lengths =
            Vec::from_iter(point.iter().map(|&value| {
                [value, 1.0 - value].map(|share| (share * RESOLUTION) as u64 + STEP)
            }));
        // State `2 v + p` is node `v` after a walk with `p` marked steps, modulo 2.
        let (mut labels, mut heap) = (vec![Label::default(); 2 * zero + 2], BinaryHeap::new());
        let (mut rows, mut seen, mut work, mut poller) =
            (Vec::new(), FxHashSet::default(), 0, limits.poller());
        for source in 0..zero {
            let (search, mut steps, mut found) = (source as u32 + 1, 0, 0);
            labels[2 * source] = Label {
                search,
                length: 0,
                previous: u32::MAX,
                edge: 0,
            };
            heap.clear();
            heap.push(Reverse((0, 2 * source as u32)));
            while let Some(Reverse((length, state))) = heap
                .pop()
                .filter(|_| steps < reach && found < ROWS_PER_NODE)
            {
                // Cycles through the last node are found from both sides, so its many edges need no look.
                if length > labels[state as usize].length || state as usize / 2 == zero {
                    continue;
                }
                for &(edge, other) in &self.edges_of[state as usize / 2] {
                    steps += 1;
                    for mark in 0..2 {
                        let (next, length) = (
                            2 * other + (state + mark) % 2,
                            length + lengths[edge as usize][mark as usize],
                        );
                        let [old, twin] = [next, next ^ 1].map(|state| {
                            Some(labels[state as usize]).filter(|label| label.search == search)
                        });
                        if length as f64 >= longest || old.is_some_and(|old| old.length <= length) {
                            continue;
                        }
                        labels[next as usize] = Label {
                            search,
                            length,
                            previous: state,
                            edge,
                        };
                        if found < ROWS_PER_NODE
                            && twin.is_some_and(|twin| ((twin.length + length) as f64) < longest)
                        {
                            let row = row_of_walk(&labels, next);
                            steps += row.terms.len();
                            if row.slack(point) < -LEAST_VIOLATION && seen.insert(row.clone()) {
                                rows.push(row);
                                found += 1;
                            }
                        } else if 2.0 * (length as f64) < longest {
                            heap.push(Reverse((length, next)));
                        }
                    }
                }
            }
            work += 25 * steps as Work + 50;
            poller.reach(work)?;
        }
        Ok((rows, work))
    }
}

/// The row of the closed walk from the source to a node with one parity, and back with the other.
fn row_of_walk(labels: &[Label], state: u32) -> CycleRow {
    let path = |mut state: u32| {
        let mut steps = Vec::new();
        while let Label { previous, edge, .. } = labels[state as usize]
            && previous != u32::MAX
        {
            steps.push((edge, (previous ^ state) % 2 == 1));
            state = previous;
        }
        steps
    };
    let (mut first, mut second) = (path(state), path(state ^ 1));
    while !first.is_empty() && first.last() == second.last() {
        first.pop();
        second.pop();
    }
    first.extend(second);
    let side = 1 - first.iter().filter(|step| step.1).count() as i32;
    let mut terms = Vec::from_iter(
        first
            .iter()
            .map(|&(edge, is_marked)| (edge, if is_marked { -1 } else { 1 })),
    );
    terms.sort_unstable();
    terms.dedup_by(|next, kept| {
        kept.1 += if next.0 == kept.0 { next.1 } else { 0 };
        next.0 == kept.0
    });
    terms.retain(|term| term.1 != 0);
    CycleRow { terms, side }
}
