//! One rank's share of a working set, in the kernel's layout.
//!
//! A borrowed row has the step size 0, so that the kernel leaves it alone. Invariant: between iterations, its dual is
//! the owner's.

use minmarg_kernels::{Cpu, DualLine, DualPart, LANES, Line, PrimalLine, PrimalPart};

use super::super::iteration::{Step, move_columns, move_duals};
use crate::bytes::{Number, Truncated, Wire};
use crate::run::{Communicator, SharedRows, Stop, Workers};

/// In a message, an entry's code is twice its row, plus 1 if it stands for -1. This one is padding.
pub(super) const NO_ROW: u32 = u32::MAX;

pub(super) struct Share {
    cpu: Cpu,
    /// In pieces for the threads.
    columns: Vec<PrimalPart>,
    /// The rows that this rank owns come first.
    rows: DualPart,
    owned: usize,
    shared: SharedRows,
}

impl Default for Share {
    fn default() -> Self {
        Self {
            cpu: Cpu::detect(),
            columns: Vec::new(),
            rows: DualPart::default(),
            owned: 0,
            shared: SharedRows::default(),
        }
    }
}

impl Share {
    /// Takes a message from [`Partition::describe`](super::partition::Partition::describe).
    pub(super) fn load(&mut self, mut message: &[u8]) -> Result<(), Truncated> {
        let bytes = &mut message;
        let (is_weighted, [owned, row_count]): (bool, [usize; 2]) = Wire::read(bytes)?;
        (self.owned, self.shared) = (owned, Wire::read(bytes)?);
        self.rows.reset(row_count, is_weighted);
        for row in 0..owned.min(row_count) {
            for data in row_data(&mut self.rows.rows_mut()[row / LANES]) {
                data.0[row % LANES] = f32::take(bytes)?;
            }
        }
        (self.columns).resize_with(usize::read(bytes)?, PrimalPart::default);
        for part in &mut self.columns {
            let (long_batches, depths): (usize, Vec<u32>) = Wire::read(bytes)?;
            let depths = depths.iter().map(|&depth| depth as usize);
            part.reset(&self.rows, long_batches, depths.clone());
            for (at, depth) in depths.enumerate() {
                let mut batch = part.batch(at);
                for data in column_data(batch.columns) {
                    data.0 = take_line(bytes)?;
                }
                for line in 0..depth {
                    let codes: [u32; LANES] = take_line(bytes)?;
                    let entries = match is_weighted {
                        true => take_line(bytes)?,
                        false => codes.map(|code| if code % 2 == 0 { 1.0 } else { -1.0 }),
                    };
                    for lane in (0..LANES).filter(|&lane| codes[lane] != NO_ROW) {
                        let row = Some(codes[lane] as usize / 2).filter(|&row| row < row_count);
                        batch.set(line, lane, row.ok_or(Truncated)?, entries[lane]);
                    }
                }
            }
        }
        Ok(())
    }

    /// Collective. Returns this rank's part of the squared fixed-point error.
    pub(super) fn step(
        &mut self,
        communicator: Communicator<'_>,
        step: Step,
        workers: &Workers,
    ) -> Result<f32, Stop> {
        let (columns, rows) = (&mut self.columns[..], &mut self.rows);
        let primal = move_columns(self.cpu, columns, (rows, self.owned), step, workers);
        self.shared.collect(
            communicator,
            workers,
            columns,
            |columns, row| [columns.iter().map(|part| part.activity(row)).sum()],
            |columns, row, [activity]| columns[0].add_activity(row, activity),
        )?;
        let dual = move_duals(self.cpu, columns, (rows, self.owned), step, workers);
        (self.shared).spread(communicator, rows, DualPart::dual, DualPart::set_dual)?;
        Ok(primal.iter().chain(&dual).sum())
    }

    /// The results of the last measured step: of each batch, and then of each row that this rank owns.
    pub(super) fn results(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        let columns = self.columns.iter().flat_map(PrimalPart::columns);
        columns.for_each(|line| put_line(line.result.0, &mut bytes));
        let duals = self.rows.rows().iter().flat_map(|line| line.result.0);
        duals.take(self.owned).for_each(|dual| dual.put(&mut bytes));
        bytes
    }
}

/// What travels of a batch of columns.
pub(super) fn column_data(line: &mut PrimalLine) -> [&mut Line<f32>; 4] {
    let [least, most] = &mut line.range;
    [&mut line.cost, &mut line.step, least, most]
}

/// What travels of a line of rows.
pub(super) fn row_data(line: &mut DualLine) -> [&mut Line<f32>; 4] {
    let [least, most] = &mut line.range;
    [&mut line.neutral, &mut line.step, least, most]
}

pub(super) fn put_line<T: Number>(line: [T; LANES], bytes: &mut Vec<u8>) {
    line.into_iter().for_each(|number| number.put(bytes));
}

pub(super) fn take_line<T: Number + Default>(bytes: &mut &[u8]) -> Result<[T; LANES], Truncated> {
    let mut line = [T::default(); LANES];
    for number in &mut line {
        *number = T::take(bytes)?;
    }
    Ok(line)
}
