//! Raises a network's constant by sequential reweighted message passing (Kolmogorov, "A new look at reweighted message
//! passing", 2015).
//!
//! Invariant: a table with its messages has no negative cost. A sweep changes a message by at most [`TOP`], so no sum
//! overflows.

use super::table::min_marginals;
use super::{Incidences, Network, TOP, add};
use crate::direct::scale::Cost;
use crate::run::{Limits, Stop};

/// The sweeps before the messages go into the tables.
pub(super) const SWEEPS: usize = 4;

/// What each label has given to each of its tables.
struct Messages {
    /// By table: where those of its first variable begin.
    starts: Vec<usize>,
    values: Vec<Cost>,
}

/// Ends early once the constant reaches the limit, and then leaves the tables void.
pub(super) fn pass(
    network: &mut Network,
    incidences: &Incidences,
    limit: Cost,
    limits: Limits<'_>,
) -> Result<(), Stop> {
    let mut messages = Messages::new(network);
    let (mut before, mut after, mut least) = (Vec::new(), Vec::new(), Vec::new());
    let (count, mut poller) = (network.variable_count(), limits.poller());
    for sweep in 0..SWEEPS {
        // The last sweep is backward, so that rounding can go forward.
        let is_forward = (SWEEPS - sweep).is_multiple_of(2);
        for step in 0..count {
            let variable = if is_forward { step } else { count - 1 - step };
            // Whether the table has a variable that this sweep has met, and one that it has not.
            let sides = |network: &Network, (table, place): (usize, usize)| {
                let ends = (place > 0, place + 1 < network.tables[table].scope.len());
                if is_forward { ends } else { (ends.1, ends.0) }
            };
            let (mut received, mut sent) = (0, 0);
            least.resize(network.label_count(variable), 0);
            for &(index, place) in &incidences[variable] {
                let (has_earlier, has_later) = sides(network, (index, place));
                (received, sent) = (
                    received + Cost::from(has_earlier),
                    sent + Cost::from(has_later),
                );
                if has_earlier {
                    let table = &network.tables[index];
                    poller.count(table.costs.len())?;
                    let own = messages.sums(
                        network,
                        messages.starts[index],
                        &table.scope[..place],
                        &mut before,
                    );
                    messages.sums(
                        network,
                        own + least.len(),
                        &table.scope[place + 1..],
                        &mut after,
                    );
                    min_marginals(&table.costs, &before, &after, &mut least);
                    let labels = network.unary[variable]
                        .iter_mut()
                        .zip(&mut messages.values[own..]);
                    for ((cost, message), &least) in labels.zip(&least) {
                        let amount = (least + *message).min(TOP);
                        (*cost, *message) = (add(*cost, amount), *message - amount);
                    }
                }
            }
            let costs = &mut network.unary[variable];
            let lowest = costs.iter().copied().min().unwrap_or(TOP);
            network.constant = add(network.constant, lowest);
            if network.constant >= limit {
                return Ok(());
            }
            let (parts, gap) = (received.max(sent).max(1), limit - network.constant);
            for (cost, share) in costs.iter_mut().zip(&mut least) {
                // A label that is ruled out stays so, and rules out its tuples.
                (*cost, *share) = match *cost - lowest {
                    rest if rest >= gap => (TOP, gap),
                    rest => (rest - rest / parts * sent, rest / parts),
                };
            }
            for &(index, place) in &incidences[variable] {
                if sides(network, (index, place)).1 {
                    let earlier = network.tables[index].scope[..place].iter();
                    let own = messages.starts[index]
                        + earlier
                            .map(|&other| network.label_count(other))
                            .sum::<usize>();
                    (messages.values[own..].iter_mut().zip(&least))
                        .for_each(|(message, share)| *message += share);
                }
            }
        }
    }
    for index in 0..network.tables.len() {
        let scope = &network.tables[index].scope;
        let (front, back) = scope.split_at(scope.len() / 2);
        let middle = messages.sums(network, messages.starts[index], front, &mut before);
        messages.sums(network, middle, back, &mut after);
        for (run, first) in network.tables[index]
            .costs
            .chunks_exact_mut(after.len())
            .zip(&before)
        {
            (run.iter_mut().zip(&after)).for_each(|(cost, last)| *cost = add(*cost, first + last));
        }
    }
    Ok(())
}

impl Messages {
    fn new(network: &Network) -> Self {
        let mut end = 0;
        let start = |table: &super::Table| {
            let length: usize = table
                .scope
                .iter()
                .map(|&variable| network.label_count(variable))
                .sum();
            end += length;
            end - length
        };
        Self {
            starts: network.tables.iter().map(start).collect(),
            values: vec![0; end],
        }
    }

    /// For each tuple of these variables, whose messages begin at `start`: their sum. Returns where they end.
    fn sums(
        &self,
        network: &Network,
        mut start: usize,
        variables: &[usize],
        sums: &mut Vec<Cost>,
    ) -> usize {
        sums.clear();
        sums.push(0);
        for &variable in variables {
            let (messages, count) = (
                &self.values[start..][..network.label_count(variable)],
                sums.len(),
            );
            sums.resize(count * messages.len(), 0);
            for at in (0..count).rev() {
                let earlier = sums[at];
                (sums[at * messages.len()..].iter_mut().zip(messages))
                    .for_each(|(sum, message)| *sum = earlier + message);
            }
            start += messages.len();
        }
        start
    }
}
