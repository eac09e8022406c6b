//! The state that an engine shares with its forks, and the division of a pass among the threads.

use std::sync::{Arc, Mutex, PoisonError};

use minmarg_kernels::{Cpu, Line, Rows, Scratch, Variables};

use super::super::lines::split;
use super::layout::{Layout, Piece};
use crate::relaxation::lagrangean::EngineContext;
use crate::run::Stop;

/// The work, in lines, of a pass that takes about a tenth of a second.
const LONG_PASS: usize = 1 << 20;

pub(super) struct Shared<'a> {
    pub(super) context: EngineContext<'a>,
    pub(super) layout: Arc<Layout>,
    pub(super) cpu: Cpu,
    pub(super) scratches: Vec<Mutex<Scratch>>,
}

impl Shared<'_> {
    pub(super) fn split_rows<'v, T>(
        &self,
        lines: &'v mut [T],
    ) -> impl Iterator<Item = &'v mut [T]> {
        split(
            lines,
            self.layout.row_pieces.iter().map(|piece| piece.lines.len()),
        )
    }

    pub(super) fn each_row_piece<T: Send, R: Send>(
        &self,
        shares: &[Line<f32>],
        arrays: impl Iterator<Item = T>,
        pass: impl Fn(Rows<'_>, &Piece, T, &mut Scratch) -> R + Sync,
    ) -> Result<Vec<R>, Stop> {
        let layout = &self.layout;
        self.each_piece(&layout.row_pieces, arrays, |thread, piece, arrays| {
            let rows = Rows {
                batches: &layout.batches[piece.items.clone()],
                literals: &layout.literals[piece.lines.clone()],
                diagrams: &layout.diagrams,
                folded_diagrams: &layout.folded_diagrams,
                linear_rows: &layout.linear_rows,
                shares,
            };
            let scratch = self.scratches[thread].lock();
            pass(
                rows,
                piece,
                arrays,
                &mut scratch.unwrap_or_else(PoisonError::into_inner),
            )
        })
    }

    pub(super) fn each_variable_piece<T: Send>(
        &self,
        output: &mut [T],
        pass: impl Fn(Variables<'_>, &Piece, &mut [T]) + Sync,
    ) -> Result<(), Stop> {
        let layout = &self.layout;
        let outputs = split(
            output,
            layout.variable_pieces.iter().map(|piece| piece.items.len()),
        );
        self.each_piece(&layout.variable_pieces, outputs, |_, piece, output| {
            let variables = Variables {
                degrees: &layout.degrees[piece.items.clone()],
                slots: &layout.slots[piece.lines.clone()],
                inverse_degrees: &layout.inverse_degrees[piece.items.clone()],
            };
            pass(variables, piece, output);
        })
        .map(drop)
    }

    fn each_piece<T: Send, R: Send>(
        &self,
        pieces: &[Piece],
        arrays: impl Iterator<Item = T>,
        pass: impl Fn(usize, &Piece, T) -> R + Sync,
    ) -> Result<Vec<R>, Stop> {
        // A short pass runs to its end, which leaves better multipliers than half a pass.
        let is_long = pieces.iter().map(|piece| piece.work).sum::<usize>() > LONG_PASS;
        let results =
            self.context
                .workers
                .map(pieces.iter().zip(arrays), |thread, (piece, arrays)| {
                    if is_long {
                        self.context.limits.check()?;
                    }
                    Ok(pass(thread, piece, arrays))
                });
        results.into_iter().collect()
    }
}
