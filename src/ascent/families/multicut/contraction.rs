//! Greedy additive edge contraction (Keuper et al., "Efficient Decomposition of Image and Mesh
//! Graphs by Lifted Multicuts", 2015): repeatedly joins the two clusters with the greatest positive
//! gain.

use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::HeapKey;
use crate::problems::multicut::components;
use crate::run::{Limits, Stop};

/// The edges must be distinct.
pub(super) fn contract(
    vertices: usize,
    edges: impl Iterator<Item = ([usize; 2], f64)>,
    limits: Limits<'_>,
) -> Result<Vec<usize>, Stop> {
    let mut borders = vec![FxHashMap::<usize, f64>::default(); vertices];
    let (mut queue, mut joins, mut poller) = (Vec::new(), Vec::new(), limits.poller());
    for ([a, b], cost) in edges {
        borders[a].insert(b, cost);
        borders[b].insert(a, cost);
        queue.extend((cost > 0.0).then_some((HeapKey::new(cost), a, b)));
    }
    let mut queue = BinaryHeap::from(queue);
    while let Some((key, a, b)) = queue.pop() {
        if borders[a].get(&b).map(|&cost| HeapKey::new(cost)) != Some(key) {
            continue;
        }
        let (kept, gone) = if borders[a].len() < borders[b].len() {
            (b, a)
        } else {
            (a, b)
        };
        joins.push([kept, gone]);
        poller.count(32 * borders[gone].len())?;
        for (other, cost) in std::mem::take(&mut borders[gone]) {
            borders[other].remove(&gone);
            if other != kept {
                let sum = cost + borders[kept].get(&other).unwrap_or(&0.0);
                borders[kept].insert(other, sum);
                borders[other].insert(kept, sum);
                queue.extend((sum > 0.0).then_some((HeapKey::new(sum), kept, other)));
            }
        }
    }
    Ok(components(vertices, joins.into_iter()))
}
