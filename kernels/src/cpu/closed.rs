//! Soft min-marginal differences of rows that need no BDD: exactly one, at most one, at least one.
//!
//! Each takes three sweeps: find the two cheapest literals, sum the weights of all but the
//! cheapest, and derive every difference from that sum. Invariant: the sum is kept relative to the
//! second cheapest literal, so it is near 1 or more and the cheapest one's difference never cancels
//! away.

use fearless_simd::prelude::*;

use super::math::{Smoothing, exp2, log2, log2_1m_over_x, log2_1p_over_x, one_minus_exp2_over_x};
use super::rule::{ABSENT, RowStats, Rule};
use super::vector::{Vector, splat};
use crate::layout::Line;

/// One batch of closed-form rows, and room for one value per slot, twice.
pub(super) struct ClosedRows<'a, S: Simd> {
    pub(super) simd: S,
    pub(super) smoothing: Smoothing,
    pub(super) folded: bool,
    /// The number of rows.
    pub(super) count: usize,
    pub(super) costs: &'a mut [Line<f32>],
    pub(super) weights: &'a mut [Line<f32>],
}

impl<S: Simd> ClosedRows<'_, S> {
    /// Rows that pick one literal. With `optional` they may pick none, at no cost.
    #[inline(always)]
    pub(super) fn one_of<R: Rule<S>>(mut self, rule: &mut R, optional: bool) {
        let (simd, smoothing) = (self.simd, self.smoothing);
        let zero = splat(simd, 0.0);
        let (mut best, mut second) = self.two_cheapest(rule);
        if optional {
            (best, second) = (best.min(zero), second.min(best.max(zero)));
        }

        // The cheapest literal counts as a copy of the second, with weight 1, and is taken off.
        let mut sum = zero;
        for (cost, slot) in self.costs.iter().zip(self.weights.iter_mut()) {
            let weight = smoothing.weight((cost.get(simd) - second).max(zero));
            slot.set(weight);
            sum += weight;
        }
        let mut others = self.row_sum(sum) - 1.0;
        if optional {
            others += smoothing.weight((zero - second).max(zero));
        }

        let second_odds = smoothing.weight(second - best);
        let partition = second_odds.mul_add(others, 1.0);
        let softening = log2(partition) * smoothing.unit;
        let best_difference = log2(others).mul_add(smoothing.unit, best - second);
        let probability_per_weight = second_odds / partition;
        let best_probability = partition.recip();
        let mut smoothing_gap = zero;
        for (line, (cost, weight)) in self.costs.iter().zip(self.weights.iter()).enumerate() {
            let cost = cost.get(simd);
            let is_best = cost.simd_eq(best);
            // At most 1/2 for all but the cheapest literal.
            let probability = weight.get(simd) * probability_per_weight;
            let difference = (probability * smoothing.unit)
                .mul_add(log2_1m_over_x(probability), (cost - best) + softening);
            rule.update(line, cost, is_best.select(best_difference, difference));
            if R::MEASURES {
                let probability = is_best.select(best_probability, probability);
                smoothing_gap = probability.mul_add(smoothing.cap(cost - best), smoothing_gap);
            }
        }
        if R::MEASURES {
            let mut smoothing_gap = self.row_sum(smoothing_gap);
            if optional {
                smoothing_gap +=
                    smoothing.weight(zero - best) * best_probability * smoothing.cap(zero - best);
            }
            let stats = RowStats {
                minimum: best,
                soft_minimum: best - softening,
                smoothing_gap,
            };
            rule.record(stats, self.count);
        }
    }

    /// Clauses: the distribution of independent literals, without the all-false point.
    ///
    /// A literal's *surprise* is `-log2 P(false)`. If the other literals' surprises sum to `a`, its
    /// min-marginal difference is `cost + T ln(1 - 2^-a)`.
    #[inline(always)]
    pub(super) fn clause<R: Rule<S>>(mut self, rule: &mut R) {
        let (simd, smoothing) = (self.simd, self.smoothing);
        let zero = splat(simd, 0.0);
        let (best, second) = self.two_cheapest(rule);
        let (near, far) = (Origin::new(smoothing, best), Origin::new(smoothing, second));

        let mut sum = zero;
        for (cost, slot) in self.costs.iter().zip(self.weights.iter_mut()) {
            let surprise = far.surprise(smoothing, cost.get(simd).max(second));
            slot.set(surprise);
            sum += surprise;
        }
        let others = self.row_sum(sum) - far.surprise(smoothing, second);

        let far_to_near = smoothing.weight(far.cost - near.cost);
        let best_surprise = near.surprise(smoothing, best);
        let best_difference = far.difference(smoothing, best, others);
        let (mut gains, mut probabilities, mut smoothing_gap) = (zero, zero, zero);
        for (line, (cost, surprise)) in self.costs.iter().zip(self.weights.iter()).enumerate() {
            let cost = cost.get(simd);
            let rest =
                ((others - surprise.get(simd)).max(zero)).mul_add(far_to_near, best_surprise);
            let difference = (cost.simd_eq(best))
                .select(best_difference, near.difference(smoothing, cost, rest));
            rule.update(line, cost, difference);
            if R::MEASURES {
                let probability = smoothing.probability(difference);
                gains += cost.min(zero);
                probabilities += probability;
                smoothing_gap +=
                    probability.mul_add(smoothing.cap(cost - near.cost), -cost.min(zero));
            }
        }
        if R::MEASURES {
            let all = others.mul_add(far_to_near, best_surprise);
            let stats = RowStats {
                minimum: self.row_sum(gains) + near.cost,
                soft_minimum: -(all * near.weight)
                    .mul_add(smoothing.unit, near.difference(smoothing, zero, all)),
                smoothing_gap: (self.row_sum(probabilities) - 1.0)
                    .mul_add(near.cost, self.row_sum(smoothing_gap)),
            };
            rule.record(stats, self.count);
        }
    }

    /// Loads the costs, and returns each row's least and second least.
    #[inline(always)]
    fn two_cheapest<R: Rule<S>>(&mut self, rule: &mut R) -> (Vector<S>, Vector<S>) {
        let simd = self.simd;
        let (mut best, mut second) = (splat(simd, ABSENT), splat(simd, ABSENT));
        for (line, slot) in self.costs.iter_mut().enumerate() {
            let cost = rule.cost(line);
            slot.set(cost);
            second = second.min(best.max(cost));
            best = best.min(cost);
        }
        if !self.folded {
            return (best, second);
        }
        let least = splat(simd, best.reduce_min());
        let has_least = best.simd_eq(least);
        if has_least.to_bitmask().count_ones() > 1 {
            return (least, least);
        }
        (
            least,
            splat(simd, has_least.select(second, best).reduce_min()),
        )
    }

    /// Completes a sum over lines to a sum over each row.
    #[inline(always)]
    fn row_sum(&self, sum: Vector<S>) -> Vector<S> {
        if self.folded {
            splat(self.simd, sum.reduce_sum())
        } else {
            sum
        }
    }
}

/// A reference cost. Surprises are stored divided by its weight, so that they do not underflow.
#[derive(Clone, Copy)]
struct Origin<S: Simd> {
    cost: Vector<S>,
    weight: Vector<S>,
}

impl<S: Simd> Origin<S> {
    #[inline(always)]
    fn new(smoothing: Smoothing, cost: Vector<S>) -> Self {
        let cost = cost.max(0.0);
        let weight = smoothing.weight(cost);
        Self { cost, weight }
    }

    /// The surprise of a literal that is no cheaper than the one that this origin came from.
    #[inline(always)]
    fn surprise(self, smoothing: Smoothing, cost: Vector<S>) -> Vector<S> {
        let exponent = (self.cost - cost) * smoothing.rate;
        let odds = exp2(-exponent.abs());
        odds.mul_add(log2_1p_over_x(odds * self.weight), exponent.max(0.0))
    }

    /// The difference of a literal, given the sum of the others' surprises.
    #[inline(always)]
    fn difference(self, smoothing: Smoothing, cost: Vector<S>, rest: Vector<S>) -> Vector<S> {
        let surprise = rest * self.weight;
        let is_small = surprise.simd_lt(1.0);
        let some_true = is_small.select(
            rest * one_minus_exp2_over_x(surprise),
            -exp2(-surprise) + 1.0,
        );
        log2(some_true).mul_add(smoothing.unit, is_small.select(cost - self.cost, cost))
    }
}
