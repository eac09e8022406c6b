//! The rows' half of an iteration: a damped Newton step on each row dual, with Nesterov momentum.
//!
//! A change of at most δ in all row duals moves each `reduced cost / norm` by at most δ. So a row's
//! own slope bounds the curvature that all rows cause together, and all rows can step at once.

use fearless_simd::prelude::*;

use super::super::vector::{Vector, splat};
use super::Activities;
use crate::layout::Line;

/// Added to each slope, so that rounding errors in an activity of integral values move no row dual.
const LEAST_SLOPE: f32 = 1e-4;

/// A step is at most this many temperatures, beyond which the slope predicts nothing.
const LONGEST_STEP: f32 = 2.0;

/// A row is far from feasible if `violation > FAR × slope + ROUNDING × |activity|`.
const FAR: f32 = 2.0;
const ROUNDING: f32 = 1e-5;

/// Sixteen rows. A row dual is `origin + dual`, and the origin follows it: at a low temperature,
/// `f32` could not resolve a step beside the whole row dual.
#[derive(Clone, Copy, Default)]
pub struct PricedLine {
    /// The lower bound on the activity, or minus [`PricedLine::OPEN`].
    pub lower: Line<f32>,
    /// The upper bound on the activity, or [`PricedLine::OPEN`].
    pub upper: Line<f32>,
    /// The part of the row dual that is already subtracted from the costs.
    pub origin: Line<f32>,
    /// The row dual relative to its origin, without momentum.
    pub dual: Line<f32>,
    /// The interval of row duals for which the working set was built.
    pub window: [Line<f32>; 2],
    /// The consecutive measurements at which the row dual was step-limited: the row was far from
    /// feasible, and step and momentum had the same sign.
    pub streak: Line<f32>,
}

impl PricedLine {
    /// Stands for an infinite row bound.
    pub const OPEN: f32 = 1e15;

    /// A row bound as the kernels take it.
    #[inline]
    pub fn side(side: f64) -> f32 {
        match side.is_finite() {
            true => side as f32,
            false => Self::OPEN.copysign(side as f32),
        }
    }
}

/// The parameters of one step.
#[derive(Clone, Copy)]
pub struct PriceStep {
    /// The temperature times the fraction of a Newton step to take.
    pub length: f32,
    /// The Nesterov momentum: the fraction of the last step that is repeated.
    pub momentum: f32,
    /// Whether the bound is measured.
    pub measure: bool,
}

/// The result of a step. The bound and the streak are zero without [`PriceStep::measure`].
#[derive(Clone, Copy)]
pub struct PriceStepResult {
    /// The rows' part of the bound.
    pub bound: f64,
    /// The longest [`PricedLine::streak`].
    pub streak: f32,
    /// Whether a row dual has left its window.
    pub has_left_window: bool,
}

#[inline(always)]
pub(super) fn step<S: Simd>(
    simd: S,
    lines: &mut [PricedLine],
    extrapolated: &mut [Line<f32>],
    activities: &[&[Activities]],
    step: PriceStep,
) -> PriceStepResult {
    let (zero, mut bound) = (splat(simd, 0.0), 0.0);
    let (mut overshoot, mut longest) = (zero, zero);
    for (at, (line, extrapolated)) in lines.iter_mut().zip(extrapolated).enumerate() {
        let (mut low, mut high) = (zero, zero);
        for part in activities {
            low += part[at][0].get(simd);
            high += part[at][1].get(simd);
        }
        let (activity, slope) = low.deinterleave(high);
        let (lower, upper) = (line.lower.get(simd), line.upper.get(simd));
        let (start, minus_origin) = (extrapolated.get(simd), -line.origin.get(simd));
        // A row dual is positive only at the row's lower bound, and negative only at its upper
        // bound.
        let change = (minus_origin - start)
            .max(newton(lower - activity, slope, step.length))
            .min(newton(upper - activity, slope, step.length));
        let velocity = (start - line.dual.get(simd)) + change;
        let dual = start + change;
        if step.measure {
            bound += rhs_term(start, minus_origin, [lower, upper]);
            let shortfall = change
                .simd_gt(0.0)
                .select(lower - activity, activity - upper);
            let is_far = shortfall.simd_gt(slope.mul_add(FAR, activity.abs() * ROUNDING));
            let is_step_limited = is_far & (change * (start - line.dual.get(simd))).simd_gt(0.0);
            line.streak
                .set(is_step_limited.select(line.streak.get(simd) + 1.0, zero));
            longest = longest.max(line.streak.get(simd));
        }
        let next = velocity.mul_add(step.momentum, dual);
        let next = lower
            .simd_eq(-PricedLine::OPEN)
            .select(next.min(minus_origin), next);
        let next = upper
            .simd_eq(PricedLine::OPEN)
            .select(next.max(minus_origin), next);
        line.dual.set(dual);
        extrapolated.set(next);
        let outside = (line.window[0].get(simd) - next).max(next - line.window[1].get(simd));
        overshoot = overshoot.max(outside);
    }
    PriceStepResult {
        bound,
        streak: longest.reduce_max(),
        has_left_window: overshoot.reduce_max() > 0.0,
    }
}

#[inline(always)]
fn newton<S: Simd>(shortfall: Vector<S>, slope: Vector<S>, length: f32) -> Vector<S> {
    shortfall * length
        / shortfall
            .abs()
            .mul_add(LONGEST_STEP.recip(), slope + LEAST_SLOPE)
}

/// `Σ_r y_r b_r`, where the sign of `y_r` chooses the right-hand side `b_r`.
#[inline(always)]
fn rhs_term<S: Simd>(
    dual: Vector<S>,
    minus_origin: Vector<S>,
    [lower, upper]: [Vector<S>; 2],
) -> f64 {
    let rhs = dual.simd_gt(minus_origin).select(lower, upper);
    let rhs = rhs
        .abs()
        .simd_eq(PricedLine::OPEN)
        .select(splat(rhs.simd, 0.0), rhs);
    let [dual, minus_origin, rhs] = [dual.to_array(), minus_origin.to_array(), rhs.to_array()];
    let mut sums = [0.0; 4];
    for lane in 0..dual.len() {
        sums[lane % 4] +=
            (f64::from(dual[lane]) - f64::from(minus_origin[lane])) * f64::from(rhs[lane]);
    }
    sums.iter().sum()
}
