//! The column-wise view of a pattern: the rows in which each column occurs.

use super::{ColumnId, Id, Pattern, RowId};
use crate::run::{Limits, Stop};

/// A column's place in a row. `R` is `u32` where the rows are a decomposition's subproblems.
#[derive(Clone, Copy, Default)]
pub(crate) struct Occurrence<R = RowId> {
    pub(crate) row: R,
    pub(crate) position: u32,
    /// The column's value that makes its literal true.
    pub(crate) value: bool,
}

pub(crate) struct Columns<R = RowId> {
    starts: Vec<u32>,
    occurrences: Vec<Occurrence<R>>,
}

impl<R: Id> Columns<R> {
    pub(crate) fn new(
        rows: &Pattern,
        column_count: usize,
        limits: Limits<'_>,
    ) -> Result<Self, Stop> {
        let mut poller = limits.poller();
        let mut starts = limits.filled(0_u32, column_count + 1)?;
        for literal in rows.nonzeros() {
            starts[literal.column()] += 1;
        }
        for column in 0..column_count {
            starts[column + 1] += starts[column];
        }
        let mut occurrences = limits.filled(Occurrence::default(), rows.nonzero_count())?;
        for row in 0..rows.len() {
            poller.count(rows.span(row).len())?;
            for (position, literal) in (0..).zip(rows.literals(row)) {
                let start = &mut starts[literal.column()];
                *start -= 1;
                occurrences[*start as usize] = Occurrence {
                    row: R::new(row),
                    position,
                    value: literal.value(),
                };
            }
        }
        Ok(Self {
            starts,
            occurrences,
        })
    }

    #[inline]
    pub(crate) fn of(&self, column: ColumnId) -> &[Occurrence<R>] {
        &self.occurrences[self.starts[column] as usize..self.starts[column.index() + 1] as usize]
    }
}
