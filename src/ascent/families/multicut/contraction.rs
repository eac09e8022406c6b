//! Greedy additive edge contraction (Keuper et al., "Efficient Decomposition of Substitution and Mesh Graphs by
//! Lifted Multicuts", 2015): joins the two clusters that gain most, while any do.

use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::Rank;
use crate::problems::multicut::components;
use crate::run::{Limits, Stop};

/// The edges must be distinct.
pub(super) fn contract(
    vertices: usize,
    edges: impl Iterator<Item = ([usize; 2], f64)>,
    limits: Limits<'_>,
) -> Result<Vec<usize>, Stop> {
    let mut borders = vec![FxHashMap::<usize, f64>::default(); vertices];
    let (mut offers, mut joins, mut poller) = (Vec::new(), Vec::new(), limits.poller());
    for ([a, b], cost) in edges {
        borders[a].insert(b, cost);
        borders[b].insert(a, cost);
        offers.extend((cost > 0.0).then_some((Rank::new(cost), a, b)));
    }
    let mut offers = BinaryHeap::from(offers);
    while let Some((rank, a, b)) = offers.pop() {
        if borders[a].get(&b).map(|&cost| Rank::new(cost)) != Some(rank) {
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
                offers.extend((sum > 0.0).then_some((Rank::new(sum), kept, other)));
            }
        }
    }
    Ok(components(vertices, joins.into_iter()))
}
