//! Complemented mixed integer rounding (Nemhauser and Wolsey, "A recursive procedure to generate all cuts for 0-1
//! mixed integer programs", 1990).
//!
//! With f the fraction of the side, `Σ aⱼzⱼ - s <= b` gives `Σ (⌊aⱼ⌋(1 - f) + (aⱼ - ⌊aⱼ⌋ - f)⁺) zⱼ - s <= ⌊b⌋(1 - f)`.

use super::{Knapsack, totals};
use crate::mixed::cuts::context::EPSILON;
use crate::numerics::rounding::{add_down, add_up, div_down, floor, mul_up};

/// A side that is nearer to a whole number gives a weak or an unstable cut.
const LEAST_FRACTION: f64 = 0.01;

const MOST_DIVISORS: usize = 8;
const MOST_COMPLEMENTED: usize = 20;

/// The fraction of the side is rounded up to a multiple of this, so that its complement is exact.
const GRID: f64 = 1.0 / (1_u64 << 45) as f64;

/// Tries as divisors the coefficients of the integers that lie inside their ranges, and then complements those.
pub(in crate::mixed::cuts) fn separate(knapsack: &Knapsack, steps: &mut usize) -> Option<Knapsack> {
    let (inside, at_ends): (Vec<_>, Vec<_>) = knapsack
        .integers
        .iter()
        .partition(|item| item.value > EPSILON);
    let mut core = Knapsack {
        integers: inside,
        continuous: Vec::new(),
        side: knapsack.side,
    };
    core.integers.sort_by(|a, b| b.value.total_cmp(&a.value));
    let continuous = totals(knapsack.continuous.iter());
    *steps += 100 + 10 * knapsack.integers.len();
    let mut efficacy = |core: &Knapsack, divisor: f64| {
        let (side, (mut activity, mut square)) = (core.side / divisor, continuous);
        let fraction = side - floor(side);
        if !(LEAST_FRACTION..=1.0 - LEAST_FRACTION).contains(&fraction) || side.abs() > 1e9 {
            return 0.0;
        }
        let rounded = |coefficient: f64| {
            let scaled = coefficient / divisor;
            let whole = floor(scaled);
            divisor * (whole * (1.0 - fraction) + (scaled - whole - fraction).max(0.0))
        };
        for item in &core.integers {
            activity += rounded(item.coefficient) * item.value;
            square += (rounded(item.coefficient) * item.norm).powi(2);
        }
        let violation = activity - divisor * floor(side) * (1.0 - fraction);
        *steps += 20 + 4 * core.integers.len();
        if violation <= 1e-5 * divisor {
            return 0.0;
        }
        *steps += 4 * at_ends.len();
        let rest = at_ends
            .iter()
            .map(|item| (rounded(item.coefficient) * item.norm).powi(2));
        violation / (square + rest.sum::<f64>()).sqrt()
    };
    let mut divisors = Vec::with_capacity(MOST_DIVISORS + 2);
    for size in core.integers.iter().map(|item| item.coefficient.abs()) {
        let is_known = divisors
            .iter()
            .any(|known: &f64| (known - size).abs() <= 1e-6 * size);
        if size > 1e-6 && !is_known && divisors.len() < MOST_DIVISORS {
            divisors.push(size);
        }
    }
    let largest = divisors.iter().copied().fold(0.0, f64::max);
    divisors.extend([1.0, 2.0 * largest]);
    let mut best = (0.0, 0.0);
    let mut consider = |best: &mut (f64, f64), core: &Knapsack, divisor: f64| {
        let found = efficacy(core, divisor);
        let is_better = found > best.0 * (1.0 + 1e-6);
        *best = if is_better { (found, divisor) } else { *best };
        is_better
    };
    divisors
        .iter()
        .for_each(|&divisor| _ = consider(&mut best, &core, divisor));
    if best.0 == 0.0 {
        return None;
    }
    for divisor in [2.0, 4.0, 8.0].map(|factor| best.1 / factor) {
        consider(&mut best, &core, divisor);
    }
    for index in 0..core.integers.len().min(MOST_COMPLEMENTED) {
        let (item, side, divisor) = (core.integers[index], core.side, best.1);
        if item.range < 1e6 {
            core.complement(index);
            if !consider(&mut best, &core, divisor) {
                (core.integers[index], core.side) = (item, side);
            }
        }
    }
    core.integers.extend(at_ends);
    core.continuous.clone_from(&knapsack.continuous);
    *steps += 30 * (core.integers.len() + core.continuous.len());
    Some(divide_and_round(core, best.1))
}

/// The fraction of the side over the divisor must not be near 1.
fn divide_and_round(mut knapsack: Knapsack, divisor: f64) -> Knapsack {
    let side = -div_down(-knapsack.side, divisor);
    let fraction = (add_up(side, -side.floor()) / GRID).ceil() * GRID;
    knapsack.side = mul_up(side.floor(), 1.0 - fraction);
    for item in &mut knapsack.integers {
        let scaled = div_down(item.coefficient, divisor);
        let whole = scaled.floor();
        let excess = add_down(add_down(scaled, -whole), -fraction).max(0.0);
        item.coefficient = add_down(-mul_up(-whole, 1.0 - fraction), excess);
    }
    for item in &mut knapsack.continuous {
        item.coefficient = div_down(item.coefficient, divisor);
    }
    knapsack
}
