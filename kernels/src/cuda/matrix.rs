//! A sparse matrix on the device, by *lines*: its rows or its columns.
//!
//! Each line has a team of threads that suits its length, and the device sorts the lines by their teams. A line that is
//! too long for one block is cut into *pieces*, whose sums lie behind the vector and are that line's only terms.

use cudarc::driver::CudaSlice;

use super::arguments::{BLOCK, plain_data};
use super::driver::{DeviceError, Gpu, Kernel, Plain, Result};
use crate::NEGATED;

/// A team has 1, 2, 4, ... or [`BLOCK`] threads.
const TEAM_SIZES: usize = 8;

/// The lines that one block sorts.
const TILE: usize = 8 * BLOCK;

/// The most terms that one block adds, unless a line has more pieces than this.
const PIECE: usize = 16 * BLOCK;

/// The length in the extent of a line that is absent.
pub(super) const LEFT_OUT: u32 = u32::MAX;

/// Compressed rows or columns, on the host.
pub struct SparseLines {
    /// Where each line starts, and where the last one ends.
    pub starts: Vec<u32>,
    /// By term: its place across the lines. Without entries, [`NEGATED`] marks one of -1.
    pub indices: Vec<u32>,
    /// By term, or empty if all are 1 or -1.
    pub entries: Vec<f32>,
    /// The number of places across the lines.
    pub width: usize,
}

impl SparseLines {
    /// The most terms, and the greatest width. It leaves indices for the pieces.
    pub const MOST_TERMS: usize = NEGATED as usize - NEGATED as usize / BLOCK;

    pub(super) fn shape(&self) -> Shape {
        let lengths = (self.starts.windows(2)).map(|ends| (ends[1] - ends[0]) as usize);
        let long = lengths.filter(|&length| length > PIECE);
        let pieces = long.map(|length| length.div_ceil(PIECE)).sum();
        Shape {
            lines: self.starts.len() - 1,
            pieces,
            terms: self.indices.len() + pieces,
            width: self.width,
            is_weighted: !self.entries.is_empty(),
        }
    }

    /// The first term and the length of each line, and then of each piece. It appends the terms that stand for the pieces.
    fn cut(&mut self) -> Vec<[u32; 2]> {
        let mut pieces = Vec::new();
        let extent = |ends: &[u32]| {
            let (first, end, appended) = (ends[0], ends[1], self.indices.len());
            if (end - first) as usize <= PIECE {
                return [first, end - first];
            }
            for start in (first..end).step_by(PIECE) {
                self.indices.push((self.width + pieces.len()) as u32);
                pieces.push([start, (end - start).min(PIECE as u32)]);
            }
            [appended as u32, (self.indices.len() - appended) as u32]
        };
        let mut extents = Vec::from_iter(self.starts.windows(2).map(extent));
        extents.append(&mut pieces);
        if !self.entries.is_empty() {
            self.entries.resize(self.indices.len(), 1.0);
        }
        extents
    }
}

#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) lines: usize,
    pieces: usize,
    pub(super) terms: usize,
    width: usize,
    is_weighted: bool,
}

impl Shape {
    /// Of a vector to multiply by, with room for the pieces' sums.
    pub(super) fn vector_length(self) -> usize {
        self.width + self.pieces
    }

    /// A team has at most one thread more than half its line's terms.
    pub(super) fn most_blocks(self) -> usize {
        (self.terms / 2 + self.lines) / BLOCK + TEAM_SIZES
    }

    pub(super) fn entries(self) -> usize {
        if self.is_weighted { self.terms } else { 0 }
    }

    /// What a [`Matrix`] allocates.
    pub(super) fn bytes(self) -> usize {
        4 * (self.terms.max(1) + self.entries().max(1))
            + 8 * (self.lines + self.pieces).max(1)
            + 24 * self.most_blocks()
            + Teams::bytes(self.lines)
            + Teams::bytes(self.pieces)
    }
}

/// The first argument of a kernel on lines.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Lines {
    spans: u64,
    indices: u64,
    entries: u64,
    reports: u64,
    ends: [u32; TEAM_SIZES],
    is_weighted: u32,
    width: u32,
}

impl Lines {
    pub(super) fn count(&self) -> usize {
        self.ends[TEAM_SIZES - 1] as usize
    }

    pub(super) fn blocks(&self) -> u32 {
        let starts = [0].into_iter().chain(self.ends);
        let blocks = |(shift, (start, end)): (usize, (u32, u32))| {
            (end - start).div_ceil(BLOCK as u32 >> shift)
        };
        starts.zip(self.ends).enumerate().map(blocks).sum()
    }

    /// Adds up what the last launch on these lines has reported, into one place of `totals`.
    pub(super) fn add_reports(
        &self,
        gpu: &Gpu,
        totals: &CudaSlice<[f64; 3]>,
        place: u32,
    ) -> Result<()> {
        let reports = Reports {
            by_block: self.reports,
            count: self.blocks(),
            place,
        };
        gpu.launch(Kernel::AddReports, 1, (reports, gpu.address(totals)))
    }
}

#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Reports {
    pub(super) by_block: u64,
    pub(super) count: u32,
    pub(super) place: u32,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Packing {
    /// The extents of the transposed matrix's lines, of which some are absent.
    kept: u64,
    /// The same for this matrix, or 0 if all of its lines stay.
    own: u64,
    extents: u64,
    indices: u64,
    entries: u64,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Sorting {
    extents: u64,
    spans: u64,
    counts: u64,
    ends: u64,
    lines: u32,
    tiles: u32,
}

plain_data!(Lines, Reports, Packing, Sorting);

/// Some lines, sorted by the size of their teams.
pub(super) struct Teams {
    /// A line, its first term and its length.
    spans: CudaSlice<[u32; 3]>,
    /// By size, and then by tile.
    counts: CudaSlice<u32>,
    /// By size: where its spans end.
    ends: CudaSlice<u32>,
    ends_on_host: [u32; TEAM_SIZES],
    lines: usize,
}

impl Teams {
    pub(super) fn bytes(lines: usize) -> usize {
        12 * lines.max(1) + 4 * ((TEAM_SIZES * lines.div_ceil(TILE)).max(1) + TEAM_SIZES)
    }

    /// With room for so many lines, and none in it.
    pub(super) fn new(gpu: &Gpu, lines: usize) -> Result<Self> {
        Ok(Self {
            spans: gpu.scratch(lines)?,
            counts: gpu.scratch(TEAM_SIZES * lines.div_ceil(TILE))?,
            ends: gpu.scratch(TEAM_SIZES)?,
            ends_on_host: [0; TEAM_SIZES],
            lines,
        })
    }

    /// Takes the lines whose extents at this address are not absent.
    pub(super) fn sort(&mut self, gpu: &Gpu, extents: u64) -> Result<()> {
        let sorting = Sorting {
            extents,
            spans: gpu.address(&self.spans),
            counts: gpu.address(&self.counts),
            ends: gpu.address(&self.ends),
            lines: self.lines as u32,
            tiles: self.lines.div_ceil(TILE) as u32,
        };
        if self.lines == 0 {
            return Ok(());
        }
        gpu.launch(Kernel::CountTeams, sorting.tiles, (sorting,))?;
        gpu.launch(Kernel::PlaceTeams, 1, (sorting,))?;
        gpu.launch(Kernel::ListTeams, sorting.tiles, (sorting,))?;
        let ends = gpu.download(&self.ends, TEAM_SIZES)?;
        // The sizes of later launches rest on these.
        if !ends.is_sorted() || ends[TEAM_SIZES - 1] > sorting.lines {
            return Err(DeviceError::Miscounted);
        }
        self.ends_on_host.copy_from_slice(&ends);
        Ok(())
    }
}

pub(super) struct Matrix {
    pub(super) shape: Shape,
    indices: CudaSlice<u32>,
    entries: CudaSlice<f32>,
    /// The first term and the length of each line, and then of each piece.
    extents: CudaSlice<[u32; 2]>,
    /// By block of the last launch that was not skipped.
    reports: CudaSlice<[f64; 3]>,
    lines: Teams,
    pieces: Teams,
}

impl Matrix {
    pub(super) fn new(gpu: &Gpu, mut lines: SparseLines) -> Result<Self> {
        let mut matrix = Self::unfilled(gpu, lines.shape())?;
        gpu.overwrite(&mut matrix.extents, &lines.cut())?;
        gpu.overwrite(&mut matrix.indices, &lines.indices)?;
        gpu.overwrite(&mut matrix.entries, &lines.entries)?;
        matrix.sort(gpu).map(|()| matrix)
    }

    /// It has no lines until it is [packed](Self::pack).
    pub(super) fn unfilled(gpu: &Gpu, shape: Shape) -> Result<Self> {
        Ok(Self {
            shape,
            indices: gpu.scratch(shape.terms)?,
            entries: gpu.scratch(shape.entries())?,
            extents: gpu.scratch(shape.lines + shape.pieces)?,
            reports: gpu.zeros(shape.most_blocks())?,
            lines: Teams::new(gpu, shape.lines)?,
            pieces: Teams::new(gpu, shape.pieces)?,
        })
    }

    /// Becomes `whole`, of the same shape, without the places across it whose extents in `kept` are absent, and
    /// without the lines that are absent in `own`.
    pub(super) fn pack(
        &mut self,
        gpu: &Gpu,
        whole: &Self,
        kept: &CudaSlice<[u32; 2]>,
        own: Option<&CudaSlice<[u32; 2]>>,
    ) -> Result<()> {
        for ((teams, own), extents) in [(&whole.lines, own), (&whole.pieces, None)]
            .into_iter()
            .zip(self.extent_addresses(gpu))
        {
            let (lines, packing) = (
                whole.some(gpu, teams),
                Packing {
                    kept: gpu.address(kept),
                    own: own.map_or(0, |own| gpu.address(own)),
                    extents,
                    indices: gpu.address(&self.indices),
                    entries: gpu.address(&self.entries),
                },
            );
            gpu.launch(Kernel::PackLines, lines.blocks(), (lines, packing))?;
        }
        self.sort(gpu)
    }

    pub(super) fn all(&self, gpu: &Gpu) -> Lines {
        self.some(gpu, &self.lines)
    }

    pub(super) fn pieces(&self, gpu: &Gpu) -> Lines {
        self.some(gpu, &self.pieces)
    }

    pub(super) fn some(&self, gpu: &Gpu, teams: &Teams) -> Lines {
        Lines {
            spans: gpu.address(&teams.spans),
            indices: gpu.address(&self.indices),
            entries: gpu.address(&self.entries),
            reports: gpu.address(&self.reports),
            ends: teams.ends_on_host,
            is_weighted: self.shape.is_weighted.into(),
            width: self.shape.width as u32,
        }
    }

    /// Must come before each product with a vector that has changed.
    pub(super) fn sum_pieces<T: Element>(&self, gpu: &Gpu, vector: &CudaSlice<T>) -> Result<()> {
        let pieces = self.pieces(gpu);
        gpu.launch(
            T::SUM_PIECES,
            pieces.blocks(),
            (pieces, gpu.address(vector)),
        )
    }

    /// Of the lines, and of the pieces.
    fn extent_addresses(&self, gpu: &Gpu) -> [u64; 2] {
        let skipped = [0, self.shape.lines * size_of::<[u32; 2]>()];
        skipped.map(|bytes| gpu.address(&self.extents) + bytes as u64)
    }

    fn sort(&mut self, gpu: &Gpu) -> Result<()> {
        let [lines, pieces] = self.extent_addresses(gpu);
        self.lines.sort(gpu, lines)?;
        self.pieces.sort(gpu, pieces)
    }
}

/// What a vector holds: numbers, or values with their slopes.
pub(super) trait Element: Plain {
    const SUM_PIECES: Kernel;
}

impl Element for f32 {
    const SUM_PIECES: Kernel = Kernel::SumPieces;
}

impl Element for [f32; 2] {
    const SUM_PIECES: Kernel = Kernel::SumSlopedPieces;
}
