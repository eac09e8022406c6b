//! Relaxes a row whose BDD is too large, by counting its weights in a coarser unit.
//!
//! Invariant: the bounds widen by all that rounding can have changed, so no solution is lost.

use crate::presolve::Shape;

/// Ever coarser relaxations, from the finest that should fit the budget.
pub(super) fn relaxations(shape: &Shape, budget: usize) -> impl Iterator<Item = Shape> {
    let total = shape.total();
    // A level has at most one node for each sum that is still undecided.
    let width = shape.upper.min(total - shape.upper).max(shape.lower);
    let allowed_width = (budget / shape.weights.len().max(1)).max(1);
    let finest = (width / allowed_width as i128 + 1).max(2);
    [finest, 4 * finest]
        .into_iter()
        .map(move |unit| coarsen(shape, total, unit))
        .take_while(|relaxed| relaxed.lower > 0 || relaxed.upper < relaxed.total())
}

fn coarsen(shape: &Shape, total: i128, unit: i128) -> Shape {
    // Rounding costs a little for each true literal if it is down, or each false one if it is up.
    let bias = if 2 * shape.upper > total { unit - 1 } else { 0 };
    let weights: Vec<i128> = (shape.weights.iter())
        .map(|weight| (weight + bias) / unit)
        .collect();
    let change = weights.iter().sum::<i128>() * unit - total;
    Shape {
        weights,
        lower: ((shape.lower + change.min(0)).max(0) + unit - 1) / unit,
        upper: (shape.upper + change.max(0)) / unit,
    }
}
