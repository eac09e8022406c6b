//! Fills a sparse matrix for the device, on all threads.

use std::ops::Range;

use minmarg_kernels::cuda::SparseLines;

use crate::relaxation::lagrangean::engines::lines::split;
use crate::run::{Limits, SolveError, Stop, Workers};

/// Lines with these starts, and with terms that are yet to be set.
pub(super) fn unfilled(
    starts: Vec<u32>,
    [terms, width]: [usize; 2],
    is_weighted: bool,
    workers: &Workers,
    limits: Limits<'_>,
) -> Result<SparseLines, Stop> {
    if terms.max(width) > SparseLines::MOST_TERMS {
        return Err(SolveError::TooLarge.into());
    }
    Ok(SparseLines {
        starts,
        indices: workers.filled(0, terms, limits)?,
        entries: workers.filled(0.0, terms * usize::from(is_weighted), limits)?,
        width,
    })
}

/// Consecutive lines, with their terms and a value for each.
pub(super) struct LineRun<'a, T> {
    pub(super) lines: Range<usize>,
    pub(super) first_term: usize,
    pub(super) indices: &'a mut [u32],
    pub(super) entries: &'a mut [f32],
    pub(super) values: &'a mut [T],
}

/// Gives each thread a run of lines with about the same number of terms. Returns the values that they set.
pub(super) fn fill<T: Clone + Default + Send + Sync>(
    matrix: &mut SparseLines,
    workers: &Workers,
    limits: Limits<'_>,
    work: impl Fn(LineRun<'_, T>, &[u32]) -> Result<(), Stop> + Sync,
) -> Result<Vec<T>, Stop> {
    let (starts, terms) = (&matrix.starts, matrix.indices.len());
    let (count, lines) = (workers.count(), starts.len() - 1);
    let first = |run: usize| match run == count {
        true => lines,
        false => starts.partition_point(|&start| (start as usize) < terms / count * run),
    };
    let runs = (0..count).map(|run| first(run)..first(run + 1));
    let lengths = || (runs.clone()).map(|run| (starts[run.end] - starts[run.start]) as usize);
    let mut values = workers.filled(T::default(), lines, limits)?;
    let no_entries = std::iter::repeat_with(Default::default);
    let arrays = split(&mut matrix.indices, lengths())
        .zip(split(&mut matrix.entries, lengths()).chain(no_entries))
        .zip(split(&mut values, runs.clone().map(|run| run.len())));
    let results = workers.map(
        runs.clone().zip(arrays),
        |_, (lines, ((indices, entries), values))| {
            let run = LineRun {
                first_term: starts[lines.start] as usize,
                lines,
                indices,
                entries,
                values,
            };
            work(run, starts)
        },
    );
    Result::from_iter(results).map(|()| values)
}
