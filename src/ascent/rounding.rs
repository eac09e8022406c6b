//! The sequential rounding of Swoboda, Kuske and Savchynskyy (2017): each node takes its best
//! label, given the labelled nodes and the messages of the unlabelled ones. Further passes are
//! iterated conditional modes (ICM; Besag, 1986).

use super::Messages;
use super::dual::Dual;
use super::factor::two_least;
use super::graph::Graph;
use crate::run::{Limits, Stop};

const MOST_PASSES: usize = 4;

/// In breadth-first order the labels of a tree follow from the root's, even with ties.
pub(super) fn breadth_first(graph: &Graph) -> Vec<usize> {
    let mut order = Vec::with_capacity(graph.node_count());
    let (mut has_node, mut has_factor) = (
        vec![false; graph.node_count()],
        vec![false; graph.factors.len()],
    );
    let mut next = 0;
    for root in 0..graph.node_count() {
        order.extend((!std::mem::replace(&mut has_node[root], true)).then_some(root));
        while let Some(&node) = order.get(next) {
            next += 1;
            for &link in &graph.incident[node] {
                let factor = graph.links[link as usize].factor as usize;
                if !std::mem::replace(&mut has_factor[factor], true) {
                    let nodes = graph.links[graph.links_of(factor)]
                        .iter()
                        .map(|link| link.node as usize);
                    order.extend(
                        nodes.filter(|&node| !std::mem::replace(&mut has_node[node], true)),
                    );
                }
            }
        }
    }
    order
}

/// The labelling may be infeasible.
pub(super) fn round(dual: &Dual, order: &[usize], limits: Limits<'_>) -> Result<Vec<usize>, Stop> {
    let (graph, mut poller) = (&dual.graph, limits.poller());
    let (mut labels, mut is_stale) = (vec![None; order.len()], vec![true; order.len()]);
    let (mut scores, mut values, mut marginals) = (Vec::new(), Vec::new(), Vec::new());
    for &node in order.iter().cycle().take(MOST_PASSES * order.len()) {
        if !std::mem::take(&mut is_stale[node]) {
            continue;
        }
        poller.count(dual.effort(node))?;
        let old = labels[node].take();
        scores.clear();
        scores.extend_from_slice(&graph.costs[graph.labels(node)]);
        for &link in &graph.incident[node] {
            let (link, coupling) = (link as usize, graph.links[link as usize]);
            let links = graph.links_of(coupling.factor as usize);
            let Messages {
                values: free,
                starts,
            } = dual.incoming(links.clone());
            values.clear();
            values.extend_from_slice(free);
            for (other, span) in graph.links[links.clone()].iter().zip(starts.windows(2)) {
                if let Some(label) = labels[other.node as usize] {
                    let message = &mut values[span[0] - starts[0]..span[1] - starts[0]];
                    message.fill(f64::INFINITY);
                    message[other.state(label)] = 0.0;
                }
            }
            marginals.resize(graph.message(link).len(), 0.0);
            let messages = Messages {
                values: &values,
                starts,
            };
            graph.factors[coupling.factor as usize].marginals(
                messages,
                link - links.start,
                0.0,
                &mut marginals,
            );
            poller.count(values.len() + usize::from(coupling.effort))?;
            for (label, score) in scores.iter_mut().enumerate() {
                *score += marginals[coupling.state(label)];
            }
        }
        let (best, least, _) = two_least(scores.iter().copied());
        labels[node] = old
            .filter(|&old: &usize| scores[old] <= least)
            .or(Some(best));
        for &link in graph.incident[node].iter().filter(|_| labels[node] != old) {
            let others = &graph.links[graph.links_of(graph.links[link as usize].factor as usize)];
            (others.iter())
                .for_each(|other| is_stale[other.node as usize] |= other.node as usize != node);
        }
    }
    Ok(labels.into_iter().flatten().collect())
}
