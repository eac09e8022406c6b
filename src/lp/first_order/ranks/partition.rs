//! Partitions a working set among the ranks: each gets a run of the batches of columns, and some of the rows that
//! they touch.
//!
//! Invariant: each batch is on one rank, and each row has one owner.

use minmarg_kernels::{DualPart, LANES, PrimalPart};

use super::super::iteration::LEAST_SHARED_SLOTS;
use super::share::{NO_ROW, column_data, put_line, row_data, take_line};
use crate::bytes::{Number, Truncated, Wire};
use crate::run::SharedRows;

/// A part of the working set, and one of its batches.
type Batch = (usize, usize);

#[derive(Default)]
pub(super) struct Partition {
    by_rank: Vec<Assigned>,
}

/// What one rank gets.
#[derive(Default)]
struct Assigned {
    /// The batches in pieces for the threads, the long ones first in each.
    pieces: Vec<Vec<Batch>>,
    /// The working set's index of each of the rank's rows: first those that it owns, and then those that it borrows.
    rows: Vec<usize>,
    owned: usize,
    shared: SharedRows,
}

impl Partition {
    pub(super) fn new(columns: &[PrimalPart], rows: &DualPart, ranks: usize) -> Self {
        let mut all = cut(columns, ranks);
        let row_count = LANES * rows.rows().len();
        let touched = Vec::from_iter(all.iter().map(|part| part.touched_rows(columns, rows)));
        let mut counts = vec![0; row_count];
        touched.iter().flatten().for_each(|&row| counts[row] += 1);
        // The ranks with a column in a row take turns in owning it.
        let (mut owners, mut seen) = (vec![0; row_count], vec![0; row_count]);
        for (rank, touched) in touched.iter().enumerate() {
            for &row in touched {
                if seen[row] == row / LANES % counts[row] {
                    owners[row] = rank;
                }
                seen[row] += 1;
            }
        }
        let mut places = Vec::with_capacity(row_count);
        for (row, &owner) in owners.iter().enumerate() {
            places.push(all[owner].rows.len() as u32);
            all[owner].rows.push(row);
        }
        for (rank, touched) in touched.into_iter().enumerate() {
            let mut by_owner = vec![Vec::new(); ranks];
            (touched.into_iter().filter(|&row| owners[row] != rank))
                .for_each(|row| by_owner[owners[row]].push(row));
            all[rank].owned = all[rank].rows.len();
            for (owner, borrowed) in by_owner.into_iter().enumerate() {
                let lent = borrowed.iter().map(|&row| places[row]).collect();
                all[owner].shared.lent.push(lent);
                let own = &mut all[rank];
                let first = own.rows.len();
                own.rows.extend(borrowed);
                own.shared.borrowed.push(first..own.rows.len());
            }
        }
        Self { by_rank: all }
    }

    /// The message for [`Share::load`](super::share::Share::load).
    pub(super) fn describe(&self, rank: usize, columns: &[PrimalPart], rows: &DualPart) -> Vec<u8> {
        let (own, mut message) = (&self.by_rank[rank], Vec::new());
        let bytes = &mut message;
        (rows.is_weighted(), [own.owned, own.rows.len()]).write(bytes);
        own.shared.write(bytes);
        for &row in &own.rows[..own.owned] {
            let mut line = rows.rows()[row / LANES];
            (row_data(&mut line).iter()).for_each(|data| data.0[row % LANES].put(bytes));
        }
        let mut places = vec![0; LANES * rows.rows().len()];
        (0_u32..)
            .zip(&own.rows)
            .for_each(|(place, &row)| places[row] = place);
        own.pieces.len().write(bytes);
        for piece in &own.pieces {
            let is_long = |&(part, batch): &Batch| batch < columns[part].long_batches();
            let depth = |&(part, batch): &Batch| columns[part].lines(batch).0.len() as u32;
            (
                piece.partition_point(is_long),
                Vec::from_iter(piece.iter().map(depth)),
            )
                .write(bytes);
            for &(part, batch) in piece {
                let mut line = columns[part].columns()[batch];
                (column_data(&mut line).iter()).for_each(|data| put_line(data.0, bytes));
                let (indices, entries) = columns[part].lines(batch);
                for (at, indices) in indices.iter().enumerate() {
                    let code = |index| match rows.row_of(index) {
                        Some((row, is_negated)) => 2 * places[row] + u32::from(is_negated),
                        None => NO_ROW,
                    };
                    put_line(indices.0.map(code), bytes);
                    (entries.get(at).iter()).for_each(|entries| put_line(entries.0, bytes));
                }
            }
        }
        message
    }

    /// Writes a rank's [results](super::share::Share::results) into the working set.
    pub(super) fn enter_results(
        &self,
        rank: usize,
        mut results: &[u8],
        columns: &mut [PrimalPart],
        rows: &mut DualPart,
    ) -> Result<(), Truncated> {
        let own = &self.by_rank[rank];
        for &(part, batch) in own.pieces.iter().flatten() {
            columns[part].columns_mut()[batch].result.0 = take_line(&mut results)?;
        }
        for &row in &own.rows[..own.owned] {
            rows.rows_mut()[row / LANES].result.0[row % LANES] = f32::take(&mut results)?;
        }
        Ok(())
    }
}

/// Cuts the batches into runs of equal size. A rank gets up to as many pieces as one process has, and at least one.
fn cut(columns: &[PrimalPart], ranks: usize) -> Vec<Assigned> {
    let total: usize = columns.iter().map(PrimalPart::size).sum();
    let each = (total / (ranks * LEAST_SHARED_SLOTS))
        .min(columns.len())
        .max(1);
    let (mut pieces, mut done) = (vec![Vec::new(); ranks * each], 0);
    for (at, part) in columns.iter().enumerate() {
        for batch in 0..part.columns().len() {
            pieces[(done * (ranks * each) as u64 / total as u64) as usize].push((at, batch));
            done += (LANES * (part.lines(batch).0.len() + 1)) as u64;
        }
    }
    for piece in &mut pieces {
        piece.sort_by_key(|&(part, batch)| batch >= columns[part].long_batches());
    }
    let assign = |pieces: &mut [Vec<Batch>]| Assigned {
        pieces: pieces.iter_mut().map(std::mem::take).collect(),
        ..Assigned::default()
    };
    pieces.chunks_mut(each).map(assign).collect()
}

impl Assigned {
    /// Ascending.
    fn touched_rows(&self, columns: &[PrimalPart], rows: &DualPart) -> Vec<usize> {
        let mut is_touched = vec![false; LANES * rows.rows().len()];
        for &(part, batch) in self.pieces.iter().flatten() {
            let indices = columns[part].lines(batch).0.iter().flat_map(|line| line.0);
            (indices.filter_map(|index| rows.row_of(index)))
                .for_each(|(row, _)| is_touched[row] = true);
        }
        Vec::from_iter((0..is_touched.len()).filter(|&row| is_touched[row]))
    }
}
