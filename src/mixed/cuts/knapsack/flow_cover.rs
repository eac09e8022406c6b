//! Lifted covers of a 0-1 knapsack with a continuous slack (Marchand and Wolsey, "The 0-1 knapsack problem with a
//! single continuous variable", 1999). After the substitution of variable bounds they are lifted flow covers.
//!
//! A cover C that exceeds the side by λ gives `Σ_C min(aⱼ, λ)(1 - zⱼ) + s >= λ`. Its lifting function is
//! superadditive, so all other items are lifted at once.

use super::Knapsack;
use crate::mixed::cuts::context::EPSILON;

pub(super) fn separate(knapsack: &Knapsack, steps: &mut usize) -> Option<Knapsack> {
    if knapsack.continuous.is_empty() && knapsack.integers.iter().all(|item| item.range == 1.0) {
        return None;
    }
    *steps += 100 + 30 * knapsack.integers.len();
    let mut cut = knapsack.binary()?;
    cut.sort_by_falling_value();
    let (mut excess, mut size) = (-cut.side, 0);
    // An excess of a few units is the knapsack's own rounding.
    while excess < 1e3 {
        excess += cut
            .integers
            .get(size)
            .filter(|item| item.value > EPSILON)?
            .coefficient;
        size += 1;
    }
    let (cover, others) = cut.integers.split_at_mut(size);
    let mut sums = Vec::from_iter(
        cover
            .iter()
            .map(|item| item.coefficient)
            .filter(|&weight| weight > excess),
    );
    sums.sort_by(|a, b| b.total_cmp(a));
    for at in 1..sums.len() {
        sums[at] += sums[at - 1];
    }
    let last = sums.len().checked_sub(1)?;
    cut.side = -excess;
    for item in cover {
        item.coefficient = item.coefficient.min(excess);
        cut.side += item.coefficient;
    }
    for item in others {
        let passed = sums[..last].partition_point(|&sum| sum <= item.coefficient);
        item.coefficient =
            passed as f64 * excess + (item.coefficient - (sums[passed] - excess)).max(0.0);
    }
    Some(cut)
}
