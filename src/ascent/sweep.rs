//! Block coordinate ascent over the nodes: Algorithm 2 of Swoboda, Kuske and Savchynskyy (2017). A node receives
//! min-marginals from some of its factors, and then sends shares of its belief to some.
//!
//! Invariant: the shares are not negative and sum to at most 1, so no visit lowers the bound.

use super::dual::{Dual, INFINITY};
use super::factor::{soft_minimum, two_least};
use super::{Schedule, Step};
use crate::run::{LimitPoller, Limits, Stop};

impl Dual {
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
        self.receive_planned(&links, &steps, labels_step, temperature, poller)?;
        self.gather(node, &links);
        let least = soft_minimum(self.belief.iter().copied(), 0.0);
        if least < INFINITY {
            let kept = self.send_planned(&links, &steps, least);
            if has_labels {
                self.send_to_labels(&links, labels_step.weight);
            } else if temperature > 0.0 && links.len() > steps.len() {
                (self.belief.iter_mut()).for_each(|belief| *belief = kept * (*belief - least));
                (links.iter())
                    .try_for_each(|&link| self.balance(link as usize, temperature, poller))?;
            }
        }
        (self.graph.incident[node], self.steps) = (links, steps);
        Ok(())
    }

    #[inline]
    fn receive_planned(
        &mut self,
        links: &[u32],
        steps: &[Step],
        labels_step: Step,
        temperature: f64,
        poller: &mut LimitPoller<'_>,
    ) -> Result<(), Stop> {
        let mut node_steps = steps.iter();
        for &link in links {
            let step = match self.graph.links[link as usize].label {
                None => node_steps.next(),
                Some(_) => Some(&labels_step),
            };
            if step.is_some_and(|step| step.receives) {
                self.receive(link as usize, temperature, poller)?;
            }
        }
        Ok(())
    }

    /// Sends `weight × (belief - least)` over each coupling to the whole node. Returns the share that the node keeps.
    #[inline]
    fn send_planned(&mut self, links: &[u32], steps: &[Step], least: f64) -> f64 {
        let (mut node_steps, mut kept) = (steps.iter(), 1.0);
        for &link in links {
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
        kept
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
}
