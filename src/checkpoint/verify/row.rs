//! A row as the model gives it: the least cost of its solutions, and the values that it forces.

use super::knapsack::{Item, Knapsack, STEPS_PER_TERM};
use crate::numerics::rounding::add_down;

/// One query on a row may visit `MOST_STEPS + STEPS_PER_TERM * terms` partial sums.
const MOST_STEPS: usize = 8_000_000;

pub(super) struct Row {
    /// Ascending by variable, each once.
    pub(super) terms: Vec<(usize, i128)>,
    lower: i128,
    upper: i128,
}

impl Row {
    pub(super) fn new(mut terms: Vec<(usize, i128)>, lower: i128, upper: i128) -> Self {
        terms.sort_unstable_by_key(|term| term.0);
        terms.dedup_by(|later, first| {
            first.1 += if later.0 == first.0 { later.1 } else { 0 };
            later.0 == first.0
        });
        Self {
            terms,
            lower,
            upper,
        }
    }

    /// A safe lower bound on the cost of the row's solutions that agree with `values`. `costs` are by
    /// term.
    pub(super) fn minimum(&self, costs: &[f64], values: &[Option<bool>]) -> f64 {
        let knapsack = self.knapsack(costs, values);
        let least = (knapsack.exact(&mut self.budget()))
            .or_else(|| Some(knapsack.by_intervals(self.budget())?.least));
        add_down(knapsack.base, least.unwrap_or_else(|| knapsack.relaxed()))
    }

    /// The values that all the row's solutions give to free variables. `None` if the row is found
    /// infeasible.
    pub(super) fn forced(&self, values: &[Option<bool>]) -> Option<Vec<(usize, bool)>> {
        let knapsack = self.knapsack(&vec![0.0; self.terms.len()], values);
        let Knapsack {
            items,
            lower,
            upper,
            ..
        } = &knapsack;
        let total = knapsack.total();
        if *lower.max(&0) > total.min(*upper) {
            return None;
        }
        // Only a ranged row or an equation with unequal weights can have gaps among its sums.
        let is_uneven = items.iter().any(|item| item.weight != items[0].weight);
        let mut steps = if is_uneven && *lower > 0 && *upper < total {
            self.budget()
        } else {
            0
        };
        let (solutions, mut forced) = (knapsack.by_intervals(steps), Vec::new());
        for (place, item) in items.iter().enumerate() {
            let is_possible = |weight: i128| {
                let is_in_range = weight <= *upper && weight + (total - item.weight) >= *lower;
                is_in_range
                    && (steps == 0
                        || knapsack.without(place, weight).exact(&mut steps) != Some(f64::INFINITY))
            };
            let [can_leave, can_take] = match &solutions {
                Some(solutions) => solutions.options[place],
                None => [0, item.weight].map(is_possible),
            };
            match (can_leave, can_take) {
                (false, false) => return None,
                (true, true) => {}
                _ => forced.push((item.choice.0, item.choice.1 == can_take)),
            }
        }
        Some(forced)
    }

    fn budget(&self) -> usize {
        MOST_STEPS + STEPS_PER_TERM * self.terms.len()
    }

    fn knapsack(&self, costs: &[f64], values: &[Option<bool>]) -> Knapsack {
        let (mut items, mut given, mut base) = (Vec::with_capacity(costs.len()), 0, 0.0);
        for (&(variable, weight), &cost) in self.terms.iter().zip(costs) {
            if values[variable].unwrap_or(weight < 0) {
                given += weight;
            }
            if values[variable] == Some(true) {
                base = add_down(base, cost);
            }
            if values[variable].is_none() {
                items.push(Item {
                    weight: weight.abs(),
                    costs: if weight < 0 { [cost, 0.0] } else { [0.0, cost] },
                    choice: (variable, weight >= 0),
                });
            }
        }
        items.sort_by_key(|item| -item.weight);
        Knapsack {
            items,
            lower: self.lower - given,
            upper: self.upper - given,
            base,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn minima_and_forced_values_are_those_of_enumeration() {
        let (mut gaps, mut fixings) = (0, 0);
        for seed in 0..4000 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let terms =
                Vec::from_iter((0..rng.usize(..9)).map(|_| (rng.usize(..8), rng.i128(-9..10))));
            let lower = if rng.bool() { -99 } else { rng.i128(-9..10) };
            let upper = if rng.u8(..3) == 0 {
                99
            } else {
                lower.max(-3) + rng.i128(0..6)
            };
            let row = Row::new(terms.clone(), lower, upper);
            let costs = Vec::from_iter(row.terms.iter().map(|_| f64::from(rng.i8(-9..10))));
            let values = Vec::from_iter((0..8).map(|_| (rng.u8(..5) == 0).then(|| rng.bool())));
            let has = |point: u32, variable: usize| point >> variable & 1 == 1;
            let solutions = Vec::from_iter((0..256).filter(|&point| {
                let sum: i128 = terms
                    .iter()
                    .filter(|term| has(point, term.0))
                    .map(|term| term.1)
                    .sum();
                (lower..=upper).contains(&sum)
                    && (0..8).all(|at| values[at] != Some(!has(point, at)))
            }));
            let cost = |&point: &u32| -> f64 {
                row.terms
                    .iter()
                    .zip(&costs)
                    .filter(|entry| has(point, entry.0.0))
                    .map(|entry| entry.1)
                    .sum()
            };
            let least = solutions.iter().map(cost).fold(f64::INFINITY, f64::min);
            assert_eq!(row.minimum(&costs, &values), least, "seed {seed}");
            let knapsack = row.knapsack(&costs, &values);
            let by_intervals = knapsack.by_intervals(MOST_STEPS).unwrap().least;
            assert_eq!(knapsack.base + by_intervals, least, "seed {seed}");
            let relaxed = knapsack.base + knapsack.relaxed();
            assert!(relaxed <= least, "seed {seed}");
            // The relaxation takes at most one item in part.
            let is_one_sided = knapsack.lower <= 0 || knapsack.upper >= knapsack.total();
            assert!(
                relaxed > least - 9.1 || !is_one_sided || solutions.is_empty(),
                "seed {seed}"
            );
            gaps += usize::from(least.is_finite() && relaxed < least - 0.1);
            let Some(forced) = row.forced(&values) else {
                assert!(solutions.is_empty(), "seed {seed}");
                continue;
            };
            for (variable, value) in (0..8).flat_map(|at| [(at, false), (at, true)]) {
                let is_forced = values[variable].is_none()
                    && solutions.iter().all(|&point| has(point, variable) == value);
                assert!(
                    solutions.is_empty() || forced.contains(&(variable, value)) == is_forced,
                    "seed {seed}"
                );
            }
            fixings += forced.len();
        }
        assert!(gaps > 200 && fixings > 500, "{gaps} and {fixings}");
    }
}
