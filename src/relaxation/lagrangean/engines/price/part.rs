//! The price engine on one of several ranks.
//!
//! Its context has the rows that it owns. It has some of their columns, each one whole, and borrows the other rows of
//! those. Invariant: between steps, the extrapolated dual of a borrowed row is the owner's.

use std::sync::Arc;

use minmarg_kernels::{Cpu, LANES, Line};

use super::super::lines::{lane, lane_mut};
use super::PriceEngine;
use super::layout::{self, OwnColumns};
use super::shard::Shard;
use crate::relaxation::lagrangean::EngineContext;
use crate::run::{Communicator, SharedRows, Stop, Workers};

/// The other ranks, if there are any. Every method is collective.
#[derive(Clone, Default)]
pub(super) struct Peers<'a>(Option<(Communicator<'a>, Arc<SharedRows>)>);

impl Peers<'_> {
    /// Gives each borrowed row its owner's value.
    pub(super) fn spread(&self, values: &mut [Line<f32>]) -> Result<(), Stop> {
        let Some((communicator, rows)) = &self.0 else {
            return Ok(());
        };
        rows.spread(*communicator, values, lane, |values, row, value| {
            *lane_mut(values, row) = value
        })
    }

    /// Adds the other ranks' activities and slopes to those of the first shard.
    pub(super) fn collect(&self, shards: &mut [Shard], workers: &Workers) -> Result<(), Stop> {
        let Some((communicator, rows)) = &self.0 else {
            return Ok(());
        };
        let get = |shards: &[Shard], row: usize| {
            [0, 1].map(|which| {
                let part = |shard: &Shard| lane(shard.activities.as_flattened(), 2 * row + which);
                shards.iter().map(part).sum()
            })
        };
        rows.collect(*communicator, workers, shards, get, |shards, row, parts| {
            for (at, part) in (2 * row..).zip(parts) {
                *lane_mut(shards[0].activities.as_flattened_mut(), at) += part;
            }
        })
    }

    /// The sums over all ranks.
    pub(super) fn totals(&self, counts: [usize; 2]) -> Result<[usize; 2], Stop> {
        let Some((communicator, _)) = &self.0 else {
            return Ok(counts);
        };
        let all = communicator.all_gather(&counts)?;
        Ok([0, 1].map(|at| all.iter().map(|counts| counts[at]).sum()))
    }
}

impl<'a> PriceEngine<'a> {
    /// `lent` is that of [`SharedRows`], and `counts` has the number of rows that `columns` borrows from each rank.
    pub(in super::super) fn for_part(
        context: EngineContext<'a>,
        cpu: Cpu,
        communicator: Communicator<'a>,
        columns: &OwnColumns,
        (lent, counts): (Vec<Vec<u32>>, Vec<usize>),
    ) -> Result<Self, Stop> {
        let mut end = LANES * layout::own_lines(&context);
        let borrowed = Vec::from_iter(counts.into_iter().map(|count| {
            end += count;
            end - count..end
        }));
        let peers = Peers(Some((
            communicator,
            Arc::new(SharedRows { lent, borrowed }),
        )));
        Self::with_columns(context, cpu, columns, peers)
    }

    /// Whether the next iteration would rebuild the working set. All ranks must do that together.
    pub(in super::super) fn has_expired(&self) -> bool {
        self.sifting.until_rebuild == 0
    }

    pub(in super::super) fn expire(&mut self) {
        self.sifting.until_rebuild = 0;
    }

    /// Each reduced cost over its column's norm, and 0 for another rank's column.
    pub(in super::super) fn mean_reduced_costs(&self) -> Vec<f32> {
        self.by_column(|reduced, inverse_norm| reduced * inverse_norm)
    }
}
