//! A share of the variables, with loads of its own so that no two threads add to one sum.

use std::ops::Range;

use minmarg_kernels::{Cpu, IterationStats, Line, Loads};

use super::layout::Kinds;
use crate::run::{Limits, Stop};

/// Each shard has at least this many nonzeros, and there are never more shards than this.
const LEAST_NONZEROS: usize = 100_000;
const MOST_SHARDS: usize = 16;

/// Adding up a shard's loads pays from this many nonzeros per row, but a large model has two in any case.
const NONZEROS_PER_ROW: usize = 6;

/// Each shard gets about so many runs of batches, from all over the model, so that all stay equally busy.
const RUNS: usize = 8;

/// The lines between two looks at the limits: some tenth of a second.
const LONGEST_RUN: usize = 1 << 21;

#[derive(Clone)]
pub(super) struct Shard {
    /// The kind of variables, and batches of it.
    runs: Vec<(usize, Range<usize>)>,
    selection: Kinds,
    pub(super) loads: Vec<Loads>,
}

/// Their number depends on the model alone, and so no sum depends on the threads.
pub(super) fn deal(
    kinds: &Kinds,
    [rows, nonzeros]: [usize; 2],
    row_lines: usize,
    limits: Limits<'_>,
) -> Result<Vec<Shard>, Stop> {
    let by_rows = (nonzeros / (NONZEROS_PER_ROW * rows).max(1)).max(2);
    let count = 1
        << by_rows
            .min(nonzeros / LEAST_NONZEROS)
            .clamp(1, MOST_SHARDS)
            .ilog2();
    let mut runs = vec![Vec::new(); count];
    for (kind, columns) in kinds.iter().enumerate() {
        let pieces = count * RUNS.max(columns.line_count().div_ceil(count * LONGEST_RUN));
        let piece = |batch: usize| columns.lines(batch).start * pieces / columns.line_count();
        let mut first = 0;
        for end in 1..=columns.batch_count() {
            if end == columns.batch_count() || (count > 1 && piece(end) != piece(first)) {
                runs[piece(first) % count].push((kind, first..end));
                first = end;
            }
        }
    }
    let shard = |runs| {
        Ok(Shard {
            runs,
            selection: Kinds::default(),
            loads: limits.filled(Loads::default(), row_lines)?,
        })
    };
    runs.into_iter().map(shard).collect()
}

impl Shard {
    /// Keeps the variables whose reduced cost per norm is below `limit` at either prices. Returns their lines.
    pub(super) fn select(
        &mut self,
        cpu: Cpu,
        all: &Kinds,
        prices: [&[Line<f32>]; 2],
        limit: f32,
        limits: Limits<'_>,
    ) -> Result<usize, Stop> {
        self.selection
            .iter_mut()
            .for_each(|columns| columns.clear());
        for (kind, batches) in self.runs.iter().cloned() {
            limits.check()?;
            cpu.select(
                (&all[kind], batches),
                prices,
                limit,
                &mut self.selection[kind],
            );
        }
        Ok(self
            .selection
            .iter()
            .map(|columns| columns.line_count())
            .sum())
    }

    /// Sums the loads of `all` its variables, or else of the selected ones.
    pub(super) fn load(
        &mut self,
        cpu: Cpu,
        all: Option<&Kinds>,
        prices: &[Line<f32>],
        (temperature, measure): (f32, bool),
    ) -> IterationStats {
        self.loads.fill(Loads::default());
        let mut measures = IterationStats::default();
        let mut load =
            |run| measures += cpu.load(run, prices, temperature, measure, &mut self.loads);
        match all {
            Some(all) => {
                (self.runs.iter().cloned()).for_each(|(kind, batches)| load((&all[kind], batches)))
            }
            None => (self.selection.iter())
                .for_each(|columns| load((columns, 0..columns.batch_count()))),
        }
        measures
    }
}
