//! The dual variables (messages), and the admissible updates of block coordinate ascent.
//!
//! The messages are a reparametrisation: each is added to its factor and subtracted from its node,
//! so every labelling keeps its cost. A label that no solution can have gets an infinite cost, and
//! only such a label's messages are infinite. The message of a coupling to one label is 0 for
//! "another label", or infinite if no other label is left.

use std::ops::Range;

use super::factor::{soft_minimum, two_least};
use super::graph::Graph;
use super::{Messages, Schedule, Step};
use crate::run::{LimitPoller, Limits, Stop};

const INFINITY: f64 = f64::INFINITY;

pub(super) struct Dual {
    pub(super) graph: Graph,
    pub(super) messages: Vec<f64>,
    /// The margin for rounding errors that was subtracted from the last bound.
    pub(super) margin: f64,
    pub(super) marginals: Vec<f64>,
    /// The reparametrised costs of the current node: its costs less its messages.
    belief: Vec<f64>,
    steps: Vec<Step>,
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

    /// Visits every node: Algorithm 2 of Swoboda, Kuske and Savchynskyy (2017).
    pub(super) fn sweep(
        &mut self,
        schedule: &dyn Schedule,
        is_forward: bool,
        temperature: f64,
        limits: Limits<'_>,
    ) -> Result<(), Stop> {
        let (count, mut poller) = (self.graph.node_count(), limits.poller());
        for at in 0..count {
            let node = if is_forward { at } else { count - 1 - at };
            poller.count(self.effort(node))?;
            self.visit(node, schedule, is_forward, temperature, &mut poller)?;
        }
        Ok(())
    }

    pub(super) fn effort(&self, node: usize) -> usize {
        8 * self.graph.labels(node).len() * (1 + self.graph.incident[node].len())
    }

    /// Updates one node's messages. After a [`Stop`], the dual is invalid.
    pub(super) fn visit(
        &mut self,
        node: usize,
        schedule: &dyn Schedule,
        is_forward: bool,
        temperature: f64,
        poller: &mut LimitPoller<'_>,
    ) -> Result<(), Stop> {
        let (links, mut steps) = (
            std::mem::take(&mut self.graph.incident[node]),
            std::mem::take(&mut self.steps),
        );
        let has_labels = self.plan(&links, &mut steps, schedule, is_forward, temperature);
        let labels_step = steps
            .last()
            .copied()
            .filter(|_| has_labels)
            .unwrap_or_default();
        let mut node_steps = steps.iter();
        for &link in &links {
            let step = match self.graph.links[link as usize].label {
                None => node_steps.next(),
                Some(_) => Some(&labels_step),
            };
            if step.is_some_and(|step| step.receives) {
                self.receive(link as usize, temperature, poller)?;
            }
        }
        self.gather(node, &links);
        let (least, mut node_steps, mut kept) = (
            soft_minimum(self.belief.iter().copied(), 0.0),
            steps.iter(),
            1.0,
        );
        for &link in links.iter().filter(|_| least < INFINITY) {
            if self.graph.links[link as usize].label.is_none()
                && let Some(step) = node_steps.next().filter(|step| step.weight > 0.0)
            {
                let message = &mut self.messages[self.graph.message(link as usize)];
                for (value, belief) in message.iter_mut().zip(&self.belief) {
                    *value += step.weight * (belief - least);
                }
                kept -= step.weight;
            }
        }
        if has_labels && least < INFINITY {
            self.send_to_labels(&links, labels_step.weight);
        } else if temperature > 0.0 && links.len() > steps.len() && least < INFINITY {
            self.belief
                .iter_mut()
                .for_each(|belief| *belief = kept * (*belief - least));
            links
                .iter()
                .try_for_each(|&link| self.balance(link as usize, temperature, poller))?;
        }
        (self.graph.incident[node], self.steps) = (links, steps);
        Ok(())
    }

    /// Fills `steps`, and returns whether the last step is the joint one of the couplings to single
    /// labels. Above temperature 0 these have no joint step, since only one at a time can be
    /// balanced exactly.
    fn plan(
        &self,
        links: &[u32],
        steps: &mut Vec<Step>,
        schedule: &dyn Schedule,
        is_forward: bool,
        temperature: f64,
    ) -> bool {
        let step = |[earlier, later]: [bool; 2]| Step {
            has_passed: if is_forward { earlier } else { later },
            has_coming: if is_forward { later } else { earlier },
            ..Step::default()
        };
        let links_of_node = links.iter().map(|&link| self.graph.links[link as usize]);
        steps.clear();
        steps.extend(
            links_of_node
                .filter(|link| link.label.is_none())
                .map(|link| step(link.neighbours)),
        );
        let has_labels = steps.len() < links.len() && temperature == 0.0;
        steps.extend(has_labels.then(|| step([true; 2])));
        schedule.plan(steps);
        let admissible = |step: &Step| {
            if step.weight > 0.0 {
                step.weight.min(1.0)
            } else {
                0.0
            }
        };
        let scale = steps.iter().map(admissible).sum::<f64>().max(1.0).recip();
        steps
            .iter_mut()
            .for_each(|step| step.weight = scale * admissible(step));
        has_labels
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
    fn take_marginals(&mut self, link: usize) {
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
    fn gather(&mut self, node: usize, links: &[u32]) {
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

    /// Sends `weight × (belief - (least + second least) / 2)` for each label, so the best label
    /// stays the best.
    fn send_to_labels(&mut self, links: &[u32], weight: f64) {
        let (best, least, second) = two_least(self.belief.iter().copied());
        let labelled = links.iter().filter_map(|&link| {
            Some((
                link as usize,
                self.graph.links[link as usize].label? as usize,
            ))
        });
        let coupling_counts = &mut self.marginals;
        coupling_counts.clear();
        coupling_counts.resize(self.belief.len(), 0.0);
        labelled
            .clone()
            .for_each(|(_, label)| coupling_counts[label] += 1.0);
        for (link, label) in labelled.filter(|_| weight > 0.0) {
            let message = &mut self.messages[self.graph.message(link)];
            match second == INFINITY {
                true => message[usize::from(label != best)] = INFINITY,
                false => {
                    message[1] += weight / coupling_counts[label]
                        * (self.belief[label] - (least + second) / 2.0)
                }
            }
        }
    }

    /// Averages the node's and the factor's soft min-marginal difference for one label.
    fn balance(
        &mut self,
        link: usize,
        temperature: f64,
        poller: &mut LimitPoller<'_>,
    ) -> Result<(), Stop> {
        let Some(label) = self.graph.links[link].label.map(|label| label as usize) else {
            return Ok(());
        };
        self.find_marginals(link, temperature, poller)?;
        if self.marginals.contains(&INFINITY) {
            self.take_marginals(link);
            return Ok(());
        }
        let others = self.belief[..label].iter().chain(&self.belief[label + 1..]);
        let node_marginals = [
            soft_minimum(others.copied(), temperature),
            self.belief[label],
        ];
        let message = &mut self.messages[self.graph.message(link)];
        if let Some(state) = node_marginals.iter().position(|&cost| cost == INFINITY) {
            message[state] = INFINITY;
        } else if !message.contains(&INFINITY) {
            let change = (node_marginals[1]
                - node_marginals[0]
                - (self.marginals[1] + message[1] - self.marginals[0]))
                / 2.0;
            message[1] += change;
            self.belief[label] -= change;
        }
        Ok(())
    }

    /// MPLP (Globerson and Jaakkola, 2007): visits factors in place of nodes. Each factor collects
    /// its nodes' beliefs, and returns an equal share of its min-marginals to each node.
    pub(super) fn sweep_factors(
        &mut self,
        factors: impl Iterator<Item = usize>,
        limits: Limits<'_>,
    ) -> Result<(), Stop> {
        let (mut poller, mut all) = (limits.poller(), Vec::new());
        for factor in factors {
            let links = self.graph.links_of(factor);
            for link in links.clone() {
                poller.count(self.effort(self.graph.links[link].node as usize))?;
                self.send_all(link);
            }
            all.clear();
            for link in links.clone() {
                self.find_marginals(link, 0.0, &mut poller)?;
                all.extend_from_slice(&self.marginals);
            }
            let (share, mut rest) = ((links.len() as f64).recip(), &all[..]);
            for link in links {
                let message = &self.messages[self.graph.message(link)];
                let (marginals, later) = rest.split_at(message.len());
                // With these marginals, `take_marginals` leaves
                // `message - share × (marginal + message)`, up to a constant.
                let mixed = |(&marginal, &value): (&f64, &f64)| match marginal + value {
                    INFINITY => INFINITY,
                    sum => share * sum - value,
                };
                self.marginals.clear();
                self.marginals
                    .extend(marginals.iter().zip(message).map(mixed));
                self.take_marginals(link);
                rest = later;
            }
        }
        Ok(())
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
