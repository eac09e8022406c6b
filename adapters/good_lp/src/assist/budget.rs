//! How long minmarg may run before the other solver takes over.

use std::time::Duration;

use minmarg::{Model, Progress, Settings};

pub(super) struct Budget(Duration);

impl Budget {
    pub(super) fn new(_: &Model, _: &Settings) -> Self {
        Self(Duration::from_millis(300))
    }
    pub(super) fn record(&mut self, _: &Progress) {}
    pub(super) fn deadline(&self) -> Duration {
        self.0
    }
}
