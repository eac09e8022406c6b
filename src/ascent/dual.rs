//! The dual variables (messages), and the moves of min-marginals between a node and a factor.
//!
//! The messages are a reparametrisation: each is added to its factor and subtracted from its node,
//! so every labelling keeps its cost. A label that no solution can have gets an infinite cost, and
//! only such a label's messages are infinite. The message of a coupling to one label is 0 for
//! "another label", or infinite if no other label is left.

use std::ops::Range;

use super::factor::{soft_minimum, two_least};
use super::graph::Graph;
use super::{Messages, Step};
use crate::run::{LimitPoller, Stop};

pub(super) const INFINITY: f64 = f64::INFINITY;

pub(super) struct Dual {
    pub(super) graph: Graph,
    pub(super) messages: Vec<f64>,
    /// The margin for rounding errors that was subtracted from the last bound.
    pub(super) margin: f64,
    pub(super) marginals: Vec<f64>,
    /// The reparametrised costs of the current node: its costs less its messages.
    pub(super) belief: Vec<f64>,
    pub(super) steps: Vec<Step>,
}

impl Dual {
    pub(super) fn new(graph: Graph) -> Self {
        Self {
            messages: vec![0.0; graph.message_count()],
            graph,
            margin: 0.0,
            marginals: Vec::new(),
            belief: Vec::new(),
            steps: Vec::new(),
        }
    }

    /// Adds zero messages for the graph's new factors.
    pub(super) fn grow(&mut self) {
        self.messages.resize(self.graph.message_count(), 0.0);
    }

    pub(super) fn effort(&self, node: usize) -> usize {
        8 * self.graph.labels(node).len() * (1 + self.graph.incident[node].len())
    }

    #[inline]
    pub(super) fn incoming(&self, links: Range<usize>) -> Messages<'_> {
        let starts = &self.graph.message_starts[links.start..=links.end];
        Messages {
            values: &self.messages[starts[0]..starts[links.len()]],
            starts,
        }
    }

    #[inline]
    pub(super) fn find_marginals(
        &mut self,
        link: usize,
        temperature: f64,
        poller: &mut LimitPoller<'_>,
    ) -> Result<(), Stop> {
        let (factor, mut marginals) = (
            self.graph.links[link].factor as usize,
            std::mem::take(&mut self.marginals),
        );
        let links = self.graph.links_of(factor);
        marginals.resize(self.graph.message(link).len(), 0.0);
        self.graph.factors[factor].marginals(
            self.incoming(links.clone()),
            link - links.start,
            temperature,
            &mut marginals,
        );
        self.marginals = marginals;
        poller.count(self.graph.links[link].effort.into())
    }

    /// Moves the factor's min-marginals for this coupling to the node.
    #[inline]
    pub(super) fn receive(
        &mut self,
        link: usize,
        temperature: f64,
        poller: &mut LimitPoller<'_>,
    ) -> Result<(), Stop> {
        self.find_marginals(link, temperature, poller)?;
        self.take_marginals(link);
        Ok(())
    }

    #[inline]
    pub(super) fn take_marginals(&mut self, link: usize) {
        let coupling = self.graph.links[link];
        let (labels, span) = (
            self.graph.labels(coupling.node as usize),
            self.graph.message(link),
        );
        let (costs, message) = (&mut self.graph.costs[labels], &mut self.messages[span]);
        if coupling.label.is_none() {
            let least = soft_minimum(self.marginals.iter().copied(), 0.0);
            for ((value, cost), &marginal) in message.iter_mut().zip(costs).zip(&self.marginals) {
                *cost = if marginal == INFINITY {
                    INFINITY
                } else {
                    *cost
                };
                *value = if *cost == INFINITY {
                    INFINITY
                } else {
                    least - marginal
                };
            }
        } else if self.marginals.contains(&INFINITY) {
            for (label, cost) in costs.iter_mut().enumerate() {
                if self.marginals[coupling.state(label)] == INFINITY {
                    *cost = INFINITY;
                }
            }
        } else if !message.contains(&INFINITY) {
            message[1] = self.marginals[0] - self.marginals[1];
        }
    }

    #[inline]
    pub(super) fn gather(&mut self, node: usize, links: &[u32]) {
        self.belief.clear();
        self.belief
            .extend_from_slice(&self.graph.costs[self.graph.labels(node)]);
        let less = |belief: &mut f64, value: f64| {
            *belief = if *belief == INFINITY {
                INFINITY
            } else {
                *belief - value
            }
        };
        for &link in links {
            let message = &self.messages[self.graph.message(link as usize)];
            match self.graph.links[link as usize].label {
                None => self
                    .belief
                    .iter_mut()
                    .zip(message)
                    .for_each(|(belief, &value)| less(belief, value)),
                Some(label) => less(&mut self.belief[label as usize], message[1]),
            }
        }
    }

    /// The node's costs less its messages.
    pub(super) fn belief(&mut self, node: usize) -> &[f64] {
        let links = std::mem::take(&mut self.graph.incident[node]);
        self.gather(node, &links);
        self.graph.incident[node] = links;
        &self.belief
    }

    /// Moves the node's min-marginals for this coupling to the factor.
    pub(super) fn send_all(&mut self, link: usize) {
        let coupling = self.graph.links[link];
        let (best, least, second) = two_least(self.belief(coupling.node as usize).iter().copied());
        let message = &mut self.messages[self.graph.message(link)];
        match coupling.label.map(|label| label as usize) {
            _ if least == INFINITY => {}
            None => message
                .iter_mut()
                .zip(&self.belief)
                .for_each(|(value, belief)| *value += belief - least),
            Some(label) if label != best => message[1] += self.belief[label] - least,
            Some(_) if second == INFINITY => message[0] = INFINITY,
            Some(_) => message[1] += least - second,
        }
    }

    /// The node's costs plus the min-marginals of all its factors.
    pub(super) fn full_belief(
        &mut self,
        node: usize,
        temperature: f64,
        belief: &mut Vec<f64>,
        poller: &mut LimitPoller<'_>,
    ) -> Result<(), Stop> {
        belief.clear();
        belief.extend_from_slice(&self.graph.costs[self.graph.labels(node)]);
        for at in 0..self.graph.incident[node].len() {
            let link = self.graph.incident[node][at] as usize;
            self.find_marginals(link, temperature, poller)?;
            for (label, belief) in belief.iter_mut().enumerate() {
                *belief += self.marginals[self.graph.links[link].state(label)];
            }
        }
        Ok(())
    }
}
