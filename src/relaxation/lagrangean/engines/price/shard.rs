//! A subset of the columns, with its own partial row activities so that no two threads add to one
//! sum.

use std::ops::Range;

use minmarg_kernels::{Activities, Cpu, IterationStats, Line};

use super::layout::Kinds;
use crate::run::{Limits, Stop};

/// Each shard has at least this many nonzeros, and there are never more shards than this.
const LEAST_NONZEROS: usize = 100_000;
const MOST_SHARDS: usize = 16;

/// Summing a shard's activities pays off from this many nonzeros per row. A large model has two
/// shards in any case.
const NONZEROS_PER_ROW: usize = 6;

/// Each shard gets about this many runs of batches, from all over the model, to balance the work.
const RUNS: usize = 8;

/// The lines between two checks of the limits: about a tenth of a second.
const LONGEST_RUN: usize = 1 << 21;

#[derive(Clone)]
pub(super) struct Shard {
    /// The kind of variables, and batches of it.
    runs: Vec<(usize, Range<usize>)>,
    working_set: Kinds,
    pub(super) activities: Vec<Activities>,
}

/// The number of shards depends only on the model, so no sum depends on the number of threads.
pub(super) fn partition(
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
            working_set: Kinds::default(),
            activities: limits.filled(Activities::default(), row_lines)?,
        })
    };
    runs.into_iter().map(shard).collect()
}

impl Shard {
    /// Rebuilds the working set: the columns with `reduced cost / norm < limit` at either vector of
    /// row duals. Returns its number of lines.
    pub(super) fn sift(
        &mut self,
        cpu: Cpu,
        all: &Kinds,
        duals: [&[Line<f32>]; 2],
        limit: f32,
        limits: Limits<'_>,
    ) -> Result<usize, Stop> {
        self.working_set
            .iter_mut()
            .for_each(|columns| columns.clear());
        for (kind, batches) in self.runs.iter().cloned() {
            limits.check()?;
            cpu.sift(
                (&all[kind], batches),
                duals,
                limit,
                &mut self.working_set[kind],
            );
        }
        Ok(self
            .working_set
            .iter()
            .map(|columns| columns.line_count())
            .sum())
    }

    /// Computes the partial row activities from the shard's columns in `all`, or else from its
    /// working set.
    pub(super) fn compute_activities(
        &mut self,
        cpu: Cpu,
        all: Option<&Kinds>,
        duals: &[Line<f32>],
        (temperature, measure): (f32, bool),
    ) -> IterationStats {
        self.activities.fill(Activities::default());
        let mut stats = IterationStats::default();
        let mut add = |run| {
            stats += cpu.add_activities(run, duals, temperature, measure, &mut self.activities)
        };
        match all {
            Some(all) => {
                (self.runs.iter().cloned()).for_each(|(kind, batches)| add((&all[kind], batches)))
            }
            None => (self.working_set.iter())
                .for_each(|columns| add((columns, 0..columns.batch_count()))),
        }
        stats
    }
}
