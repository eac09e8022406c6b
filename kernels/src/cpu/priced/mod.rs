//! The passes of annealing with one price per row.
//!
//! A variable's *reduced cost* is its cost less its rows' prices, each times its coefficient. Its *norm*
//! is the sum of the coefficients' sizes, and its value falls smoothly from 1 to 0 as the reduced cost
//! per norm crosses a band about zero. A row's *load* is the sum of its terms, and the slope of that sum.
//! Invariant: outside the band a value is exactly 0 or 1, so a variable above it can be left out.

mod columns;
mod prices;

use std::ops::Range;

use fearless_simd::dispatch;

pub use columns::Columns;
pub use prices::{PriceStep, PricedLine, Repricing};

use super::Cpu;
use crate::layout::Line;
use crate::step::IterationStats;

/// The band's half width, in temperatures.
pub const BAND: f32 = 3.0;

/// The loads of a line of rows: each row's sum, and then its slope.
pub type Loads = [Line<f32>; 2];

/// A variable's value at this reduced cost per norm, as [`Cpu::load`] takes it.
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
    /// Adds these batches' terms to the rows' loads. With `measure`, returns the variables' part of the
    /// measures.
    pub fn load(
        self,
        (columns, batches): (&Columns, Range<usize>),
        prices: &[Line<f32>],
        temperature: f32,
        measure: bool,
        loads: &mut [Loads],
    ) -> IterationStats {
        match measure {
            true => {
                dispatch!(self.0, simd => columns.load::<_, true>(simd, batches, prices, temperature, loads))
            }
            false => {
                dispatch!(self.0, simd => columns.load::<_, false>(simd, batches, prices, temperature, loads))
            }
        }
    }

    /// Appends to `kept` the variables whose reduced cost per norm is below `limit` at either prices.
    pub fn select(
        self,
        (columns, batches): (&Columns, Range<usize>),
        prices: [&[Line<f32>]; 2],
        limit: f32,
        kept: &mut Columns,
    ) {
        dispatch!(self.0, simd => columns.select(simd, batches, prices, limit, kept));
    }

    /// Makes the reduced costs at these prices the costs.
    pub fn reduce(self, columns: &mut Columns, prices: &[Line<f32>]) {
        dispatch!(self.0, simd => columns.reduce(simd, prices));
    }

    /// The reduced costs at these prices, one line per batch.
    pub fn reduced_costs(self, columns: &Columns, prices: &[Line<f32>]) -> Vec<Line<f32>> {
        let mut output = vec![Line::splat(0.0); columns.batch_count()];
        dispatch!(self.0, simd => columns.reduced_costs(simd, prices, &mut output));
        output
    }

    /// Moves the rows' prices against their loads, of which each slice has a part, and extrapolates them
    /// into `ahead`.
    pub fn reprice(
        self,
        lines: &mut [PricedLine],
        ahead: &mut [Line<f32>],
        loads: &[&[Loads]],
        step: PriceStep,
    ) -> Repricing {
        dispatch!(self.0, simd => prices::step(simd, lines, ahead, loads, step))
    }
}
