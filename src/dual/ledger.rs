//! Lists multipliers by the model's rows and variables, and takes them back into any decomposition.
//!
//! Those of auxiliary variables are left out: a whole row's minimum is no lower than its parts' together.

use rustc_hash::FxHashMap;

use crate::decomposition::Decomposition;
use crate::io::bytes::Truncated;
use crate::io::checkpoint::{Entry, Planes};
use crate::presolve::Program;

/// A block ends with the row that fills this many bytes.
const BLOCK_BYTES: usize = 1 << 20;

/// Multipliers, or their velocities, in the order of the subproblems' nonzeros.
pub(super) type Plane = Vec<f32>;

#[derive(Default)]
pub(crate) struct Ledger {
    /// What the program's rows and variables are in the model.
    rows: Vec<u32>,
    variables: Vec<u32>,
    /// The multipliers of the best bound so far.
    pub(super) best: Plane,
}

/// How to read blocks.
#[derive(Clone, Copy)]
pub(super) struct Intake {
    pub(super) planes: Planes,
    /// Their unit over the engine's.
    pub(super) factor: f32,
    /// Whether to take the best multipliers, and not the last.
    pub(super) takes_best: bool,
    pub(super) takes_velocity: bool,
}

impl Ledger {
    /// Each of the program's variables must be one source as it is, so no reduction may have merged any.
    pub(crate) fn new(program: &Program) -> Self {
        let rows = (0..program.rows.len()).map(|row| program.origin(row) as u32);
        Self::with_numbers(rows.collect(), program.sources())
    }

    pub(crate) fn with_numbers(rows: Vec<u32>, variables: Vec<u32>) -> Self {
        Self {
            rows,
            variables,
            best: Vec::new(),
        }
    }

    /// The nonzeros of a row's subproblems that the model knows, each with its variable there.
    fn places(
        &self,
        decomposition: &Decomposition,
        row: usize,
    ) -> impl Iterator<Item = (usize, u32)> {
        let pattern = decomposition.subproblems();
        let nonzeros = decomposition
            .parts_of(row)
            .flat_map(|part| pattern.span(part));
        nonzeros
            .filter_map(|at| Some((at, *self.variables.get(pattern.nonzeros()[at].variable())?)))
    }

    /// `velocities` may be empty if the planes have none.
    pub(super) fn blocks(
        &self,
        decomposition: &Decomposition,
        planes: Planes,
        [multipliers, velocities]: [&[f32]; 2],
    ) -> impl Iterator<Item = Vec<u8>> {
        let (mut rows, mut entries) = (self.rows.iter().enumerate(), Vec::new());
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
                planes.put_row(number, &entries, &mut block);
            }
            (!block.is_empty()).then_some(block)
        })
    }
}

/// Gathers multipliers from blocks. Rows and variables that the program lacks are passed over, and
/// those that the blocks lack get 0.
pub(super) struct Reader<'a> {
    ledger: &'a Ledger,
    decomposition: &'a Decomposition,
    intake: Intake,
    /// The program's rows, by their number in the model.
    rows: FxHashMap<u32, u32>,
    planes: [Plane; 2],
}

impl<'a> Reader<'a> {
    pub(super) fn new(
        ledger: &'a Ledger,
        decomposition: &'a Decomposition,
        intake: Intake,
    ) -> Self {
        let count = decomposition.subproblems().nonzero_count();
        Self {
            ledger,
            decomposition,
            intake,
            rows: ledger.rows.iter().copied().zip(0..).collect(),
            planes: [vec![0.0; count], vec![0.0; count]],
        }
    }

    pub(super) fn read(&mut self, mut block: &[u8]) -> Result<(), Truncated> {
        let (intake, mut entries, mut places) = (self.intake, Vec::new(), Vec::new());
        while !block.is_empty() {
            let Some(&row) = self
                .rows
                .get(&intake.planes.take_row(&mut block, &mut entries)?)
            else {
                continue;
            };
            places.clear();
            places.extend(self.ledger.places(self.decomposition, row as usize));
            // Both sides may have a variable several times. They pair up in order, and the last takes the rest.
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
                let multiplier = if intake.takes_best {
                    entry.best
                } else {
                    entry.multiplier
                };
                self.planes[0][at] += intake.factor * multiplier;
                self.planes[1][at] += if intake.takes_velocity {
                    intake.factor * entry.velocity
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
    pub(super) fn finish(self) -> [Plane; 2] {
        self.planes
    }
}
