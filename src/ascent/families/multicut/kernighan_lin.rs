//! Kernighan-Lin with joins (Keuper et al., 2015).
//!
//! For two neighbouring clusters, or one cluster and a new one, vertices move across greedily, each
//! once and even at a loss. The best prefix of those moves is kept, unless joining the two clusters
//! is better.
//! Invariant: the cost never rises.

use std::cell::Cell;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::HeapKey;
use super::cycles::HUB_DEGREE;
use crate::run::{Limits, Stop};

/// A sequence ends after this many moves that bring no new best.
const PATIENCE: usize = 25;

const MOST_ROUNDS: usize = 20;

/// Each arc is read this often at most, on average. A vertex that borders most clusters is read for
/// each of them, which would take time quadratic in the graph.
const MOST_READS: usize = 300;

/// A small graph may have this many reads anyway.
const FREE_READS: usize = 10_000_000;

/// Moving a hub queues all its neighbours, which takes as long as this many reads for each.
const QUEUEING_READS: usize = 30;

/// Vertices by the gain of moving them.
type Queue = BinaryHeap<(HeapKey, usize)>;

struct KernighanLin<'a> {
    neighbours: &'a [Vec<(usize, f64)>],
    clusters: &'a mut [usize],
    /// The gain of moving each vertex met so far. `None` for a vertex that has moved.
    gains: FxHashMap<usize, Option<f64>>,
    least_gain: f64,
    /// The arcs and vertices read in this exchange.
    reads: Cell<usize>,
}

pub(super) fn improve(
    neighbours: &[Vec<(usize, f64)>],
    clusters: &mut [usize],
    least_gain: f64,
    limits: Limits<'_>,
) -> Result<(), Stop> {
    let mut is_stale = vec![true; clusters.len()];
    let (mut search, mut poller) = (
        KernighanLin {
            neighbours,
            clusters,
            gains: FxHashMap::default(),
            least_gain,
            reads: Cell::new(0),
        },
        limits.poller(),
    );
    let size: usize = neighbours.iter().map(|arcs| 1 + arcs.len()).sum();
    let mut budget = MOST_READS.saturating_mul(size).max(FREE_READS);
    for _ in 0..MOST_ROUNDS {
        let (mut borders, mut has_changed) =
            (search.borders(&is_stale), vec![false; is_stale.len()]);
        borders.sort_unstable();
        borders.dedup();
        for border in borders.chunk_by(|a, b| a.0 == b.0) {
            let mut pair = border[0].0;
            pair[1] = pair[1].min(has_changed.len());
            if search.exchange(pair, border.iter().map(|at| at.1)) {
                has_changed.resize(has_changed.len().max(pair[1] + 1), false);
                pair.into_iter()
                    .for_each(|cluster| has_changed[cluster] = true);
            }
            let reads = search.reads.take();
            poller.count(64 * search.gains.len() + reads)?;
            budget = budget.saturating_sub(reads);
            if budget == 0 {
                return Ok(());
            }
        }
        if !has_changed.contains(&true) {
            break;
        }
        is_stale = has_changed;
    }
    Ok(())
}

impl KernighanLin<'_> {
    /// Pairs of clusters, each with the vertices from which moves may start. `usize::MAX` is a new cluster.
    fn borders(&self, is_stale: &[bool]) -> Vec<([usize; 2], usize)> {
        let mut borders = Vec::new();
        for (vertex, neighbours) in self.neighbours.iter().enumerate() {
            let home = self.clusters[vertex];
            for &(neighbour, cost) in neighbours {
                let other = self.clusters[neighbour];
                if home != other && (is_stale[home] || is_stale[other]) {
                    borders.push(([home.min(other), home.max(other)], vertex));
                } else if home == other && cost < 0.0 && is_stale[home] {
                    borders.push(([home, usize::MAX], vertex));
                }
            }
        }
        borders
    }

    /// The costs of the vertex's edges into its own cluster, and into the pair's other.
    fn edge_sums(&self, vertex: usize, pair: [usize; 2]) -> [f64; 2] {
        let (home, mut edge_sums) = (self.clusters[vertex], [0.0; 2]);
        self.reads
            .set(self.reads.get() + self.neighbours[vertex].len());
        for &(neighbour, cost) in &self.neighbours[vertex] {
            if pair.contains(&self.clusters[neighbour]) {
                edge_sums[usize::from(self.clusters[neighbour] != home)] += cost;
            }
        }
        edge_sums
    }

    /// Returns whether the partition has changed.
    fn exchange(&mut self, pair: [usize; 2], border: impl Iterator<Item = usize>) -> bool {
        let (queue, between) = self.queue_border(pair, border);
        let (move_count, gain) = self.move_best_prefix(pair, queue);
        (between > gain && self.join(pair)) || move_count > 0
    }

    /// The border's vertices by gain, and the cost of the edges between the two clusters.
    fn queue_border(
        &mut self,
        pair: [usize; 2],
        border: impl Iterator<Item = usize>,
    ) -> (Queue, f64) {
        let (mut queue, mut between) = (BinaryHeap::new(), 0.0);
        // Clearing takes time for the capacity, which a hub has left large.
        if self.gains.capacity() > 16 * HUB_DEGREE.max(self.gains.len()) {
            self.gains = FxHashMap::default();
        }
        self.gains.clear();
        for vertex in border.filter(|&vertex| pair.contains(&self.clusters[vertex])) {
            let [stay, go] = self.edge_sums(vertex, pair);
            between += go / 2.0;
            self.gains.insert(vertex, Some(go - stay));
            queue.push((HeapKey::new(go - stay), vertex));
        }

        (queue, between)
    }

    /// Moves vertices greedily, and undoes the moves after the best prefix. Returns that prefix's length, and the
    /// gain that a join must beat.
    fn move_best_prefix(&mut self, pair: [usize; 2], mut queue: Queue) -> (usize, f64) {
        let other_side = |cluster: usize| pair[usize::from(cluster == pair[0])];
        let (mut moves, mut total, mut best) = (Vec::new(), 0.0, (0, self.least_gain));
        while let Some((key, vertex)) = queue.pop().filter(|_| moves.len() < best.0 + PATIENCE) {
            let Some(gain) = self.gains[&vertex].filter(|&gain| HeapKey::new(gain) == key) else {
                continue;
            };
            self.gains.insert(vertex, None);
            self.clusters[vertex] = other_side(self.clusters[vertex]);
            moves.push(vertex);
            total += gain;
            if total > best.1 {
                best = (moves.len(), total + self.least_gain);
            }
            if self.neighbours[vertex].len() > HUB_DEGREE {
                *self.reads.get_mut() += QUEUEING_READS * self.neighbours[vertex].len();
            }
            for &(neighbour, cost) in &self.neighbours[vertex] {
                let side = self.clusters[neighbour];
                let gain = match pair.contains(&side).then(|| self.gains.get(&neighbour)) {
                    None | Some(Some(None)) => continue,
                    Some(Some(Some(gain))) if side == self.clusters[vertex] => gain - 2.0 * cost,
                    Some(Some(Some(gain))) => gain + 2.0 * cost,
                    Some(None) => {
                        let [stay, go] = self.edge_sums(neighbour, pair);
                        go - stay
                    }
                };
                self.gains.insert(neighbour, Some(gain));
                queue.push((HeapKey::new(gain), neighbour));
            }
        }
        for &vertex in &moves[best.0..] {
            self.clusters[vertex] = other_side(self.clusters[vertex]);
        }
        best
    }

    /// Joins the two clusters if that gains. Earlier exchanges may have moved the border, so the gain is recomputed.
    fn join(&mut self, pair: [usize; 2]) -> bool {
        *self.reads.get_mut() += self.clusters.len();
        let second =
            Vec::from_iter((0..self.clusters.len()).filter(|&at| self.clusters[at] == pair[1]));
        let gain: f64 = (second.iter())
            .map(|&vertex| self.edge_sums(vertex, pair)[1])
            .sum();
        if gain > self.least_gain {
            second
                .into_iter()
                .for_each(|vertex| self.clusters[vertex] = pair[0]);
        }
        gain > self.least_gain
    }
}
