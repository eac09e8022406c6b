//! Soft min-marginal differences of a row's LP relaxation, which replaces a BDD that would be too
//! large.
//!
//! Dualising the row with a row dual `y` makes the literals independent, so each difference is
//! `cost + y × weight`.
//! Invariant: at the `y` found, the expected row activity is within the row's bounds, and on a
//! bound unless `y = 0`.

use fearless_simd::prelude::*;

use super::math::Smoothing;
use super::rule::{RowStats, Rule};
use super::semiring::{Batched, Semiring};
use super::vector::splat;
use crate::layout::{Line, LinearRow};

/// The row dual is accurate enough when its error changes no literal's `log2` odds by more than
/// this.
const ACCURACY: f32 = 0.01;

/// An activity within this relative distance of a bound meets it. Literals often fill a row
/// exactly, and the order of summation must not decide which of the many optimal row duals is
/// taken.
const ROUNDING: f32 = 5e-7;

/// Enough to find a bracket at any scale, and to bisect it down to the precision of `f32`.
const MOST_STEPS: usize = 80;

/// Until there is a bracket, each step is at most this multiple of the last.
const STEP_GROWTH: f32 = 4.0;

/// Keeps the sums finite.
const LONGEST_STEP: f32 = 1e24;

/// Starts from a `guess` at the row dual, and returns the row dual.
#[inline(always)]
pub(super) fn pass<S: Simd, R: Rule<S>>(
    simd: S,
    smoothing: Smoothing,
    row: &LinearRow,
    rule: &mut R,
    costs: &mut [Line<f32>],
    guess: f32,
) -> f32 {
    for (line, cost) in costs.iter_mut().enumerate() {
        cost.set(rule.cost(line));
    }
    let dual = row_dual(simd, smoothing, row, costs, guess);
    let zero = splat(simd, 0.0);
    let (mut minimum, mut soft_minimum, mut smoothing_gap) = (zero, zero, zero);
    for (line, (cost, weight)) in costs.iter().zip(&row.weights).enumerate() {
        let difference = weight.get(simd).mul_add(dual, cost.get(simd));
        rule.update(line, cost.get(simd), difference);
        if R::MEASURES {
            minimum += difference.min(zero);
            soft_minimum += Semiring::<Batched<S>>::either(smoothing, difference, zero);
            smoothing_gap +=
                smoothing.probability(difference.abs()) * smoothing.cap(difference.abs());
        }
    }
    if R::MEASURES {
        let rhs_term = dual * if dual > 0.0 { row.upper } else { row.lower };
        let stats = RowStats {
            minimum: splat(simd, minimum.reduce_sum() - rhs_term),
            soft_minimum: splat(simd, soft_minimum.reduce_sum() - rhs_term),
            smoothing_gap: splat(simd, smoothing_gap.reduce_sum()),
        };
        rule.record(stats, 1);
    }
    dual
}

/// The optimal row dual, by safeguarded Newton's method. At low temperatures the expected activity
/// is a step function, and the search falls back on bisection.
#[inline(always)]
pub(super) fn row_dual<S: Simd>(
    simd: S,
    smoothing: Smoothing,
    row: &LinearRow,
    costs: &[Line<f32>],
    guess: f32,
) -> f32 {
    let (mut low, mut high) = (f32::NEG_INFINITY, f32::INFINITY);
    let (mut dual, mut last_step) = (guess, smoothing.unit.max(1e-3 * guess.abs()));
    for _ in 0..MOST_STEPS {
        let (weight, slope) = expected_activity(simd, smoothing, row, costs, dual);
        let surplus = weight
            - match dual {
                0.0 => weight.max(row.lower).min(row.upper),
                ..0.0 => row.lower,
                _ => row.upper,
            };
        if surplus.abs() <= ROUNDING * weight {
            break;
        }
        *(if surplus > 0.0 { &mut low } else { &mut high }) = dual;
        let newton = surplus / slope.max(f32::MIN_POSITIVE);
        let step = if (high - low).is_infinite() {
            let reach = (STEP_GROWTH * last_step).min(LONGEST_STEP);
            newton.max(-reach).min(reach)
        } else if (low..high).contains(&(dual + newton)) && newton.abs() < 0.5 * last_step {
            newton
        } else {
            0.5 * (low + high) - dual
        };
        let next = dual + step;
        if dual != 0.0 && (next < 0.0) != (dual < 0.0) {
            // The other bound applies from here on, unless neither does.
            dual = 0.0;
        } else if (next - dual).abs() <= ACCURACY * smoothing.unit {
            return next;
        } else {
            (dual, last_step) = (next, step.abs());
        }
    }
    dual
}

/// The expected row activity, and minus its derivative by the row dual.
#[inline(always)]
fn expected_activity<S: Simd>(
    simd: S,
    smoothing: Smoothing,
    row: &LinearRow,
    costs: &[Line<f32>],
    dual: f32,
) -> (f32, f32) {
    let (mut mean, mut variance) = (splat(simd, 0.0), splat(simd, 0.0));
    for (cost, weight) in costs.iter().zip(&row.weights) {
        let weight = weight.get(simd);
        let share = weight * smoothing.probability(weight.mul_add(dual, cost.get(simd)));
        mean += share;
        variance = share.mul_add(weight - share, variance);
    }
    let slope = variance.reduce_sum() * smoothing.rate * std::f32::consts::LN_2;
    (mean.reduce_sum(), slope)
}
