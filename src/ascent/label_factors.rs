//! AMP's visit to a label factor: it takes all that its nodes know of the label, and sends one joint
//! message back. The node that wants the label most keeps half its lead, so no minimum moves.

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
                self.surrender(link);
            }
            let starts = &self.graph.message_starts;
            let messages = &mut self.messages[starts[links.start]..starts[links.end]];
            // A node with no other label takes this one from all the rest.
            if messages.iter().step_by(2).any(|value| value.is_infinite()) {
                for link in links {
                    self.receive(link, 0.0, &mut poller)?;
                }
                continue;
            }
            let prices = messages.iter().skip(1).step_by(2).copied();
            let (_, least, second) = two_least(prices.chain([0.0; 2]));
            for price in messages.iter_mut().skip(1).step_by(2) {
                if price.is_finite() {
                    *price = (least + second) / 2.0;
                }
            }
        }
        Ok(())
    }
}
