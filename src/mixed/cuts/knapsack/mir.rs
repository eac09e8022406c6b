//! Complemented mixed integer rounding (Nemhauser and Wolsey, "A recursive procedure to generate all cuts for 0-1
//! mixed integer programs", 1990).
//!
//! With f the fraction of the side, `Σ aⱼzⱼ - s <= b` gives `Σ (⌊aⱼ⌋(1 - f) + (aⱼ - ⌊aⱼ⌋ - f)⁺) zⱼ - s <= ⌊b⌋(1 - f)`.

use super::{Item, Knapsack, totals};
use crate::mixed::cuts::context::EPSILON;
use crate::numerics::rounding::{add_down, add_up, div_down, floor, mul_up};

/// A side that is nearer to a whole number gives a weak or an unstable cut.
const LEAST_FRACTION: f64 = 0.01;

const MOST_DIVISORS: usize = 8;
const MOST_COMPLEMENTED: usize = 20;

/// The fraction of the side is rounded up to a multiple of this, so that its complement is exact.
const GRID: f64 = 1.0 / (1_u64 << 45) as f64;

/// Tries as divisors the coefficients of the integers that are off their bounds, then fractions of the best divisor,
/// and then complements those integers one by one.
pub(in crate::mixed::cuts) fn separate(knapsack: &Knapsack, steps: &mut usize) -> Option<Knapsack> {
    let (inside, at_bounds) = (knapsack.integers.iter()).partition(|item| item.value > EPSILON);
    let mut core = Knapsack {
        integers: inside,
        continuous: Vec::new(),
        side: knapsack.side,
    };
    core.integers.sort_by(|a, b| b.value.total_cmp(&a.value));
    let mut trials = Trials {
        at_bounds,
        continuous: totals(knapsack.continuous.iter()),
        best_efficacy: 0.0,
        best_divisor: 0.0,
        steps: 100 + 10 * knapsack.integers.len(),
    };
    for divisor in divisors(&core) {
        trials.improves(&core, divisor);
    }
    if trials.best_efficacy == 0.0 {
        *steps += trials.steps;
        return None;
    }
    for divisor in [2.0, 4.0, 8.0].map(|factor| trials.best_divisor / factor) {
        trials.improves(&core, divisor);
    }
    trials.try_complements(&mut core);
    core.integers.extend(trials.at_bounds);
    core.continuous.clone_from(&knapsack.continuous);
    *steps += trials.steps + 30 * (core.integers.len() + core.continuous.len());
    Some(divide_and_round(core, trials.best_divisor))
}

fn divisors(core: &Knapsack) -> Vec<f64> {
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
    divisors
}

/// Estimates in plain floating point which divisor gives the best cut. The *core* has the integers off their bounds.
struct Trials {
    /// The other integers, which count only for the cut's norm.
    at_bounds: Vec<Item>,
    /// The [`totals`] of the continuous items.
    continuous: (f64, f64),
    best_efficacy: f64,
    best_divisor: f64,
    steps: usize,
}

impl Trials {
    /// Returns whether the cut is the best so far.
    fn improves(&mut self, core: &Knapsack, divisor: f64) -> bool {
        let efficacy = self.efficacy(core, divisor);
        let is_better = efficacy > self.best_efficacy * (1.0 + 1e-6);
        if is_better {
            (self.best_efficacy, self.best_divisor) = (efficacy, divisor);
        }
        is_better
    }

    /// Keeps each complement that improves the cut.
    fn try_complements(&mut self, core: &mut Knapsack) {
        for index in 0..core.integers.len().min(MOST_COMPLEMENTED) {
            let (item, side) = (core.integers[index], core.side);
            if item.range < 1e6 {
                core.complement(index);
                if !self.improves(core, self.best_divisor) {
                    (core.integers[index], core.side) = (item, side);
                }
            }
        }
    }

    fn efficacy(&mut self, core: &Knapsack, divisor: f64) -> f64 {
        let (side, (mut activity, mut square)) = (core.side / divisor, self.continuous);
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
        self.steps += 20 + 4 * core.integers.len();
        if violation <= 1e-5 * divisor {
            return 0.0;
        }
        self.steps += 4 * self.at_bounds.len();
        let rest = self
            .at_bounds
            .iter()
            .map(|item| (rounded(item.coefficient) * item.norm).powi(2));
        violation / (square + rest.sum::<f64>()).sqrt()
    }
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
