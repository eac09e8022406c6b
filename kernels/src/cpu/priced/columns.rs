//! The constraint matrix by columns, one column a lane.
//!
//! Invariant: every row index is inside [`Columns::row_lines`] lines. The passes check their
//! tables' lengths once, and then no index.

#![allow(unsafe_code)]

use std::ops::Range;

use fearless_simd::prelude::*;

use super::super::vector::{Vector, gather, splat};
use super::{Activities, BAND};
use crate::layout::{LANES, Line};
use crate::step::IterationStats;

/// The statistics are summed in `f32` over this many batches, and then in `f64`.
const SHORT_SUM: usize = 32;

/// Batches of variables. A lane's unused lines name a row of the last line, which is no real one.
#[derive(Clone, Default)]
pub struct Columns {
    row_lines: usize,
    /// Where each batch's lines end.
    ends: Vec<u32>,
    rows: Vec<Line<u32>>,
    /// Beside `rows`, or empty if all are 1.
    coefficients: Vec<Line<f32>>,
    costs: Vec<Line<f32>>,
    inverse_norms: Vec<Line<f32>>,
    /// The lanes that the last batch has left, while variables are appended.
    vacant: usize,
}

impl Columns {
    /// The cost of a lane whose value is always 0: it has no variable, or a fixed one.
    pub const ABSENT: f32 = 1e30;

    /// What a line holds where it names no row. Each lane has its own, so that none waits for another's sum.
    pub fn padding(row_lines: usize) -> Line<u32> {
        Line(std::array::from_fn(|lane| {
            (row_lines.saturating_sub(1) * LANES + lane) as u32
        }))
    }

    /// Takes batches whose depths never rise, and each variable's cost. `None` if the arrays disagree.
    pub fn new(
        row_lines: usize,
        ends: Vec<u32>,
        (rows, coefficients): (Vec<Line<u32>>, Vec<Line<f32>>),
        mut variable_costs: impl Iterator<Item = f32>,
    ) -> Option<Self> {
        let most = (rows.iter()).fold([0; LANES], |most, line| {
            std::array::from_fn(|lane| line.0[lane].max(most[lane]))
        });
        let is_sound = most.iter().all(|&row| (row as usize) < row_lines * LANES)
            && ends.is_sorted()
            && ends.last().map_or(0, |&end| end as usize) == rows.len()
            && [0, rows.len()].contains(&coefficients.len());
        let line = |_| {
            Line(std::array::from_fn(|_| {
                variable_costs.next().unwrap_or(Self::ABSENT)
            }))
        };
        let mut columns = is_sound.then_some(Self {
            row_lines,
            costs: (0..ends.len()).map(line).collect(),
            ends,
            rows,
            coefficients,
            ..Self::default()
        })?;
        columns.inverse_norms = (0..columns.batch_count())
            .map(|batch| Line(columns.norms(batch).map(|norm| norm.max(1e-6).recip())))
            .collect();
        Some(columns)
    }

    fn norms(&self, batch: usize) -> [f32; LANES] {
        let first_padding = Self::padding(self.row_lines).0[0];
        let mut norms = [0.0; LANES];
        for line in self.lines(batch) {
            let (rows, coefficients) = (
                &self.rows[line],
                self.coefficients.get(line).unwrap_or(&Line([1.0; LANES])),
            );
            for ((norm, row), coefficient) in norms.iter_mut().zip(rows.0).zip(coefficients.0) {
                *norm += coefficient.abs() * f32::from(row < first_padding);
            }
        }
        norms
    }

    /// The number of batches.
    pub fn batch_count(&self) -> usize {
        self.ends.len()
    }

    /// The number of lines of row indices.
    pub fn line_count(&self) -> usize {
        self.rows.len()
    }

    /// The lines of one batch.
    #[inline(always)]
    pub fn lines(&self, batch: usize) -> Range<usize> {
        let start = batch.checked_sub(1).map_or(0, |before| self.ends[before]);
        start as usize..self.ends[batch] as usize
    }

    /// The costs, one line per batch.
    pub fn costs_mut(&mut self) -> &mut [Line<f32>] {
        &mut self.costs
    }

    /// One over each variable's norm, one line per batch.
    pub fn inverse_norms(&self) -> &[Line<f32>] {
        &self.inverse_norms
    }

    /// Removes all variables, and keeps the memory.
    pub fn clear(&mut self) {
        self.ends.clear();
        self.rows.clear();
        self.coefficients.clear();
        self.costs.clear();
        self.inverse_norms.clear();
        self.vacant = 0;
    }

    #[inline(always)]
    fn reduced<S: Simd>(&self, simd: S, batch: usize, duals: &[Line<f32>]) -> Vector<S> {
        let (lines, table) = (self.lines(batch), duals[..self.row_lines].as_ptr());
        let mut reduced = self.costs[batch].get(simd);
        if self.coefficients.is_empty() {
            for rows in &self.rows[lines] {
                // SAFETY: the rows are this struct's, and the table has `row_lines` lines.
                reduced -= unsafe { gather(simd, table, rows) };
            }
        } else {
            for (rows, coefficients) in self.rows[lines.clone()]
                .iter()
                .zip(&self.coefficients[lines])
            {
                // SAFETY: as above.
                reduced -= unsafe { gather(simd, table, rows) } * coefficients.get(simd);
            }
        }
        reduced
    }

    #[inline(always)]
    pub(super) fn reduce<S: Simd>(&mut self, simd: S, duals: &[Line<f32>]) {
        for batch in 0..self.batch_count() {
            let reduced = self.reduced(simd, batch, duals);
            self.costs[batch].set(reduced);
        }
    }

    #[inline(always)]
    pub(super) fn reduced_costs<S: Simd>(
        &self,
        simd: S,
        duals: &[Line<f32>],
        output: &mut [Line<f32>],
    ) {
        for (batch, line) in output.iter_mut().enumerate() {
            line.set(self.reduced(simd, batch, duals));
        }
    }

    /// With `depth = max(0, 1 - |reduced cost| / (norm × BAND × T))`, a column's value is
    /// `depth³ / 2` away from 0 or 1. That converges as fast as the logistic function, and needs no
    /// exponential.
    #[inline(always)]
    pub(super) fn add_activities<S: Simd, const MEASURE: bool>(
        &self,
        simd: S,
        batches: Range<usize>,
        duals: &[Line<f32>],
        temperature: f32,
        activities: &mut [Activities],
    ) -> IterationStats {
        let (zero, rate) = (splat(simd, 0.0), -(BAND * temperature).recip());
        let table = activities[..self.row_lines].as_mut_ptr();
        let mut stats = IterationStats::default();
        for first in batches.clone().step_by(SHORT_SUM) {
            let (mut gains, mut softening, mut smoothing_gap) = (zero, zero, zero);
            for batch in first..batches.end.min(first + SHORT_SUM) {
                let reduced = self.reduced(simd, batch, duals);
                let inverse_norm = self.inverse_norms[batch].get(simd);
                let depth = reduced.abs().mul_add(inverse_norm * rate, 1.0).max(zero);
                let slope = depth * depth * 0.5;
                let fractionality = slope * depth;
                let value = reduced
                    .simd_lt(0.0)
                    .select(-fractionality + 1.0, fractionality);
                let lines = self.lines(batch);
                if self.coefficients.is_empty() {
                    let terms = pairs(value, slope);
                    for rows in &self.rows[lines] {
                        // SAFETY: the rows are this struct's, and the table has `row_lines` lines.
                        unsafe { scatter(table, rows, &terms) };
                    }
                } else {
                    for (rows, line) in self.rows[lines.clone()]
                        .iter()
                        .zip(&self.coefficients[lines])
                    {
                        let coefficients = line.get(simd);
                        let terms = pairs(value * coefficients, slope * coefficients.abs());
                        // SAFETY: as above.
                        unsafe { scatter(table, rows, &terms) };
                    }
                }
                if MEASURE {
                    gains += reduced.min(zero);
                    softening += fractionality * depth / inverse_norm;
                    smoothing_gap = fractionality.mul_add(reduced.abs(), smoothing_gap);
                }
            }
            if MEASURE {
                let bound = f64::from(gains.reduce_sum());
                stats += IterationStats {
                    bound,
                    smoothed: bound - f64::from(softening.reduce_sum() * temperature * BAND / 4.0),
                    smoothing_gap: smoothing_gap.reduce_sum().into(),
                };
            }
        }
        stats
    }

    #[inline(always)]
    pub(super) fn sift<S: Simd>(
        &self,
        simd: S,
        batches: Range<usize>,
        [now, later]: [&[Line<f32>]; 2],
        limit: f32,
        kept: &mut Self,
    ) {
        // The invariant of `kept` rests on this.
        if kept.row_lines != self.row_lines {
            kept.clear();
            kept.row_lines = self.row_lines;
        }
        for batch in batches {
            let least = (self.reduced(simd, batch, now)).min(self.reduced(simd, batch, later));
            let is_kept = (least * self.inverse_norms[batch].get(simd)).simd_lt(limit);
            let mut lanes = is_kept.to_bitmask();
            while lanes != 0 {
                kept.append(self, batch, lanes.trailing_zeros() as usize % LANES);
                lanes &= lanes - 1;
            }
        }
    }

    /// Takes a variable that is no deeper than the last one.
    #[inline(always)]
    fn append(&mut self, from: &Self, batch: usize, lane: usize) {
        let lines = from.lines(batch);
        if self.vacant == 0 {
            self.open_batch(lines.len(), !from.coefficients.is_empty());
        }
        self.vacant -= 1;
        let (last, free_lane) = (self.batch_count() - 1, self.vacant % LANES);
        let room = self.lines(last);
        self.costs[last].0[free_lane] = from.costs[batch].0[lane];
        self.inverse_norms[last].0[free_lane] = from.inverse_norms[batch].0[lane];
        for (line, source) in self.rows[room.clone()]
            .iter_mut()
            .zip(&from.rows[lines.clone()])
        {
            line.0[free_lane] = source.0[lane];
        }
        if !from.coefficients.is_empty() {
            for (line, source) in self.coefficients[room]
                .iter_mut()
                .zip(&from.coefficients[lines])
            {
                line.0[free_lane] = source.0[lane];
            }
        }
    }

    #[inline(always)]
    fn open_batch(&mut self, depth: usize, is_weighted: bool) {
        let end = self.rows.len() + depth;
        self.rows.resize(end, Self::padding(self.row_lines));
        if is_weighted {
            self.coefficients.resize(end, Line::splat(0.0));
        }
        self.ends.push(end as u32);
        self.costs.push(Line::splat(Self::ABSENT));
        self.inverse_norms.push(Line::splat(1.0));
        self.vacant = LANES;
    }
}

#[inline(always)]
fn pairs<S: Simd>(first: Vector<S>, second: Vector<S>) -> Activities {
    let (low, high) = first.interleave(second);
    [Line(low.to_array()), Line(high.to_array())]
}

/// # Safety
///
/// Each index must be inside the table, which nothing else may borrow.
#[inline(always)]
unsafe fn scatter(table: *mut Activities, rows: &Line<u32>, terms: &Activities) {
    let terms = std::ptr::from_ref(terms).cast::<[f32; 2]>();
    for lane in 0..LANES {
        // SAFETY: activities are 16 pairs of `f32`s without gaps, and the caller vouches for the index.
        unsafe {
            let (activity, term) = (
                table.cast::<[f32; 2]>().add(rows.0[lane] as usize),
                *terms.add(lane),
            );
            *activity = [(*activity)[0] + term[0], (*activity)[1] + term[1]];
        }
    }
}
