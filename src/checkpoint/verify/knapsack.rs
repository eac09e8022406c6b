//! The least cost of a row's 0-1 solutions, by dynamic programming over its partial sums (Nemhauser and
//! Ullmann, 1969). If there are too many sums, the states are intervals of sums that have the same
//! completions. If there are too many intervals as well, the row's linear relaxation gives a lower
//! bound.

use std::collections::BTreeMap;

use crate::numerics::decimal::gcd;
use crate::numerics::rounding::add_down;

/// The steps that each term adds to a row's budget.
pub(super) const STEPS_PER_TERM: usize = 16;

/// An interval of sums takes as long as this many steps.
const STEPS_PER_INTERVAL: usize = 16;

/// Beyond all sums and right-hand sides, with room to subtract the weights.
const UNBOUNDED: i128 = i128::MAX / 2;

/// A free variable, complemented if need be so that taking it adds weight.
#[derive(Clone, Copy)]
pub(super) struct Item {
    pub(super) weight: i128,
    /// The costs of leaving and of taking the item. Their difference alone would charge all solutions
    /// the rounding error of a huge cost.
    pub(super) costs: [f64; 2],
    /// The variable, and its value when the item is taken.
    pub(super) choice: (usize, bool),
}

/// What is left of a row once some variables have values.
#[derive(Clone)]
pub(super) struct Knapsack {
    pub(super) items: Vec<Item>,
    pub(super) lower: i128,
    pub(super) upper: i128,
    /// What the variables with values cost.
    pub(super) base: f64,
}

/// A knapsack's optimum, and the values that its solutions allow each item.
pub(super) struct Solutions {
    /// Infinite if there is no solution.
    pub(super) least: f64,
    /// For each item, whether some solution leaves it, and whether some takes it.
    pub(super) options: Vec<[bool; 2]>,
}

impl Knapsack {
    pub(super) fn total(&self) -> i128 {
        self.items.iter().map(|item| item.weight).sum()
    }

    /// The rest, once an item has added this weight.
    pub(super) fn without(&self, place: usize, weight: i128) -> Self {
        let mut rest = self.clone();
        rest.items.remove(place);
        (rest.lower, rest.upper) = (self.lower - weight, self.upper - weight);
        rest
    }

    /// The optimum by dynamic programming over the sums: infinite if there is no solution, and `None` if the steps run out.
    pub(super) fn exact(&self, steps: &mut usize) -> Option<f64> {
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
            // Dominance: among sums that reach `lower`, a heavier sum must be cheaper to be kept. Among
            // sums that can no longer pass `upper`, a lighter sum must be cheaper.
            drop_dominated(&mut sums, |weight| weight >= self.lower);
            sums.reverse();
            drop_dominated(&mut sums, |weight| weight + rest <= self.upper);
            sums.reverse();
        }
        let solutions = sums
            .iter()
            .filter(|sum| (self.lower..=self.upper).contains(&sum.0));
        Some(solutions.fold(f64::INFINITY, |least, sum| least.min(sum.1)))
    }

    /// Dynamic programming over intervals of sums, or `None` if the steps run out. Weights that differ little have countless
    /// sums but few intervals, and the solver's BDDs are exact on just such rows.
    pub(super) fn by_intervals(&self, steps: usize) -> Option<Solutions> {
        let mut room =
            (steps / STEPS_PER_INTERVAL).checked_sub(1)? + STEPS_PER_TERM * self.items.len();
        let mut rests = vec![0; self.items.len() + 1];
        for (place, item) in self.items.iter().enumerate().rev() {
            rests[place] = rests[place + 1] + item.weight;
        }
        // By the next item and the range's first sum: its last, and the least that the rest costs.
        let mut ranges: BTreeMap<(usize, i128), (i128, f64)> = BTreeMap::new();
        let (mut options, mut open) = (vec![[false; 2]; self.items.len()], vec![(0, 0)]);
        loop {
            let find = |place: usize, sum: i128| match self.lower - rests[place] {
                _ if sum > self.upper => Some((self.upper + 1, UNBOUNDED, f64::INFINITY)),
                need if sum < need => Some((-UNBOUNDED, need - 1, f64::INFINITY)),
                _ if place == self.items.len() => Some((self.lower, self.upper, 0.0)),
                _ => {
                    let (key, &(last, least)) = ranges.range(..=(place, sum)).next_back()?;
                    (key.0 == place && sum <= last).then_some((key.1, last, least))
                }
            };
            if let Some((_, _, least)) = find(0, 0) {
                return Some(Solutions { least, options });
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

    /// The Lagrangean bound for a dual on the row. Any dual gives a valid bound, and bisection seeks
    /// the best.
    pub(super) fn relaxed(&self) -> f64 {
        let tight = self.clone().tightened();
        let right_hand_side = |dual: f64| if dual > 0.0 { tight.upper } else { tight.lower };
        let ratio = |item: &Item| (item.costs[0] - item.costs[1]) / item.weight.max(1) as f64;
        let mut duals = Vec::from_iter(tight.items.iter().map(ratio).chain([0.0]));
        duals.sort_unstable_by(f64::total_cmp);
        let is_too_low = |&dual: &f64| {
            let taken = tight.items.iter().filter(|item| ratio(item) > dual);
            taken.map(|item| item.weight).sum::<i128>() > right_hand_side(dual.next_up())
        };
        let dual = duals[duals.partition_point(is_too_low).min(duals.len() - 1)];
        let charge = |weight: i128| {
            let product = dual * weight as f64;
            product - 4.0 * f64::EPSILON * product.abs() - f64::MIN_POSITIVE
        };
        let gains = tight
            .items
            .iter()
            .map(|item| add_down(item.costs[1], charge(item.weight)).min(item.costs[0]));
        gains.fold(charge(-right_hand_side(dual)), add_down)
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

/// Drops each dominated sum: one that `competes`, and is no cheaper than an earlier sum that competes.
fn drop_dominated(sums: &mut Vec<(i128, f64)>, competes: impl Fn(i128) -> bool) {
    let mut record = f64::INFINITY;
    sums.retain(|&(weight, cost)| {
        let is_record = competes(weight) && cost < record;
        record = if is_record { cost } else { record };
        is_record || !competes(weight)
    });
}
