//! Soft min-marginal differences of a row that has its BDD to itself, with a level's nodes in the lanes.
//!
//! It computes what [`super::general`] does, which would leave all lanes but one empty. Invariant: a
//! level's lanes beyond its nodes hold [`FAR`] or more, and so does the line that stands for no node.

use fearless_simd::prelude::*;

use super::Direction;
use super::general::mix;
use super::math::{Smoothing, log2};
use super::rule::{RowStats, Rule};
use super::semiring::{Batched, Semiring};
use super::vector::{Indices, Table, Vector, splat};
use crate::folded_diagram::FoldedDiagram;
use crate::layout::Line;

/// The distance of no node. Sums of many stay finite.
const FAR: f32 = 1e24;

/// A batch with one row, and room for a value per slot and for lines of nodes.
pub(super) struct FoldedRow<'a, S: Simd> {
    pub(super) simd: S,
    pub(super) smoothing: Smoothing,
    pub(super) diagram: &'a FoldedDiagram,
    pub(super) costs: &'a mut [Line<f32>],
    /// Distances from the root and from the terminal, and twice as many lines for other values.
    pub(super) nodes: [&'a mut [Line<f32>]; 3],
}

impl<S: Simd> FoldedRow<'_, S> {
    #[inline(always)]
    pub(super) fn pass<R: Rule<S>>(mut self, direction: Direction, rule: &mut R) {
        let (simd, depth) = (self.simd, self.costs.len());
        for (line, cost) in self.costs.iter_mut().enumerate() {
            cost.set(rule.cost(line));
        }
        if R::MEASURES {
            rule.record(self.measure(), 1);
        }
        self.start(0, 0);
        self.start(1, depth);
        let is_forward = direction == Direction::Forward;
        for step in (1..depth).rev() {
            let level = direction.level(step, depth);
            self.cross(level, !is_forward, self.costs[level].0[0]);
        }
        for step in 0..depth {
            let level = direction.level(step, depth);
            let cost = self.costs[level].get(simd);
            let updated = rule.update_in_turn(level, cost, cost + self.difference(level));
            self.cross(level, is_forward, updated[0]);
        }
    }

    /// Puts one array's paths at the single node of this level.
    #[inline(always)]
    fn start(&mut self, array: usize, level: usize) {
        let (nodes, first) = (&mut *self.nodes[array], self.diagram.lines(level).start);
        nodes[nodes.len() - 1] = Line::splat(FAR);
        nodes[first] = Line::splat(FAR);
        nodes[first].0[0] = 0.0;
    }

    #[inline(always)]
    fn at(&self, array: usize, nodes: &Line<u32>) -> Vector<S> {
        Table::new(self.nodes[array]).gather(Indices::new(self.simd, nodes))
    }

    #[inline(always)]
    fn cross(&mut self, level: usize, is_downward: bool, cost: f32) {
        let (simd, smoothing, diagram) = (self.simd, self.smoothing, self.diagram);
        if !is_downward {
            for line in diagram.lines(level) {
                let [if_false, if_true] = diagram.children(line);
                let [a, b] = [self.at(1, if_false), self.at(1, if_true) + cost];
                self.nodes[1][line].set(Semiring::<Batched<S>>::either(smoothing, a, b));
            }
            return;
        }
        for line in diagram.lines(level + 1) {
            let mut distance = splat(simd, FAR);
            for (rank, parents) in diagram.parents(line).iter().enumerate() {
                let is_true = Indices::new(simd, parents).is_negated();
                let path =
                    self.at(0, parents) + is_true.select(splat(simd, cost), splat(simd, 0.0));
                distance = match rank {
                    0 => path,
                    _ => Semiring::<Batched<S>>::either(smoothing, distance, path),
                };
            }
            self.nodes[0][line].set(distance);
        }
    }

    /// What the level's true arcs cost more than its false ones, without its own cost.
    #[inline(always)]
    fn difference(&mut self, level: usize) -> Vector<S> {
        let (simd, smoothing, lines) = (self.simd, self.smoothing, self.diagram.lines(level));
        let mut least = [splat(simd, FAR); 2];
        for (at, line) in lines.clone().enumerate() {
            for (value, least) in least.iter_mut().enumerate() {
                let path =
                    self.nodes[0][line].get(simd) + self.at(1, &self.diagram.children(line)[value]);
                self.nodes[2][2 * at + value].set(path);
                *least = (*least).min(path);
            }
        }
        let least = [least[0].reduce_min(), least[1].reduce_min()];
        let mut partitions = [splat(simd, 0.0); 2];
        for at in 0..lines.len() {
            for value in 0..2 {
                partitions[value] +=
                    smoothing.weight(self.nodes[2][2 * at + value].get(simd) - least[value]);
            }
        }
        let odds = splat(
            simd,
            partitions[0].reduce_sum() / partitions[1].reduce_sum(),
        );
        log2(odds).mul_add(smoothing.unit, least[1] - least[0])
    }

    /// The row's statistics, in the first lane.
    #[inline(always)]
    fn measure(&mut self) -> RowStats<S> {
        let (simd, depth) = (self.simd, self.costs.len());
        for array in 0..3 {
            self.start(array, depth);
        }
        for level in (0..depth).rev() {
            for line in self.diagram.lines(level) {
                let [if_false, if_true] = self.diagram.children(line);
                let (a, b) = (
                    self.paths(if_false, 0.0),
                    self.paths(if_true, self.costs[level].0[0]),
                );
                // No probability is small enough to cancel the distance of a missing child.
                let smoothing_gap = (Indices::new(simd, if_false).is_padding())
                    .select(b.smoothing_gap, a.smoothing_gap);
                let has_one = (a.minimum + b.minimum).simd_gt(0.5 * FAR);
                let paths = mix(self.smoothing, a, b);
                self.nodes[0][line].set(paths.minimum);
                self.nodes[1][line].set(paths.soft_minimum);
                self.nodes[2][line].set(has_one.select(smoothing_gap, paths.smoothing_gap));
            }
        }
        RowStats {
            minimum: self.nodes[0][0].get(simd),
            soft_minimum: self.nodes[1][0].get(simd),
            smoothing_gap: self.nodes[2][0].get(simd),
        }
    }

    #[inline(always)]
    fn paths(&self, nodes: &Line<u32>, cost: f32) -> RowStats<S> {
        RowStats {
            minimum: self.at(0, nodes) + cost,
            soft_minimum: self.at(1, nodes) + cost,
            smoothing_gap: self.at(2, nodes),
        }
    }
}
