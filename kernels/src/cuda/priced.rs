//! Row duals on the device, with the iteration of the CPU's price kernels.
//!
//! The columns gather the duals, and the rows then gather the columns' values, so no two threads add to one sum. The
//! working set is a list of the columns, and a copy of the rows that is packed to those.

use std::sync::Arc;

use cudarc::driver::CudaSlice;

use super::LONG_PASS;
use super::arguments::{BLOCK, plain_data};
use super::driver::{Gpu, Kernel, Result};
use super::matrix::{Lines, Matrix, Shape, SparseLines, Teams};
use crate::{IterationStats, PriceStep};

/// All that stays the same during a run.
pub struct PricedProgram {
    /// The matrix.
    pub rows: SparseLines,
    /// The same matrix.
    pub columns: SparseLines,
    /// By row: the bounds on its activity, with [`PricedLine::OPEN`](crate::PricedLine::OPEN) for infinity.
    pub sides: Vec<[f32; 2]>,
    /// By column.
    pub inverse_norms: Vec<f32>,
}

/// How to select a working set.
#[derive(Clone, Copy)]
pub struct SiftLimits {
    /// The iterations for which the row duals' path is predicted.
    pub horizon: f32,
    /// A row dual's window is wider than its path by this on each side.
    pub leeway: f32,
    /// A column is selected if `reduced cost / norm` is below this at either end of the path.
    pub limit: f32,
}

/// What a measured iteration finds.
#[derive(Clone, Copy)]
pub struct PriceMeasurement {
    /// Of the point that it starts from.
    pub stats: IterationStats,
    /// Whether a row dual has been step-limited for the last two thirds of the measurements.
    pub is_step_limited: bool,
}

/// Device addresses.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Prices {
    sides: u64,
    inverse_norms: u64,
    /// As in [`RowDuals`], like the rest.
    state: [u64; 5],
    predicted: u64,
    reduced: u64,
    windows: u64,
    points: u64,
    kept: u64,
    departures: u64,
    last_step: u64,
}

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(super) struct PricePass {
    /// The rows or columns of a kernel that gives each one thread, or the blocks of rows.
    count: u32,
    /// Of a step on a working set, from 1. Otherwise 0.
    number: u32,
    /// With this one. 0 if it is none.
    measurements: u32,
    seed: u32,
    temperature: f32,
    length: f32,
    momentum: f32,
    /// A [`SiftLimits`].
    sift_limits: [f32; 3],
}

/// `result = costs - Aᵀ × duals`.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Reduction {
    costs: u64,
    duals: u64,
    result: u64,
}

plain_data!(Prices, PricePass, Reduction);

/// The costs less `Aᵀ × origins`. The others are by row, and are those of [`PricedLine`](crate::PricedLine).
const COSTS: usize = 0;
const ORIGINS: usize = 1;
const DUALS: usize = 2;
const EXTRAPOLATED: usize = 3;
const STREAKS: usize = 4;

/// Row duals on the device.
pub struct RowDuals {
    shared: Arc<Shared>,
    state: [CudaSlice<f32>; 5],
    windows: CudaSlice<[f32; 2]>,
    working_columns: Teams,
    working_rows: Matrix,
    /// The steps on the working set, unless all columns are in use.
    steps: Option<u32>,
    /// The number of the step in which a row dual left its window, or 0.
    last_step: CudaSlice<u32>,
}

/// What copies share. Only [`RowDuals::sift`] leaves anything in the scratch, for [`RowDuals::use_selection`].
struct Shared {
    gpu: Arc<Gpu>,
    rows: Matrix,
    columns: Matrix,
    sides: CudaSlice<[f32; 2]>,
    inverse_norms: CudaSlice<f32>,
    /// By row: the dual at the end of its path, or the shift of its origin.
    predicted: CudaSlice<f32>,
    /// By column: the reduced cost, the value with its slope, and the extent unless it is absent.
    reduced: CudaSlice<f32>,
    points: CudaSlice<[f32; 2]>,
    kept: CudaSlice<[u32; 2]>,
    /// By block of rows: whether a row dual has left its window.
    departures: CudaSlice<u32>,
    /// What the columns have reported, and the rows.
    totals: CudaSlice<[f64; 3]>,
}

fn state_lengths(rows: Shape, columns: Shape) -> [usize; 5] {
    let count = rows.lines;
    [columns.lines, count, count, columns.vector_length(), count]
}

/// What each copy allocates.
fn own_bytes(rows: Shape, columns: Shape) -> usize {
    let numbers = state_lengths(rows, columns).iter().sum::<usize>() + 2 * rows.lines + 1;
    4 * numbers + Teams::bytes(columns.lines) + rows.bytes()
}

impl RowDuals {
    /// Starts with all row duals at zero, and with all columns in use.
    pub fn new(gpu: Arc<Gpu>, program: PricedProgram, costs: &[f32]) -> Result<Self> {
        let (rows, columns) = (program.rows.shape(), program.columns.shape());
        let numbers = 2 * (rows.lines + rows.vector_length())
            + 4 * columns.lines
            + columns.vector_length()
            + rows.most_blocks();
        gpu.require_room(
            rows.bytes() + columns.bytes() + 4 * numbers + 48 + own_bytes(rows, columns),
        )?;
        let shared = Shared {
            rows: Matrix::new(&gpu, program.rows)?,
            columns: Matrix::new(&gpu, program.columns)?,
            sides: gpu.upload(&program.sides)?,
            inverse_norms: gpu.upload(&program.inverse_norms)?,
            predicted: gpu.scratch(columns.vector_length())?,
            reduced: gpu.scratch(columns.lines)?,
            points: gpu.scratch(rows.vector_length())?,
            kept: gpu.scratch(columns.lines)?,
            departures: gpu.scratch(rows.most_blocks())?,
            totals: gpu.scratch(2)?,
            gpu,
        };
        let (gpu, lengths) = (&shared.gpu, state_lengths(rows, columns));
        let zeros = |at: usize| gpu.zeros(lengths[at]);
        let state = [
            gpu.upload(costs)?,
            zeros(1)?,
            zeros(2)?,
            zeros(3)?,
            zeros(4)?,
        ];
        Self::with_state(Arc::new(shared), state)
    }

    /// A copy of the costs and the duals, with all columns in use. It must not be used at the same time as this one.
    pub fn fork(&self) -> Result<Self> {
        let shared = &self.shared;
        (shared.gpu).require_room(own_bytes(shared.rows.shape, shared.columns.shape))?;
        let copy = |at: usize| self.state[at].try_clone();
        let state = [copy(0)?, copy(1)?, copy(2)?, copy(3)?, copy(4)?];
        Self::with_state(Arc::clone(shared), state)
    }

    fn with_state(shared: Arc<Shared>, state: [CudaSlice<f32>; 5]) -> Result<Self> {
        let (gpu, rows) = (&shared.gpu, shared.rows.shape);
        Ok(Self {
            state,
            windows: gpu.scratch(rows.lines)?,
            working_columns: Teams::new(gpu, shared.columns.shape.lines)?,
            working_rows: Matrix::unfilled(gpu, rows)?,
            steps: None,
            last_step: gpu.scratch(1)?,
            shared,
        })
    }

    /// One iteration. With [`PriceStep::measure`], it is the measurement of this number, from 1.
    ///
    /// On a working set, the device [skips](Self::skipped_steps) it if a row dual has left its window, and its result is
    /// then void.
    pub fn step(
        &mut self,
        temperature: f32,
        step: PriceStep,
        measurements: u32,
    ) -> Result<Option<PriceMeasurement>> {
        let (shared, gpu) = (&*self.shared, &*self.shared.gpu);
        self.steps = self.steps.map(|steps| steps + 1);
        let pass = PricePass {
            number: self.steps.unwrap_or(0),
            measurements: if step.measure { measurements } else { 0 },
            temperature,
            length: step.length,
            momentum: step.momentum,
            ..PricePass::default()
        };
        let (columns, rows) = match self.steps {
            None => (shared.columns.all(gpu), &shared.rows),
            Some(_) => (
                shared.columns.some(gpu, &self.working_columns),
                &self.working_rows,
            ),
        };
        (shared.columns).sum_pieces(gpu, &self.state[EXTRAPOLATED])?;
        self.on_lines(Kernel::PriceColumns, columns, pass)?;
        rows.sum_pieces(gpu, &shared.points)?;
        self.on_lines(Kernel::StepRowDuals, rows.all(gpu), pass)?;
        if self.has_working_set() {
            let count = rows.all(gpu).blocks();
            gpu.launch(
                Kernel::WatchWindows,
                1,
                (self.prices(), PricePass { count, ..pass }),
            )?;
        }
        if !step.measure {
            return match shared.rows.shape.terms > LONG_PASS {
                true => gpu.finish().map(|()| None),
                false => Ok(None),
            };
        }
        let totals = self.totals(&[columns, rows.all(gpu)])?;
        let ([bound, smoothed, smoothing_gap], [of_rows, limited, _]) = (totals[0], totals[1]);
        Ok(Some(PriceMeasurement {
            stats: IterationStats {
                bound: bound + of_rows,
                smoothed: smoothed + of_rows,
                smoothing_gap,
            },
            is_step_limited: limited > 0.0,
        }))
    }

    /// Selects columns, and returns their share of the terms. All columns are in use until [`Self::use_selection`].
    pub fn sift(&mut self, limits: SiftLimits) -> Result<f64> {
        self.steps = None;
        let (shared, gpu) = (&*self.shared, &*self.shared.gpu);
        let pass = PricePass {
            sift_limits: [limits.horizon, limits.leeway, limits.limit],
            ..PricePass::default()
        };
        self.on_each(Kernel::PredictRowDuals, &shared.rows, pass)?;
        (shared.columns).sum_pieces(gpu, &self.state[EXTRAPOLATED])?;
        shared.columns.sum_pieces(gpu, &shared.predicted)?;
        self.on_lines(Kernel::SiftColumns, shared.columns.all(gpu), pass)?;
        let [selected, all, _] = self.totals(&[shared.columns.all(gpu)])?[0];
        Ok(selected / all.max(1.0))
    }

    /// Right after [`Self::sift`]: makes its columns the working set.
    pub fn use_selection(&mut self) -> Result<()> {
        let (shared, gpu) = (&*self.shared, &*self.shared.gpu);
        self.working_columns.sort(gpu, gpu.address(&shared.kept))?;
        self.working_rows
            .pack(gpu, &shared.rows, &shared.kept, None)?;
        self.steps = Some(0);
        gpu.clear(&mut self.last_step)
    }

    /// Whether only selected columns are in use.
    pub fn has_working_set(&self) -> bool {
        self.steps.is_some()
    }

    /// If a row dual has left its window: how many of the last steps the device has skipped since.
    pub fn skipped_steps(&self) -> Result<Option<usize>> {
        let Some(steps) = self.steps else {
            return Ok(None);
        };
        let last = self.shared.gpu.download(&self.last_step, 1)?[0];
        Ok((last != 0).then(|| steps.saturating_sub(last) as usize))
    }

    /// Moves the origins to the row duals, and subtracts `Aᵀ × shift` from the costs.
    pub fn recentre(&mut self) -> Result<()> {
        self.on_each(Kernel::MoveOrigins, &self.shared.rows, PricePass::default())?;
        self.reduce(&self.shared.predicted, &self.state[COSTS])
    }

    /// Each column's reduced cost, at the duals with momentum.
    pub fn reduced_costs(&self) -> Result<Vec<f32>> {
        let shared = &*self.shared;
        self.reduce(&self.state[EXTRAPOLATED], &shared.reduced)?;
        (shared.gpu).download(&shared.reduced, shared.columns.shape.lines)
    }

    /// Whether the columns of negative reduced cost may be a solution. Only that answer is copied from the device.
    pub fn may_round_to_solution(&self) -> Result<bool> {
        let (shared, gpu) = (&*self.shared, &*self.shared.gpu);
        self.reduce(&self.state[EXTRAPOLATED], &shared.reduced)?;
        self.on_each(Kernel::RoundColumns, &shared.columns, PricePass::default())?;
        shared.rows.sum_pieces(gpu, &shared.points)?;
        let rows = shared.rows.all(gpu);
        gpu.launch(
            Kernel::CountViolatedRows,
            rows.blocks(),
            (rows, self.prices()),
        )?;
        Ok(self.totals(&[rows])?[0][0] == 0.0)
    }

    /// Moves each cost by up to `push` times the column's norm, towards its rounded value. It ends the streaks.
    pub fn perturb(&mut self, push: f32, seed: u32) -> Result<()> {
        let pass = PricePass {
            seed,
            length: push,
            ..PricePass::default()
        };
        self.reduce(&self.state[EXTRAPOLATED], &self.shared.reduced)?;
        self.on_each(Kernel::PerturbCosts, &self.shared.columns, pass)?;
        self.shared.gpu.clear(&mut self.state[STREAKS])
    }

    /// The row duals without momentum.
    pub fn duals(&self) -> Result<Vec<f64>> {
        self.combine([ORIGINS, DUALS], |origin, dual| {
            f64::from(origin) + f64::from(dual)
        })
    }

    /// What momentum adds to them.
    pub fn velocities(&self) -> Result<Vec<f64>> {
        self.combine([EXTRAPOLATED, DUALS], |ahead, dual| (ahead - dual).into())
    }

    /// Starts anew from these. Empty `velocities` stand for zeros.
    pub fn load(&mut self, costs: &[f32], duals: &[f64], velocities: &[f64]) -> Result<()> {
        let origins = Vec::from_iter(duals.iter().map(|&dual| dual as f32));
        let offset = |row: usize| (duals[row] - f64::from(origins[row])) as f32;
        let ahead =
            |row: usize| offset(row) + velocities.get(row).map_or(0.0, |&velocity| velocity as f32);
        let gpu = &*Arc::clone(&self.shared.gpu);
        gpu.overwrite(&mut self.state[COSTS], costs)?;
        gpu.overwrite(&mut self.state[ORIGINS], &origins)?;
        // Only the extrapolated duals have room for the pieces' sums.
        gpu.overwrite(&mut self.state[EXTRAPOLATED], &origins)?;
        self.reduce(&self.state[EXTRAPOLATED], &self.state[COSTS])?;
        let rows = 0..duals.len();
        let [offsets, extrapolated] = [
            Vec::from_iter(rows.clone().map(offset)),
            Vec::from_iter(rows.map(ahead)),
        ];
        gpu.overwrite(&mut self.state[DUALS], &offsets)?;
        gpu.overwrite(&mut self.state[EXTRAPOLATED], &extrapolated)?;
        gpu.clear(&mut self.state[STREAKS])
    }

    fn combine(&self, arrays: [usize; 2], value: impl Fn(f32, f32) -> f64) -> Result<Vec<f64>> {
        let (gpu, rows) = (&self.shared.gpu, self.shared.rows.shape.lines);
        let first = gpu.download(&self.state[arrays[0]], rows)?;
        let second = gpu.download(&self.state[arrays[1]], rows)?;
        let pairs = first.into_iter().zip(second);
        Ok(pairs.map(|pair| value(pair.0, pair.1)).collect())
    }

    fn reduce(&self, duals: &CudaSlice<f32>, result: &CudaSlice<f32>) -> Result<()> {
        let (columns, gpu) = (&self.shared.columns, &*self.shared.gpu);
        let reduction = Reduction {
            costs: gpu.address(&self.state[COSTS]),
            duals: gpu.address(duals),
            result: gpu.address(result),
        };
        columns.sum_pieces(gpu, duals)?;
        let all = columns.all(gpu);
        gpu.launch(Kernel::ReduceCosts, all.blocks(), (all, reduction))
    }

    /// What the last launch on each of these has reported.
    fn totals(&self, launches: &[Lines]) -> Result<Vec<[f64; 3]>> {
        let (gpu, totals) = (&self.shared.gpu, &self.shared.totals);
        for (place, lines) in (0..).zip(launches) {
            lines.add_reports(gpu, totals, place)?;
        }
        gpu.download(totals, launches.len())
    }

    fn on_lines(&self, kernel: Kernel, lines: Lines, pass: PricePass) -> Result<()> {
        (self.shared.gpu).launch(kernel, lines.blocks(), (lines, self.prices(), pass))
    }

    /// Gives each line one thread.
    fn on_each(&self, kernel: Kernel, matrix: &Matrix, mut pass: PricePass) -> Result<()> {
        pass.count = matrix.shape.lines as u32;
        let blocks = pass.count.div_ceil(BLOCK as u32);
        (self.shared.gpu).launch(kernel, blocks, (self.prices(), pass))
    }

    fn prices(&self) -> Prices {
        let (shared, gpu) = (&*self.shared, &*self.shared.gpu);
        Prices {
            sides: gpu.address(&shared.sides),
            inverse_norms: gpu.address(&shared.inverse_norms),
            state: self.state.each_ref().map(|buffer| gpu.address(buffer)),
            predicted: gpu.address(&shared.predicted),
            reduced: gpu.address(&shared.reduced),
            windows: gpu.address(&self.windows),
            points: gpu.address(&shared.points),
            kept: gpu.address(&shared.kept),
            departures: gpu.address(&shared.departures),
            last_step: gpu.address(&self.last_step),
        }
    }
}
