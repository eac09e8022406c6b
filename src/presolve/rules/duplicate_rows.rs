//! Merges duplicate rows, which it finds by hashing.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHasher};

use crate::presolve::normalise::Normaliser;
use crate::presolve::restriction::rewrite;
use crate::presolve::{NoProgram, fix};
use crate::program::{Literal, Program, RowId, Rows};
use crate::run::Limits;

/// Rows with the same terms, or their complements, become one row with the tighter bounds.
pub(super) fn apply(mut program: Program, limits: Limits<'_>) -> Result<Program, NoProgram> {
    let (rows, mut poller) = (&program.rows, limits.poller());
    let mut firsts: FxHashMap<u64, RowId> = FxHashMap::default();
    // The new right-hand sides of each row that stays, and `None` for each row that is dropped.
    let mut changes: FxHashMap<RowId, Option<(i128, i128)>> = FxHashMap::default();
    for row in rows.ids() {
        poller.count(rows.span(row).len())?;
        let first = *firsts.entry(fingerprint(rows, row)).or_insert(row);
        if first != row
            && let Some(is_complement) = compare(rows, first, row)
        {
            let ((lower, upper), total) = (rows.bounds(row), rows.total(row));
            let (lower, upper) = match is_complement {
                true => (total - upper, total - lower),
                false => (lower, upper),
            };
            let old = (changes.get(&first).copied().flatten()).unwrap_or(rows.bounds(first));
            changes.insert(first, Some((old.0.max(lower), old.1.min(upper))));
            changes.insert(row, None);
        }
    }
    if changes.is_empty() {
        return Ok(program);
    }
    rewrite(
        &mut program,
        limits,
        |rows, row, normaliser: &mut Normaliser| {
            let Some((lower, upper)) = *changes.get(&row).unwrap_or(&Some(rows.bounds(row))) else {
                return Ok(());
            };
            for (literal, weight) in rows.terms(row) {
                normaliser.add_term(literal, weight, None);
            }
            normaliser.end_row(lower, upper)
        },
    )?;
    let values = vec![None; program.costs.len()];
    fix(program.compact(&values), &[], limits)
}

/// A hash that is the same for any order of the terms, and for their complements.
fn fingerprint(rows: &Rows, row: RowId) -> u64 {
    let literals = rows.literals(row).iter();
    let sign = (literals.min_by_key(|literal| literal.column())).is_some_and(|at| at.value());
    let hash = |(literal, weight): (Literal, i128)| {
        let mut hasher = FxHasher::default();
        (literal.signed(sign).bits(), weight as u64).hash(&mut hasher);
        let hash = hasher.finish();
        hash.wrapping_mul(hash >> 29 | 1)
    };
    rows.terms(row).map(hash).fold(0, u64::wrapping_add)
}

/// `Some(false)` if the rows have the same terms, and `Some(true)` if they have complementary terms.
fn compare(rows: &Rows, a: RowId, b: RowId) -> Option<bool> {
    let sorted = |row: RowId, sign: bool| {
        let mut terms = Vec::from_iter(rows.terms(row).map(|term| (term.0.signed(sign), term.1)));
        terms.sort_unstable();
        terms
    };
    let terms_of_a = sorted(a, true);
    ([false, true].into_iter()).find(|&is_complement| terms_of_a == sorted(b, !is_complement))
}
