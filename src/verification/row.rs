//! The least cost of a row's 0-1 solutions, by dynamic programming over its partial sums (Nemhauser and
//! Ullmann, 1969). Where those are too many, it takes ranges of sums that have the same completions. Where
//! these are too, the row's linear relaxation bounds it from below.

use std::collections::BTreeMap;

use crate::model::decimal::gcd;
use crate::model::rounding::add_down;

/// The partial sums that one question about a row may visit: this many, and a few for each term.
const MOST_STEPS: usize = 8_000_000;
const STEPS_PER_TERM: usize = 16;

/// A range of sums takes as long as this many steps.
const STEPS_PER_RANGE: usize = 16;

/// Beyond all sums and sides, with room to subtract the weights.
const FAR: i128 = i128::MAX / 2;

pub(super) struct Row {
    /// Ascending by variable, each once.
    pub(super) terms: Vec<(usize, i128)>,
    lower: i128,
    upper: i128,
}

/// A free variable, turned so that taking it adds weight.
#[derive(Clone, Copy)]
struct Item {
    weight: i128,
    /// Of leaving it and of taking it. Their difference alone would charge all solutions a huge cost's rounding.
    costs: [f64; 2],
    /// The variable, and its value when the item is taken.
    choice: (usize, bool),
}

/// What is left of a row once some variables have values.
#[derive(Clone)]
struct Knapsack {
    items: Vec<Item>,
    lower: i128,
    upper: i128,
    /// What the variables with values cost.
    base: f64,
}

/// All that can be said of a knapsack's solutions.
struct Survey {
    /// Infinite if there is none.
    least: f64,
    /// For each item, whether some solution leaves it, and whether some takes it.
    options: Vec<[bool; 2]>,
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

    /// No solution with these values costs less. `costs` are by term.
    pub(super) fn minimum(&self, costs: &[f64], values: &[Option<bool>]) -> f64 {
        let knapsack = self.knapsack(costs, values);
        let least = (knapsack.exact(&mut self.allowance()))
            .or_else(|| Some(knapsack.survey(self.allowance())?.least));
        add_down(knapsack.base, least.unwrap_or_else(|| knapsack.relaxed()))
    }

    /// Values that all the row's solutions give to free variables. None if it is seen to have none.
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
        // Only a row with two sides and unequal weights can have gaps among its sums.
        let is_uneven = items.iter().any(|item| item.weight != items[0].weight);
        let mut steps = if is_uneven && *lower > 0 && *upper < total {
            self.allowance()
        } else {
            0
        };
        let (survey, mut forced) = (knapsack.survey(steps), Vec::new());
        for (place, item) in items.iter().enumerate() {
            let is_possible = |weight: i128| {
                let is_in_range = weight <= *upper && weight + (total - item.weight) >= *lower;
                is_in_range
                    && (steps == 0
                        || knapsack.without(place, weight).exact(&mut steps) != Some(f64::INFINITY))
            };
            let [can_leave, can_take] = match &survey {
                Some(survey) => survey.options[place],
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

    fn allowance(&self) -> usize {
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

impl Knapsack {
    fn total(&self) -> i128 {
        self.items.iter().map(|item| item.weight).sum()
    }

    /// The rest, once an item has added this weight.
    fn without(&self, place: usize, weight: i128) -> Self {
        let mut rest = self.clone();
        rest.items.remove(place);
        (rest.lower, rest.upper) = (self.lower - weight, self.upper - weight);
        rest
    }

    /// Infinite if there is no solution, and none if the steps run out.
    fn exact(&self, steps: &mut usize) -> Option<f64> {
        // Each weight that the items so far can have, ascending, with its least cost.
        let (mut sums, mut rest): (Vec<(i128, f64)>, i128) = (vec![(0, 0.0)], self.total());
        for item in &self.items {
            *steps = steps.saturating_sub(sums.len() + 1);
            if *steps == 0 {
                return None;
            }
            rest -= item.weight;
            for at in 0..sums.len() {
                let [left, taken] = item.costs.map(|cost| add_down(sums[at].1, cost));
                sums[at].1 = left;
                sums.push((sums[at].0 + item.weight, taken));
            }
            sums.retain(|sum| sum.0 <= self.upper && sum.0 + rest >= self.lower);
            sums.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
            sums.dedup_by_key(|sum| sum.0);
            // Of those that are heavy enough, a heavier one must be cheaper to be of use. Of those that
            // can no longer get too heavy, a lighter one must.
            keep_records(&mut sums, |weight| weight >= self.lower);
            sums.reverse();
            keep_records(&mut sums, |weight| weight + rest <= self.upper);
            sums.reverse();
        }
        let solutions = sums
            .iter()
            .filter(|sum| (self.lower..=self.upper).contains(&sum.0));
        Some(solutions.fold(f64::INFINITY, |least, sum| least.min(sum.1)))
    }

    /// None if the steps run out. Weights that differ little have countless sums but few ranges, and the
    /// solver is exact on just such rows.
    fn survey(&self, steps: usize) -> Option<Survey> {
        let mut room =
            (steps / STEPS_PER_RANGE).checked_sub(1)? + STEPS_PER_TERM * self.items.len();
        let mut rests = vec![0; self.items.len() + 1];
        for (place, item) in self.items.iter().enumerate().rev() {
            rests[place] = rests[place + 1] + item.weight;
        }
        // By the next item and the range's first sum: its last, and the least that the rest costs.
        let mut ranges: BTreeMap<(usize, i128), (i128, f64)> = BTreeMap::new();
        let (mut options, mut open) = (vec![[false; 2]; self.items.len()], vec![(0, 0)]);
        loop {
            let find = |place: usize, sum: i128| match self.lower - rests[place] {
                _ if sum > self.upper => Some((self.upper + 1, FAR, f64::INFINITY)),
                need if sum < need => Some((-FAR, need - 1, f64::INFINITY)),
                _ if place == self.items.len() => Some((self.lower, self.upper, 0.0)),
                _ => {
                    let (key, &(last, least)) = ranges.range(..=(place, sum)).next_back()?;
                    (key.0 == place && sum <= last).then_some((key.1, last, least))
                }
            };
            if let Some((_, _, least)) = find(0, 0) {
                return Some(Survey { least, options });
            }
            let &(place, sum) = open.last()?;
            let Item { weight, costs, .. } = self.items[place];
            match [sum, sum + weight].map(|sum| find(place + 1, sum)) {
                [None, _] => open.push((place + 1, sum)),
                [_, None] => open.push((place + 1, sum + weight)),
                [Some(left), Some(taken)] => {
                    room = room.checked_sub(1)?;
                    options[place][0] |= left.2.is_finite();
                    options[place][1] |= taken.2.is_finite();
                    let (first, last) =
                        (left.0.max(taken.0 - weight), left.1.min(taken.1 - weight));
                    let least = add_down(left.2, costs[0]).min(add_down(taken.2, costs[1]));
                    ranges.insert((place, first), (last, least));
                    open.pop();
                }
            }
        }
    }

    /// Any price on the weight gives a lower bound. This seeks the best by bisection.
    fn relaxed(&self) -> f64 {
        let own = self.clone().tightened();
        let side = |price: f64| if price > 0.0 { own.upper } else { own.lower };
        let ratio = |item: &Item| (item.costs[0] - item.costs[1]) / item.weight.max(1) as f64;
        let mut prices = Vec::from_iter(own.items.iter().map(ratio).chain([0.0]));
        prices.sort_unstable_by(f64::total_cmp);
        let is_too_low = |&price: &f64| {
            let taken = own.items.iter().filter(|item| ratio(item) > price);
            taken.map(|item| item.weight).sum::<i128>() > side(price.next_up())
        };
        let price = prices[prices.partition_point(is_too_low).min(prices.len() - 1)];
        let charge = |weight: i128| {
            let product = price * weight as f64;
            product - 4.0 * f64::EPSILON * product.abs() - f64::MIN_POSITIVE
        };
        let gains = own
            .items
            .iter()
            .map(|item| add_down(item.costs[1], charge(item.weight)).min(item.costs[0]));
        gains.fold(charge(-side(price)), add_down)
    }

    /// The same 0-1 solutions, with the smaller weights that give a tighter relaxation.
    fn tightened(mut self) -> Self {
        let total = self.total();
        let (need, excess) = (self.lower.max(0), (total - self.upper).max(0));
        if need == 0 || excess == 0 {
            self.items
                .iter_mut()
                .for_each(|item| item.weight = item.weight.min(need + excess));
        }
        let divisor = self
            .items
            .iter()
            .fold(0, |divisor, item| gcd(divisor, item.weight))
            .max(1);
        self.upper = (self.total() - excess).div_euclid(divisor);
        self.lower = (need + divisor - 1) / divisor;
        self.items
            .iter_mut()
            .for_each(|item| item.weight /= divisor);
        self
    }
}

/// Drops each sum that `competes` and is no cheaper than an earlier one that does.
fn keep_records(sums: &mut Vec<(i128, f64)>, competes: impl Fn(i128) -> bool) {
    let mut record = f64::INFINITY;
    sums.retain(|&(weight, cost)| {
        let is_record = competes(weight) && cost < record;
        record = if is_record { cost } else { record };
        is_record || !competes(weight)
    });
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
                    .filter(|own| has(point, own.0.0))
                    .map(|own| own.1)
                    .sum()
            };
            let least = solutions.iter().map(cost).fold(f64::INFINITY, f64::min);
            assert_eq!(row.minimum(&costs, &values), least, "seed {seed}");
            let knapsack = row.knapsack(&costs, &values);
            let surveyed = knapsack.survey(MOST_STEPS).unwrap().least;
            assert_eq!(knapsack.base + surveyed, least, "seed {seed}");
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
