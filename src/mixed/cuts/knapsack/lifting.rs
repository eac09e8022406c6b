//! Exact sequential lifting on a 0-1 knapsack, by dynamic programming over the inequality's values (Zemel, "Easily
//! computable facets of the knapsack polytope", 1989; Gu, Nemhauser and Savelsbergh, "Lifted cover inequalities
//! for 0-1 integer programs: computation", 1998).
//!
//! Invariant: the side is the greatest value of the items lifted so far, with the others at their ends. So the
//! result is valid whatever coefficients it starts from.

use super::Knapsack;
use crate::mixed::cuts::context::EPSILON;

/// The most entries of the table.
const GREATEST_VALUE: usize = 2000;

/// A 0-1 knapsack whose items are sorted by falling value: first the items at 1, then the fractional ones, then the
/// items at 0.
pub(super) struct Face {
    knapsack: Knapsack,
    fractional: std::ops::Range<usize>,
    /// The capacity that the items at 1 leave.
    pub(super) capacity: f64,
}

/// By value of the inequality: the least weight that reaches it.
struct Table(Vec<f64>);

impl Table {
    fn best(&self, capacity: f64) -> usize {
        self.0
            .partition_point(|&weight| weight <= capacity)
            .saturating_sub(1)
    }

    /// Values beyond the limit are not kept. Returns the steps taken.
    fn add(&mut self, value: usize, weight: f64, limit: usize) -> usize {
        if value == 0 {
            return 10;
        }
        self.0
            .resize((self.0.len() + value).min(limit + 1), f64::INFINITY);
        for at in (1..self.0.len()).rev() {
            self.0[at] = self.0[at].min(self.0[at.saturating_sub(value)] + weight);
        }
        10 + self.0.len()
    }
}

impl Face {
    pub(super) fn new(knapsack: &Knapsack, steps: &mut usize) -> Option<Self> {
        let is_binary = |item: &super::Item| item.range == 1.0 || item.coefficient >= 0.0;
        if !(knapsack.continuous.is_empty() && knapsack.integers.iter().all(is_binary)) {
            return None;
        }
        *steps += 100 + 30 * knapsack.integers.len();
        let mut knapsack = knapsack.binary()?;
        knapsack.sort_by_falling_value();
        let items = &knapsack.integers;
        let start = items.partition_point(|item| item.value >= 1.0 - EPSILON);
        let end = items.partition_point(|item| item.value > EPSILON);
        let capacity = knapsack.side
            - items[..start]
                .iter()
                .map(|item| item.coefficient)
                .sum::<f64>();
        (capacity >= 0.0 && start < end).then_some(Self {
            knapsack,
            fractional: start..end,
            capacity,
        })
    }

    /// The fractional items' weights and values.
    pub(super) fn items(&self) -> Vec<(f64, f64)> {
        let items = &self.knapsack.integers[self.fractional.clone()];
        items
            .iter()
            .map(|item| (item.coefficient, item.value))
            .collect()
    }

    /// Lifts the inequality that has the coefficients `seed` on the fractional items: up the fractional items
    /// without a coefficient, down the items at 1, and then up the items at 0.
    pub(super) fn lift(mut self, seed: &[usize], steps: &mut usize) -> Option<Knapsack> {
        let (items, mut table, mut capacity) =
            (&mut self.knapsack.integers, Table(vec![0.0]), self.capacity);
        let mut values = vec![None; items.len()];
        for (at, &value) in self.fractional.clone().zip(seed).filter(|pair| *pair.1 > 0) {
            *steps += table.add(value, items[at].coefficient, GREATEST_VALUE);
            values[at] = Some(value);
        }
        let mut side = table.best(capacity);
        for at in self.fractional.clone() {
            let weight = items[at].coefficient;
            if values[at].is_none() && weight <= capacity {
                let value = side - table.best(capacity - weight);
                *steps += table.add(*values[at].insert(value), weight, GREATEST_VALUE);
            }
        }
        for at in (0..self.fractional.start).rev() {
            capacity += items[at].coefficient;
            let value = table.best(capacity) - side;
            side += value;
            *steps += table.add(
                *values[at].insert(value),
                items[at].coefficient,
                GREATEST_VALUE,
            );
        }
        if table.0.len() > GREATEST_VALUE {
            return None;
        }
        for (item, value) in items.iter_mut().zip(values) {
            item.coefficient = value.unwrap_or_else(|| {
                let value = side - table.best(capacity - item.coefficient);
                *steps += table.add(value, item.coefficient, side);
                value
            }) as f64;
        }
        self.knapsack.side = side as f64;
        Some(self.knapsack)
    }
}
