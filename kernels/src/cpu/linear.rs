//! Soft min-marginal differences of a row's linear relaxation, which stands in for a BDD that would
//! be too large.
//!
//! A price per unit of weight makes the literals independent, so each difference is the literal's
//! cost plus the price of its weight. Invariant: at the price found, the literals' chances give an
//! expected weight within the bounds, and on a bound unless the price is zero.

use fearless_simd::prelude::*;

use super::math::Heat;
use super::rule::{RowMeasures, Rule};
use super::semiring::{Batched, Semiring};
use super::vector::splat;
use crate::layout::{Line, LinearRow};

/// A price is close enough when its error changes no literal's odds by more than this many halvings.
const ACCURACY: f32 = 0.01;

/// A weight this close to a bound, relatively, meets it. Literals often fill a row exactly, and the
/// order of their sum must not decide which of the many best prices is taken.
const ROUNDING: f32 = 5e-7;

/// Enough to find a bracket at any scale, and to bisect it down to the precision of `f32`.
const MOST_STEPS: usize = 80;

/// Until there is a bracket, the longest step grows by this factor, up to a limit that keeps sums finite.
const REACH: (f32, f32) = (4.0, 1e24);

/// Takes a guess at the price, and returns the price.
#[inline(always)]
pub(super) fn pass<S: Simd, R: Rule<S>>(
    simd: S,
    heat: Heat,
    row: &LinearRow,
    rule: &mut R,
    costs: &mut [Line<f32>],
    guess: f32,
) -> f32 {
    for (line, cost) in costs.iter_mut().enumerate() {
        cost.set(rule.cost(line));
    }
    let price = price(simd, heat, row, costs, guess);
    let zero = splat(simd, 0.0);
    let (mut minimum, mut soft_minimum, mut smoothing_gap) = (zero, zero, zero);
    for (line, (cost, weight)) in costs.iter().zip(&row.weights).enumerate() {
        let difference = weight.get(simd).mul_add(price, cost.get(simd));
        rule.update(line, cost.get(simd), difference);
        if R::MEASURES {
            minimum += difference.min(zero);
            soft_minimum += Semiring::<Batched<S>>::either(heat, difference, zero);
            smoothing_gap += heat.chance(difference.abs()) * heat.cap(difference.abs());
        }
    }
    if R::MEASURES {
        let refund = price * if price > 0.0 { row.upper } else { row.lower };
        let measures = RowMeasures {
            minimum: splat(simd, minimum.reduce_sum() - refund),
            soft_minimum: splat(simd, soft_minimum.reduce_sum() - refund),
            smoothing_gap: splat(simd, smoothing_gap.reduce_sum()),
        };
        rule.record(measures, 1);
    }
    price
}

/// Newton's method within a bracket. When cold, the expected weight is a staircase, and it bisects.
#[inline(always)]
pub(super) fn price<S: Simd>(
    simd: S,
    heat: Heat,
    row: &LinearRow,
    costs: &[Line<f32>],
    guess: f32,
) -> f32 {
    let (mut low, mut high) = (f32::NEG_INFINITY, f32::INFINITY);
    let (mut price, mut last_step) = (guess, heat.unit.max(1e-3 * guess.abs()));
    for _ in 0..MOST_STEPS {
        let (weight, slope) = expected_weight(simd, heat, row, costs, price);
        let surplus = weight
            - match price {
                0.0 => weight.max(row.lower).min(row.upper),
                ..0.0 => row.lower,
                _ => row.upper,
            };
        if surplus.abs() <= ROUNDING * weight {
            break;
        }
        *(if surplus > 0.0 { &mut low } else { &mut high }) = price;
        let newton = surplus / slope.max(f32::MIN_POSITIVE);
        let step = if (high - low).is_infinite() {
            let reach = (REACH.0 * last_step).min(REACH.1);
            newton.max(-reach).min(reach)
        } else if (low..high).contains(&(price + newton)) && newton.abs() < 0.5 * last_step {
            newton
        } else {
            0.5 * (low + high) - price
        };
        let next = price + step;
        if price != 0.0 && (next < 0.0) != (price < 0.0) {
            // The other bound applies from here on, unless neither does.
            price = 0.0;
        } else if (next - price).abs() <= ACCURACY * heat.unit {
            return next;
        } else {
            (price, last_step) = (next, step.abs());
        }
    }
    price
}

/// Also how fast that weight falls as the price rises.
#[inline(always)]
fn expected_weight<S: Simd>(
    simd: S,
    heat: Heat,
    row: &LinearRow,
    costs: &[Line<f32>],
    price: f32,
) -> (f32, f32) {
    let (mut mean, mut variance) = (splat(simd, 0.0), splat(simd, 0.0));
    for (cost, weight) in costs.iter().zip(&row.weights) {
        let weight = weight.get(simd);
        let share = weight * heat.chance(weight.mul_add(price, cost.get(simd)));
        mean += share;
        variance = share.mul_add(weight - share, variance);
    }
    let slope = variance.reduce_sum() * heat.rate * std::f32::consts::LN_2;
    (mean.reduce_sum(), slope)
}
