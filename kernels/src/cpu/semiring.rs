//! The ways to combine the costs of alternative paths.

use fearless_simd::prelude::*;

use super::math::{Heat, log2, log2_1p_over_x};
use super::vector::{Vector, splat};
use crate::diagram::Arc;
use crate::layout::Line;

/// Extending a path adds costs in every semiring here, so only the choice between paths differs.
pub(super) trait Semiring<S: Simd>: Copy {
    /// The value of having both alternatives.
    fn either(self, a: Vector<S>, b: Vector<S>) -> Vector<S>;

    /// The value of all the paths through these arcs, without the arcs' own cost.
    fn through(self, simd: S, arcs: &[Arc], values: [&[Line<f32>]; 2]) -> Vector<S>;
}

#[inline(always)]
fn path<S: Simd>(simd: S, arc: &Arc, values: [&[Line<f32>]; 2]) -> Vector<S> {
    values[0][arc.ends[0] as usize].get(simd) + values[1][arc.ends[1] as usize].get(simd)
}

/// Min-sum: the cheapest path counts.
#[derive(Clone, Copy)]
pub(super) struct MinSum;

impl<S: Simd> Semiring<S> for MinSum {
    #[inline(always)]
    fn either(self, a: Vector<S>, b: Vector<S>) -> Vector<S> {
        a.min(b)
    }

    #[inline(always)]
    fn through(self, simd: S, arcs: &[Arc], values: [&[Line<f32>]; 2]) -> Vector<S> {
        let mut least = splat(simd, f32::INFINITY);
        for arc in arcs {
            least = least.min(path(simd, arc, values));
        }
        least
    }
}

/// Log-sum-exp: every path counts, by its weight at this temperature.
impl<S: Simd> Semiring<S> for Heat {
    #[inline(always)]
    fn either(self, a: Vector<S>, b: Vector<S>) -> Vector<S> {
        let odds = self.weight((a - b).abs());
        (odds * -self.unit).mul_add(log2_1p_over_x(odds), a.min(b))
    }

    #[inline(always)]
    fn through(self, simd: S, arcs: &[Arc], values: [&[Line<f32>]; 2]) -> Vector<S> {
        let least = MinSum.through(simd, arcs, values);
        if arcs.len() == 1 {
            return least;
        }
        let mut partition = splat(simd, 0.0);
        for arc in arcs {
            partition += self.weight(path(simd, arc, values) - least);
        }
        log2(partition).mul_add(-self.unit, least)
    }
}
