//! A labelling from a network's costs: variable by variable, and then by iterated conditional modes (Besag, 1986).

use super::{Incidences, Network, TOP, add};
use crate::direct::scale::Cost;

const MOST_PASSES: usize = 3;

pub(super) fn round(network: &Network, incidences: &Incidences) -> Vec<usize> {
    let (mut labels, mut costs) = (vec![0; network.variable_count()], Vec::new());
    for pass in 0..MOST_PASSES {
        let mut has_changed = pass == 0;
        for (variable, tables) in incidences.iter().enumerate() {
            costs.clone_from(&network.unary[variable]);
            for &(index, place) in tables {
                let table = &network.tables[index];
                let (earlier, later) = (&table.scope[..place], &table.scope[place + 1..]);
                let (stride, rest) = (network.tuple_count(later), network.position(later, &labels));
                let block =
                    &table.costs[network.position(earlier, &labels) * costs.len() * stride..];
                for (cost, run) in costs.iter_mut().zip(block.chunks_exact(stride)) {
                    // In the first pass the later variables have no labels yet, so their minimum counts.
                    let table_cost = if pass == 0 {
                        run.iter().copied().fold(TOP, Cost::min)
                    } else {
                        run[rest]
                    };
                    *cost = add(*cost, table_cost);
                }
            }
            let best = cheapest(&costs);
            if pass == 0 || costs[best] < costs[labels[variable]] {
                (labels[variable], has_changed) = (best, true);
            }
        }
        if !has_changed {
            break;
        }
    }
    labels
}

pub(super) fn cheapest(costs: &[Cost]) -> usize {
    (0..costs.len())
        .min_by_key(|&label| costs[label])
        .unwrap_or(0)
}
