//! Kernighan-Lin with joins (Keuper et al., 2015).
//!
//! For two neighbouring clusters, or one and a new one, vertices change sides greedily, each once and
//! even at a loss. The best start of that sequence stays, unless joining the two is better.
//! Invariant: the cost never rises.

use std::cell::Cell;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::Rank;
use crate::run::{Limits, Stop};

/// A sequence ends after this many moves that bring no new best.
const PATIENCE: usize = 25;

const MOST_ROUNDS: usize = 20;

/// Each arc is read this often at most, on average. A vertex that borders most clusters is read for
/// each of them, which would take time quadratic in the graph.
const MOST_READS: usize = 300;

/// A small graph may have this many reads anyway.
const FREE_READS: usize = 10_000_000;

struct Mover<'a> {
    neighbours: &'a [Vec<(usize, f64)>],
    clusters: &'a mut [usize],
    /// What a change of sides would gain, for the vertices met so far. None for one that has moved.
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
    let (mut mover, mut poller) = (
        Mover {
            neighbours,
            clusters,
            gains: FxHashMap::default(),
            least_gain,
            reads: Cell::new(0),
        },
        limits.poller(),
    );
    let size: usize = neighbours.iter().map(|own| 1 + own.len()).sum();
    let mut allowance = MOST_READS.saturating_mul(size).max(FREE_READS);
    for _ in 0..MOST_ROUNDS {
        let (mut borders, mut has_changed) =
            (mover.borders(&is_stale), vec![false; is_stale.len()]);
        borders.sort_unstable();
        borders.dedup();
        for border in borders.chunk_by(|a, b| a.0 == b.0) {
            let mut pair = border[0].0;
            pair[1] = pair[1].min(has_changed.len());
            if mover.exchange(pair, border.iter().map(|at| at.1)) {
                has_changed.resize(has_changed.len().max(pair[1] + 1), false);
                pair.into_iter()
                    .for_each(|cluster| has_changed[cluster] = true);
            }
            let reads = mover.reads.take();
            poller.count(64 * mover.gains.len() + reads)?;
            allowance = allowance.saturating_sub(reads);
            if allowance == 0 {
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

impl Mover<'_> {
    /// Pairs of clusters, each with the vertices from which moves may start. `usize::MAX` is a new cluster.
    fn borders(&self, is_stale: &[bool]) -> Vec<([usize; 2], usize)> {
        let mut borders = Vec::new();
        for (vertex, neighbours) in self.neighbours.iter().enumerate() {
            let own = self.clusters[vertex];
            for &(neighbour, cost) in neighbours {
                let other = self.clusters[neighbour];
                if own != other && (is_stale[own] || is_stale[other]) {
                    borders.push(([own.min(other), own.max(other)], vertex));
                } else if own == other && cost < 0.0 && is_stale[own] {
                    borders.push(([own, usize::MAX], vertex));
                }
            }
        }
        borders
    }

    /// The costs of the vertex's edges into its own cluster, and into the pair's other.
    fn pulls(&self, vertex: usize, pair: [usize; 2]) -> [f64; 2] {
        let (own, mut pulls) = (self.clusters[vertex], [0.0; 2]);
        self.reads
            .set(self.reads.get() + self.neighbours[vertex].len());
        for &(neighbour, cost) in &self.neighbours[vertex] {
            if pair.contains(&self.clusters[neighbour]) {
                pulls[usize::from(self.clusters[neighbour] != own)] += cost;
            }
        }
        pulls
    }

    /// Returns whether the partition has changed.
    fn exchange(&mut self, pair: [usize; 2], border: impl Iterator<Item = usize>) -> bool {
        let (mut offers, mut between) = (BinaryHeap::new(), 0.0);
        self.gains.clear();
        for vertex in border.filter(|&vertex| pair.contains(&self.clusters[vertex])) {
            let [stay, go] = self.pulls(vertex, pair);
            between += go / 2.0;
            self.gains.insert(vertex, Some(go - stay));
            offers.push((Rank::new(go - stay), vertex));
        }
        let other_side = |cluster: usize| pair[usize::from(cluster == pair[0])];
        let (mut moves, mut total, mut best) = (Vec::new(), 0.0, (0, self.least_gain));
        while let Some((rank, vertex)) = offers.pop().filter(|_| moves.len() < best.0 + PATIENCE) {
            let Some(gain) = self.gains[&vertex].filter(|&gain| Rank::new(gain) == rank) else {
                continue;
            };
            self.gains.insert(vertex, None);
            self.clusters[vertex] = other_side(self.clusters[vertex]);
            moves.push(vertex);
            total += gain;
            if total > best.1 {
                best = (moves.len(), total + self.least_gain);
            }
            for &(neighbour, cost) in &self.neighbours[vertex] {
                let side = self.clusters[neighbour];
                let gain = match pair.contains(&side).then(|| self.gains.get(&neighbour)) {
                    None | Some(Some(None)) => continue,
                    Some(Some(Some(gain))) if side == self.clusters[vertex] => gain - 2.0 * cost,
                    Some(Some(Some(gain))) => gain + 2.0 * cost,
                    Some(None) => {
                        let [stay, go] = self.pulls(neighbour, pair);
                        go - stay
                    }
                };
                self.gains.insert(neighbour, Some(gain));
                offers.push((Rank::new(gain), neighbour));
            }
        }
        let mut undo = |moves: &[usize]| {
            moves
                .iter()
                .for_each(|&vertex| self.clusters[vertex] = other_side(self.clusters[vertex]))
        };
        undo(&moves[best.0..]);
        // Earlier exchanges may have moved the border, so a join is priced anew.
        if between > best.1 {
            *self.reads.get_mut() += self.clusters.len();
            let second =
                Vec::from_iter((0..self.clusters.len()).filter(|&at| self.clusters[at] == pair[1]));
            if second
                .iter()
                .map(|&vertex| self.pulls(vertex, pair)[1])
                .sum::<f64>()
                > self.least_gain
            {
                second
                    .into_iter()
                    .for_each(|vertex| self.clusters[vertex] = pair[0]);
                return true;
            }
        }
        best.0 > 0
    }
}
