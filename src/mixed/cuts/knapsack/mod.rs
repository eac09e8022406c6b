//! Turns a sum of rows into a mixed knapsack on variables that are not negative, and rounds that to a cut
//! (Marchand and Wolsey, "Aggregation and mixed integer rounding to solve MIPs", 2001).
//!
//! Invariant: a knapsack holds for all solutions up to the cutoff. Coefficients are only ever rounded down, and
//! sides up.

mod cover;
mod flow_cover;
pub(super) mod hull;
mod lifting;
pub(super) mod mir;

use super::combination::{Coefficient, Combination};
use super::context::{Context, EPSILON};
use crate::mixed::cut::Cut;
use crate::numerics::rounding::{add_up, mul_up, power_of_two_below};

/// A family of cuts: derives from a knapsack another that cuts off the point, and adds its steps to the count.
pub(super) type Family = fn(&Knapsack, &mut usize) -> Option<Knapsack>;

pub(super) const FAMILIES: &[Family] = &[cover::separate, flow_cover::separate, mir::separate];

/// A variable after bound substitution: `variable = origin + sign·item`, with `item >= 0`.
#[derive(Clone, Copy)]
struct Item {
    variable: usize,
    origin: f64,
    sign: f64,
    coefficient: f64,
    value: f64,
    /// The item's upper bound, which is exact for an integer.
    range: f64,
    norm: f64,
}

/// `Σ coefficient·item <= side`.
#[derive(Clone, Default)]
pub(super) struct Knapsack {
    integers: Vec<Item>,
    /// Their coefficients are negative.
    continuous: Vec<Item>,
    side: f64,
}

impl Knapsack {
    /// Measures an integer from the other end of its range, which must be finite.
    fn complement(&mut self, index: usize) {
        let item = &mut self.integers[index];
        self.side = add_up(self.side, mul_up(-item.coefficient, item.range));
        (item.origin, item.value) = (
            item.origin + item.sign * item.range,
            item.range - item.value,
        );
        (item.coefficient, item.sign) = (-item.coefficient, -item.sign);
    }

    /// Of integers with the same value, the heavier comes first.
    fn sort_by_falling_value(&mut self) {
        (self.integers).sort_by(|a, b| {
            (b.value.total_cmp(&a.value)).then(b.coefficient.total_cmp(&a.coefficient))
        });
    }

    fn efficacy(&self) -> f64 {
        let (activity, square) = totals(self.integers.iter().chain(&self.continuous));
        (activity - self.side) / square.sqrt()
    }

    /// A relaxation whose integers are 0-1, with positive whole coefficients whose sums are exact.
    fn binary(&self) -> Option<Self> {
        let mut binary = self.clone();
        for (index, item) in self.integers.iter().enumerate() {
            match (item.coefficient < 0.0, item.range == 1.0) {
                (true, true) => binary.complement(index),
                (true, false) => binary.continuous.push(*item),
                _ => {}
            }
        }
        binary.integers.retain(|item| item.range == 1.0);
        let largest =
            (binary.integers.iter()).fold(binary.side, |size, item| item.coefficient.max(size));
        let scale = f64::from(1 << 30) / power_of_two_below(largest);
        binary.side = (binary.side * scale).ceil();
        (binary.continuous.iter_mut()).for_each(|item| item.coefficient *= scale);
        binary.integers.retain_mut(|item| {
            item.coefficient = (item.coefficient * scale).floor();
            item.coefficient > 0.0
        });
        let total: f64 = binary.integers.iter().map(|item| item.coefficient).sum();
        (binary.side >= 0.0 && total > binary.side && total < 1e15 && scale < 1e100)
            .then_some(binary)
    }

    /// `None` if a variable has no bound, or no integer lies inside its range.
    fn load(&mut self, sum: &Combination, context: &Context<'_>) -> Option<()> {
        self.integers.clear();
        self.continuous.clear();
        self.side = sum.side;
        let size =
            |term: &(usize, Coefficient)| term.1.value.abs() * context.variables[term.0].norm;
        let negligible = 1e-11 * sum.terms.iter().map(size).fold(0.0, f64::max);
        for term @ &(at, coefficient) in &sum.terms {
            let variable = &context.variables[at];
            let (lower, upper) = (variable.lower, variable.upper);
            if size(term) <= negligible || lower == upper {
                let cost = coefficient.cost_of(0.0, (lower, upper));
                if lower == upper || cost <= 1e4 * negligible {
                    self.side = add_up(self.side, cost);
                    continue;
                }
            }
            let [least, greatest] = coefficient.ends();
            let (origin, sign, rate) = match variable.value - lower <= upper - variable.value {
                true => (lower, 1.0, least),
                false => (upper, -1.0, -greatest),
            };
            if origin.is_infinite() {
                return None;
            }
            self.side = add_up(self.side, coefficient.cost_of(0.0, (origin, origin)));
            let item = Item {
                variable: at,
                origin,
                sign,
                coefficient: rate,
                value: (sign * (variable.value - origin)).max(0.0),
                range: upper - lower,
                norm: variable.norm,
            };
            match variable.is_integer {
                true => self.integers.push(item),
                false if rate < 0.0 => self.continuous.push(item),
                false => {}
            }
        }
        (self.side.is_finite() && self.integers.iter().any(|item| item.value > EPSILON))
            .then_some(())
    }
}

/// The items' activity, and the square of their norm.
fn totals<'a>(items: impl Iterator<Item = &'a Item>) -> (f64, f64) {
    items.fold((0.0, 0.0), |(activity, square), item| {
        (
            activity + item.coefficient * item.value,
            square + (item.coefficient * item.norm).powi(2),
        )
    })
}

/// Turns sums of rows into cuts. Its fields are buffers.
#[derive(Default)]
pub(super) struct KnapsackSeparator {
    sum: Combination,
    knapsack: Knapsack,
}

impl KnapsackSeparator {
    /// The most efficacious cut of these families from `sign * equation <= 0`, where the sign is 1 or -1.
    pub(super) fn derive(
        &mut self,
        equation: &Combination,
        sign: f64,
        families: &[Family],
        context: &mut Context<'_>,
    ) -> Option<Cut> {
        self.sum.assign(equation, sign, context);
        self.substitute_variable_bounds(context);
        let mut steps = 50 + 25 * self.sum.terms.len();
        let best = self.knapsack.load(&self.sum, context).and_then(|()| {
            let rounded = families
                .iter()
                .filter_map(|separate| separate(&self.knapsack, &mut steps));
            let judged = rounded.map(|knapsack| (knapsack.efficacy(), knapsack));
            (judged.filter(|pair| pair.0 > 1e-5))
                .reduce(|a, b| if b.0 > 1.01 * a.0 { b } else { a })
        });
        context.count(steps);
        self.in_columns(&best?.1, context)
    }

    /// Replaces continuous columns by the slacks of their variable bounds, where those are the nearest.
    fn substitute_variable_bounds(&mut self, context: &mut Context<'_>) {
        for place in 0..self.sum.terms.len() {
            let (column, coefficient) = self.sum.terms[place];
            let Some(bounds) = context.variable_bounds.get(column) else {
                continue;
            };
            let mut nearest = (context.variables[column].distance(), None);
            for (bound, is_upper) in bounds.iter().zip([false, true]) {
                // On a tie the variable bound is taken if its slack then has a positive coefficient, and so drops
                // out.
                let bonus = if is_upper == (coefficient.value < 0.0) {
                    EPSILON
                } else {
                    -EPSILON
                };
                if let Some(bound) = bound.filter(|bound| bound.distance - bonus < nearest.0) {
                    nearest = (bound.distance - bonus, Some(bound));
                }
            }
            if let Some(bound) = nearest
                .1
                .filter(|bound| !self.sum.contains(context.columns + bound.row))
            {
                let steps = (self.sum).add_row(
                    context.problem(),
                    bound.row,
                    -coefficient.value / bound.entry,
                );
                context.count(steps);
            }
        }
    }

    fn in_columns(&mut self, knapsack: &Knapsack, context: &mut Context<'_>) -> Option<Cut> {
        let sum = &mut self.sum;
        sum.clear(context);
        sum.side = knapsack.side;
        for item in knapsack.integers.iter().chain(&knapsack.continuous) {
            let factor = item.sign * item.coefficient;
            if factor != 0.0 {
                sum.side = add_up(sum.side, mul_up(factor, item.origin));
                sum.add(item.variable, Coefficient::exact(factor));
                if let Some(row) = item.variable.checked_sub(context.columns) {
                    let steps = sum.add_row(context.problem(), row, factor);
                    context.count(steps);
                }
            }
        }
        sum.to_cut(context)
    }
}
