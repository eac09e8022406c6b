//! LNS that frees some of the incumbent's ones that are near each other, and all zeros of small reduced cost.

use super::lns::{Lns, Neighbourhood};
use crate::portfolio::{Heuristic, SharedState, Thread};
use crate::program::ColumnId;
use crate::run::Work;

/// Zeros are freed up to a reduced cost between this share of the gap and all of it.
const LEAST_SHARE: f64 = 0.01;

pub(super) fn create<'a>(
    shared: &'a SharedState<'a>,
    _: Thread,
) -> Option<Box<dyn Heuristic + 'a>> {
    Some(Box::new(Lns::new(shared, "support LNS", 1.5, 10.0, free)))
}

fn free(neighbourhood: &mut Neighbourhood<'_>, size: usize) -> usize {
    let ones = Vec::from_iter(
        neighbourhood
            .shared
            .program
            .columns()
            .filter(|&column| neighbourhood.best[column]),
    );
    let (mut reached, mut freed, mut failures) = (Vec::new(), 0, usize::MAX);
    for _ in 0..100 * size {
        if freed >= size.min(ones.len()) || neighbourhood.is_over_budget() {
            break;
        }
        let literals = neighbourhood.row_near(&reached);
        neighbourhood.work += literals.len() as Work;
        let is_one = |&column: &ColumnId| neighbourhood.values[column] == Some(true);
        let fixed_ones = Vec::from_iter(
            literals
                .iter()
                .map(|literal| literal.column())
                .filter(is_one),
        );
        let candidates = if failures > 20 + freed {
            &ones
        } else {
            &fixed_ones
        };
        failures = failures.saturating_add(1);
        if let Some(&column) = neighbourhood.random.choice(candidates)
            && neighbourhood.values[column].take().is_some()
        {
            (freed, failures) = (freed + 1, 0);
            reached.extend([column; 4]);
        }
        reached.extend(neighbourhood.promising(literals));
    }
    let limit = (neighbourhood.cutoff - neighbourhood.snapshot.evaluation.bound)
        * LEAST_SHARE.powf(neighbourhood.random.f64());
    for column in neighbourhood
        .shared
        .program
        .columns()
        .filter(|&column| !neighbourhood.best[column])
    {
        if neighbourhood.reduced_cost(column) <= limit {
            neighbourhood.values[column] = None;
        }
    }
    ones.len()
}
