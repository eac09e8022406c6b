//! Deals the rows out to ranks, evenly by work and so that few variables are shared.
//!
//! It cuts the given order and that of Cuthill and McKee into equal runs, and takes the better. Then single
//! rows move to where their variables are, as in label propagation. Invariant: no move raises the number of
//! pairs of a variable and a rank that has it.

use crate::presolve::cuthill_mckee;
use crate::program::{ColumnId, Columns, PerRow, RowId, Rows, ids};
use crate::relaxation::lagrangean::Decomposition;
use crate::run::{Limits, Stop};

/// A rank may take this much more than its even share of the work.
const IMBALANCE: f64 = 1.03;

const PASSES: usize = 3;

/// A variable in more rows than this is shared in any case, and would be slow to look at.
const MOST_DEGREE: usize = 32;

/// Each rank's rows, ascending.
pub(super) fn partition(
    decomposition: &Decomposition,
    ranks: usize,
    limits: Limits<'_>,
) -> Result<Vec<Vec<RowId>>, Stop> {
    let (rows, variables) = (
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
    let mut homes = cut(&order, &works, ranks);
    if ranks > 1 {
        let mut places = vec![0; variables];
        for (place, variable) in (0_u32..).zip(cuthill_mckee(rows.pattern(), variables, limits)?.0)
        {
            places[variable] = place;
        }
        order.sort_by_cached_key(|&row| {
            rows.literals(row)
                .iter()
                .map(|literal| places[literal.column()])
                .min()
        });
        let (other, columns) = (
            cut(&order, &works, ranks),
            Columns::new(rows.pattern(), variables, limits)?,
        );
        let copies = |homes: &PerRow<u32>| {
            ids(variables)
                .map(|variable| ranks_of(variable, None, &columns, homes).len())
                .sum::<usize>()
        };
        if copies(&other) < copies(&homes) {
            homes = other;
        }
        refine(&mut homes, rows, &columns, &works, ranks, limits)?;
    }
    let mut parts = vec![Vec::new(); ranks];
    homes
        .entries()
        .for_each(|(row, &home)| parts[home as usize].push(row));
    Ok(parts)
}

/// Each row's rank.
fn cut(order: &[RowId], works: &PerRow<usize>, ranks: usize) -> PerRow<u32> {
    let (total, mut done, mut homes) = (
        works.iter().sum::<usize>() as u128,
        0,
        PerRow::filled(0, order.len()),
    );
    for &row in order {
        homes[row] = ((done + works[row] / 2) as u128 * ranks as u128 / total) as u32;
        done += works[row];
    }
    homes
}

/// The ranks that have the variable, in any row but this one.
fn ranks_of(
    variable: ColumnId,
    except: Option<RowId>,
    columns: &Columns,
    homes: &PerRow<u32>,
) -> Vec<u32> {
    let rows = columns.of(variable).iter().map(|occurrence| occurrence.row);
    let mut ranks = Vec::from_iter(
        rows.filter(|&row| Some(row) != except)
            .map(|row| homes[row]),
    );
    ranks.sort_unstable();
    ranks.dedup();
    ranks
}

fn refine(
    homes: &mut PerRow<u32>,
    rows: &Rows,
    columns: &Columns,
    works: &PerRow<usize>,
    ranks: usize,
    limits: Limits<'_>,
) -> Result<(), Stop> {
    let (mut loads, mut poller) = (vec![0; ranks], limits.poller());
    homes
        .iter()
        .zip(works.iter())
        .for_each(|(&home, work)| loads[home as usize] += work);
    let most = (IMBALANCE * loads.iter().sum::<usize>() as f64 / ranks as f64) as usize;
    // For each rank, how many of the row's variables it would have without the row.
    let mut present = vec![0; ranks];
    for row in (0..PASSES).flat_map(|_| rows.ids()) {
        poller.count(MOST_DEGREE * rows.span(row).len() + ranks)?;
        present.fill(0);
        let variables = rows.literals(row).iter().map(|literal| literal.column());
        for variable in variables.filter(|&variable| columns.of(variable).len() <= MOST_DEGREE) {
            ranks_of(variable, Some(row), columns, homes)
                .into_iter()
                .for_each(|rank| present[rank as usize] += 1);
        }
        let home = homes[row] as usize;
        let is_better =
            |&rank: &usize| present[rank] > present[home] && loads[rank] + works[row] <= most;
        if let Some(best) = (0..ranks)
            .filter(is_better)
            .max_by_key(|&rank| present[rank])
        {
            (loads[home], loads[best]) = (loads[home] - works[row], loads[best] + works[row]);
            homes[row] = best as u32;
        }
    }
    Ok(())
}
