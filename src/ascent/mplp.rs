//! MPLP (Globerson and Jaakkola, 2007): block coordinate ascent over factors in place of nodes.
//!
//! Invariant: no update lowers the bound.

use super::dual::Dual;
use crate::run::{Limits, Stop};

impl Dual {
    /// Each factor collects its nodes' beliefs, and returns an equal share of its min-marginals to each node.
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
                    f64::INFINITY => f64::INFINITY,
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
}
