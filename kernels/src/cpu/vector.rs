//! Moves lines between memory and registers.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, mask32x16, u32x16};

use crate::layout::{LANES, Line, NEGATED, PADDING};

pub(super) type Vector<S> = f32x16<S>;

#[inline(always)]
pub(super) fn splat<S: Simd>(simd: S, value: f32) -> Vector<S> {
    Vector::splat(simd, value)
}

impl Line<f32> {
    #[inline(always)]
    pub(super) fn get<S: Simd>(&self, simd: S) -> Vector<S> {
        Vector::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    pub(super) fn set<S: Simd>(&mut self, vector: Vector<S>) {
        vector.store_array(&mut self.0);
    }
}

/// A line of indices, each with its [`NEGATED`] bit.
#[derive(Clone, Copy)]
pub(super) struct Indices<S: Simd>(u32x16<S>);

impl<S: Simd> Indices<S> {
    #[inline(always)]
    pub(super) fn new(simd: S, line: &Line<u32>) -> Self {
        Self(u32x16::load_array_ref(simd, &line.0))
    }

    #[inline(always)]
    pub(super) fn is_padding(self) -> mask32x16<S> {
        self.0.simd_eq(PADDING)
    }

    #[inline(always)]
    pub(super) fn is_negated(self) -> mask32x16<S> {
        self.0.simd_ge(NEGATED)
    }

    /// Turns the cost of a variable into the cost of its literal, and back.
    #[inline(always)]
    pub(super) fn orient(self, values: Vector<S>) -> Vector<S> {
        Vector::from_bits(values.to_bits() ^ (self.0 & NEGATED))
    }
}

/// An array to gather from. An index past its end reads its last value.
#[derive(Clone, Copy)]
pub(super) struct Table<'a> {
    lines: &'a [Line<f32>],
    last: u32,
}

impl<'a> Table<'a> {
    pub(super) fn new(lines: &'a [Line<f32>]) -> Self {
        const ZEROS: &[Line<f32>] = &[Line([0.0; LANES])];
        let lines = if lines.is_empty() { ZEROS } else { lines };
        let last = (lines.len() * LANES - 1).min(PADDING as usize) as u32;
        Self { lines, last }
    }

    /// Plain loads, which measured no slower than the gather instruction.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub(super) fn gather<S: Simd>(self, indices: Indices<S>) -> Vector<S> {
        let simd = indices.0.simd;
        let indices = (indices.0 & !NEGATED).min(self.last);
        let base: *const f32 = self.lines.as_ptr().cast();
        let indices = indices.to_array();
        let mut values = [0.0; LANES];
        for lane in 0..LANES {
            // SAFETY: lines are plain `f32`s without gaps, and no index exceeds `last`, which
            // `new` put inside them. A bounds check per lane would cost more than the load.
            values[lane] = unsafe { *base.add(indices[lane] as usize) };
        }
        Vector::load_array(simd, values)
    }
}

/// # Safety
///
/// Each index must be inside the table.
#[inline(always)]
#[allow(unsafe_code)]
pub(super) unsafe fn gather<S: Simd>(
    simd: S,
    table: *const Line<f32>,
    rows: &Line<u32>,
) -> Vector<S> {
    let mut values = [0.0; LANES];
    for (value, &row) in values.iter_mut().zip(&rows.0) {
        // SAFETY: lines are plain `f32`s without gaps, and the caller vouches for the index.
        *value = unsafe { *table.cast::<f32>().add(row as usize) };
    }
    Vector::load_array(simd, values)
}
