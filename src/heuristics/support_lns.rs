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
            .filter(|&variable| neighbourhood.best[variable]),
    );
    let (mut reached, mut freed, mut failures) = (Vec::new(), 0, usize::MAX);
    for _ in 0..100 * size {
        if freed >= size.min(ones.len()) || neighbourhood.is_over_budget() {
            break;
        }
        let literals = neighbourhood.row_near(&reached);
        neighbourhood.work += literals.len() as Work;
        let is_one = |&variable: &ColumnId| neighbourhood.values[variable] == Some(true);
        let fixed_ones = Vec::from_iter(
            literals
                .iter()
                .map(|literal| literal.column())
                .filter(is_one),
        );
        let stock = if failures > 20 + freed {
            &ones
        } else {
            &fixed_ones
        };
        failures = failures.saturating_add(1);
        if let Some(&variable) = neighbourhood.random.choice(stock)
            && neighbourhood.values[variable].take().is_some()
        {
            (freed, failures) = (freed + 1, 0);
            reached.extend([variable; 4]);
        }
        reached.extend(neighbourhood.promising(literals));
    }
    let limit = (neighbourhood.cutoff - neighbourhood.snapshot.evaluation.bound)
        * LEAST_SHARE.powf(neighbourhood.random.f64());
    for variable in neighbourhood
        .shared
        .program
        .columns()
        .filter(|&variable| !neighbourhood.best[variable])
    {
        if neighbourhood.reduced_cost(variable) <= limit {
            neighbourhood.values[variable] = None;
        }
    }
    ones.len()
}
