//! Separates cycle inequalities `x_e ≤ Σ x_f`, over the other edges `f` of a cycle, where `x` is
//! the estimated probability that an edge is cut.
//!
//! Edges are taken in ascending order of `x`. An edge can close a violated cycle only if its ends
//! are already connected by edges with clearly smaller `x`, and a shortest path then decides.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::HeapKey;
use crate::run::{LimitPoller, Limits, Stop};
use crate::union_find::UnionFind;

/// The least violation that is worth new factors.
const VIOLATION: f64 = 0.05;

/// A vertex with more edges is a hub. Its *spokes*, the arcs to vertices that are no hubs, are read a few at a time
/// as the search's radius reaches them, and only until it has some path.
pub(super) const HUB_DEGREE: usize = 256;
const SPOKES_AT_ONCE: usize = 8;

/// A search reads this many spokes on average, and the rest are then found from their other ends alone.
const SPOKES_PER_SEARCH: usize = 512;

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
    search: PathSearch,
    limits: Limits<'_>,
) -> Result<Vec<Vec<usize>>, Stop> {
    Finder::new(vertices, ends, limits).violated(ends, probabilities, search)
}

struct Finder<'a> {
    /// By vertex: neighbours and lengths, the shortest first.
    arcs: Vec<Vec<(usize, f64)>>,
    /// The same for each hub's spokes.
    spokes: FxHashMap<usize, Vec<(usize, f64)>>,
    spokes_left: usize,
    /// By vertex and end: the distance from that end, and the vertex before.
    reached: Vec<[(f64, usize); 2]>,
    touched: Vec<usize>,
    arcs_read: usize,
    poller: LimitPoller<'a>,
}

impl<'a> Finder<'a> {
    fn new(vertices: usize, ends: &[[usize; 2]], limits: Limits<'a>) -> Self {
        let mut degrees = vec![0; vertices];
        ends.iter().flatten().for_each(|&end| degrees[end] += 1);
        let hubs = (0..vertices).filter(|&vertex| degrees[vertex] > HUB_DEGREE);
        Self {
            arcs: vec![Vec::new(); vertices],
            spokes: hubs.map(|hub| (hub, Vec::new())).collect(),
            spokes_left: SPOKES_PER_SEARCH * ends.len().max(1),
            reached: vec![[(f64::INFINITY, 0); 2]; vertices],
            touched: Vec::new(),
            arcs_read: 0,
            poller: limits.poller(),
        }
    }

    fn violated(
        &mut self,
        ends: &[[usize; 2]],
        probabilities: &[f64],
        PathSearch { hop, arcs }: PathSearch,
    ) -> Result<Vec<Vec<usize>>, Stop> {
        let mut order = Vec::from_iter(0..ends.len());
        order.sort_by(|&a, &b| probabilities[a].total_cmp(&probabilities[b]));
        let (mut components, mut joined, mut cycles) = (
            UnionFind::new(self.arcs.len()),
            order.iter().peekable(),
            Vec::new(),
        );
        for &edge in &order {
            let most = probabilities[edge] - VIOLATION;
            while let Some(&light) = joined.next_if(|&&light| probabilities[light] < most) {
                self.poller.count(16)?;
                let [a, b] = ends[light];
                components.union(a, b, false);
                self.add_arc(a, b, probabilities[light] + hop);
                self.add_arc(b, a, probabilities[light] + hop);
            }
            let [a, b] = ends[edge];
            if components.find(a) == components.find(b) {
                cycles.extend(self.path([a, b], most, arcs)?);
            }
        }
        log::trace!("{} cycles for {} arcs read", cycles.len(), self.arcs_read);
        Ok(cycles)
    }

    fn add_arc(&mut self, from: usize, to: usize, length: f64) {
        let ends_at_hub = self.spokes.contains_key(&to);
        let spokes = self.spokes.get_mut(&from).filter(|_| !ends_at_hub);
        spokes.unwrap_or(&mut self.arcs[from]).push((to, length));
    }

    /// The shortest path, if it is shorter than `most`: Dijkstra's algorithm from both ends in turn. A front
    /// holds vertices, and hubs with the number of their next spoke.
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
            BinaryHeap::from([Reverse((HeapKey::new(0.0), ends[side], None))])
        });
        self.touched.extend(ends);
        let (mut radii, mut meeting, mut side) = ([0.0; 2], None, 0);
        while let Some(Reverse((key, vertex, spoke))) = fronts[side].pop() {
            let distance = self.reached[vertex][side].0;
            let spokes = self.spokes.get(&vertex).map_or(&[][..], Vec::as_slice);
            let radius_at = |spoke: usize| distance + spokes[spoke].1;
            let radius = spoke.map_or(distance, radius_at);
            if key != HeapKey::new(radius) {
                continue;
            }
            radii[side] = radius;
            if radii[0] + radii[1] >= most || arcs == 0 {
                break;
            }
            let (read, next_spoke) = match spoke {
                None => (&self.arcs[vertex][..], 0),
                Some(first) => {
                    let end = spokes.len().min(first + SPOKES_AT_ONCE);
                    self.spokes_left = self.spokes_left.saturating_sub(end - first);
                    (&spokes[first..end], end)
                }
            };
            if next_spoke < spokes.len() && self.spokes_left > 0 && meeting.is_none() {
                let key = HeapKey::new(radius_at(next_spoke));
                fronts[side].push(Reverse((key, vertex, Some(next_spoke))));
            }
            arcs = arcs.saturating_sub(read.len());
            self.arcs_read += read.len();
            self.poller.count(8 * read.len())?;
            for &(next, length) in read {
                let (sum, reached) = (distance + length, &mut self.reached[next]);
                if sum >= most {
                    break;
                }
                if sum < reached[side].0 {
                    reached[side] = (sum, vertex);
                    self.touched.push(next);
                    fronts[side].push(Reverse((HeapKey::new(sum), next, None)));
                    if sum + reached[1 - side].0 < most {
                        (most, meeting) = (sum + reached[1 - side].0, Some(next));
                    }
                }
            }
            // A front without its spokes can end before the other has come to its hub.
            let is_cut_short = self.spokes_left == 0 && fronts[1 - side].is_empty();
            side = if is_cut_short { side } else { 1 - side };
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

#[cfg(test)]
mod tests {
    use super::*;

    type Edges = (Vec<[usize; 2]>, Vec<f64>);

    /// A ring of vertices after the hubs, each with an edge to each hub.
    fn wheel(hubs: usize, ring: usize, probability: impl Fn(bool, f64) -> f64) -> Edges {
        let mut random = fastrand::Rng::with_seed(ring as u64);
        let rim = (0..ring).map(|at| [hubs + at, hubs + (at + 1) % ring]);
        let spokes = (0..hubs).flat_map(|hub| (hub + 1..hubs + ring).map(move |at| [hub, at]));
        let edge = |ends: [usize; 2]| (ends, probability(ends[0] < hubs, random.f64()));
        rim.chain(spokes).map(edge).unzip()
    }

    #[test]
    fn a_search_reads_few_of_the_arcs_of_a_hub() {
        let kinds: [fn(bool, f64) -> f64; 3] = [
            |is_spoke, _| if is_spoke { 0.0 } else { 1.0 },
            |is_spoke, share| if is_spoke { share.round() } else { 0.0 },
            |_, share| share,
        ];
        for (hubs, kind) in [1, 3]
            .into_iter()
            .flat_map(|hubs| kinds.map(|kind| (hubs, kind)))
        {
            for search in SEARCHES {
                let (ends, probabilities) = wheel(hubs, 8000, kind);
                let mut finder = Finder::new(hubs + 8000, &ends, Limits::none());
                let cycles = finder.violated(&ends, &probabilities, search).unwrap();
                let per_edge = finder.arcs_read / ends.len();
                assert!(
                    cycles.len() > 800 && per_edge < 50,
                    "{hubs} hubs: {per_edge}"
                );
            }
        }
    }

    #[test]
    fn reading_spokes_late_misses_no_cycle() {
        for hubs in 1..4 {
            let (ends, probabilities) = wheel(hubs, 300, |_, share| share);
            let [late, at_once] = [false, true].map(|has_no_hub| {
                let mut finder = Finder::new(hubs + 300, &ends, Limits::none());
                assert_eq!(finder.spokes.len(), hubs);
                finder.spokes.retain(|_, _| !has_no_hub);
                let cycles = finder.violated(&ends, &probabilities, SEARCHES[1]).unwrap();
                let probability = |a: usize, b: usize| {
                    probabilities[(ends
                        .iter()
                        .position(|&edge| edge == [a, b] || edge == [b, a]))
                    .unwrap()]
                };
                let closing_edge = |cycle: &Vec<usize>| {
                    let (first, last) = (cycle[0], cycle[cycle.len() - 1]);
                    let path: f64 = cycle
                        .windows(2)
                        .map(|pair| probability(pair[0], pair[1]))
                        .sum();
                    assert!(path + VIOLATION < probability(first, last));
                    [first, last]
                };
                Vec::from_iter(cycles.iter().map(closing_edge))
            });
            assert!(late.len() > 50);
            assert_eq!(late, at_once);
        }
    }
}
