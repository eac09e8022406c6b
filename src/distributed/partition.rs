//! Partitions the rows among the ranks, with balanced work and few shared columns.
//!
//! The given order and that of Cuthill and McKee are each cut into ranges of equal work, and the
//! partition with fewer copies of columns is taken. Then single rows move to the rank that holds most
//! of their columns, as in label propagation. Invariant: no move raises the number of pairs of a column
//! and a rank that has it.

use crate::presolve::cuthill_mckee;
use crate::program::{ColumnId, Columns, PerRow, RowId, Rows, ids};
use crate::relaxation::lagrangean::Decomposition;
use crate::run::{Limits, Stop};

/// A rank's work may be at most this multiple of the mean.
const IMBALANCE: f64 = 1.03;

const PASSES: usize = 3;

/// A column in more rows than this is shared in any case, and would be slow to look at.
const MOST_DEGREE: usize = 32;

/// Each rank's rows, ascending.
pub(super) fn partition(
    decomposition: &Decomposition,
    ranks: usize,
    limits: Limits<'_>,
) -> Result<Vec<Vec<RowId>>, Stop> {
    let (rows, column_count) = (
        &*decomposition.program.rows,
        decomposition.program.costs.len(),
    );
    let work = |row: RowId| {
        decomposition
            .parts_of(row)
            .map(|part| decomposition.size(part))
            .sum()
    };
    let works = PerRow::from_iter(rows.ids().map(work));
    let mut order = Vec::from_iter(rows.ids());
    let mut owners = cut(&order, &works, ranks);
    if ranks > 1 {
        let mut places = vec![0; column_count];
        for (place, column) in (0_u32..).zip(cuthill_mckee(rows.pattern(), column_count, limits)?.0)
        {
            places[column] = place;
        }
        order.sort_by_cached_key(|&row| {
            rows.literals(row)
                .iter()
                .map(|literal| places[literal.column()])
                .min()
        });
        let (other, columns) = (
            cut(&order, &works, ranks),
            Columns::new(rows.pattern(), column_count, limits)?,
        );
        let copies = |owners: &PerRow<u32>| {
            ids(column_count)
                .map(|column| ranks_of(column, None, &columns, owners).len())
                .sum::<usize>()
        };
        if copies(&other) < copies(&owners) {
            owners = other;
        }
        refine(&mut owners, rows, &columns, &works, ranks, limits)?;
    }
    let mut parts = vec![Vec::new(); ranks];
    owners
        .entries()
        .for_each(|(row, &owner)| parts[owner as usize].push(row));
    Ok(parts)
}

/// Each row's rank.
fn cut(order: &[RowId], works: &PerRow<usize>, ranks: usize) -> PerRow<u32> {
    let (total, mut done, mut owners) = (
        works.iter().sum::<usize>() as u128,
        0,
        PerRow::filled(0, order.len()),
    );
    for &row in order {
        owners[row] = ((done + works[row] / 2) as u128 * ranks as u128 / total) as u32;
        done += works[row];
    }
    owners
}

/// The ranks that have the column, in any row but this one.
fn ranks_of(
    column: ColumnId,
    except: Option<RowId>,
    columns: &Columns,
    owners: &PerRow<u32>,
) -> Vec<u32> {
    let rows = columns.of(column).iter().map(|occurrence| occurrence.row);
    let mut ranks = Vec::from_iter(
        rows.filter(|&row| Some(row) != except)
            .map(|row| owners[row]),
    );
    ranks.sort_unstable();
    ranks.dedup();
    ranks
}

fn refine(
    owners: &mut PerRow<u32>,
    rows: &Rows,
    columns: &Columns,
    works: &PerRow<usize>,
    ranks: usize,
    limits: Limits<'_>,
) -> Result<(), Stop> {
    let (mut loads, mut poller) = (vec![0; ranks], limits.poller());
    owners
        .iter()
        .zip(works.iter())
        .for_each(|(&owner, work)| loads[owner as usize] += work);
    let most = (IMBALANCE * loads.iter().sum::<usize>() as f64 / ranks as f64) as usize;
    // For each rank, how many of the row's columns the rank holds in other rows.
    let mut present = vec![0; ranks];
    for row in (0..PASSES).flat_map(|_| rows.ids()) {
        poller.count(MOST_DEGREE * rows.span(row).len() + ranks)?;
        present.fill(0);
        let members = rows.literals(row).iter().map(|literal| literal.column());
        for column in members.filter(|&column| columns.of(column).len() <= MOST_DEGREE) {
            ranks_of(column, Some(row), columns, owners)
                .into_iter()
                .for_each(|rank| present[rank as usize] += 1);
        }
        let owner = owners[row] as usize;
        let is_better =
            |&rank: &usize| present[rank] > present[owner] && loads[rank] + works[row] <= most;
        if let Some(best) = (0..ranks)
            .filter(is_better)
            .max_by_key(|&rank| present[rank])
        {
            (loads[owner], loads[best]) = (loads[owner] - works[row], loads[best] + works[row]);
            owners[row] = best as u32;
        }
    }
    Ok(())
}
