//! The ways to combine the costs of alternative paths, and the step of a pass over a BDD.
//!
//! Both are written once, for a batch of rows in SIMD lanes and for a single row.

use std::ops::Add;

use fearless_simd::prelude::*;

use super::math::{Smoothing, log2, log2_1p_over_x};
use super::vector::{Vector, splat};
use crate::diagram::{Arc, Diagram};
use crate::layout::Line;

/// How many rows a pass takes at once.
pub(super) trait Width: Copy {
    /// A value per row, in a register.
    type Value: Copy + Add<Output = Self::Value>;
    /// The same in memory.
    type Cell;

    fn splat(self, value: f32) -> Self::Value;
    fn get(self, cell: &Self::Cell) -> Self::Value;
    fn set(cell: &mut Self::Cell, value: Self::Value);
    fn min(a: Self::Value, b: Self::Value) -> Self::Value;
}

#[derive(Clone, Copy)]
pub(super) struct Batched<S>(pub(super) S);

impl<S: Simd> Width for Batched<S> {
    type Value = Vector<S>;
    type Cell = Line<f32>;

    #[inline(always)]
    fn splat(self, value: f32) -> Vector<S> {
        splat(self.0, value)
    }

    #[inline(always)]
    fn get(self, cell: &Line<f32>) -> Vector<S> {
        cell.get(self.0)
    }

    #[inline(always)]
    fn set(cell: &mut Line<f32>, value: Vector<S>) {
        cell.set(value);
    }

    #[inline(always)]
    fn min(a: Vector<S>, b: Vector<S>) -> Vector<S> {
        a.min(b)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Single;

impl Width for Single {
    type Value = f32;
    type Cell = f32;

    #[inline(always)]
    fn splat(self, value: f32) -> f32 {
        value
    }

    #[inline(always)]
    fn get(self, cell: &f32) -> f32 {
        *cell
    }

    #[inline(always)]
    fn set(cell: &mut f32, value: f32) {
        *cell = value;
    }

    /// One instruction, where `f32::min` takes several to pass over a NaN.
    #[inline(always)]
    fn min(a: f32, b: f32) -> f32 {
        if a < b { a } else { b }
    }
}

/// The distances of consecutive nodes from the root, and from the terminal.
pub(super) struct Distances<'a, W: Width> {
    pub(super) width: W,
    pub(super) diagram: &'a Diagram,
    pub(super) first_node: u32,
    pub(super) from: [&'a mut [W::Cell]; 2],
}

impl<W: Width> Distances<'_, W> {
    #[inline(always)]
    fn node(&self, arc: &Arc, end: usize) -> usize {
        (arc.ends[end] - self.first_node) as usize
    }

    /// The value of the paths through an arc, without its own cost.
    #[inline(always)]
    fn path(&self, arc: &Arc) -> W::Value {
        let width = self.width;
        width.get(&self.from[0][self.node(arc, 0)]) + width.get(&self.from[1][self.node(arc, 1)])
    }

    /// A level's marginals for false and for true, without its own cost.
    #[inline(always)]
    pub(super) fn marginals<K: Semiring<W>>(&self, semiring: K, level: usize) -> [W::Value; 2] {
        [
            semiring.through(self, self.diagram.arcs(level, 0)),
            semiring.through(self, self.diagram.arcs(level, 1)),
        ]
    }

    /// Carries the distances from one end of the diagram across a level.
    #[inline(always)]
    pub(super) fn cross<K: Semiring<W>>(
        &mut self,
        semiring: K,
        level: usize,
        end: usize,
        cost: W::Value,
    ) {
        let width = self.width;
        let distances = &mut *self.from[end];
        for (value, cost) in [width.splat(0.0), cost].into_iter().enumerate() {
            for arc in self.diagram.arcs(level, value) {
                let distance = width.get(&distances[(arc.ends[end] - self.first_node) as usize]);
                let target = &mut distances[(arc.ends[1 - end] - self.first_node) as usize];
                if arc.is_first[1 - end] {
                    W::set(target, distance + cost);
                } else {
                    W::set(target, semiring.either(width.get(target), distance + cost));
                }
            }
        }
    }
}

/// Extending a path adds costs in every semiring here, so only the choice between paths differs.
pub(super) trait Semiring<W: Width>: Copy {
    /// The value of having both alternatives.
    fn either(self, a: W::Value, b: W::Value) -> W::Value;

    /// The value of all the paths through these arcs, without the arcs' own cost.
    #[inline(always)]
    fn through(self, distances: &Distances<'_, W>, arcs: &[Arc]) -> W::Value {
        let mut value = distances.width.splat(f32::INFINITY);
        for arc in arcs {
            value = self.either(value, distances.path(arc));
        }
        value
    }
}

/// Min-sum: the cheapest path counts.
#[derive(Clone, Copy)]
pub(super) struct MinSum;

impl<W: Width> Semiring<W> for MinSum {
    #[inline(always)]
    fn either(self, a: W::Value, b: W::Value) -> W::Value {
        W::min(a, b)
    }
}

/// Log-sum-exp: every path counts, by its weight at this temperature.
impl<S: Simd> Semiring<Batched<S>> for Smoothing {
    #[inline(always)]
    fn either(self, a: Vector<S>, b: Vector<S>) -> Vector<S> {
        let odds = self.weight((a - b).abs());
        (odds * -self.unit).mul_add(log2_1p_over_x(odds), a.min(b))
    }

    #[inline(always)]
    fn through(self, distances: &Distances<'_, Batched<S>>, arcs: &[Arc]) -> Vector<S> {
        let least = MinSum.through(distances, arcs);
        if arcs.len() == 1 {
            return least;
        }
        let mut partition = distances.width.splat(0.0);
        for arc in arcs {
            partition += self.weight(distances.path(arc) - least);
        }
        log2(partition).mul_add(-self.unit, least)
    }
}

impl Semiring<Single> for Smoothing {
    #[inline(always)]
    fn either(self, a: f32, b: f32) -> f32 {
        let (least, halvings) = (Single::min(a, b), (a - b).abs() * self.rate);
        if halvings < f32::MANTISSA_DIGITS as f32 {
            least - self.unit * (1.0 + (-halvings).exp2()).log2()
        } else {
            least
        }
    }
}
