//! The SIMD kernels' entry points. Each picks its instruction set at run time.
//!
//! Everything below them is `inline(always)`, so that it is compiled once per instruction set.

mod batch;
mod chain;
mod closed;
mod folded;
mod general;
mod instruction_set;
mod linear;
mod math;
mod min_plus;
mod priced;
mod primal_dual;
mod rule;
mod semiring;
mod sequential;
mod variables;
mod vector;

use std::ops::Range;

use fearless_simd::{Simd, dispatch};

use crate::diagram::Diagram;
use crate::folded_diagram::FoldedDiagram;
use crate::layout::{Batch, Line, LinearRow};
use crate::step::{Annealing, Direction, FROZEN, IterationStats};
pub use batch::Scratch;
use batch::{exact_pass, soft_pass};

pub use instruction_set::Cpu;
use math::Smoothing;
pub use priced::{
    Activities, BAND, Columns, PriceStep, PriceStepResult, PricedLine, smoothed_value,
};
pub use primal_dual::{DualLine, DualPart, DualPiece, NewBatch, PrimalLine, PrimalPart};
use rule::{Anneal, Defer, Probe, Slots, Subgradient};

pub use sequential::{Entry, Interval, Section, Sweep};
pub use variables::Variables;
use vector::{Table, splat};

/// Consecutive batches, and what a pass reads but does not change.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    /// The batches.
    pub batches: &'a [Batch],
    /// Their lines of variable indices.
    pub literals: &'a [Line<u32>],
    /// All diagrams, by [`Form::General`](crate::Form::General)'s index.
    pub diagrams: &'a [Diagram],
    /// Beside the diagrams. A folded general batch needs one.
    pub folded_diagrams: &'a [Option<FoldedDiagram>],
    /// All linear rows, by [`Form::Linear`](crate::Form::Linear)'s index.
    pub linear_rows: &'a [LinearRow],
    /// All variables' shares.
    pub shares: &'a [Line<f32>],
}

impl<'a> Rows<'a> {
    fn spans(self) -> impl Iterator<Item = (Batch, Range<usize>)> + 'a {
        self.batches.iter().scan(0, |end, &batch| {
            *end += batch.depth;
            Some((batch, *end - batch.depth..*end))
        })
    }

    #[inline(always)]
    fn slots<S: Simd>(self, simd: S, lines: Range<usize>) -> Slots<'a, S> {
        Slots {
            simd,
            literals: &self.literals[lines],
            shares: Table::new(self.shares),
        }
    }
}

impl Cpu {
    /// The rows' half of an annealed iteration. The result is all zeros unless `measure` is set.
    ///
    /// `row_duals` has an entry for each batch, where a linear row keeps its dual as the next warm
    /// start.
    // Not generic, so that the kernels are compiled here and not again in each crate that calls.
    pub fn anneal(
        self,
        rows: Rows<'_>,
        step: Annealing,
        measure: bool,
        [stored, pending]: [&mut [Line<f32>]; 2],
        row_duals: &mut [f32],
        scratch: &mut Scratch,
    ) -> IterationStats {
        if measure {
            self.anneal_rows::<true>(rows, step, stored, pending, row_duals, scratch)
        } else {
            self.anneal_rows::<false>(rows, step, stored, pending, row_duals, scratch)
        }
    }

    fn anneal_rows<const MEASURE: bool>(
        self,
        rows: Rows<'_>,
        step: Annealing,
        stored: &mut [Line<f32>],
        pending: &mut [Line<f32>],
        row_duals: &mut [f32],
        scratch: &mut Scratch,
    ) -> IterationStats {
        let smoothing = Smoothing::new(step.temperature);
        let mut stats = IterationStats::default();
        dispatch!(self.0, simd => for ((batch, lines), dual) in rows.spans().zip(row_duals) {
            let slots = rows.slots(simd, lines.clone());
            let mut rule = Anneal::<_, MEASURE> {
                slots,
                stored: &mut stored[lines.clone()],
                pending: &mut pending[lines],
                step,
                offset: splat(simd, 0.0),
                stats: &mut stats,
            };
            soft_pass(slots, (batch, dual), rows, smoothing, step.direction, &mut rule, scratch);
        });
        stats
    }

    /// Writes each slot's soft min-marginal difference, and zero in the padding.
    pub fn differences(
        self,
        rows: Rows<'_>,
        temperature: f32,
        [stored, pending]: [&[Line<f32>]; 2],
        differences: &mut [Line<f32>],
        scratch: &mut Scratch,
    ) {
        let smoothing = Smoothing::new(temperature);
        dispatch!(self.0, simd => for (batch, lines) in rows.spans() {
            let slots = rows.slots(simd, lines.clone());
            let mut rule = Probe {
                slots,
                stored: &stored[lines.clone()],
                pending: &pending[lines.clone()],
                differences: &mut differences[lines],
            };
            soft_pass(slots, (batch, &mut 0.0), rows, smoothing, Direction::Forward, &mut rule, scratch);
        });
    }

    /// The rows' half of one pass of deferred min-marginal averaging. No closed-form batch may
    /// be folded.
    pub fn defer(
        self,
        rows: Rows<'_>,
        direction: Direction,
        damping: f32,
        stored: &mut [Line<f32>],
        scratch: &mut Scratch,
    ) {
        dispatch!(self.0, simd => for (batch, lines) in rows.spans() {
            let mut rule = Defer {
                slots: rows.slots(simd, lines.clone()),
                stored: &mut stored[lines],
                damping,
            };
            exact_pass(simd, batch, rows, direction, &mut rule, scratch);
        });
    }

    /// The rows' half of a subgradient step of this length. No closed-form batch may be folded.
    pub fn subgradient_step(
        self,
        rows: Rows<'_>,
        length: f32,
        [stored, pending]: [&mut [Line<f32>]; 2],
        scratch: &mut Scratch,
    ) {
        dispatch!(self.0, simd => for (batch, lines) in rows.spans() {
            let mut rule = Subgradient {
                slots: rows.slots(simd, lines.clone()),
                stored: &mut stored[lines.clone()],
                pending: &mut pending[lines],
                length,
            };
            exact_pass(simd, batch, rows, Direction::Forward, &mut rule, scratch);
        });
    }

    /// The optimal row dual of a linear row whose literals have these costs.
    pub fn row_dual(self, row: &LinearRow, costs: &[Line<f32>], temperature: f32) -> f32 {
        let smoothing = Smoothing::new(temperature.max(FROZEN));
        dispatch!(self.0, simd => linear::row_dual(simd, smoothing, row, costs, 0.0))
    }

    /// The variables' half of an annealed iteration: sets each share so that the variable's
    /// multipliers keep their sum.
    pub fn balance(
        self,
        variables: Variables<'_>,
        pending: &[Line<f32>],
        shares: &mut [Line<f32>],
    ) {
        dispatch!(self.0, simd => variables.share(simd, Table::new(pending), None, shares));
    }

    /// Projects onto `Σ_r λ_rj = c_j`: adds `(c_j - Σ_r stored_rj) / degree_j` to each share.
    pub fn project(
        self,
        variables: Variables<'_>,
        stored: &[Line<f32>],
        costs: &[Line<f32>],
        shares: &mut [Line<f32>],
    ) {
        dispatch!(self.0, simd => variables.share(simd, Table::new(stored), Some(costs), shares));
    }

    /// Finds the least, the mean and the greatest value in each variable's slots.
    pub fn summarise(
        self,
        variables: Variables<'_>,
        values: &[Line<f32>],
        summaries: &mut [[Line<f32>; 3]],
    ) {
        dispatch!(self.0, simd => variables.summarise(simd, Table::new(values), summaries));
    }
}
