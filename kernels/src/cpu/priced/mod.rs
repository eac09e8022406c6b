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
use crate::step::Measures;

/// The band's half width, in temperatures.
pub const BAND: f32 = 3.0;

/// The loads of a line of rows: each row's sum, and then its slope.
pub type Loads = [Line<f32>; 2];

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
    ) -> Measures {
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
