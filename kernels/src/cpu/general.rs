//! Min-marginal differences of rows that share a BDD, one row a lane, over any semiring.
//!
//! One sweep finds each node's distance from the far end. The next goes level by level, and applies
//! each update before it moves on, as in FastDOG's Algorithms 3 and 4 (Abbas and Swoboda, 2022).
//! Invariant: at each level, distances behind it reflect the updated costs and distances ahead the
//! old ones. Updating all levels at once would overshoot where literals move together.

use fearless_simd::prelude::*;

use super::Direction;
use super::math::Smoothing;
use super::rule::{RowStats, Rule};
use super::semiring::{Batched, Distances, Semiring};
use super::vector::splat;
use crate::diagram::Diagram;
use crate::layout::Line;

/// One batch of rows, and room for a value per slot and for two values per node.
pub(super) struct GeneralRows<'a, S: Simd> {
    pub(super) simd: S,
    pub(super) diagram: &'a Diagram,
    pub(super) costs: &'a mut [Line<f32>],
    /// Distances from the root, and from the terminal.
    pub(super) distances: [&'a mut [Line<f32>]; 2],
}

impl<S: Simd> GeneralRows<'_, S> {
    #[inline(always)]
    pub(super) fn load<R: Rule<S>>(&mut self, rule: &mut R) {
        for (line, cost) in self.costs.iter_mut().enumerate() {
            cost.set(rule.cost(line));
        }
    }

    #[inline(always)]
    pub(super) fn sweep<R: Rule<S>, K: Semiring<Batched<S>>>(
        &mut self,
        semiring: K,
        direction: Direction,
        rule: &mut R,
    ) {
        let (simd, depth) = (self.simd, self.costs.len());
        let start = usize::from(direction == Direction::Backward);
        self.distances[0][0] = Line::default();
        self.distances[1][self.diagram.node_count() - 1] = Line::default();
        let [down, up] = &mut self.distances;
        let mut distances = Distances {
            width: Batched(simd),
            diagram: self.diagram,
            first_node: 0,
            from: [down, up],
        };
        for step in (1..depth).rev() {
            let level = direction.level(step, depth);
            distances.cross(semiring, level, 1 - start, self.costs[level].get(simd));
        }
        for step in 0..depth {
            let level = direction.level(step, depth);
            let [if_false, if_true] = distances.marginals(semiring, level);
            let cost = self.costs[level].get(simd);
            let updated = rule.update_in_turn(level, cost, (if_true - if_false) + cost);
            distances.cross(semiring, level, start, updated);
        }
    }

    /// The rows' statistics, by one sweep up that carries expectations along with the distances.
    #[inline(always)]
    pub(super) fn measure(
        &self,
        smoothing: Smoothing,
        nodes: &mut [[Line<f32>; 3]],
    ) -> RowStats<S> {
        let (simd, zero) = (self.simd, splat(self.simd, 0.0));
        nodes[self.diagram.node_count() - 1] = Default::default();
        for level in (0..self.costs.len()).rev() {
            for (value, cost) in [zero, self.costs[level].get(simd)].into_iter().enumerate() {
                for arc in self.diagram.arcs(level, value) {
                    let mut paths = read(simd, &nodes[arc.ends[1] as usize]);
                    paths.minimum += cost;
                    paths.soft_minimum += cost;
                    let target = &mut nodes[arc.ends[0] as usize];
                    if !arc.is_first[0] {
                        paths = mix(smoothing, paths, read(simd, target));
                    }
                    target[0].set(paths.minimum);
                    target[1].set(paths.soft_minimum);
                    target[2].set(paths.smoothing_gap);
                }
            }
        }
        read(simd, &nodes[0])
    }
}

#[inline(always)]
fn read<S: Simd>(simd: S, node: &[Line<f32>; 3]) -> RowStats<S> {
    RowStats {
        minimum: node[0].get(simd),
        soft_minimum: node[1].get(simd),
        smoothing_gap: node[2].get(simd),
    }
}

/// The statistics of the union of two sets of paths.
#[inline(always)]
pub(super) fn mix<S: Simd>(smoothing: Smoothing, a: RowStats<S>, b: RowStats<S>) -> RowStats<S> {
    let minimum = a.minimum.min(b.minimum);
    let probability_a = smoothing.probability(a.soft_minimum - b.soft_minimum);
    let probability_b = smoothing.probability(b.soft_minimum - a.soft_minimum);
    RowStats {
        minimum,
        soft_minimum: Semiring::<Batched<S>>::either(smoothing, a.soft_minimum, b.soft_minimum),
        smoothing_gap: probability_a * (a.smoothing_gap + (a.minimum - minimum))
            + probability_b * (b.smoothing_gap + (b.minimum - minimum)),
    }
}
