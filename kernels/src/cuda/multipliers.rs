//! Multipliers on the device.
//!
//! A pass is one launch for each kind of row and one for the variables, however many rows there are.

use std::ops::Range;
use std::sync::Arc;

use cudarc::driver::CudaSlice;

use super::LONG_PASS;
use super::arguments::{Arrays, Batch, GeneralRow, Kind, Pass, Rule, Tables};
use super::driver::{Gpu, Kernel, Result};
use crate::{Annealing, Direction, FROZEN, IterationStats};

/// Multipliers on the device.
pub struct Multipliers {
    shared: Arc<Shared>,
    /// As [`Arrays::state`].
    state: [CudaSlice<f32>; 5],
    arrays: Arrays,
}

const SHARES: usize = 1;
const STORED: usize = 2;
const PENDING: usize = 3;

/// What copies of the multipliers share. No call leaves anything in the scratch for a later one.
struct Shared {
    gpu: Arc<Gpu>,
    _tables: Resident,
    _scratch: [CudaSlice<f32>; 4],
    summaries: CudaSlice<[f32; 4]>,
    /// The sum of all, and then each batch's.
    sums: CudaSlice<[f64; 3]>,
    ends: BatchEnds,
    slots: usize,
    variables: usize,
    is_long: bool,
}

/// Where the batches of each kind end, in the order of [`Tables::batches`].
#[derive(Clone, Copy)]
struct BatchEnds {
    linear: u32,
    general: u32,
    /// The closed forms are the last rows.
    rows: u32,
    variables: u32,
}

/// [`Tables`] on the device.
struct Resident {
    batches: CudaSlice<Batch>,
    indices: [CudaSlice<u32>; 5],
    general_rows: CudaSlice<GeneralRow>,
    ranges: CudaSlice<[f32; 2]>,
    weights: CudaSlice<f32>,
}

impl Resident {
    fn new(gpu: &Gpu, tables: &Tables) -> Result<Self> {
        Ok(Self {
            batches: gpu.upload(&tables.batches)?,
            indices: [
                gpu.upload(&tables.literals)?,
                gpu.upload(&tables.entries)?,
                gpu.upload(&tables.levels)?,
                gpu.upload(&tables.arc_starts)?,
                gpu.upload(&tables.arcs)?,
            ],
            general_rows: gpu.upload(&tables.general_rows)?,
            ranges: gpu.upload(&tables.ranges)?,
            weights: gpu.upload(&tables.weights)?,
        })
    }

    fn addresses(&self, gpu: &Gpu) -> [u64; 9] {
        let [literals, entries, levels, arc_starts, arcs] =
            self.indices.each_ref().map(|buffer| gpu.address(buffer));
        [
            gpu.address(&self.batches),
            literals,
            entries,
            gpu.address(&self.general_rows),
            levels,
            arc_starts,
            arcs,
            gpu.address(&self.ranges),
            gpu.address(&self.weights),
        ]
    }
}

/// What [`Multipliers::new`] allocates.
fn bytes(tables: &Tables, variables: usize) -> usize {
    let by_slot = 4 * tables.literals.len() + tables.entries.len() + tables.weights.len();
    let by_node =
        3 * tables.cells + tables.levels.len() + tables.arc_starts.len() + tables.arcs.len();
    let by_row = 3 * (tables.general_rows.len() + tables.ranges.len());
    let of_rows = |batch: &&Batch| batch.kind != Kind::Variable as u32;
    let sums = 1 + tables.batches.iter().filter(of_rows).count();
    4 * (by_slot + by_node + by_row + 6 * (variables + sums)) + size_of_val(&tables.batches[..])
}

impl Multipliers {
    /// Starts with all multipliers at zero. The costs are in the order of the variables' batches.
    pub fn new(gpu: Arc<Gpu>, tables: &Tables, costs: &[f32]) -> Result<Self> {
        let (slots, variables) = (tables.literals.len(), costs.len());
        gpu.require_room(bytes(tables, variables))?;
        let count = |kind: Kind| {
            let is_of_kind = |batch: &&Batch| batch.kind == kind as u32;
            tables.batches.iter().filter(is_of_kind).count() as u32
        };
        let (linear, all) = (count(Kind::Linear), tables.batches.len() as u32);
        let ends = BatchEnds {
            linear,
            general: linear + count(Kind::General),
            rows: all - count(Kind::Variable),
            variables: all,
        };
        let resident = Resident::new(&gpu, tables)?;
        let state = [
            gpu.upload(costs)?,
            gpu.zeros(variables)?,
            gpu.zeros(slots)?,
            gpu.zeros(slots)?,
            gpu.zeros(tables.ranges.len())?,
        ];
        let cells = || gpu.scratch(tables.cells);
        let scratch = [gpu.scratch(slots)?, cells()?, cells()?, cells()?];
        let (summaries, sums) = (
            gpu.scratch(variables)?,
            gpu.scratch(1 + ends.rows as usize)?,
        );
        let [differences, a, b, c] = scratch.each_ref().map(|buffer| gpu.address(buffer));
        Ok(Self {
            arrays: Arrays {
                tables: resident.addresses(&gpu),
                state: state.each_ref().map(|buffer| gpu.address(buffer)),
                scratch: [
                    differences,
                    a,
                    b,
                    c,
                    gpu.address(&summaries),
                    gpu.address(&sums),
                ],
            },
            state,
            shared: Arc::new(Shared {
                gpu,
                _tables: resident,
                _scratch: scratch,
                summaries,
                sums,
                ends,
                slots,
                variables,
                is_long: slots + tables.cells > LONG_PASS,
            }),
        })
    }

    /// A copy of the costs and the multipliers. It must not be used at the same time as this one.
    pub fn fork(&self) -> Result<Self> {
        let gpu = &self.shared.gpu;
        gpu.require_room(self.state.iter().map(CudaSlice::num_bytes).sum())?;
        let copy = |at: usize| self.state[at].try_clone();
        let state = [copy(0)?, copy(1)?, copy(2)?, copy(3)?, copy(4)?];
        Ok(Self {
            shared: Arc::clone(&self.shared),
            arrays: Arrays {
                state: state.each_ref().map(|buffer| gpu.address(buffer)),
                ..self.arrays
            },
            state,
        })
    }

    /// One annealed iteration. The result is all zeros unless `measure` is set.
    pub fn anneal(&mut self, step: Annealing, measure: bool) -> Result<IterationStats> {
        let pass = Pass {
            measures: measure.into(),
            momentum: step.momentum,
            damping: step.damping,
            ..Pass::new(Rule::Anneal, step.temperature, step.direction)
        };
        self.on_rows(Kernel::ClosedRows, pass)?;
        self.share_out(Rule::Balance)?;
        match measure {
            true => self.sums(),
            false => Ok(IterationStats::default()),
        }
    }

    /// One pass of deferred min-marginal averaging. The team of a closed-form row must be one thread.
    pub fn defer(&mut self, direction: Direction, damping: f32) -> Result<()> {
        let pass = Pass {
            damping,
            ..Pass::new(Rule::Defer, FROZEN, direction)
        };
        self.on_rows(Kernel::ClosedRowsInTurn, pass)?;
        self.share_out(Rule::Spread)
    }

    /// Projects onto `Σ_r λ_rj = c_j`: adds `(c_j - Σ_r stored_rj) / degree_j` to each share.
    pub fn project(&mut self) -> Result<()> {
        self.share_out(Rule::Settle)
    }

    /// The sum of the rows' minima in floating point, which is not a safe bound.
    pub fn estimate(&self) -> Result<f64> {
        self.probe(FROZEN, true)?;
        Ok(self.sums()?.bound)
    }

    /// The least, the mean, the greatest and the sum of each variable's soft min-marginal differences.
    pub fn min_marginals(&self, temperature: f32) -> Result<Vec<[f32; 4]>> {
        self.probe(temperature, false)?;
        self.on_variables(Kernel::PollVariables, Pass::default())?;
        self.summaries()
    }

    /// The plain min-marginals, or `None` if the point that they round to violates a row. In that
    /// case only the number of violations is copied from the device.
    pub fn feasible_min_marginals(&self) -> Result<Option<Vec<[f32; 4]>>> {
        self.probe(FROZEN, false)?;
        self.on_variables(Kernel::PollVariables, Pass::default())?;
        self.launch(
            Kernel::CountViolations,
            0..self.shared.ends.rows,
            Pass::default(),
        )?;
        (self.sums()?.bound == 0.0)
            .then(|| self.summaries())
            .transpose()
    }

    /// Adds up to `push` to each of a variable's multipliers, towards the value that its rows prefer.
    pub fn perturb(&mut self, push: f32, seed: u32) -> Result<()> {
        self.probe(FROZEN, false)?;
        let pass = Pass {
            push,
            seed,
            ..Pass::default()
        };
        self.on_variables(Kernel::Perturb, pass)
    }

    /// The stored values, by slot.
    pub fn stored(&self) -> Result<Vec<f32>> {
        (self.shared.gpu).download(&self.state[STORED], self.shared.slots)
    }

    /// The pending changes by slot, and the shares by variable.
    pub fn pending_and_shares(&self) -> Result<[Vec<f32>; 2]> {
        let (gpu, shared) = (&self.shared.gpu, &self.shared);
        Ok([
            gpu.download(&self.state[PENDING], shared.slots)?,
            gpu.download(&self.state[SHARES], shared.variables)?,
        ])
    }

    /// Replaces the stored values and the pending changes, and sets the shares so that
    /// `Σ_r λ_rj = c_j`.
    pub fn load(&mut self, stored: &[f32], pending: &[f32]) -> Result<()> {
        self.shared.gpu.overwrite(&mut self.state[STORED], stored)?;
        self.shared
            .gpu
            .overwrite(&mut self.state[PENDING], pending)?;
        self.share_out(Rule::Balance)?;
        self.project()
    }

    /// The number of slots.
    pub fn slots(&self) -> usize {
        self.shared.slots
    }

    fn summaries(&self) -> Result<Vec<[f32; 4]>> {
        (self.shared.gpu).download(&self.shared.summaries, self.shared.variables)
    }

    fn sums(&self) -> Result<IterationStats> {
        self.launch(Kernel::AddSums, 0..1, Pass::default())?;
        let [bound, smoothed, smoothing_gap] = self.shared.gpu.download(&self.shared.sums, 1)?[0];
        Ok(IterationStats {
            bound,
            smoothed,
            smoothing_gap,
        })
    }

    fn probe(&self, temperature: f32, measure: bool) -> Result<()> {
        let pass = Pass {
            measures: measure.into(),
            ..Pass::new(Rule::Probe, temperature, Direction::Forward)
        };
        self.on_rows(Kernel::ClosedRows, pass)
    }

    fn share_out(&self, rule: Rule) -> Result<()> {
        self.on_variables(Kernel::ShareOut, Pass::new(rule, 0.0, Direction::Forward))?;
        match self.shared.is_long {
            true => self.shared.gpu.finish(),
            false => Ok(()),
        }
    }

    fn on_rows(&self, closed: Kernel, pass: Pass) -> Result<()> {
        let BatchEnds {
            linear,
            general,
            rows,
            ..
        } = self.shared.ends;
        self.launch(Kernel::LinearRows, 0..linear, pass)?;
        self.launch(Kernel::GeneralRows, linear..general, pass)?;
        self.launch(closed, general..rows, pass)
    }

    fn on_variables(&self, kernel: Kernel, pass: Pass) -> Result<()> {
        self.launch(
            kernel,
            self.shared.ends.rows..self.shared.ends.variables,
            pass,
        )
    }

    fn launch(&self, kernel: Kernel, batches: Range<u32>, mut pass: Pass) -> Result<()> {
        (pass.first_batch, pass.row_batches) = (batches.start, self.shared.ends.rows);
        (self.shared.gpu).launch(kernel, batches.len() as u32, (self.arrays, pass))
    }
}

impl Pass {
    fn new(rule: Rule, temperature: f32, direction: Direction) -> Self {
        Self {
            rule: rule as u32,
            is_backward: (direction == Direction::Backward).into(),
            temperature,
            ..Self::default()
        }
    }
}
