//! AMP's update of a label factor: it collects its nodes' min-marginal differences for the label,
//! and sends one joint message back. The node with the least difference keeps half its lead over
//! the second, so no minimum changes.

use super::dual::Dual;
use super::factor::two_least;
use crate::run::{Limits, Stop};

impl Dual {
    /// Each of the factors must be an [`Exclusion`](super::factors::Exclusion) on distinct nodes.
    pub(super) fn sweep_label_factors(
        &mut self,
        factors: impl Iterator<Item = usize>,
        limits: Limits<'_>,
    ) -> Result<(), Stop> {
        let mut poller = limits.poller();
        for factor in factors {
            let links = self.graph.links_of(factor);
            for link in links.clone() {
                poller.count(self.effort(self.graph.links[link].node as usize))?;
                self.send_all(link);
            }
            let starts = &self.graph.message_starts;
            let messages = &mut self.messages[starts[links.start]..starts[links.end]];
            // A node that has no other label left forbids this label for all other nodes.
            if messages.iter().step_by(2).any(|value| value.is_infinite()) {
                for link in links {
                    self.receive(link, 0.0, &mut poller)?;
                }
                continue;
            }
            let differences = messages.iter().skip(1).step_by(2).copied();
            let (_, least, second) = two_least(differences.chain([0.0; 2]));
            for difference in messages.iter_mut().skip(1).step_by(2) {
                if difference.is_finite() {
                    *difference = (least + second) / 2.0;
                }
            }
        }
        Ok(())
    }
}
