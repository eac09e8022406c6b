//! Dual fixing: fixes a variable at a bound if no row locks that direction and the cost does not rise.

use super::Effort;
use crate::mixed::presolve::{Infeasible, ScaledModel};
use crate::run::Work;

pub(super) fn apply(
    scaled: &mut ScaledModel<'_>,
    effort: &mut Effort<'_>,
) -> Result<usize, Infeasible> {
    let mut is_locked = Vec::from_iter(scaled.costs.iter().map(|&cost| [cost < 0.0, cost > 0.0]));
    for (_, row) in scaled.live_rows() {
        for (variable, entry) in scaled.terms_of(row) {
            is_locked[variable][usize::from(entry < 0)] |= row.lower.is_some();
            is_locked[variable][usize::from(entry > 0)] |= row.upper.is_some();
        }
    }
    effort.work += (4 * scaled.terms.len() + 10 * is_locked.len()) as Work;
    let mut changes = 0;
    for (variable, is_plain) in scaled.plain_variables().into_iter().enumerate() {
        let (range, [down, up]) = (&mut scaled.ranges[variable], is_locked[variable]);
        // A distant end would cost digits for nothing.
        let mut ends = [(range.0, down), (range.1, up)].into_iter();
        if let Some((end, _)) =
            ends.find(|&(end, is_locked)| is_plain && !is_locked && end.abs() < 1e9)
        {
            (*range, changes) = ((end, end), changes + 1);
        }
    }
    Ok(changes)
}
