//! LNS that frees the columns in which some solutions of the pool differ from the best (Rothberg, 2007).

use super::lns::{Lns, Neighbourhood};
use crate::portfolio::{Heuristic, SharedState, SolutionPool, Thread};

pub(super) fn create<'a>(
    shared: &'a SharedState<'a>,
    _: Thread,
) -> Option<Box<dyn Heuristic + 'a>> {
    Some(Box::new(Lns::new(shared, "crossover", 0.3, 1.0, free)))
}

fn free(neighbourhood: &mut Neighbourhood<'_>, size: usize) -> usize {
    let mates = 1 + neighbourhood.random.usize(..size);
    for mate in (0..mates).filter_map(|_| neighbourhood.shared.pool.mate(neighbourhood.random)) {
        for (value, &other) in neighbourhood.values.iter_mut().zip(&mate.values) {
            value.take_if(|fixed| *fixed != other);
        }
    }
    SolutionPool::SIZE
}
