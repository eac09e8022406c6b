//! The steps that look at all the slots of a variable, one variable a lane.

use fearless_simd::prelude::*;

use super::vector::{Indices, Table, splat};
use crate::layout::Line;

/// Consecutive lines of variables, and where their slots are.
#[derive(Clone, Copy)]
pub struct Variables<'a> {
    /// For each line of variables, the most slots that one of them has.
    pub degrees: &'a [u32],
    /// That many lines of slot indices for each. [`PADDING`](crate::PADDING) reads the last slot,
    /// which must stay zero.
    pub slots: &'a [Line<u32>],
    /// The reciprocal of each variable's number of slots.
    pub inverse_degrees: &'a [Line<f32>],
}

impl Variables<'_> {
    /// Without costs, sets `share = -mean(values)`. With costs, adds `(cost - Σ values) / degree`
    /// to the share.
    #[inline(always)]
    pub(super) fn share<S: Simd>(
        self,
        simd: S,
        values: Table<'_>,
        costs: Option<&[Line<f32>]>,
        shares: &mut [Line<f32>],
    ) {
        let mut slots = self.slots;
        for (line, share) in shares.iter_mut().enumerate() {
            let (entries, later) = slots.split_at(self.degrees[line] as usize);
            slots = later;
            let mut sum = splat(simd, 0.0);
            for indices in entries {
                sum += values.gather(Indices::new(simd, indices));
            }
            let inverse_degree = self.inverse_degrees[line].get(simd);
            share.set(match costs {
                Some(costs) => {
                    (costs[line].get(simd) - sum).mul_add(inverse_degree, share.get(simd))
                }
                None => -sum * inverse_degree,
            });
        }
    }

    #[inline(always)]
    pub(super) fn summarise<S: Simd>(
        self,
        simd: S,
        values: Table<'_>,
        summaries: &mut [[Line<f32>; 3]],
    ) {
        let mut slots = self.slots;
        for (line, summary) in summaries.iter_mut().enumerate() {
            let (entries, later) = slots.split_at(self.degrees[line] as usize);
            slots = later;
            let mut sum = splat(simd, 0.0);
            let (mut least, mut most) = (splat(simd, f32::MAX), splat(simd, f32::MIN));
            for indices in entries {
                let indices = Indices::new(simd, indices);
                let value = values.gather(indices);
                sum += value;
                least = indices.is_padding().select(least, least.min(value));
                most = indices.is_padding().select(most, most.max(value));
            }
            summary[0].set(least);
            summary[1].set(sum * self.inverse_degrees[line].get(simd));
            summary[2].set(most);
        }
    }
}
