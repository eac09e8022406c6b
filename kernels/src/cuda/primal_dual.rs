//! The primal-dual hybrid gradient method on the device, with the iteration of the CPU's kernel and with its restarts.
//!
//! The columns gather the duals, and the rows then gather the reflected values, so no two threads add to one sum. The
//! point is in `f64` on the whole problem. The working set is a second copy of the rows and of the columns, packed to
//! its members.

use std::sync::Arc;

use cudarc::driver::CudaSlice;

use super::arguments::{BLOCK, plain_data};
use super::driver::{Gpu, Kernel, Result};
use super::matrix::{LEFT_OUT, Lines, Matrix, Reports, Shape, SparseLines};
use crate::{RestartRule, SideSums};

/// The columns or the rows of a linear program, and their first point.
pub struct ProgramSide<'a> {
    /// With the equilibrated entries.
    pub lines: SparseLines,
    /// By term: the entry as given. It is not read if `lines` has no entries.
    pub entries: &'a [f64],
    /// By line: its lower and upper bound, its unit, its norm, and a column's cost or a row's typical entry.
    pub constants: Vec<[f64; 5]>,
    /// The columns' values, or the rows' duals.
    pub values: &'a [f64],
    /// The columns' reduced costs, or the rows' activities.
    pub slopes: &'a [f64],
}

/// Device addresses, and the parameters of a step.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Half {
    coordinates: u64,
    input: u64,
    output: u64,
    kept: u64,
    results: u64,
    weight: f32,
    measures: u32,
}

/// The device addresses of a [`Side`], and of two arrays of the other one.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct SideArrays {
    addresses: [u64; 14],
    count: u32,
    is_rows: u32,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Restart {
    rule: RestartRule,
    is_first: u32,
}

plain_data!(Half, SideArrays, Restart, SideSums);

/// The columns or the rows. Arrays are by line, and those that the other side multiplies by have room for its pieces.
struct Side {
    whole: Matrix,
    working: Matrix,
    /// As in [`ProgramSide`].
    constants: CudaSlice<[f64; 5]>,
    entries: CudaSlice<f64>,
    values: CudaSlice<f64>,
    slopes: CudaSlice<f64>,
    /// As of the last restart: the value, the slope, and in two `f32` the mobility and the scale of the step size.
    anchors: CudaSlice<[f64; 3]>,
    /// An extent that is absent unless the line is in the working set.
    members: CudaSlice<[u32; 2]>,
    /// The scale as a slope, so that a product weights it by the entries' magnitudes.
    scales: CudaSlice<[f32; 2]>,
    /// The cost or the neutral dual, the step size, and the range.
    coordinates: CudaSlice<[f32; 4]>,
    /// What the other side multiplies by in an iteration: the reflected values, or the duals.
    output: CudaSlice<f32>,
    /// The values, or the activities.
    kept: CudaSlice<f32>,
    results: CudaSlice<f32>,
    /// By block of the last measurement.
    tallies: CudaSlice<SideSums>,
}

impl Side {
    fn bytes(own: Shape, other: Shape) -> usize {
        2 * own.bytes()
            + 8 * own.entries().max(1)
            + 104 * own.lines.max(1)
            + 20 * other.vector_length().max(1)
            + size_of::<SideSums>() * own.most_blocks()
    }

    fn new(gpu: &Gpu, side: ProgramSide<'_>, other: Shape) -> Result<Self> {
        let (own, length) = (side.lines.shape(), other.vector_length());
        let (mut entries, mut values) = (gpu.scratch(own.entries())?, gpu.zeros(length)?);
        let given = side.entries.len().min(own.entries());
        gpu.overwrite(&mut entries, &side.entries[..given])?;
        gpu.overwrite(&mut values, side.values)?;
        Ok(Self {
            whole: Matrix::new(gpu, side.lines)?,
            working: Matrix::unfilled(gpu, own)?,
            constants: gpu.upload(&side.constants)?,
            entries,
            values,
            slopes: gpu.upload(side.slopes)?,
            anchors: gpu.scratch(own.lines)?,
            members: gpu.scratch(own.lines)?,
            scales: gpu.scratch(length)?,
            coordinates: gpu.scratch(own.lines)?,
            output: gpu.scratch(length)?,
            kept: gpu.scratch(own.lines)?,
            results: gpu.scratch(own.lines)?,
            tallies: gpu.scratch(own.most_blocks())?,
        })
    }

    fn count(&self) -> usize {
        self.whole.shape.lines
    }

    /// For a kernel that gives each line one thread.
    fn blocks(&self) -> u32 {
        self.count().div_ceil(BLOCK) as u32
    }

    fn pack(&mut self, gpu: &Gpu, other: &Self) -> Result<()> {
        (self.working).pack(gpu, &self.whole, &other.members, Some(&self.members))
    }
}

const COLUMNS: usize = 0;
const ROWS: usize = 1;

/// A linear program and the method's state, on the device.
pub struct PrimalDual {
    gpu: Arc<Gpu>,
    sides: [Side; 2],
    /// Copies of the duals, which begin as zeros.
    stored: Vec<CudaSlice<f64>>,
    /// By side: what it has reported in an iteration or a restart, and in a measurement.
    totals: CudaSlice<[f64; 3]>,
    sums: CudaSlice<SideSums>,
    has_started: bool,
}

impl PrimalDual {
    /// Takes the columns and the rows, and has `places` for [stored duals](Self::store_duals). A restart must come first.
    pub fn new(
        gpu: Arc<Gpu>,
        [columns, rows]: [ProgramSide<'_>; 2],
        places: usize,
    ) -> Result<Self> {
        let shapes = [columns.lines.shape(), rows.lines.shape()];
        gpu.require_room(
            Side::bytes(shapes[COLUMNS], shapes[ROWS])
                + Side::bytes(shapes[ROWS], shapes[COLUMNS])
                + 8 * places * shapes[ROWS].lines.max(1)
                + 2 * (24 + size_of::<SideSums>()),
        )?;
        Ok(Self {
            sides: [
                Side::new(&gpu, columns, shapes[ROWS])?,
                Side::new(&gpu, rows, shapes[COLUMNS])?,
            ],
            stored: Result::from_iter((0..places).map(|_| gpu.zeros(shapes[ROWS].lines)))?,
            totals: gpu.scratch(2)?,
            sums: gpu.scratch(2)?,
            has_started: false,
            gpu,
        })
    }

    /// Restarts from the point, on a new working set, by the rules for the columns and for the rows. Returns the slots that
    /// an iteration reads: the columns' terms, the columns and the rows.
    pub fn restart(&mut self, rules: [RestartRule; 2]) -> Result<usize> {
        let is_first = u32::from(!std::mem::replace(&mut self.has_started, true));
        let (gpu, restarts) = (&*self.gpu, rules.map(|rule| Restart { rule, is_first }));
        for (at, own) in self.sides.iter().enumerate() {
            let arguments = (self.arrays(at), restarts[at]);
            gpu.launch(Kernel::SelectLines, own.blocks(), arguments)?;
        }
        let [columns, rows] = &mut self.sides;
        columns.pack(gpu, rows)?;
        rows.pack(gpu, columns)?;
        let working = [COLUMNS, ROWS].map(|at| self.sides[at].working.all(gpu));
        for (at, lines) in working.into_iter().enumerate() {
            (self.sides[at].working).sum_pieces(gpu, &self.sides[1 - at].scales)?;
            let arguments = (lines, self.arrays(at), restarts[at]);
            gpu.launch(Kernel::StartLines, lines.blocks(), arguments)?;
        }
        working[COLUMNS].add_reports(gpu, &self.totals, 0)?;
        Ok(gpu.download(&self.totals, 1)?[0][0] as usize + working[ROWS].count())
    }

    /// One iteration, whose result has this `weight` against the anchor. With `measure`, it keeps the results and returns
    /// the squared fixed-point error.
    pub fn step(&mut self, weight: f32, measure: bool) -> Result<f32> {
        let gpu = &*self.gpu;
        for (at, kernel) in [(COLUMNS, Kernel::PrimalStep), (ROWS, Kernel::DualStep)] {
            let (own, other) = (&self.sides[at], &self.sides[1 - at]);
            let half = Half {
                coordinates: gpu.address(&own.coordinates),
                input: gpu.address(&other.output),
                output: gpu.address(&own.output),
                kept: gpu.address(&own.kept),
                results: gpu.address(&own.results),
                weight,
                measures: measure.into(),
            };
            let lines = own.working.all(gpu);
            own.working.sum_pieces(gpu, &other.output)?;
            gpu.launch(kernel, lines.blocks(), (lines, half))?;
            if measure {
                lines.add_reports(gpu, &self.totals, at as u32)?;
            }
        }
        if !measure {
            return Ok(0.0);
        }
        let totals = gpu.download(&self.totals, 2)?;
        Ok((totals[COLUMNS][0] + totals[ROWS][0]) as f32)
    }

    /// Moves the point to the results of the last measured step, and prices the whole problem. Returns the sums over the
    /// columns and over the rows, for the duals in the place `earlier`.
    pub fn measure(&mut self, earlier: usize) -> Result<[SideSums; 2]> {
        let gpu = &*self.gpu;
        for (at, own) in self.sides.iter().enumerate() {
            gpu.launch(Kernel::MovePoint, own.blocks(), (self.arrays(at),))?;
        }
        self.tally(COLUMNS, |lines, arrays| {
            gpu.launch(Kernel::MeasureColumns, lines.blocks(), (lines, arrays))
        })?;
        self.tally(ROWS, |lines, arrays| {
            let arguments = (lines, arrays, gpu.address(&self.stored[earlier]));
            gpu.launch(Kernel::MeasureRows, lines.blocks(), arguments)
        })?;
        let sums = gpu.download(&self.sums, 2)?;
        Ok([sums[COLUMNS], sums[ROWS]])
    }

    /// Copies the point's duals to a place on the device.
    pub fn store_duals(&mut self, place: usize) -> Result<()> {
        let rows = &self.sides[ROWS];
        (self.gpu).copy(&rows.values, &mut self.stored[place], rows.count())
    }

    /// The duals in a place, or else the point's.
    pub fn duals(&self, place: Option<usize>) -> Result<Vec<f64>> {
        let rows = &self.sides[ROWS];
        let duals = place.map_or(&rows.values, |place| &self.stored[place]);
        self.gpu.download(duals, rows.count())
    }

    /// The point's columns.
    pub fn values(&self) -> Result<Vec<f64>> {
        let columns = &self.sides[COLUMNS];
        self.gpu.download(&columns.values, columns.count())
    }

    /// For each column, and then for each row: whether it is in the working set.
    pub fn members(&self) -> Result<Vec<bool>> {
        let mut members = Vec::new();
        for side in &self.sides {
            let extents = self.gpu.download(&side.members, side.count())?;
            members.extend(extents.iter().map(|extent| extent[1] != LEFT_OUT));
        }
        Ok(members)
    }

    /// Adds up what `launch` tallies on all lines of a side.
    fn tally(&self, at: usize, launch: impl Fn(Lines, SideArrays) -> Result<()>) -> Result<()> {
        let (gpu, own, arrays) = (&*self.gpu, &self.sides[at], self.arrays(at));
        let (lines, pieces) = (own.whole.all(gpu), own.whole.pieces(gpu));
        gpu.launch(Kernel::SumPrecisePieces, pieces.blocks(), (pieces, arrays))?;
        launch(lines, arrays)?;
        let tallies = Reports {
            by_block: gpu.address(&own.tallies),
            count: lines.blocks(),
            place: at as u32,
        };
        gpu.launch(Kernel::AddTallies, 1, (tallies, gpu.address(&self.sums)))
    }

    fn arrays(&self, at: usize) -> SideArrays {
        let (gpu, own, other) = (&self.gpu, &self.sides[at], &self.sides[1 - at]);
        SideArrays {
            addresses: [
                gpu.address(&own.constants),
                gpu.address(&own.entries),
                gpu.address(&own.values),
                gpu.address(&own.slopes),
                gpu.address(&other.values),
                gpu.address(&own.anchors),
                gpu.address(&own.members),
                gpu.address(&own.scales),
                gpu.address(&other.scales),
                gpu.address(&own.coordinates),
                gpu.address(&own.output),
                gpu.address(&own.kept),
                gpu.address(&own.results),
                gpu.address(&own.tallies),
            ],
            count: own.count() as u32,
            is_rows: u32::from(at == ROWS),
        }
    }
}
