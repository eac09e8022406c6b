//! The kernels of the price engine, which anneals one dual `y_r` per row.
//!
//! Column `j` has the reduced cost `d_j = c_j - Σ_r y_r a_rj` and the *norm* `Σ_r |a_rj|`. Its
//! value `x_j` falls smoothly from 1 to 0 as `d_j / norm` crosses the *band* `±BAND × T`. A row has
//! the activity `Σ_j a_rj x_j`, and a *slope* that bounds how fast the activity changes with the
//! duals.
//! Invariant: outside the band a value is exactly 0 or 1, so a column above the band can be left
//! out.

mod columns;
mod row_duals;

use std::ops::Range;

use fearless_simd::dispatch;

pub use columns::Columns;
pub use row_duals::{PriceStep, PriceStepResult, PricedLine};

use super::Cpu;
use crate::layout::Line;
use crate::step::IterationStats;

/// The band's half width, in temperatures.
pub const BAND: f32 = 3.0;

/// For a line of rows: each row's activity and slope, interleaved.
pub type Activities = [Line<f32>; 2];

/// A column's value, given its `reduced cost / norm`, as in [`Cpu::add_activities`].
#[inline]
pub fn smoothed_value(reduced_cost: f32, temperature: f32) -> f32 {
    let depth = (1.0 - reduced_cost.abs() / (BAND * temperature)).max(0.0);
    let distance = 0.5 * depth * depth * depth;
    if reduced_cost < 0.0 {
        1.0 - distance
    } else {
        distance
    }
}

impl Cpu {
    /// Adds these batches' terms to the row activities. With `measure`, returns the columns' part
    /// of the statistics.
    pub fn add_activities(
        self,
        (columns, batches): (&Columns, Range<usize>),
        duals: &[Line<f32>],
        temperature: f32,
        measure: bool,
        activities: &mut [Activities],
    ) -> IterationStats {
        match measure {
            true => {
                dispatch!(self.0, simd => columns.add_activities::<_, true>(simd, batches, duals, temperature, activities))
            }
            false => {
                dispatch!(self.0, simd => columns.add_activities::<_, false>(simd, batches, duals, temperature, activities))
            }
        }
    }

    /// Appends to `kept` the columns with `reduced cost / norm < limit` at either vector of row
    /// duals.
    pub fn sift(
        self,
        (columns, batches): (&Columns, Range<usize>),
        duals: [&[Line<f32>]; 2],
        limit: f32,
        kept: &mut Columns,
    ) {
        dispatch!(self.0, simd => columns.sift(simd, batches, duals, limit, kept));
    }

    /// Replaces the costs by the reduced costs at these row duals.
    pub fn reduce(self, columns: &mut Columns, duals: &[Line<f32>]) {
        dispatch!(self.0, simd => columns.reduce(simd, duals));
    }

    /// The reduced costs at these row duals, one line per batch.
    pub fn reduced_costs(self, columns: &Columns, duals: &[Line<f32>]) -> Vec<Line<f32>> {
        let mut output = vec![Line::splat(0.0); columns.batch_count()];
        dispatch!(self.0, simd => columns.reduced_costs(simd, duals, &mut output));
        output
    }

    /// Takes one step on the row duals, and writes them with momentum applied to `extrapolated`. Each
    /// slice of `activities` holds partial row activities.
    pub fn update_row_duals(
        self,
        lines: &mut [PricedLine],
        extrapolated: &mut [Line<f32>],
        activities: &[&[Activities]],
        step: PriceStep,
    ) -> PriceStepResult {
        dispatch!(self.0, simd => row_duals::step(simd, lines, extrapolated, activities, step))
    }
}
