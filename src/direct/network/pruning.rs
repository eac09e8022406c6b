//! Prunes the labels whose bounds reach the search's limit, and dominated labels by dead-end elimination
//! (Goldstein, "Efficient rotamer elimination applied to protein side-chains and related spin glasses", 1994).
//!
//! Invariant: if a labelling costs less than the limit, one of those that are left costs no more.

use super::restriction::Domains;
use super::rounding::cheapest;
use super::table::min_marginals;
use super::{Incidences, Network, TOP, add};
use crate::direct::scale::Cost;

/// By variable and label: its unary cost plus its tables' min-marginals. With the constant, that bounds every
/// labelling with this label.
pub(super) fn label_bounds(network: &Network, incidences: &Incidences) -> Vec<Vec<Cost>> {
    let (mut bounds, mut least, mut zeros) = (network.unary.clone(), Vec::new(), Vec::new());
    for (bounds, tables) in bounds.iter_mut().zip(incidences) {
        least.resize(bounds.len(), 0);
        for &(index, place) in tables {
            let table = &network.tables[index];
            let [before, after] = [&table.scope[..place], &table.scope[place + 1..]]
                .map(|scope| network.tuple_count(scope));
            zeros.resize(zeros.len().max(before).max(after), 0);
            min_marginals(&table.costs, &zeros[..before], &zeros[..after], &mut least);
            (bounds.iter_mut().zip(&least)).for_each(|(bound, &least)| *bound = add(*bound, least));
        }
    }
    bounds
}

/// `gap` is the limit less the constant. A domain may be empty.
pub(super) fn surviving_labels(
    network: &Network,
    incidences: &Incidences,
    bounds: &[Vec<Cost>],
    gap: Cost,
) -> Domains {
    let domain = |variable: usize| {
        let (bounds, best) = (&bounds[variable], cheapest(&bounds[variable]));
        let survives = |&label: &usize| {
            bounds[label] < gap
                && (label == best
                    || !is_dominated(network, &incidences[variable], variable, [label, best], gap))
        };
        (0..bounds.len()).filter(survives).collect()
    };
    (0..network.variable_count()).map(domain).collect()
}

/// Goldstein's criterion: `rival` costs no more than `label`, whatever labels the other variables have.
fn is_dominated(
    network: &Network,
    tables: &[(usize, usize)],
    variable: usize,
    [label, rival]: [usize; 2],
    gap: Cost,
) -> bool {
    let costs = &network.unary[variable];
    let mut margin = i128::from(costs[label] - costs[rival]);
    for &(index, place) in tables {
        let table = &network.tables[index];
        let (stride, mut least) = (network.tuple_count(&table.scope[place + 1..]), TOP);
        for block in table.costs.chunks_exact(stride * costs.len()) {
            for (&cost, &other) in block[label * stride..][..stride]
                .iter()
                .zip(&block[rival * stride..])
            {
                least = least.min(if cost < gap { cost - other } else { TOP });
            }
        }
        margin += i128::from(least);
    }
    margin >= 0
}
