//! Parallel rows: merges rows with the same or opposite terms, which it finds by hashing.

use std::collections::hash_map::Entry;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Effort;
use crate::mixed::presolve::{Infeasible, ScaledModel};
use crate::run::Work;

pub(super) fn apply(
    scaled: &mut ScaledModel<'_>,
    effort: &mut Effort<'_>,
) -> Result<usize, Infeasible> {
    let (mut first_rows, mut changes) = (FxHashMap::default(), 0);
    effort.work += (10 * scaled.terms.len() + 30 * scaled.rows.len()) as Work;
    for index in 0..scaled.rows.len() {
        let row = &mut scaled.rows[index];
        if !(row.is_live() && row.is_exact) {
            continue;
        }
        let terms = &mut scaled.terms[row.span.clone()];
        terms.sort_unstable();
        if terms.first().is_some_and(|first| first.1 < 0) {
            terms.iter_mut().for_each(|term| term.1 = -term.1);
            (row.lower, row.upper) = (row.upper.map(|side| -side), row.lower.map(|side| -side));
        }
        let (span, lower, upper, tolerance) =
            (row.span.clone(), row.lower, row.upper, row.tolerance);
        let first = match first_rows.entry(FxBuildHasher.hash_one(&*terms)) {
            Entry::Occupied(first) => &mut scaled.rows[*first.get()],
            Entry::Vacant(slot) => {
                slot.insert(index);
                continue;
            }
        };
        let sides = (
            first.lower.max(lower),
            first.upper.into_iter().chain(upper).min(),
        );
        let is_crossed = sides
            .0
            .zip(sides.1)
            .is_some_and(|(lower, upper)| lower > upper);
        if scaled.terms[first.span.clone()] == scaled.terms[span] && !is_crossed {
            (first.lower, first.upper, first.tolerance) =
                (sides.0, sides.1, first.tolerance.max(tolerance));
            scaled.rows[index].remove();
            changes += 1;
        }
    }
    Ok(changes)
}
