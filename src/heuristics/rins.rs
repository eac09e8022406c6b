//! LNS that frees the columns in which the relaxation disagrees with the incumbent, after Danna, Rothberg
//! and Le Pape's RINS (2005). It ranks them by reduced cost, with noise.

use super::lns::{Lns, Neighbourhood};
use crate::portfolio::{Heuristic, SharedState, Thread};
use crate::program::{ColumnId, ids};

pub(super) fn create<'a>(
    shared: &'a SharedState<'a>,
    _: Thread,
) -> Option<Box<dyn Heuristic + 'a>> {
    Some(Box::new(Lns::new(shared, "RINS", 1.0, 100.0, free)))
}

fn free(neighbourhood: &mut Neighbourhood<'_>, size: usize) -> usize {
    let count = neighbourhood.best.len();
    let noise = (neighbourhood.cutoff - neighbourhood.snapshot.evaluation.bound) * 1e-3;
    let mut ranked = Vec::with_capacity(count);
    for column in ids::<ColumnId>(count) {
        let agreement = 1.0
            - (f64::from(neighbourhood.snapshot.point[column])
                - f64::from(neighbourhood.best[column]))
            .abs();
        let rank =
            (neighbourhood.reduced_cost(column) + noise * agreement) * neighbourhood.random.f64();
        ranked.push((rank, column));
    }
    if size < count {
        ranked.select_nth_unstable_by(size, |a, b| a.0.total_cmp(&b.0));
    }
    (ranked.iter().take(size)).for_each(|&(_, column)| neighbourhood.values[column] = None);
    count
}
