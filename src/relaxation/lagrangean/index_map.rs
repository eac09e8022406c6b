//! Exports multipliers by the model's rows and variables, and imports them into any decomposition.
//!
//! The multipliers of auxiliary variables are left out: a whole row's minimum is no lower than the sum
//! of its parts' minima.

use rustc_hash::FxHashMap;

use super::Decomposition;
use crate::bytes::Truncated;
use crate::checkpoint::{Entry, StoredArrays};
use crate::program::{Id, OriginalColumn, OriginalRow, PerColumn, PerRow, Program, RowId};

/// A block ends with the row that fills this many bytes.
const BLOCK_BYTES: usize = 1 << 20;

/// Multipliers, or their velocities, in the order of the subproblems' nonzeros.
pub(crate) type DualVector = Vec<f32>;

#[derive(Default)]
pub(crate) struct DualIndexMap {
    /// The original of each of the program's rows and columns.
    rows: PerRow<OriginalRow>,
    columns: PerColumn<OriginalColumn>,
    /// The multipliers of the best bound so far.
    pub(super) best: DualVector,
}

/// How to read blocks.
#[derive(Clone, Copy)]
pub(crate) struct ImportOptions {
    pub(super) arrays: StoredArrays,
    /// The blocks' unit of cost over the engine's.
    pub(super) factor: f32,
    /// Whether to take the best multipliers, and not the last.
    pub(super) takes_best: bool,
    pub(super) takes_velocity: bool,
}

impl DualIndexMap {
    /// Each column must equal one original column, so no presolve rule may have merged columns.
    pub(crate) fn new(program: &Program) -> Self {
        let rows = program.rows.ids().map(|row| program.postsolve.origin(row));
        Self::with_originals(rows.collect(), program.original_columns())
    }

    pub(crate) fn with_originals(
        rows: PerRow<OriginalRow>,
        columns: PerColumn<OriginalColumn>,
    ) -> Self {
        Self {
            rows,
            columns,
            best: Vec::new(),
        }
    }

    /// The nonzeros of a row's subproblems, each with its original column. Auxiliary variables are
    /// skipped.
    fn places(
        &self,
        decomposition: &Decomposition,
        row: RowId,
    ) -> impl Iterator<Item = (usize, u32)> {
        let pattern = decomposition.subproblems();
        decomposition.nonzeros_of(row).filter_map(|at| {
            let column = pattern.nonzeros()[at].column();
            Some((at, u32::from(*self.columns.get(column.index())?)))
        })
    }

    /// `velocities` may be empty if the arrays have none.
    pub(super) fn blocks(
        &self,
        decomposition: &Decomposition,
        arrays: StoredArrays,
        [multipliers, velocities]: [&[f32]; 2],
    ) -> impl Iterator<Item = Vec<u8>> {
        let (mut rows, mut entries) = (self.rows.entries(), Vec::new());
        std::iter::from_fn(move || {
            let mut block = Vec::new();
            while block.len() < BLOCK_BYTES
                && let Some((row, &number)) = rows.next()
            {
                entries.clear();
                entries.extend(self.places(decomposition, row).map(|(at, variable)| Entry {
                    variable,
                    multiplier: multipliers[at],
                    velocity: velocities.get(at).copied().unwrap_or(0.0),
                    best: self.best.get(at).copied().unwrap_or(multipliers[at]),
                }));
                arrays.put_row(number.into(), &entries, &mut block);
            }
            (!block.is_empty()).then_some(block)
        })
    }
}

/// Gathers multipliers from blocks. Rows and variables that the program lacks are skipped, and nonzeros
/// that the blocks lack get 0.
pub(super) struct Reader<'a> {
    index_map: &'a DualIndexMap,
    decomposition: &'a Decomposition,
    options: ImportOptions,
    /// The program's rows, by their number in the model.
    rows: FxHashMap<OriginalRow, RowId>,
    arrays: [DualVector; 2],
}

impl<'a> Reader<'a> {
    pub(super) fn new(
        index_map: &'a DualIndexMap,
        decomposition: &'a Decomposition,
        options: ImportOptions,
    ) -> Self {
        let count = decomposition.subproblems().nonzero_count();
        Self {
            index_map,
            decomposition,
            options,
            rows: index_map
                .rows
                .entries()
                .map(|(row, &original)| (original, row))
                .collect(),
            arrays: [vec![0.0; count], vec![0.0; count]],
        }
    }

    pub(super) fn read(&mut self, mut block: &[u8]) -> Result<(), Truncated> {
        let (options, mut entries, mut places) = (self.options, Vec::new(), Vec::new());
        while !block.is_empty() {
            let Some(&row) = self
                .rows
                .get(&options.arrays.take_row(&mut block, &mut entries)?.into())
            else {
                continue;
            };
            places.clear();
            places.extend(self.index_map.places(self.decomposition, row));
            // The block and the row may each hold a variable several times. Entries and nonzeros pair
            // up in order, and the last nonzero takes the remaining entries.
            places.sort_by_key(|place| place.1);
            entries.sort_by_key(|entry| entry.variable);
            let mut rest = &places[..];
            for entry in &entries {
                while rest.first().is_some_and(|place| place.1 < entry.variable) {
                    rest = &rest[1..];
                }
                let Some(&(at, _)) = rest.first().filter(|place| place.1 == entry.variable) else {
                    continue;
                };
                let multiplier = if options.takes_best {
                    entry.best
                } else {
                    entry.multiplier
                };
                self.arrays[0][at] += options.factor * multiplier;
                self.arrays[1][at] += if options.takes_velocity {
                    options.factor * entry.velocity
                } else {
                    0.0
                };
                if rest.get(1).is_some_and(|place| place.1 == entry.variable) {
                    rest = &rest[1..];
                }
            }
        }
        Ok(())
    }

    /// The multipliers and their velocities.
    pub(super) fn finish(self) -> [DualVector; 2] {
        self.arrays
    }
}
