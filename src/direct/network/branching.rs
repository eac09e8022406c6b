//! Chooses the variable to branch on, and splits its labels in two.

use super::Network;
use super::rounding::cheapest;
use crate::direct::scale::Cost;

/// A variable's score is divided by `1 + REGRET_WEIGHT × regret / gap`, where the regret is the bound of its
/// second-best label less that of its best.
const REGRET_WEIGHT: f64 = 10.0;

/// A larger domain is halved. From a smaller one, the best label is split off.
const LARGE_DOMAIN: usize = 8;

/// Prefers variables with costly tables, few labels, and a second label that is about as good as the first.
pub(super) fn branching_variable(network: &Network, bounds: &[Vec<Cost>], gap: Cost) -> usize {
    let (mut weights, gap) = (vec![0.0; bounds.len()], gap.max(1));
    for table in &network.tables {
        let sum: f64 = table.costs.iter().map(|&cost| cost.min(gap) as f64).sum();
        let mean_cost = sum / (gap as f64 * table.costs.len() as f64);
        let weight = mean_cost * (table.scope.len() - 1) as f64;
        table
            .scope
            .iter()
            .for_each(|&variable| weights[variable] += weight);
    }
    let score = |variable: usize| {
        let (bounds, best) = (&bounds[variable], cheapest(&bounds[variable]));
        let others = (0..bounds.len()).filter(|&label| label != best);
        let regret = others
            .map(|label| bounds[label] - bounds[best])
            .min()
            .unwrap_or(0) as f64
            / gap as f64;
        weights[variable] / (bounds.len() as f64).sqrt() / (1.0 + REGRET_WEIGHT * regret)
    };
    let scores = Vec::from_iter((0..bounds.len()).map(score));
    (0..scores.len())
        .max_by(|&a, &b| scores[a].total_cmp(&scores[b]))
        .unwrap_or(0)
}

/// The labels of the first child, which has the best one, and those of the second.
pub(super) fn split_domain(bounds: &[Cost]) -> (Vec<usize>, Vec<usize>) {
    let (count, best) = (bounds.len(), cheapest(bounds));
    (0..count).partition(|&label| match count > LARGE_DOMAIN {
        true => (2 * label < count) == (2 * best < count),
        false => label == best,
    })
}
