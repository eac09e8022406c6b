//! The update rules. Row kernels compute min-marginal differences; a rule chooses the point at
//! which they are evaluated, and updates the multipliers.

use fearless_simd::prelude::*;

use super::vector::{Indices, Table, Vector, splat};
use super::{Annealing, IterationStats};
use crate::layout::{LANES, Line};

/// The cost of a literal that is not there, so that no row ever picks it.
pub(super) const ABSENT: f32 = 1e20;

/// A batch's statistics per lane, for the literals' costs. See [`IterationStats`].
pub(super) struct RowStats<S: Simd> {
    pub(super) minimum: Vector<S>,
    pub(super) soft_minimum: Vector<S>,
    pub(super) smoothing_gap: Vector<S>,
}

/// Costs and differences are those of the literals, not of the variables.
pub(super) trait Rule<S: Simd> {
    /// Whether the kernel must call [`Rule::record`].
    const MEASURES: bool = false;

    /// The costs of one line. Called once per line, before any [`Rule::update`].
    fn cost(&mut self, line: usize) -> Vector<S>;

    /// Takes one line's differences.
    fn update(&mut self, line: usize, cost: Vector<S>, difference: Vector<S>);

    /// As [`Rule::update`], in a kernel that goes level by level. Returns the costs that later
    /// levels should see.
    fn update_in_turn(&mut self, line: usize, cost: Vector<S>, difference: Vector<S>) -> Vector<S>;

    /// Takes the statistics of the batch's rows. Only the first `rows` lanes hold rows.
    fn record(&mut self, _measures: RowStats<S>, _rows: usize) {}
}

/// The lines of one batch, and the shares that they refer to.
#[derive(Clone, Copy)]
pub(super) struct Slots<'a, S: Simd> {
    pub(super) simd: S,
    pub(super) literals: &'a [Line<u32>],
    pub(super) shares: Table<'a>,
}

impl<S: Simd> Slots<'_, S> {
    #[inline(always)]
    fn indices(&self, line: usize) -> Indices<S> {
        Indices::new(self.simd, &self.literals[line])
    }

    #[inline(always)]
    fn shares(&self, line: usize) -> Vector<S> {
        self.shares.gather(self.indices(line))
    }

    #[inline(always)]
    fn literal_cost(&self, line: usize, cost: Vector<S>) -> Vector<S> {
        let indices = self.indices(line);
        (indices.is_padding()).select(splat(self.simd, ABSENT), indices.orient(cost))
    }

    /// The inverse of [`Slots::literal_cost`], with zeros in the padding.
    #[inline(always)]
    fn variable_cost(&self, line: usize, cost: Vector<S>) -> Vector<S> {
        let indices = self.indices(line);
        (indices.is_padding()).select(splat(self.simd, 0.0), indices.orient(cost))
    }
}

/// The step with Nesterov momentum: `λ += v`, then `v = momentum × v - damping × difference`, with
/// the difference evaluated at `λ + momentum × v`.
///
/// The velocity `v` is stored, and not derived from two iterates: at low temperatures their
/// rounding errors would swamp it, and momentum would keep those errors alive.
pub(super) struct Anneal<'a, S: Simd, const MEASURE: bool> {
    pub(super) slots: Slots<'a, S>,
    pub(super) stored: &'a mut [Line<f32>],
    pub(super) pending: &'a mut [Line<f32>],
    pub(super) step: Annealing,
    /// What the negated literals add to the rows' values, per lane.
    pub(super) offset: Vector<S>,
    pub(super) stats: &'a mut IterationStats,
}

impl<S: Simd, const MEASURE: bool> Rule<S> for Anneal<'_, S, MEASURE> {
    const MEASURES: bool = MEASURE;

    #[inline(always)]
    fn cost(&mut self, line: usize) -> Vector<S> {
        let simd = self.slots.simd;
        let velocity = self.pending[line].get(simd) + self.slots.shares(line);
        let multiplier = self.stored[line].get(simd) + velocity;
        let carried = velocity * self.step.momentum;
        self.stored[line].set(multiplier);
        self.pending[line].set(carried);
        let extrapolated = multiplier + carried;
        if MEASURE {
            let is_negated = self.slots.indices(line).is_negated();
            self.offset += is_negated.select(extrapolated, splat(simd, 0.0));
        }
        self.slots.literal_cost(line, extrapolated)
    }

    #[inline(always)]
    fn update(&mut self, line: usize, _cost: Vector<S>, difference: Vector<S>) {
        let carried = self.pending[line].get(self.slots.simd);
        let difference = self.slots.variable_cost(line, difference);
        self.pending[line].set(difference.mul_add(-self.step.damping, carried));
    }

    #[inline(always)]
    fn update_in_turn(&mut self, line: usize, cost: Vector<S>, difference: Vector<S>) -> Vector<S> {
        self.update(line, cost, difference);
        // Later levels see the old share given back, so at a fixed point they see no change and
        // the row's marginals all belong to one distribution.
        let share = self.slots.indices(line).orient(self.slots.shares(line));
        cost + difference.mul_add(-self.step.damping, share)
    }

    #[inline(always)]
    fn record(&mut self, stats: RowStats<S>, rows: usize) {
        let offset = total(self.offset, LANES);
        self.stats.bound += offset + total(stats.minimum, rows);
        self.stats.smoothed += offset + total(stats.soft_minimum, rows);
        self.stats.smoothing_gap += total(stats.smoothing_gap, rows);
    }
}

#[inline(always)]
fn total<S: Simd>(vector: Vector<S>, lanes: usize) -> f64 {
    let values = vector.to_array();
    values[..lanes].iter().map(|&value| f64::from(value)).sum()
}

/// FastDOG's update: `λ += deferred share - damping × difference`.
pub(super) struct Defer<'a, S: Simd> {
    pub(super) slots: Slots<'a, S>,
    pub(super) stored: &'a mut [Line<f32>],
    pub(super) damping: f32,
}

impl<S: Simd> Rule<S> for Defer<'_, S> {
    #[inline(always)]
    fn cost(&mut self, line: usize) -> Vector<S> {
        (self.slots).literal_cost(line, self.stored[line].get(self.slots.simd))
    }

    #[inline(always)]
    fn update(&mut self, line: usize, cost: Vector<S>, difference: Vector<S>) {
        let share = self.slots.indices(line).orient(self.slots.shares(line));
        let updated = difference.mul_add(-self.damping, cost) + share;
        self.stored[line].set(self.slots.variable_cost(line, updated));
    }

    #[inline(always)]
    fn update_in_turn(&mut self, line: usize, cost: Vector<S>, difference: Vector<S>) -> Vector<S> {
        self.update(line, cost, difference);
        self.cost(line)
    }
}

/// A subgradient step, which makes each row's minimiser more expensive.
pub(super) struct Subgradient<'a, S: Simd> {
    pub(super) slots: Slots<'a, S>,
    pub(super) stored: &'a mut [Line<f32>],
    pub(super) pending: &'a mut [Line<f32>],
    pub(super) length: f32,
}

impl<S: Simd> Rule<S> for Subgradient<'_, S> {
    #[inline(always)]
    fn cost(&mut self, line: usize) -> Vector<S> {
        let simd = self.slots.simd;
        let movement = self.pending[line].get(simd) + self.slots.shares(line);
        let multiplier = self.stored[line].get(simd) + movement;
        self.stored[line].set(multiplier);
        self.slots.literal_cost(line, multiplier)
    }

    #[inline(always)]
    fn update(&mut self, line: usize, cost: Vector<S>, difference: Vector<S>) {
        self.update_in_turn(line, cost, difference);
    }

    #[inline(always)]
    fn update_in_turn(&mut self, line: usize, cost: Vector<S>, difference: Vector<S>) -> Vector<S> {
        let one = splat(self.slots.simd, 1.0);
        let sign = difference.simd_lt(0.0).select(one, -one);
        // Counting from 1/2 treats a literal and its complement alike, and cancels in the mean.
        let step = self.slots.variable_cost(line, sign * (0.5 * self.length));
        self.pending[line].set(step);
        // Later levels see the choice favoured, so that ties resolve to one solution.
        cost - sign
    }
}

/// Writes the differences out and changes nothing.
pub(super) struct Probe<'a, S: Simd> {
    pub(super) slots: Slots<'a, S>,
    pub(super) stored: &'a [Line<f32>],
    pub(super) pending: &'a [Line<f32>],
    pub(super) differences: &'a mut [Line<f32>],
}

impl<S: Simd> Rule<S> for Probe<'_, S> {
    #[inline(always)]
    fn cost(&mut self, line: usize) -> Vector<S> {
        let simd = self.slots.simd;
        let velocity = self.pending[line].get(simd) + self.slots.shares(line);
        (self.slots).literal_cost(line, self.stored[line].get(simd) + velocity)
    }

    #[inline(always)]
    fn update(&mut self, line: usize, _cost: Vector<S>, difference: Vector<S>) {
        self.differences[line].set(self.slots.variable_cost(line, difference));
    }

    #[inline(always)]
    fn update_in_turn(&mut self, line: usize, cost: Vector<S>, difference: Vector<S>) -> Vector<S> {
        self.update(line, cost, difference);
        cost
    }
}
