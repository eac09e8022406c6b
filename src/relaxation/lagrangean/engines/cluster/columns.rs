//! Partitions the columns for the price engine: each goes whole to one of the ranks that have a row of it.
//!
//! That is the rank with the most of its rows. Among equals it is the one after the longest gap, with the ranks in a
//! circle, and then a hash decides. So the work is even, and on a quadratic assignment only about half of the ranks
//! borrow from any one. Invariant: all ranks that have a column choose the same one.

use minmarg_kernels::Cpu;

use super::super::price::{OwnColumns, PriceEngine};
use super::halo::Halo;
use crate::bytes::{Number, Truncated};
use crate::program::{Id, Rows};
use crate::relaxation::lagrangean::EngineContext;
use crate::relaxation::lagrangean::linear_row::LinearRow;
use crate::run::{Communicator, Stop};

/// Ends a row in a message.
const END: u32 = u32::MAX;

/// Collective. `numbers` are the global indices of this rank's variables.
pub(super) fn price_engine<'a>(
    communicator: Communicator<'a>,
    context: EngineContext<'a>,
    halo: &Halo,
    numbers: &[u32],
) -> Result<PriceEngine<'a>, Stop> {
    let (this_rank, size) = (communicator.0.rank(), communicator.0.size());
    let rows = &context.decomposition.program.rows;
    let holders = holders(communicator, rows, halo, numbers)?;
    // A column is named by its place among those that the two ranks share.
    let mut places = vec![0; numbers.len()];
    for rank in 0..size {
        let shared = (0_u32..).zip(halo.shared_with(rank));
        (shared.filter(|&(_, &variable)| holders[variable as usize] as usize == rank))
            .for_each(|(place, &variable)| places[variable as usize] = place);
    }
    let (mut messages, mut lent) = (vec![Vec::new(); size], vec![Vec::new(); size]);
    let mut borrowers = Vec::new();
    for row in rows.ids() {
        for (column, coefficient) in LinearRow::new(rows, row).terms() {
            let rank = holders[column.index()] as usize;
            if rank == this_rank {
                continue;
            } else if lent[rank].last() != Some(&row.into()) {
                lent[rank].push(row.into());
                borrowers.push(rank);
            }
            u32::put(places[column.index()], &mut messages[rank]);
            (coefficient as f32).put(&mut messages[rank]);
        }
        (borrowers.drain(..)).for_each(|rank| END.put(&mut messages[rank]));
    }
    let is_foreign = Vec::from_iter(holders.into_iter().map(|rank| rank as usize != this_rank));
    drop(places);
    let (mut columns, mut counts) = (OwnColumns::new(is_foreign), vec![0; size]);
    for (rank, message) in communicator.all_to_all(messages)?.into_iter().enumerate() {
        let (bytes, shared) = (&mut &message[..], halo.shared_with(rank));
        while !bytes.is_empty() {
            match u32::take(bytes)? {
                END => {
                    columns.end_row();
                    counts[rank] += 1;
                }
                place => columns.push_term(
                    *shared.get(place as usize).ok_or(Truncated)?,
                    f32::take(bytes)?,
                ),
            }
        }
    }
    log::info!(
        "rank {this_rank} owns {} rows, and borrows {}",
        rows.len(),
        counts.iter().sum::<usize>()
    );
    PriceEngine::for_part(
        context,
        Cpu::detect(),
        communicator,
        &columns,
        (lent, counts),
    )
}

/// The rank that gets each of this one's variables.
fn holders(
    communicator: Communicator<'_>,
    rows: &Rows,
    halo: &Halo,
    numbers: &[u32],
) -> Result<Vec<u32>, Stop> {
    let (this_rank, size) = (communicator.0.rank(), communicator.0.size());
    let mut own_degrees = vec![0_u8; numbers.len()];
    for literal in rows.pattern().nonzeros() {
        let degree = &mut own_degrees[literal.column().index()];
        *degree = degree.saturating_add(1);
    }
    let variables = |rank: usize| {
        let own = 0..if rank == this_rank { numbers.len() } else { 0 };
        own.chain(halo.shared_with(rank).iter().map(|&at| at as usize))
    };
    let message = |rank| variables(rank).map(|at| own_degrees[at]).collect();
    let degrees = communicator.all_to_all((0..size).map(message).collect())?;
    // The last rank comes before the first.
    let mut before = vec![0; numbers.len()];
    (0..size).for_each(|rank| variables(rank).for_each(|at| before[at] = rank as u32));
    let (mut holders, mut best) = (vec![0; numbers.len()], vec![(0, 0); numbers.len()]);
    for (rank, degrees) in (0_u32..).zip(degrees) {
        for (at, degree) in variables(rank as usize).zip(degrees) {
            let last = std::mem::replace(&mut before[at], rank);
            let key = (degree, (rank + size as u32 - last - 1) % size as u32);
            let hash = |rank: u32| {
                fastrand::Rng::with_seed(u64::from(numbers[at]) << 32 | u64::from(rank)).u64(..)
            };
            if key > best[at] || (key == best[at] && hash(rank) > hash(holders[at])) {
                (holders[at], best[at]) = (rank, key);
            }
        }
    }
    Ok(holders)
}
