//! The rows' half of an iteration: a damped Newton step on each price, and momentum.
//!
//! A change of at most δ in all prices moves each reduced cost per norm by at most δ. So a row's own
//! slope bounds the curvature that all rows cause together, and all can step at once.

use fearless_simd::prelude::*;

use super::super::vector::{Vector, splat};
use super::Loads;
use crate::layout::Line;

/// Added to each slope, so that rounding in a sum of whole values moves no price.
const LEAST_SLOPE: f32 = 1e-4;

/// A step is at most this many temperatures, beyond which the slope says nothing.
const LONGEST_STEP: f32 = 2.0;

/// A row is far from being met if it misses by this many times its slope, and by more than rounding.
const FAR: f32 = 2.0;
const ROUNDING: f32 = 1e-5;

/// Sixteen rows. Prices count from an origin that follows them, since `f32` could not resolve a step
/// at a low temperature beside the whole price.
#[derive(Clone, Copy, Default)]
pub struct PricedLine {
    /// The least sum, or minus [`PricedLine::OPEN`].
    pub lower: Line<f32>,
    /// The greatest sum, or [`PricedLine::OPEN`].
    pub upper: Line<f32>,
    /// The whole price less `price`.
    pub origin: Line<f32>,
    /// The price before momentum.
    pub price: Line<f32>,
    /// The least and the greatest price for which the variables in use were selected.
    pub window: [Line<f32>; 2],
    /// For how many measurements the price has been climbing: its variables were far from meeting the
    /// row, and it moved their way.
    pub streak: Line<f32>,
}

impl PricedLine {
    /// The size of a side that does not bind.
    pub const OPEN: f32 = 1e15;
}

/// The parameters of one step.
#[derive(Clone, Copy)]
pub struct PriceStep {
    /// The temperature times the share of a Newton step to take.
    pub length: f32,
    /// The share of the movement that is repeated.
    pub momentum: f32,
    /// Whether the bound is measured.
    pub measure: bool,
}

/// What a step found. The bound and the streak are zero unless it measures.
#[derive(Clone, Copy)]
pub struct Repricing {
    /// The rows' part of the bound.
    pub bound: f64,
    /// The longest [`PricedLine::streak`].
    pub streak: f32,
    /// Whether a price has left its window.
    pub has_strayed: bool,
}

#[inline(always)]
pub(super) fn step<S: Simd>(
    simd: S,
    lines: &mut [PricedLine],
    ahead: &mut [Line<f32>],
    loads: &[&[Loads]],
    step: PriceStep,
) -> Repricing {
    let (zero, mut bound) = (splat(simd, 0.0), 0.0);
    let (mut overshoot, mut longest) = (zero, zero);
    for (at, (line, ahead)) in lines.iter_mut().zip(ahead).enumerate() {
        let (mut low, mut high) = (zero, zero);
        for part in loads {
            low += part[at][0].get(simd);
            high += part[at][1].get(simd);
        }
        let (sum, slope) = low.deinterleave(high);
        let (lower, upper) = (line.lower.get(simd), line.upper.get(simd));
        let (start, free) = (ahead.get(simd), -line.origin.get(simd));
        // A price is positive only at the lower side, and negative only at the upper one.
        let change = (free - start)
            .max(newton(lower - sum, slope, step.length))
            .min(newton(upper - sum, slope, step.length));
        let velocity = (start - line.price.get(simd)) + change;
        let price = start + change;
        if step.measure {
            bound += value(start, free, [lower, upper]);
            let shortfall = change.simd_gt(0.0).select(lower - sum, sum - upper);
            let is_far = shortfall.simd_gt(slope.mul_add(FAR, sum.abs() * ROUNDING));
            let is_climbing = is_far & (change * (start - line.price.get(simd))).simd_gt(0.0);
            line.streak
                .set(is_climbing.select(line.streak.get(simd) + 1.0, zero));
            longest = longest.max(line.streak.get(simd));
        }
        let next = velocity.mul_add(step.momentum, price);
        let next = lower
            .simd_eq(-PricedLine::OPEN)
            .select(next.min(free), next);
        let next = upper.simd_eq(PricedLine::OPEN).select(next.max(free), next);
        line.price.set(price);
        ahead.set(next);
        let outside = (line.window[0].get(simd) - next).max(next - line.window[1].get(simd));
        overshoot = overshoot.max(outside);
    }
    Repricing {
        bound,
        streak: longest.reduce_max(),
        has_strayed: overshoot.reduce_max() > 0.0,
    }
}

#[inline(always)]
fn newton<S: Simd>(shortfall: Vector<S>, slope: Vector<S>, length: f32) -> Vector<S> {
    shortfall * length
        / shortfall
            .abs()
            .mul_add(LONGEST_STEP.recip(), slope + LEAST_SLOPE)
}

/// The prices times the sides at which they apply.
#[inline(always)]
fn value<S: Simd>(price: Vector<S>, free: Vector<S>, [lower, upper]: [Vector<S>; 2]) -> f64 {
    let side = price.simd_gt(free).select(lower, upper);
    let side = side
        .abs()
        .simd_eq(PricedLine::OPEN)
        .select(splat(side.simd, 0.0), side);
    let [price, free, side] = [price.to_array(), free.to_array(), side.to_array()];
    let mut sums = [0.0; 4];
    for lane in 0..price.len() {
        sums[lane % 4] += (f64::from(price[lane]) - f64::from(free[lane])) * f64::from(side[lane]);
    }
    sums.iter().sum()
}
