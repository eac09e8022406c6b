//! What a pass does with each slot. Row kernels supply min-marginal differences; a rule decides
//! where they are evaluated and what becomes of them.

use fearless_simd::prelude::*;

use super::vector::{Indices, Table, Vector, splat};
use super::{Annealing, Measures};
use crate::layout::{LANES, Line};

/// The cost of a literal that is not there, so that no row ever picks it.
pub(super) const ABSENT: f32 = 1e20;

/// A batch's statistics per lane, for the literals' costs. See [`Measures`].
pub(super) struct RowMeasures<S: Simd> {
    pub(super) minimum: Vector<S>,
    pub(super) soft_minimum: Vector<S>,
    pub(super) excess: Vector<S>,
    pub(super) drift: Vector<S>,
}

/// Costs and differences are those of the literals, not of the variables.
pub(super) trait Rule<S: Simd> {
    /// Whether the kernel must call [`Rule::record`].
    const MEASURES: bool = false;

    /// The costs of one line. Called once per line, before any [`Rule::update`].
    fn cost(&mut self, line: usize) -> Vector<S>;

    /// Takes one line's differences. Returns the costs that later lines should see, in a kernel
    /// that goes level by level.
    fn update(&mut self, line: usize, cost: Vector<S>, difference: Vector<S>) -> Vector<S>;

    /// How far the costs moved in the last iteration.
    fn movement(&self, line: usize) -> Vector<S>;

    /// Takes the statistics of the batch's rows. Only the first `rows` lanes hold rows.
    fn record(&mut self, _measures: RowMeasures<S>, _rows: usize) {}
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

/// Extrapolates the multipliers, and takes a damped difference out of each.
pub(super) struct Anneal<'a, S: Simd, const MEASURE: bool> {
    pub(super) slots: Slots<'a, S>,
    pub(super) stored: &'a mut [Line<f32>],
    pub(super) previous: &'a mut [Line<f32>],
    pub(super) movements: &'a mut [Line<f32>],
    pub(super) step: Annealing,
    /// What the negated literals add to the rows' values and drifts, per lane.
    pub(super) offsets: [Vector<S>; 2],
    pub(super) measures: &'a mut Measures,
}

impl<S: Simd, const MEASURE: bool> Rule<S> for Anneal<'_, S, MEASURE> {
    const MEASURES: bool = MEASURE;

    #[inline(always)]
    fn cost(&mut self, line: usize) -> Vector<S> {
        let simd = self.slots.simd;
        let indices = self.slots.indices(line);
        let multiplier = self.stored[line].get(simd) + self.slots.shares.gather(indices);
        let movement = multiplier - self.previous[line].get(simd);
        self.previous[line].set(multiplier);
        let ahead = movement.mul_add(self.step.momentum, multiplier);
        if MEASURE {
            let zero = splat(simd, 0.0);
            self.offsets[0] += indices.is_negated().select(ahead, zero);
            self.offsets[1] += indices.is_negated().select(movement, zero);
            self.movements[line].set(self.slots.variable_cost(line, movement));
        }
        self.slots.literal_cost(line, ahead)
    }

    #[inline(always)]
    fn update(&mut self, line: usize, cost: Vector<S>, difference: Vector<S>) -> Vector<S> {
        let simd = self.slots.simd;
        let kept = difference.mul_add(-self.step.damping, cost);
        // Later levels see the old share given back, so at a fixed point they see no change and
        // the row's marginals all belong to one distribution.
        let share = self.previous[line].get(simd) - self.stored[line].get(simd);
        self.stored[line].set(self.slots.variable_cost(line, kept));
        kept + self.slots.indices(line).orient(share)
    }

    #[inline(always)]
    fn movement(&self, line: usize) -> Vector<S> {
        self.movements[line].get(self.slots.simd)
    }

    #[inline(always)]
    fn record(&mut self, measures: RowMeasures<S>, rows: usize) {
        let offset = total(self.offsets[0], LANES);
        self.measures.bound += offset + total(measures.minimum, rows);
        self.measures.smoothed += offset + total(measures.soft_minimum, rows);
        self.measures.excess += total(measures.excess, rows);
        self.measures.drift += total(self.offsets[1], LANES) + total(measures.drift, rows);
    }
}

#[inline(always)]
fn total<S: Simd>(vector: Vector<S>, lanes: usize) -> f64 {
    let values = vector.to_array();
    values[..lanes].iter().map(|&value| f64::from(value)).sum()
}

/// FastDOG's update: takes a damped difference out, and puts the deferred share in.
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
    fn update(&mut self, line: usize, cost: Vector<S>, difference: Vector<S>) -> Vector<S> {
        let indices = self.slots.indices(line);
        let share = indices.orient(self.slots.shares.gather(indices));
        let updated = difference.mul_add(-self.damping, cost) + share;
        self.stored[line].set(self.slots.variable_cost(line, updated));
        self.cost(line)
    }

    #[inline(always)]
    fn movement(&self, _line: usize) -> Vector<S> {
        splat(self.slots.simd, 0.0)
    }
}

/// Writes the differences out and changes nothing.
pub(super) struct Probe<'a, S: Simd> {
    pub(super) slots: Slots<'a, S>,
    pub(super) stored: &'a [Line<f32>],
    pub(super) differences: &'a mut [Line<f32>],
}

impl<S: Simd> Rule<S> for Probe<'_, S> {
    #[inline(always)]
    fn cost(&mut self, line: usize) -> Vector<S> {
        let share = self.slots.shares.gather(self.slots.indices(line));
        (self.slots).literal_cost(line, self.stored[line].get(self.slots.simd) + share)
    }

    #[inline(always)]
    fn update(&mut self, line: usize, cost: Vector<S>, difference: Vector<S>) -> Vector<S> {
        self.differences[line].set(self.slots.variable_cost(line, difference));
        cost
    }

    #[inline(always)]
    fn movement(&self, _line: usize) -> Vector<S> {
        splat(self.slots.simd, 0.0)
    }
}
