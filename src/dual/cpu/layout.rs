//! Lays the subproblems out for the kernels: like rows side by side, and variables by degree.

use std::ops::Range;

use minmarg_kernels::{Batch, Diagram, Form, LANES, Line, LinearRow, PADDING};

use crate::bdd::Bdd;
use crate::decomposition::Decomposition;
use crate::presolve::{Pattern, Shape};
use crate::run::{Limits, SolveError, Stop};

/// The work in one piece for a thread, in lines: some tens of microseconds.
const PIECE_LINES: usize = 512;

/// What starting and finishing a closed-form batch costs, in lines.
const BATCH_OVERHEAD: usize = 4;

/// About how often the search for a linear row's price reads it.
const LINEAR_PASSES: usize = 8;

/// Side by side, longer closed-form rows would not keep their scratch in the first-level cache.
const LONGEST_UNFOLDED: usize = 192;

/// Consecutive batches or lines of variables, and their lines of slots.
#[derive(Clone)]
pub(super) struct Piece {
    pub(super) items: Range<usize>,
    pub(super) lines: Range<usize>,
    pub(super) work: usize,
}

/// Where a row's slots are: the first, and the distance to each next.
#[derive(Clone, Copy, Default)]
pub(super) struct Placement {
    first: u32,
    stride: u32,
}

impl Placement {
    pub(super) fn slot(self, position: usize) -> usize {
        self.first as usize + position * self.stride as usize
    }
}

pub(super) struct Layout {
    pub(super) batches: Vec<Batch>,
    pub(super) diagrams: Vec<Diagram>,
    pub(super) linear_rows: Vec<LinearRow>,
    pub(super) literals: Vec<Line<u32>>,
    pub(super) placements: Vec<Placement>,
    pub(super) row_pieces: Vec<Piece>,
    /// Each variable's index in the kernels' arrays.
    pub(super) positions: Vec<u32>,
    pub(super) degrees: Vec<u32>,
    pub(super) inverse_degrees: Vec<Line<f32>>,
    pub(super) slots: Vec<Line<u32>>,
    pub(super) variable_pieces: Vec<Piece>,
}

impl Layout {
    /// With `fold`, a closed-form row may have all lanes to itself.
    pub(super) fn new(
        decomposition: &Decomposition,
        fold: bool,
        limits: Limits<'_>,
    ) -> Result<Self, Stop> {
        let rows = decomposition.subproblems();
        let mut order = Vec::from_iter(0..rows.len() as u32);
        // Stable, because rows that were written together tend to share variables and cache lines.
        order.sort_by_key(|&row| (rows.form(row as usize), rows.span(row as usize).len()));
        let (batches, placements) = place_rows(rows, &order, fold)?;
        let diagrams = Vec::from_iter(decomposition.bdds().iter().map(Bdd::diagram));
        let linear = |shape: &Shape| LinearRow::new(&shape.weights, shape.lower, shape.upper);

        let mut pace = limits.pace();
        let mut counts = limits.filled(0_u32, decomposition.variable_count())?;
        for &row in &order {
            pace.spend(rows.span(row as usize).len())?;
            for literal in rows.literals(row as usize) {
                counts[literal.variable()] += 1;
            }
        }
        let positions = rank_by_degree(&counts);
        let mut degrees = vec![0; counts.len().div_ceil(LANES)];
        let mut inverse_degrees = limits.filled(Line::splat(0.0), degrees.len())?;
        for (&position, &count) in positions.iter().zip(&counts) {
            let degree = &mut degrees[position as usize / LANES];
            *degree = count.max(*degree);
            *lane_mut(&mut inverse_degrees, position as usize) = (count as f32).recip();
        }

        let row_pieces = cut(batches.iter().map(|batch| match batch.form {
            Form::General(shape) => (batch.depth, diagrams[shape as usize].arc_count()),
            Form::Linear(_) => (batch.depth, LINEAR_PASSES * (batch.depth + BATCH_OVERHEAD)),
            _ => (batch.depth, batch.depth + BATCH_OVERHEAD),
        }));
        let variable_pieces = cut(degrees
            .iter()
            .map(|&degree| (degree as usize, degree as usize / 2 + 1)));
        let mut layout = Self {
            literals: padding_for(&row_pieces, limits)?,
            slots: padding_for(&variable_pieces, limits)?,
            batches,
            diagrams,
            linear_rows: decomposition.linear_shapes().iter().map(linear).collect(),
            placements,
            row_pieces,
            positions,
            degrees,
            inverse_degrees,
            variable_pieces,
        };
        layout.link(rows, &order, limits)?;
        Ok(layout)
    }

    /// Points each slot to its variable, and each variable to its slots.
    fn link(&mut self, rows: &Pattern, order: &[u32], limits: Limits<'_>) -> Result<(), Stop> {
        let mut next_entries: Vec<u32> = Vec::with_capacity(self.degrees.len() * LANES);
        let mut start = 0;
        for degree in &self.degrees {
            next_entries.extend(start..start + LANES as u32);
            start += degree * LANES as u32;
        }
        let mut pace = limits.pace();
        for &row in order {
            let literals = rows.literals(row as usize);
            pace.spend(literals.len())?;
            for (index, literal) in literals.iter().enumerate() {
                let slot = self.placements[row as usize].slot(index);
                let position = self.positions[literal.variable()] as usize;
                *lane_mut(&mut self.literals, slot) = literal.renamed(position).bits();
                *lane_mut(&mut self.slots, next_entries[position] as usize) = slot as u32;
                next_entries[position] += LANES as u32;
            }
        }
        Ok(())
    }
}

pub(super) fn lane<T: Copy>(lines: &[Line<T>], index: usize) -> T {
    lines[index / LANES].0[index % LANES]
}

pub(super) fn lane_mut<T>(lines: &mut [Line<T>], index: usize) -> &mut T {
    &mut lines[index / LANES].0[index % LANES]
}

fn place_rows(
    rows: &Pattern,
    order: &[u32],
    fold: bool,
) -> Result<(Vec<Batch>, Vec<Placement>), Stop> {
    let length = |row: &u32| rows.span(*row as usize).len();
    let mut batches = Vec::new();
    let mut placements = vec![Placement::default(); rows.len()];
    let mut first_slot = 0;
    let alike = order.chunk_by(|&a, &b| rows.form(a as usize) == rows.form(b as usize));
    for group in alike.flat_map(|alike| alike.chunks(LANES)) {
        let form = rows.form(group[0] as usize);
        let longest = group.iter().map(length).max().unwrap_or(0);
        let folded_lines = group
            .iter()
            .map(|row| length(row).div_ceil(LANES) + BATCH_OVERHEAD);
        let is_better_folded =
            longest > LONGEST_UNFOLDED || folded_lines.sum::<usize>() < longest + BATCH_OVERHEAD;
        let folded = match form {
            Form::General(_) => false,
            Form::Linear(_) => true,
            _ => fold && is_better_folded,
        };
        for members in group.chunks(if folded { 1 } else { LANES }) {
            let (depth, stride) = match folded {
                true => (length(&members[0]).div_ceil(LANES), 1),
                false => (longest, LANES as u32),
            };
            for (first, &row) in (first_slot as u32..).zip(members) {
                placements[row as usize] = Placement { first, stride };
            }
            batches.push(Batch {
                form,
                depth,
                folded,
            });
            first_slot += depth * LANES;
            require_indexable(first_slot)?;
        }
    }
    Ok((batches, placements))
}

/// Each variable's place when they are sorted by degree, ties in their given order.
fn rank_by_degree(degrees: &[u32]) -> Vec<u32> {
    let mut next = vec![0_u32; degrees.iter().max().map_or(0, |&most| most as usize + 2)];
    for &degree in degrees {
        next[degree as usize + 1] += 1;
    }
    for degree in 1..next.len() {
        next[degree] += next[degree - 1];
    }
    let rank = |&degree: &u32| {
        next[degree as usize] += 1;
        next[degree as usize] - 1
    };
    degrees.iter().map(rank).collect()
}

/// Cuts items, given as their lines and their work, into pieces of about equal work.
fn cut(items: impl Iterator<Item = (usize, usize)>) -> Vec<Piece> {
    let mut pieces: Vec<Piece> = Vec::new();
    let mut line = 0;
    for (item, (lines, work)) in items.enumerate() {
        match pieces.last_mut() {
            Some(piece) if piece.work < PIECE_LINES => {
                (piece.items.end, piece.lines.end) = (item + 1, line + lines);
                piece.work += work;
            }
            _ => {
                pieces.push(Piece {
                    items: item..item + 1,
                    lines: line..line + lines,
                    work,
                });
            }
        }
        line += lines;
    }
    pieces
}

fn padding_for(pieces: &[Piece], limits: Limits<'_>) -> Result<Vec<Line<u32>>, Stop> {
    let lines = pieces.last().map_or(0, |piece| piece.lines.end);
    require_indexable(lines * LANES)?;
    limits.filled(Line::splat(PADDING), lines)
}

fn require_indexable(slots: usize) -> Result<(), SolveError> {
    (slots + LANES < PADDING as usize)
        .then_some(())
        .ok_or(SolveError::TooLarge)
}
