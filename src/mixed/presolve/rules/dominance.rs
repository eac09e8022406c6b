//! Dominated columns: fixes a variable at its lower bound if another does as well in every row for no greater cost,
//! and has room to take its place (Gamrath, Koch, Martin, Miltenberger and Weninger, "Progress in presolving for
//! mixed integer programming", 2015). Parallel columns are a special case.
//!
//! There is room if the other has no upper bound, or if both are 0-1 and a row keeps them from being 1 together.

use super::Effort;
use super::cliques::clique_of;
use crate::mixed::presolve::{Infeasible, ScaledModel};
use crate::run::Work;

const WORK_PER_NONZERO: Work = 100;

pub(super) fn apply(
    scaled: &mut ScaledModel<'_>,
    effort: &mut Effort<'_>,
) -> Result<usize, Infeasible> {
    let (columns, is_plain) = (scaled.columns(effort), scaled.plain_variables());
    // By variable, hashed by row to 64 bits: its up locks and its down locks.
    let signature = |column: &Vec<(usize, i128)>| {
        column.iter().fold([0_u64; 2], |mut bits, &(index, entry)| {
            let row = &scaled.rows[index];
            bits[usize::from(entry < 0)] |= u64::from(row.upper.is_some()) << (index % 64);
            bits[usize::from(entry > 0)] |= u64::from(row.lower.is_some()) << (index % 64);
            bits
        })
    };
    let signatures = Vec::from_iter(columns.iter().map(signature));
    let clique = |row| {
        clique_of(scaled, row).filter(|members| members.iter().all(|member| !member.is_negated()))
    };
    let is_clique = Vec::from_iter(scaled.rows.iter().map(|row| clique(row).is_some()));
    let (end, mut changes) = (
        effort.work + 1_000_000 + WORK_PER_NONZERO * scaled.terms.len() as Work,
        0,
    );
    for better in (0..columns.len()).filter(|&variable| is_plain[variable]) {
        let is_unbounded = scaled.ranges[better].1 == f64::INFINITY;
        let rows = columns[better]
            .iter()
            .map(|entry| entry.0)
            .filter(|&row| is_unbounded || is_clique[row]);
        let shortest = rows.min_by_key(|&row| scaled.rows[row].span.len());
        let Some(row) = shortest.filter(|_| effort.work < end && scaled.is_open(better)) else {
            continue;
        };
        for place in scaled.rows[row].span.clone() {
            let (worse, entry) = scaled.terms[place];
            let ([endangers, helps], others) = (signatures[better], signatures[worse]);
            effort.work += 4;
            if endangers & !others[0] == 0
                && others[1] & !helps == 0
                && worse != better
                && entry != 0
                && is_plain[worse]
                && scaled.is_open(worse)
                && scaled.ranges[worse].0.abs() < 1e9
                && scaled.costs[better] <= scaled.costs[worse]
                && (scaled.kinds[worse].is_integer() || !scaled.kinds[better].is_integer())
                && dominates(scaled, &columns[better], &columns[worse], effort)
            {
                (scaled.ranges[worse].1, changes) = (scaled.ranges[worse].0, changes + 1);
            }
        }
    }
    Ok(changes)
}

/// Whether moving from the second column to the first endangers no row.
fn dominates(
    scaled: &ScaledModel<'_>,
    first: &[(usize, i128)],
    second: &[(usize, i128)],
    effort: &mut Effort<'_>,
) -> bool {
    let entry = |column: &[(usize, i128)], row| {
        column
            .binary_search_by_key(&row, |at| at.0)
            .map_or(0, |at| column[at].1)
    };
    first.iter().chain(second).all(|&(index, _)| {
        let (row, change) = (
            &scaled.rows[index],
            entry(first, index) - entry(second, index),
        );
        effort.work += 15;
        (change <= 0 || row.upper.is_none()) && (change >= 0 || row.lower.is_none())
    })
}
