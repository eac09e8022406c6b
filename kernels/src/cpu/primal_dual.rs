//! An iteration of the primal-dual hybrid gradient method, with reflection and Halpern's anchor at the origin.
//!
//! One pass over the matrix by columns gathers the duals, moves the columns, and scatters the activities.
//! Invariant: every index is inside the two tables, which the pass therefore reads and writes unchecked.

#![allow(unsafe_code)]

use fearless_simd::dispatch;
use fearless_simd::prelude::*;

use super::Cpu;
use super::vector::{Vector, gather, splat};
use crate::layout::{LANES, Line};

/// Sixteen columns, or one in all lanes. Values count from the anchor.
#[derive(Clone, Copy, Default)]
pub struct PrimalLine {
    /// The reduced cost at the anchor.
    pub cost: Line<f32>,
    /// The step size.
    pub step: Line<f32>,
    /// The least and the greatest value.
    pub range: [Line<f32>; 2],
    value: Line<f32>,
}

/// Sixteen rows. Duals and activities count from the anchor.
#[derive(Clone, Copy, Default)]
pub struct DualLine {
    /// The step size.
    pub step: Line<f32>,
    /// The least and the greatest activity.
    pub range: [Line<f32>; 2],
    /// The dual of a row with slack.
    pub neutral: Line<f32>,
    /// The dual after the last measured step, before reflection.
    pub result: Line<f32>,
    activity: Line<f32>,
}

/// A linear program, and the iterate of the method on it.
#[derive(Default)]
pub struct SaddlePoint {
    /// By batch: where its lines end.
    ends: Vec<u32>,
    /// The first batches hold one long column each.
    long_batches: usize,
    indices: Vec<Line<u32>>,
    /// Beside `indices`, if there are entries other than 1 and -1.
    entries: Vec<Line<f32>>,
    is_weighted: bool,
    /// By batch.
    columns: Vec<PrimalLine>,
    results: Vec<Line<f32>>,
    rows: Vec<DualLine>,
    /// The tables: a line for each line of rows, as many for entries of -1, and one for padding.
    duals: Vec<Line<f32>>,
    activities: Vec<Line<f32>>,
}

/// The last batch of a [`SaddlePoint`], while it is filled.
pub struct NewBatch<'a> {
    /// The columns' data.
    pub columns: &'a mut PrimalLine,
    indices: &'a mut [Line<u32>],
    entries: &'a mut [Line<f32>],
    row_count: usize,
}

impl NewBatch<'_> {
    /// Sets the entry in a lane of one of the batch's lines.
    #[inline]
    pub fn set(&mut self, line: usize, lane: usize, row: usize, entry: f32) {
        assert!(row < self.row_count);
        let mut index = row;
        match self.entries.get_mut(line) {
            Some(entries) => entries.0[lane] = entry,
            None => index += usize::from(entry < 0.0) * self.row_count,
        }
        self.indices[line].0[lane] = index as u32;
    }
}

impl SaddlePoint {
    /// Starts anew with this many rows and no columns. Without weights, only the entries' signs count.
    pub fn reset(&mut self, rows: usize, is_weighted: bool) {
        let lines = rows.div_ceil(LANES);
        assert!((2 * lines + 1) * LANES <= u32::MAX as usize);
        (self.long_batches, self.is_weighted) = (0, is_weighted);
        self.ends.clear();
        self.indices.clear();
        self.entries.clear();
        self.columns.clear();
        self.rows.clear();
        self.rows.resize(lines, DualLine::default());
        for table in [&mut self.duals, &mut self.activities] {
            table.clear();
            table.resize(2 * lines + 1, Line::default());
        }
    }

    /// Appends a batch of this many lines. Those of one long column each must come first.
    #[inline]
    pub fn push_batch(&mut self, depth: usize, is_long: bool) -> NewBatch<'_> {
        assert!(!self.duals.is_empty(), "`reset` makes the tables");
        let (start, row_count) = (self.indices.len(), self.rows.len() * LANES);
        // Each lane has its own padding, so that none waits for another's sum.
        let padding = Line(std::array::from_fn(|lane| (2 * row_count + lane) as u32));
        self.indices.resize(start + depth, padding);
        if self.is_weighted {
            self.entries.resize(start + depth, Line::default());
        }
        self.long_batches += usize::from(is_long);
        self.ends.push((start + depth) as u32);
        self.columns.push(PrimalLine::default());
        NewBatch {
            columns: &mut self.columns[self.ends.len() - 1],
            indices: &mut self.indices[start..],
            entries: self.entries.get_mut(start..).unwrap_or_default(),
            row_count,
        }
    }

    /// The slots that an iteration reads, padding included.
    pub fn size(&self) -> usize {
        LANES * (self.indices.len() + self.columns.len() + self.rows.len())
    }

    /// By batch: the columns, and their values after the last measured step, before reflection.
    pub fn columns(&self) -> impl Iterator<Item = (&PrimalLine, &Line<f32>)> {
        self.columns.iter().zip(&self.results)
    }

    /// The rows.
    pub fn rows_mut(&mut self) -> &mut [DualLine] {
        &mut self.rows
    }

    /// Returns the squared length of the columns' step, if it is measured.
    #[inline(always)]
    fn move_columns<S: Simd>(&mut self, simd: S, weight: f32, measure: bool) -> f32 {
        let (duals, activities) = (self.duals.as_ptr(), self.activities.as_mut_ptr());
        let (mut start, mut length) = (0, splat(simd, 0.0));
        for (batch, (column, &end)) in self.columns.iter_mut().zip(&self.ends).enumerate() {
            let span = std::mem::replace(&mut start, end as usize)..end as usize;
            let (indices, entries) = (&self.indices[span.clone()], self.entries.get(span));
            let mut price = splat(simd, 0.0);
            match entries {
                None => {
                    for line in indices {
                        // SAFETY: the indices are this struct's, as is the table.
                        price += unsafe { gather(simd, duals, line) }
                    }
                }
                Some(entries) => {
                    for (line, entries) in indices.iter().zip(entries) {
                        // SAFETY: as above.
                        price += unsafe { gather(simd, duals, line) } * entries.get(simd);
                    }
                }
            }
            let is_long = batch < self.long_batches;
            if is_long {
                price = splat(simd, price.reduce_sum());
            }
            let (value, step) = (column.value.get(simd), column.step.get(simd));
            let moved = (value + step * (price - column.cost.get(simd)))
                .max(column.range[0].get(simd))
                .min(column.range[1].get(simd));
            let reflected = moved + moved - value;
            column.value.set(reflected * weight);
            if measure {
                self.results[batch].set(moved);
                let share = if is_long { 1.0 / LANES as f32 } else { 1.0 };
                length += over_step(moved - value, step) * (moved - value) * share;
            }
            match entries {
                None => {
                    let terms = reflected.to_array();
                    for line in indices {
                        // SAFETY: as above.
                        unsafe { scatter(activities, line, &terms) }
                    }
                }
                Some(entries) => {
                    for (line, entries) in indices.iter().zip(entries) {
                        let terms = (reflected * entries.get(simd)).to_array();
                        // SAFETY: as above.
                        unsafe { scatter(activities, line, &terms) };
                    }
                }
            }
        }
        length.reduce_sum()
    }

    /// Returns the rest of the step's squared length, if it is measured.
    #[inline(always)]
    fn move_rows<S: Simd>(&mut self, simd: S, weight: f32, measure: bool) -> f32 {
        let (count, zero) = (self.rows.len(), splat(simd, 0.0));
        let mut length = zero;
        for (at, row) in self.rows.iter_mut().enumerate() {
            let mut activity = self.activities[at].get(simd);
            self.activities[at].set(zero);
            if !self.is_weighted {
                activity -= self.activities[count + at].get(simd);
                self.activities[count + at].set(zero);
            }
            let (dual, step) = (self.duals[at].get(simd), row.step.get(simd));
            let moved = (row.neutral.get(simd))
                .max(dual + step * (row.range[0].get(simd) - activity))
                .min(dual + step * (row.range[1].get(simd) - activity));
            if measure {
                row.result.set(moved);
                let cross = activity - row.activity.get(simd);
                length += (over_step(moved - dual, step) + cross) * (moved - dual);
            }
            let next = (moved + moved - dual) * weight;
            row.activity.set(activity * weight);
            self.duals[at].set(next);
            if !self.is_weighted {
                self.duals[count + at].set(-next);
            }
        }
        length.reduce_sum()
    }
}

impl Cpu {
    /// One iteration, whose result has this `weight` against the anchor. With `measure`, it keeps the results and
    /// returns the fixed-point error: the length of the step in the method's own norm.
    pub fn primal_dual_step(self, point: &mut SaddlePoint, weight: f32, measure: bool) -> f64 {
        point.results.resize(point.columns.len(), Line::default());
        let squared = dispatch!(self.0, simd => point.move_columns(simd, weight, measure) + point.move_rows(simd, weight, measure));
        f64::from(squared).abs().sqrt()
    }
}

/// A vacant lane has the step size 0, and does not move.
#[inline(always)]
fn over_step<S: Simd>(change: Vector<S>, step: Vector<S>) -> Vector<S> {
    change / step.max(splat(step.simd, f32::MIN_POSITIVE))
}

/// # Safety
///
/// Each index must be inside the table, which nothing else may borrow.
#[inline(always)]
unsafe fn scatter(table: *mut Line<f32>, indices: &Line<u32>, terms: &[f32; LANES]) {
    for (&index, term) in indices.0.iter().zip(terms) {
        // SAFETY: lines are plain `f32`s without gaps, and the caller vouches for the index.
        unsafe { *table.cast::<f32>().add(index as usize) += term };
    }
}
