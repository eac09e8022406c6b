//! Keeps a run from using the network after a failure.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::run::Network;

/// A network on which every exchange fails after a first failure. The ranks are then out of step, and
/// would mistake one message for another or wait for ever.
pub(super) struct FailFast<'a> {
    network: &'a dyn Network,
    pub(super) has_failed: AtomicBool,
}

impl<'a> FailFast<'a> {
    pub(super) fn new(network: &'a dyn Network) -> Self {
        Self {
            network,
            has_failed: AtomicBool::new(false),
        }
    }
}

impl Network for FailFast<'_> {
    fn rank(&self) -> usize {
        self.network.rank()
    }

    fn size(&self) -> usize {
        self.network.size()
    }

    fn exchange(
        &self,
        sends: &[(usize, &[u8])],
        receives: &mut [(usize, &mut [u8])],
    ) -> std::io::Result<()> {
        if self.has_failed.load(Ordering::Relaxed) {
            return Err(std::io::Error::other("an earlier message has failed"));
        }
        (self.network.exchange(sends, receives))
            .inspect_err(|_| self.has_failed.store(true, Ordering::Relaxed))
    }
}
