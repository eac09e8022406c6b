//! Where each variable occurs.

use super::Pattern;
use crate::run::{Limits, Stop};

/// A variable's place in a row.
#[derive(Clone, Copy, Default)]
pub(crate) struct Occurrence {
    pub(crate) row: u32,
    pub(crate) position: u32,
    /// The variable's value that makes its literal true.
    pub(crate) value: bool,
}

pub(crate) struct Columns {
    starts: Vec<u32>,
    occurrences: Vec<Occurrence>,
}

impl Columns {
    pub(crate) fn new(rows: &Pattern, variables: usize, limits: Limits<'_>) -> Result<Self, Stop> {
        let mut poller = limits.poller();
        let mut starts = limits.filled(0_u32, variables + 1)?;
        for literal in rows.nonzeros() {
            starts[literal.variable()] += 1;
        }
        for variable in 0..variables {
            starts[variable + 1] += starts[variable];
        }
        let mut occurrences = limits.filled(Occurrence::default(), rows.nonzero_count())?;
        for row in 0..rows.len() {
            poller.count(rows.span(row).len())?;
            for (position, literal) in (0..).zip(rows.literals(row)) {
                let start = &mut starts[literal.variable()];
                *start -= 1;
                occurrences[*start as usize] = Occurrence {
                    row: row as u32,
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
    pub(crate) fn of(&self, variable: usize) -> &[Occurrence] {
        &self.occurrences[self.starts[variable] as usize..self.starts[variable + 1] as usize]
    }
}
