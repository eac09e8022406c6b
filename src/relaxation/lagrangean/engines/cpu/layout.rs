//! Lays the subproblems out for the kernels: rows of one form side by side, and variables by
//! degree.

use std::ops::Range;

use minmarg_kernels::{
    Batch, Diagram, FoldedDiagram, Form, LANES, Line, LinearRow, NEGATED, PADDING,
};

use super::super::lines::{lane_mut, split};
use crate::bdd::Bdd;
use crate::program::{Id, Pattern, Shape};
use crate::relaxation::lagrangean::Decomposition;
use crate::run::{Limits, SolveError, Stop, Workers};

/// The work in one piece for a thread, in lines: some tens of microseconds.
const PIECE_LINES: usize = 512;

/// What starting and finishing a closed-form batch costs, in lines.
const BATCH_OVERHEAD: usize = 4;

/// The typical number of passes over a linear row in the search for its row dual.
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

/// A row's slots, at `first + position × stride`.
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
    pub(super) folded_diagrams: Vec<Option<FoldedDiagram>>,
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
    /// With `fold`, a row may have all lanes to itself.
    pub(super) fn new(
        decomposition: &Decomposition,
        fold: bool,
        workers: &Workers,
        limits: Limits<'_>,
    ) -> Result<Self, Stop> {
        let rows = decomposition.subproblems();
        let mut order = Vec::from_iter(0..rows.len() as u32);
        // Stable, because rows that were written together tend to share variables and cache lines.
        order.sort_by_key(|&row| (rows.form(row as usize), rows.span(row as usize).len()));
        let diagrams = Vec::from_iter(decomposition.bdds().iter().map(Bdd::diagram));
        let folded_diagram = |diagram| {
            limits
                .check()
                .map(|()| fold.then_some(diagram).and_then(FoldedDiagram::if_wide))
        };
        let folded_diagrams = Result::<Vec<_>, _>::from_iter(diagrams.iter().map(folded_diagram))?;
        let work = |shape: u32, folded: bool| match &folded_diagrams[shape as usize] {
            Some(folded_diagram) if folded => folded_diagram.work(),
            _ => diagrams[shape as usize].arc_count(),
        };
        let (batches, placements) = place_rows(rows, &order, fold, work)?;
        let linear = |shape: &Shape| LinearRow::new(&shape.weights, shape.lower, shape.upper);

        let counts = count_degrees(rows, decomposition.variable_count(), workers, limits)?;
        let positions = rank_by_degree(&counts);
        let mut degrees = vec![0; counts.len().div_ceil(LANES)];
        let mut inverse_degrees = limits.filled(Line::splat(0.0), degrees.len())?;
        for (&position, &count) in positions.iter().zip(&counts) {
            let degree = &mut degrees[position as usize / LANES];
            *degree = count.max(*degree);
            *lane_mut(&mut inverse_degrees, position as usize) = (count as f32).recip();
        }

        let row_pieces = cut(batches.iter().map(|batch| match batch.form {
            Form::General(shape) => (batch.depth, work(shape, batch.folded)),
            Form::Linear(_) => (batch.depth, LINEAR_PASSES * (batch.depth + BATCH_OVERHEAD)),
            _ => (batch.depth, batch.depth + BATCH_OVERHEAD),
        }));
        let variable_pieces = cut(degrees
            .iter()
            .map(|&degree| (degree as usize, degree as usize / 2 + 1)));
        let mut layout = Self {
            literals: padding_for(&row_pieces, workers, limits)?,
            slots: padding_for(&variable_pieces, workers, limits)?,
            batches,
            diagrams,
            folded_diagrams,
            linear_rows: decomposition.linear_shapes().iter().map(linear).collect(),
            placements,
            row_pieces,
            positions,
            degrees,
            inverse_degrees,
            variable_pieces,
        };
        layout.point_to_variables(rows, &order, workers, limits)?;
        layout.point_to_slots(workers, limits)?;
        Ok(layout)
    }

    /// Gives each slot its literal. `order` is that of the rows' first slots.
    fn point_to_variables(
        &mut self,
        rows: &Pattern,
        order: &[u32],
        workers: &Workers,
        limits: Limits<'_>,
    ) -> Result<(), Stop> {
        let (placements, positions) = (&self.placements, &self.positions);
        let first_row = |line: usize| {
            order.partition_point(|&row| placements[row as usize].slot(0) < line * LANES)
        };
        let lines = split(
            &mut self.literals,
            self.row_pieces.iter().map(|piece| piece.lines.len()),
        );
        let results = workers.map(self.row_pieces.iter().zip(lines), |_, (piece, lines)| {
            limits.check()?;
            for &row in &order[first_row(piece.lines.start)..first_row(piece.lines.end)] {
                for (index, literal) in rows.literals(row as usize).iter().enumerate() {
                    let slot = placements[row as usize].slot(index) - piece.lines.start * LANES;
                    *lane_mut(lines, slot) = literal.renamed(positions[literal.column()]).bits();
                }
            }
            Ok(())
        });
        results.into_iter().collect()
    }

    /// Lists each variable's slots. Each thread reads all slots, and takes those of its own variables.
    fn point_to_slots(&mut self, workers: &Workers, limits: Limits<'_>) -> Result<(), Stop> {
        let pieces = &self.variable_pieces;
        let runs = Vec::from_iter(pieces.chunks(pieces.len().div_ceil(workers.count()).max(1)));
        let lines = split(
            &mut self.slots,
            runs.iter()
                .map(|run| run.iter().map(|piece| piece.lines.len()).sum()),
        );
        let results = workers.map(runs.iter().zip(lines), |_, (run, lines)| {
            let variables = run[0].items.start..run[run.len() - 1].items.end;
            let (mut next_entries, mut start) = (Vec::with_capacity(variables.len() * LANES), 0);
            for degree in &self.degrees[variables.clone()] {
                next_entries.extend(start..start + LANES as u32);
                start += degree * LANES as u32;
            }
            let mut poller = limits.poller();
            for (line, literals) in self.literals.iter().enumerate() {
                poller.count(LANES)?;
                for (slot, literal) in (line * LANES..).zip(literals.0) {
                    let place =
                        ((literal & !NEGATED) as usize).wrapping_sub(variables.start * LANES);
                    if let Some(next) = next_entries.get_mut(place) {
                        *lane_mut(lines, *next as usize) = slot as u32;
                        *next += LANES as u32;
                    }
                }
            }
            Ok(())
        });
        results.into_iter().collect()
    }
}

/// Each thread reads all nonzeros, and counts those of its own variables.
fn count_degrees(
    rows: &Pattern,
    variables: usize,
    workers: &Workers,
    limits: Limits<'_>,
) -> Result<Vec<u32>, Stop> {
    let (mut counts, run) = (
        workers.filled(0_u32, variables, limits)?,
        variables.div_ceil(workers.count()).max(1),
    );
    let results = workers.map(counts.chunks_mut(run).enumerate(), |_, (number, counts)| {
        for chunk in rows.nonzeros().chunks(1 << 18) {
            limits.check()?;
            for literal in chunk {
                if let Some(count) =
                    counts.get_mut(literal.column().index().wrapping_sub(number * run))
                {
                    *count += 1;
                }
            }
        }
        Ok(())
    });
    results
        .into_iter()
        .collect::<Result<(), Stop>>()
        .map(|()| counts)
}

/// `work` is that of a general batch, by its shape and whether it is folded.
fn place_rows(
    rows: &Pattern,
    order: &[u32],
    fold: bool,
    work: impl Fn(u32, bool) -> usize,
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
            Form::General(shape) => group.len() * work(shape, true) < work(shape, false),
            Form::Linear(_) => true,
            _ => fold && is_better_folded,
        };
        for members in group.chunks(if folded { 1 } else { LANES }) {
            let (depth, stride) = match folded && !matches!(form, Form::General(_)) {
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

fn padding_for(
    pieces: &[Piece],
    workers: &Workers,
    limits: Limits<'_>,
) -> Result<Vec<Line<u32>>, Stop> {
    let lines = pieces.last().map_or(0, |piece| piece.lines.end);
    require_indexable(lines * LANES)?;
    workers.filled(Line::splat(PADDING), lines, limits)
}

fn require_indexable(slots: usize) -> Result<(), SolveError> {
    (slots + LANES < PADDING as usize)
        .then_some(())
        .ok_or(SolveError::TooLarge)
}
