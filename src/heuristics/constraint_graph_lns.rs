//! LNS that frees columns that are near each other in the constraint graph.

use super::lns::{Lns, Neighbourhood};
use crate::portfolio::{Heuristic, SharedState, Thread};
use crate::program::{ColumnId, Id};
use crate::run::Work;

/// The most columns that one row adds.
const ROW_SAMPLE: usize = 24;

pub(super) fn create<'a>(
    shared: &'a SharedState<'a>,
    _: Thread,
) -> Option<Box<dyn Heuristic + 'a>> {
    Some(Box::new(Lns::new(
        shared,
        "constraint-graph LNS",
        1.0,
        100.0,
        free,
    )))
}

fn free(neighbourhood: &mut Neighbourhood<'_>, size: usize) -> usize {
    let count = neighbourhood.best.len();
    let (mut reached, mut failures) = (Vec::new(), usize::MAX);
    for _ in 0..20 * size {
        if reached.len() >= size.min(count) || neighbourhood.is_over_budget() {
            break;
        }
        let literals = neighbourhood.row_near(&reached);
        let mut found = Vec::from_iter(
            (failures > 20 + reached.len())
                .then(|| ColumnId::new(neighbourhood.random.usize(..count))),
        );
        let is_short = literals.len() <= ROW_SAMPLE;
        let columns = literals.iter().map(|literal| literal.column());
        found.extend(
            columns
                .filter(|&column| is_short || neighbourhood.best[column])
                .take(ROW_SAMPLE),
        );
        found.extend(
            (0..ROW_SAMPLE)
                .filter(|_| !is_short)
                .filter_map(|_| neighbourhood.promising(literals)),
        );
        found.retain(|&column| neighbourhood.values[column].take().is_some());
        neighbourhood.work += literals.len() as Work;
        failures = if found.is_empty() {
            failures.saturating_add(1)
        } else {
            0
        };
        reached.extend(found);
    }
    count
}
