//! Lifted cover inequalities: not all of some items fit into a 0-1 knapsack (Crowder, Johnson and Padberg,
//! "Solving large-scale zero-one linear programming problems", 1983).

use super::Knapsack;
use super::lifting::Face;

/// Takes the items of greatest value until they form a cover, and makes the cover minimal from the least value up.
pub(super) fn separate(knapsack: &Knapsack, steps: &mut usize) -> Option<Knapsack> {
    let face = Face::new(knapsack, steps)?;
    let (items, mut excess) = (face.items(), -face.capacity);
    let last = items.iter().position(|item| {
        excess += item.0;
        excess > 0.0
    })?;
    let mut seed = vec![1; last + 1];
    for at in (0..last).rev() {
        if items[at].0 < excess {
            (seed[at], excess) = (0, excess - items[at].0);
        }
    }
    face.lift(&seed, steps)
}
