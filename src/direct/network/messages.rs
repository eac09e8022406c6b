//! Raises a network's constant by sequential reweighted message passing (Kolmogorov, "A new look at reweighted message
//! passing", 2015).
//!
//! Invariant: a table with its messages has no negative cost. A sweep changes a message by at most [`TOP`], so no sum
//! overflows.

use super::table::min_marginals;
use super::{Incidences, Network, TOP, add};
use crate::direct::scale::Cost;
use crate::run::{LimitPoller, Limits, Stop};

/// The sweeps in one pass, after which the messages are added to the tables.
pub(super) const SWEEPS: usize = 4;

/// For each table, variable and label: the cost that has moved from the unary cost to the table.
struct Messages {
    /// By table: where its messages begin in `values`.
    starts: Vec<usize>,
    values: Vec<Cost>,
    /// The sums of a table's messages for the tuples of the variables before one, and of those after it.
    before: Vec<Cost>,
    after: Vec<Cost>,
    /// By label of the current variable: a table's min-marginal, or the share that each table is sent.
    amounts: Vec<Cost>,
}

/// Ends early once the constant reaches the limit. The tables are then invalid.
pub(super) fn pass(
    network: &mut Network,
    incidences: &Incidences,
    limit: Cost,
    limits: Limits<'_>,
) -> Result<(), Stop> {
    let mut messages = Messages::new(network);
    let (count, mut poller) = (network.variable_count(), limits.poller());
    for sweep in 0..SWEEPS {
        // The last sweep is backward, so that rounding can go forward.
        let is_forward = (SWEEPS - sweep).is_multiple_of(2);
        for step in 0..count {
            let variable = if is_forward { step } else { count - 1 - step };
            messages.visit(
                network,
                variable,
                &incidences[variable],
                is_forward,
                limit,
                &mut poller,
            )?;
            if network.constant >= limit {
                return Ok(());
            }
        }
    }
    messages.add_to_tables(network);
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
            before: Vec::new(),
            after: Vec::new(),
            amounts: Vec::new(),
        }
    }

    /// Receives from the tables with a variable that the sweep has passed, moves the least unary cost to the
    /// constant, and sends to the tables with a variable that is still to come.
    #[inline]
    fn visit(
        &mut self,
        network: &mut Network,
        variable: usize,
        tables: &[(usize, usize)],
        is_forward: bool,
        limit: Cost,
        poller: &mut LimitPoller<'_>,
    ) -> Result<(), Stop> {
        let sides = |network: &Network, index: usize, place: usize| {
            let (before, after) = (place > 0, place + 1 < network.tables[index].scope.len());
            if is_forward {
                (before, after)
            } else {
                (after, before)
            }
        };
        let (mut passed, mut coming) = (0, 0);
        self.amounts.resize(network.label_count(variable), 0);
        for &(index, place) in tables {
            let (has_passed, has_coming) = sides(network, index, place);
            passed += Cost::from(has_passed);
            coming += Cost::from(has_coming);
            if has_passed {
                poller.count(network.tables[index].costs.len())?;
                self.receive(network, variable, index, place);
            }
        }
        let costs = &mut network.unary[variable];
        let lowest = costs.iter().copied().min().unwrap_or(TOP);
        network.constant = add(network.constant, lowest);
        if network.constant >= limit {
            return Ok(());
        }
        let (parts, gap) = (passed.max(coming).max(1), limit - network.constant);
        for (cost, share) in costs.iter_mut().zip(&mut self.amounts) {
            // A label that is ruled out stays so, and rules out its tuples.
            (*cost, *share) = match *cost - lowest {
                rest if rest >= gap => (TOP, gap),
                rest => (rest - rest / parts * coming, rest / parts),
            };
        }
        for &(index, place) in tables {
            if sides(network, index, place).1 {
                self.send(network, index, place);
            }
        }
        Ok(())
    }

    /// Moves a table's min-marginals to the unary costs of the variable at this place in its scope.
    #[inline]
    fn receive(&mut self, network: &mut Network, variable: usize, index: usize, place: usize) {
        let Self {
            starts,
            values,
            before,
            after,
            amounts,
        } = self;
        let table = &network.tables[index];
        let start = tuple_sums(
            values,
            network,
            starts[index],
            &table.scope[..place],
            before,
        );
        tuple_sums(
            values,
            network,
            start + amounts.len(),
            &table.scope[place + 1..],
            after,
        );
        min_marginals(&table.costs, before, after, amounts);
        let labels = network.unary[variable].iter_mut().zip(&mut values[start..]);
        for ((cost, message), &least) in labels.zip(&*amounts) {
            let amount = (least + *message).min(TOP);
            (*cost, *message) = (add(*cost, amount), *message - amount);
        }
    }

    #[inline]
    fn send(&mut self, network: &Network, index: usize, place: usize) {
        let earlier = network.tables[index].scope[..place].iter();
        let offset: usize = earlier.map(|&other| network.label_count(other)).sum();
        let messages = &mut self.values[self.starts[index] + offset..];
        (messages.iter_mut().zip(&self.amounts)).for_each(|(message, share)| *message += share);
    }

    fn add_to_tables(self, network: &mut Network) {
        let Self {
            starts,
            values,
            mut before,
            mut after,
            ..
        } = self;
        for (index, start) in starts.into_iter().enumerate() {
            let scope = &network.tables[index].scope;
            let (front, back) = scope.split_at(scope.len() / 2);
            let middle = tuple_sums(&values, network, start, front, &mut before);
            tuple_sums(&values, network, middle, back, &mut after);
            let runs = network.tables[index].costs.chunks_exact_mut(after.len());
            for (run, first) in runs.zip(&before) {
                (run.iter_mut().zip(&after))
                    .for_each(|(cost, last)| *cost = add(*cost, first + last));
            }
        }
    }
}

/// For each tuple of these variables, whose messages begin at `values[start]`: the sum of its labels' messages.
/// Returns where those messages end.
fn tuple_sums(
    values: &[Cost],
    network: &Network,
    mut start: usize,
    variables: &[usize],
    sums: &mut Vec<Cost>,
) -> usize {
    sums.clear();
    sums.push(0);
    for &variable in variables {
        let (messages, count) = (
            &values[start..][..network.label_count(variable)],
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
