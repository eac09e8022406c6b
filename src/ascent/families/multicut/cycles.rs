//! Separates cycle inequalities `x_e ≤ Σ x_f`, over the other edges `f` of a cycle, where `x` is
//! the estimated probability that an edge is cut.
//!
//! Edges are taken in ascending order of `x`. An edge can close a violated cycle only if its ends
//! are already connected by edges with clearly smaller `x`, and a shortest path then decides.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::HeapKey;
use crate::run::{LimitPoller, Limits, Stop};
use crate::union_find::UnionFind;

/// The least violation that is worth new factors.
const VIOLATION: f64 = 0.05;

/// The parameters of one shortest-path search.
#[derive(Clone, Copy)]
pub(super) struct PathSearch {
    /// What each edge adds to a path's length.
    hop: f64,
    /// The search takes the best path so far once it has read this many arcs.
    arcs: usize,
}

/// The first keeps searches local, but misses long cycles. The second is used when the first finds
/// nothing.
pub(super) const SEARCHES: [PathSearch; 2] = [
    PathSearch {
        hop: 1e-2,
        arcs: 500,
    },
    PathSearch {
        hop: 1e-6,
        arcs: usize::MAX,
    },
];

/// Each cycle as its vertices.
pub(super) fn violated(
    vertices: usize,
    ends: &[[usize; 2]],
    probabilities: &[f64],
    PathSearch { hop, arcs }: PathSearch,
    limits: Limits<'_>,
) -> Result<Vec<Vec<usize>>, Stop> {
    let mut order = Vec::from_iter(0..ends.len());
    order.sort_by(|&a, &b| probabilities[a].total_cmp(&probabilities[b]));
    let mut finder = Finder {
        arcs: vec![Vec::new(); vertices],
        reached: vec![[(f64::INFINITY, 0); 2]; vertices],
        touched: Vec::new(),
        poller: limits.poller(),
    };
    let (mut components, mut joined, mut cycles) = (
        UnionFind::new(vertices),
        order.iter().peekable(),
        Vec::new(),
    );
    for &edge in &order {
        let most = probabilities[edge] - VIOLATION;
        while let Some(&light) = joined.next_if(|&&light| probabilities[light] < most) {
            let [a, b] = ends[light];
            components.union(a, b, false);
            finder.arcs[a].push((b, probabilities[light] + hop));
            finder.arcs[b].push((a, probabilities[light] + hop));
        }
        let [a, b] = ends[edge];
        if components.find(a) == components.find(b) {
            cycles.extend(finder.path([a, b], most, arcs)?);
        }
    }
    Ok(cycles)
}

struct Finder<'a> {
    /// By vertex: neighbours and lengths, the shortest first.
    arcs: Vec<Vec<(usize, f64)>>,
    /// By vertex and end: the distance from that end, and the vertex before.
    reached: Vec<[(f64, usize); 2]>,
    touched: Vec<usize>,
    poller: LimitPoller<'a>,
}

impl Finder<'_> {
    /// The shortest path, if it is shorter than `most`: Dijkstra's algorithm from both ends in turn.
    fn path(
        &mut self,
        ends: [usize; 2],
        mut most: f64,
        mut arcs: usize,
    ) -> Result<Option<Vec<usize>>, Stop> {
        for vertex in self.touched.drain(..) {
            self.reached[vertex] = [(f64::INFINITY, 0); 2];
        }
        let mut fronts = [0, 1].map(|side| {
            self.reached[ends[side]][side] = (0.0, ends[side]);
            BinaryHeap::from([Reverse((HeapKey::new(0.0), ends[side]))])
        });
        self.touched.extend(ends);
        let (mut radii, mut meeting, mut side) = ([0.0; 2], None, 0);
        while let Some(Reverse((key, vertex))) = fronts[side].pop() {
            let distance = self.reached[vertex][side].0;
            if key != HeapKey::new(distance) {
                continue;
            }
            radii[side] = distance;
            if radii[0] + radii[1] >= most || arcs == 0 {
                break;
            }
            arcs = arcs.saturating_sub(self.arcs[vertex].len());
            self.poller.count(8 * self.arcs[vertex].len())?;
            for &(next, length) in &self.arcs[vertex] {
                let (sum, reached) = (distance + length, &mut self.reached[next]);
                if sum >= most {
                    break;
                }
                if sum < reached[side].0 {
                    reached[side] = (sum, vertex);
                    self.touched.push(next);
                    fronts[side].push(Reverse((HeapKey::new(sum), next)));
                    if sum + reached[1 - side].0 < most {
                        (most, meeting) = (sum + reached[1 - side].0, Some(next));
                    }
                }
            }
            side = 1 - side;
        }
        Ok(meeting.map(|meeting| {
            let [mut path, rest] = [0, 1].map(|side| {
                let back = |&at: &usize| (at != ends[side]).then(|| self.reached[at][side].1);
                Vec::from_iter(std::iter::successors(Some(meeting), back))
            });
            path.reverse();
            path.extend(&rest[1..]);
            path
        }))
    }
}
